//! Tilts at many thresholds, each weighted by the evidence that the background suits the sample there.
//! docs/auto.md gives the formulas, and how the constants were chosen.

use meanest_evt::{Background, Moments, Sample, Tail};
use meanest_tilt::PooledTilt;

use crate::{Error, ThresholdRule};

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

/// What a rung's fit says about the background.
#[derive(Clone, Copy, Debug)]
struct Evidence {
    /// The score for ln(1 + z/κ): a different tail index.
    index: f64,
    /// The score for T²: a different shape nearer the threshold.
    bend: f64,
    /// The tilt η.
    eta: f64,
    /// The log of the fitted standard error over that of the sample with its four largest values capped.
    spread: f64,
    /// The log of the number of exceedances.
    size: f64,
    /// The log of that number over the lowest rung's.
    height: f64,
}

impl Evidence {
    /// The share that this rung takes of the weight that the lower ones left.
    fn share(&self) -> f64 {
        let logistic = |x: f64| 1.0 / (1.0 + (-x).exp());
        // Too heavy a background inflates the estimate without limit, while too light a one only deflates it, as
        // capping does. So the two directions are judged apart.
        let not_too_heavy = -1.3
            + 1.05 * self.index
            + 1.5 * (4.5 * self.eta).tanh()
            + 1.1 * self.spread
            + 0.4 * self.size;
        let not_too_light =
            7.2 - 2.9 * self.bend + 3.1 * self.height.max(-2.0) - 0.6 * self.eta.asinh();
        let gains = 0.8 - 1.7 * self.eta.abs().asinh() - 2.4 * self.spread;
        logistic(not_too_heavy) * logistic(not_too_light) * logistic(gains)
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
        let mut cuts = Self::thresholds(sample);
        let thresholds = cuts.len();
        // Ties at the cap get a point of their own, which shows top-coding.
        cuts.extend([cap, cap.next_down()]);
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
            let (kappa, size) = (tilt.kappa(), (tilt.exceedances() as f64).ln());
            let evidence = Evidence {
                index: Self::index_score(&tilt, cap),
                bend: tilt.score(|value| (1.0 + kappa / (value - threshold)).powi(-2)),
                eta: tilt.eta(),
                spread: 0.5 * variance.max(f64::MIN_POSITIVE).ln() + cap.ln()
                    - capped.std_dev().ln(),
                size,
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

    /// The distinct thresholds, lowest first.
    fn thresholds(sample: &Sample<'_>) -> Vec<f64> {
        let counts =
            std::iter::successors(Some(FIRST_SHARE * sample.positive_count() as f64), |count| {
                Some(count * STEP)
            });
        let counts = counts.take_while(|&count| count >= FEWEST);
        let mut thresholds: Vec<_> =
            counts.map(|count| sample.ordered().largest(count as u64 + 1)).collect();
        thresholds.dedup();
        thresholds
    }

    /// The tilt at `threshold`, if there is one. κ = t is too small at low thresholds, where the excesses set the scale.
    fn fit(sample: &Tail, background: &Tail, threshold: f64) -> Option<PooledTilt> {
        let scale =
            median_excess(sample, threshold)?.sqrt() * median_excess(background, threshold)?.sqrt();
        PooledTilt::fit(sample, background, threshold, threshold.max(3.0 * scale)).ok()
    }

    fn index_score(tilt: &PooledTilt, cap: f64) -> f64 {
        tilt.score(|value| (1.0 + (value.min(cap) - tilt.threshold()) / tilt.kappa()).ln())
    }

    /// The rungs, lowest first.
    pub fn rungs(&self) -> &[Rung] {
        &self.rungs
    }

    /// The rungs' total weight. The rest goes to an estimate that ignores the background.
    pub fn background_weight(&self) -> f64 {
        self.rungs.iter().map(Rung::weight).sum()
    }

    /// The rung at which the cumulative weight reaches half of the rungs' total.
    pub fn middle(&self) -> Option<&Rung> {
        let mut left = self.background_weight() / 2.0;
        self.rungs.iter().find(|rung| {
            left -= rung.weight;
            left <= 0.0
        })
    }

    /// The fourth largest value of the two samples together. Larger values count as this one.
    pub fn cap(&self) -> f64 {
        self.cap
    }

    /// The points of the sample and of the background on which the rungs were fitted.
    pub fn tails(&self) -> Option<(&Tail, &Tail)> {
        self.tails.as_ref().map(|(ours, theirs)| (ours, theirs))
    }
}

fn pooled_cap(sample: &Sample<'_>, background: &Background<'_>) -> f64 {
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

/// A single threshold chosen from both samples: that of the [middle](Ladder::middle) rung of their [`Ladder`], or of
/// its top rung if the background earns under half of the weight.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Adaptive;

impl ThresholdRule for Adaptive {
    fn threshold(
        &self,
        sample: &Sample<'_>,
        background: Option<&Background<'_>>,
    ) -> Result<f64, Error> {
        let background = background.ok_or(Error::NoBackground)?;
        let ladder = Ladder::new(sample, background);
        let rung =
            if ladder.background_weight() < 0.5 { ladder.rungs.last() } else { ladder.middle() };
        let (positives, background_max) = (sample.positive_count(), background.max());
        rung.map(|rung| rung.tilt.threshold()).ok_or(Error::NoOverlap { positives, background_max })
    }
}
