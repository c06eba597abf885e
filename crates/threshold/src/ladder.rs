//! Tilts at many thresholds, each weighted by the evidence that the background suits the sample there.
//! docs/method.md says where they are used.

use meanest_evt::{Background, Moments, Sample, Summary, Tail};
use meanest_tilt::{InfluenceTotals, PooledTilt, PowerSums};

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
        let thresholds = Self::thresholds(sample, Some(background));
        let tails = coarse_tails(sample, background, &thresholds, cap);
        let rungs = tails.as_ref().map_or(Vec::new(), |(own_tail, lent_tail)| {
            let tilts = thresholds
                .iter()
                .filter_map(|&threshold| Self::fit(own_tail, lent_tail, threshold));
            weighed(tilts, &Judge::new(sample, own_tail, cap))
        });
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
        self.tails.as_ref().map(|(own, lent)| (own, lent))
    }
}

/// The points of the sample and of the background above the lowest threshold, if both have some.
fn coarse_tails(
    sample: &Sample<'_>,
    background: &Background<'_>,
    thresholds: &[f64],
    cap: f64,
) -> Option<(Tail, Tail)> {
    let &lowest = thresholds.first()?;
    // Ties at the cap get a point of their own, which shows top-coding.
    let cuts = [thresholds, &[cap, cap.next_down(), sample.max()]].concat();
    sample.coarse_tail(lowest, &cuts).ok().zip(background.coarse_tail(lowest, &cuts).ok())
}

/// From the lowest up, each tilt takes the share that it earns of the weight that is still left.
fn weighed(tilts: impl Iterator<Item = PooledTilt>, judge: &Judge<'_>) -> Vec<Rung> {
    let (mut rungs, mut remaining) = (Vec::<Rung>::new(), 1.0);
    for tilt in tilts {
        let evidence = judge.evidence(&tilt, rungs.first());
        let weight = remaining * evidence.share();
        let weight = if weight.is_finite() { weight } else { 0.0 };
        remaining -= weight;
        rungs.push(Rung { tilt, weight, evidence });
    }
    rungs
}

/// What every rung's fit is measured against.
struct Judge<'j> {
    sample: &'j Sample<'j>,
    /// The sample's points above the lowest threshold.
    tail: &'j Tail,
    /// The sample's positive values up to it.
    lowest: Moments,
    /// The standard deviation of the positive values with the four largest capped.
    steady_spread: f64,
    cap: f64,
}

impl<'j> Judge<'j> {
    fn new(sample: &'j Sample<'j>, tail: &'j Tail, cap: f64) -> Self {
        let below = sample.ordered().iter().skip_while(|&(value, _)| value > tail.threshold());
        let positive = below.take_while(|&(value, _)| value > 0.0);
        let lowest =
            Moments::of(Vec::from_iter(positive.map(|(value, count)| (value, count as f64))));
        let fifth = sample.ordered().largest(5);
        let capped = Moments::of(tail.iter().map(|(value, count)| (value.min(fifth), count)));
        Self { sample, tail, lowest, steady_spread: lowest.merge(capped).std_dev(), cap }
    }

    fn in_units(&self, value: f64) -> f64 {
        value.min(self.cap) / self.cap
    }

    /// The sums of the positive values up to `threshold`, in units of the cap.
    fn bulk(&self, threshold: f64) -> PowerSums {
        let (mean, spread) = (self.lowest.mean() / self.cap, self.lowest.std_dev() / self.cap);
        let mut bulk = PowerSums {
            sum: mean * self.lowest.count(),
            squares: (mean.powi(2) + spread.powi(2)) * self.lowest.count(),
        };
        for (value, count) in self.tail.iter().rev().take_while(|&(value, _)| value <= threshold) {
            bulk.sum += count * self.in_units(value);
            bulk.squares += count * self.in_units(value).powi(2);
        }
        bulk
    }

    /// The variance of one positive value's influence on the tilt's estimate, in units of the cap.
    fn variance(&self, tilt: &PooledTilt) -> f64 {
        let (bulk, positives) = (self.bulk(tilt.threshold()), self.sample.positive_count() as f64);
        let InfluenceTotals { sample, background, .. } =
            tilt.influence_totals(|value| self.in_units(value));
        let own = bulk.squares + sample.squares - (bulk.sum + sample.sum).powi(2) / positives;
        (own + background.squares) / positives
    }

    fn evidence(&self, tilt: &PooledTilt, lowest_rung: Option<&Rung>) -> Evidence {
        let (scores, size) = (tilt.test_shape(self.cap), (tilt.exceedances() as f64).ln());
        let log_spread = 0.5 * self.variance(tilt).max(f64::MIN_POSITIVE).ln() + self.cap.ln();
        Evidence {
            index: scores.index,
            bend: scores.bend,
            eta: tilt.eta(),
            spread: log_spread - self.steady_spread.ln(),
            size,
            overshoot: tilt.total(|value| f64::from(value.min(self.cap) > self.sample.max())),
            height: size - lowest_rung.map_or(size, |rung| rung.evidence.size),
        }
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
    let mut passed = 0.0;
    let (mut last_value, mut last_rank) = (above().next()?.0, 0.0);
    for (value, count) in above() {
        let rank = passed + count / 2.0;
        if rank >= half {
            return Some(
                value + (last_value - value) * ((rank - half) / (rank - last_rank)) - threshold,
            );
        }
        (passed, last_value, last_rank) = (passed + count, value, rank);
    }
    Some(last_value - threshold)
}
