//! Tilts at many thresholds, each weighted by the evidence that the background suits the sample there.
//! docs/method.md says where they are used.

use meanest_evt::{Background, Moments, Sample, Summary, Tail};
use meanest_tilt::PooledTilt;

use crate::evidence::Evidence;

/// The share of the sample's positive values above the lowest rung.
const FIRST_SHARE: f64 = 0.9;
/// Each rung leaves this share of the last one's values above it.
const STEP: f64 = 0.6;
/// The fewest values above a rung.
const FEWEST: f64 = 5.0;
/// The two samples' values are capped at this rank among them, so that no freak can carry the estimate.
const CAP_RANK: usize = 4;

/// One threshold of a [`Ladder`].
#[derive(Clone, Debug)]
pub struct Rung {
    tilt: PooledTilt,
    weight: f64,
    evidence: Evidence,
}

impl Rung {
    /// The tilt at this threshold.
    pub fn tilt(&self) -> &PooledTilt {
        &self.tilt
    }

    /// Its weight in the blend, from 0 to 1.
    pub fn weight(&self) -> f64 {
        self.weight
    }

    /// The score test for a different tail index: standard normal if the tilt fits, and positive if the sample's tail
    /// is the heavier.
    pub fn misfit(&self) -> f64 {
        self.evidence.index
    }
}

/// Tilts at thresholds from low to high, with weights that favour the lowest that fit.
///
/// A low threshold borrows most, and is biased if the tails differ. Weight that no rung earns goes to the sample alone.
/// Only positive values take part, and the result does not depend on their units or order.
///
/// ```
/// use meanest_evt::{Background, Sample};
/// use meanest_threshold::Ladder;
///
/// let pareto = |n: u32, index: f64| {
///     Sample::from_vec((1..=n).map(|i| (f64::from(i) / f64::from(n + 1)).powf(-index)).collect())
/// };
/// let sample = pareto(2000, 0.3)?;
/// let suits = |index| Ok::<_, meanest_evt::Error>(Ladder::new(&sample, &Background::new(pareto(50_000, index)?)));
/// assert!(suits(0.3)?.background_weight() > 0.8 && suits(0.9)?.background_weight() < 0.2);
/// # Ok::<(), meanest_evt::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Ladder {
    rungs: Vec<Rung>,
    cap: f64,
    tails: Option<(Tail, Tail)>,
}

impl Ladder {
    /// Fits and weighs the rungs. Where the two tails do not overlap there is no rung, so there may be none at all.
    pub fn new(sample: &Sample<'_>, background: &Background<'_>) -> Self {
        let cap = pooled_cap(sample, background);
        let mut cuts = Self::thresholds(sample, Some(background));
        let thresholds = cuts.len();
        // Ties at the cap get a point of their own, which shows top-coding.
        cuts.extend([cap, cap.next_down(), sample.max()]);
        let tails = sample
            .coarse_tail(cuts[0], &cuts)
            .ok()
            .zip(background.coarse_tail(cuts[0], &cuts).ok());
        let Some((ours, theirs)) = tails.as_ref().filter(|_| thresholds > 0) else {
            return Self { rungs: Vec::new(), cap, tails: None };
        };

        let positives = sample.positive_count() as f64;
        let in_units = |value: f64| value.min(cap) / cap;
        let below: Vec<_> = sample
            .ordered()
            .iter()
            .skip_while(|p| p.0 > cuts[0])
            .take_while(|p| p.0 > 0.0)
            .collect();
        let lowest = Moments::of(below.iter().map(|&(value, count)| (value, count as f64)));
        let fifth = sample.ordered().largest(5);
        let capped =
            lowest.merge(Moments::of(ours.iter().map(|(value, count)| (value.min(fifth), count))));

        let (mut rungs, mut left) = (Vec::<Rung>::with_capacity(thresholds), 1.0);
        let mut bulk =
            [lowest.mean() / cap, (lowest.mean() / cap).powi(2) + (lowest.std_dev() / cap).powi(2)]
                .map(|moment| moment * lowest.count());
        let mut rising = ours.iter().rev().peekable();
        for &threshold in &cuts[..thresholds] {
            while let Some((value, count)) = rising.next_if(|point| point.0 <= threshold) {
                bulk =
                    [bulk[0] + count * in_units(value), bulk[1] + count * in_units(value).powi(2)];
            }
            let Some(tilt) = Self::fit(ours, theirs, threshold) else { continue };
            let [[sum, squares], [_, noise]] = tilt.influence_sums(in_units);
            let variance =
                (bulk[1] + squares - (bulk[0] + sum).powi(2) / positives + noise) / positives;
            let ([index, bend], size) = (tilt.shape_scores(cap), (tilt.exceedances() as f64).ln());
            let evidence = Evidence {
                index,
                bend,
                eta: tilt.eta(),
                spread: 0.5 * variance.max(f64::MIN_POSITIVE).ln() + cap.ln()
                    - capped.std_dev().ln(),
                size,
                overshoot: tilt.total(|value| f64::from(value.min(cap) > sample.max())),
                height: size - rungs.first().map_or(size, |first| first.evidence.size),
            };
            let weight =
                Some(left * evidence.share()).filter(|weight| weight.is_finite()).unwrap_or(0.0);
            left -= weight;
            rungs.push(Rung { tilt, weight, evidence });
        }
        drop(rising);
        Self { rungs, cap, tails }
    }

    /// The thresholds for a sample, lowest first. They leave 90% of its positive values above the first, 0.6 times as
    /// many above each next, and at least five above the last. They are [aligned](Summary::align) with any summary's bins.
    pub fn thresholds(sample: &Sample<'_>, background: Option<&Background<'_>>) -> Vec<f64> {
        let counts =
            std::iter::successors(Some(FIRST_SHARE * sample.positive_count() as f64), |count| {
                Some(count * STEP)
            });
        let counts = counts.take_while(|&count| count >= FEWEST);
        let mut thresholds: Vec<_> = counts
            .map(|count| {
                Summary::align(sample.ordered().largest(count as u64 + 1), sample, background)
            })
            .collect();
        thresholds.dedup();
        thresholds
    }

    /// The tilt at `threshold`, if there is one. κ = t is too small at low thresholds, where the excesses set the scale.
    fn fit(sample: &Tail, background: &Tail, threshold: f64) -> Option<PooledTilt> {
        let scale =
            median_excess(sample, threshold)?.sqrt() * median_excess(background, threshold)?.sqrt();
        PooledTilt::fit(sample, background, threshold, threshold.max(3.0 * scale)).ok()
    }

    /// The rungs, lowest first.
    pub fn rungs(&self) -> &[Rung] {
        &self.rungs
    }

    /// The rungs' total weight. The rest goes to an estimate that ignores the background.
    pub fn background_weight(&self) -> f64 {
        self.rungs.iter().map(Rung::weight).sum()
    }

    /// The fourth largest value of the two samples together, or the sample's largest if it is top-coded.
    /// Larger values count as this one.
    pub fn cap(&self) -> f64 {
        self.cap
    }

    /// The points of the sample and of the background on which the rungs were fitted.
    pub fn tails(&self) -> Option<(&Tail, &Tail)> {
        self.tails.as_ref().map(|(ours, theirs)| (ours, theirs))
    }
}

fn pooled_cap(sample: &Sample<'_>, background: &Background<'_>) -> f64 {
    // A sample that piles up at its maximum was cut off there, so the background must be as well.
    if let [Some((max, piled)), Some((_, next))] =
        [0, 1].map(|rank| sample.ordered().iter().nth(rank))
        && piled >= CAP_RANK as u64 * next
    {
        return max;
    }
    let rows = |(value, count): (f64, u64)| {
        std::iter::repeat_n(value, count.min(CAP_RANK as u64) as usize)
    };
    let ours = sample.ordered().iter().flat_map(rows).take(CAP_RANK);
    let mut top: Vec<f64> = ours.chain(background.iter().flat_map(rows).take(CAP_RANK)).collect();
    top.sort_by(|a, b| b.total_cmp(a));
    top[CAP_RANK.min(top.len()) - 1]
}

/// The median excess, interpolated between points so that it does not jump with the binning.
fn median_excess(tail: &Tail, threshold: f64) -> Option<f64> {
    let above = || tail.iter().take_while(|point| point.0 > threshold);
    let half = above().map(|point| point.1).sum::<f64>() / 2.0;
    let (mut passed, mut last) = (0.0, (above().next()?.0, 0.0));
    for (value, count) in above() {
        let rank = passed + count / 2.0;
        if rank >= half {
            return Some(value + (last.0 - value) * ((rank - half) / (rank - last.1)) - threshold);
        }
        (passed, last) = (passed + count, (value, rank));
    }
    Some(last.0 - threshold)
}
