//! What the default estimator needs to know of a sample and its background, before any fitted constant enters.

use meanest_evt::{Background, Moments, Sample, Summary, Tail};

use super::grid::{Grid, LogScale, MAX_NODES};
use super::posterior::{Posterior, Prior};
use crate::diagnostics::{TailIndices, index_count};

/// With fewer positive values a sample is *thin*: it has no tail to speak of, and shows its spread poorly.
pub(super) const FEWEST_POSITIVES: u64 = 10;
/// The two samples' values are capped at this rank among them, so that no freak can carry the estimate.
const CAP_RANK: u64 = 4;

/// Both samples' positive values as a few hundred points, and the places that matter among them.
pub(super) struct Points {
    pub sample: Option<Tail>,
    pub background: Option<Tail>,
    /// The sample's own mean caps its values here: at the second largest, unless it is thin.
    pub own_cap: f64,
    /// The tilts cap both samples' values here.
    pub cap: f64,
    /// The value at which the data look to be cut off, if they do.
    pub ceiling: Option<f64>,
    /// The tail indices are estimated above this.
    index_threshold: f64,
    /// The fit is tested above this. Lower down the samples differ in ways that do not matter, and higher up a test
    /// has no power.
    pub test_threshold: f64,
}

impl Points {
    pub fn new(sample: &Sample<'_>, background: Option<&Background<'_>>) -> Self {
        let positives = sample.positive_count();
        let threshold_leaving = |count: u64| {
            Summary::align(sample.ordered().largest(count + 1).max(0.0), sample, background)
        };
        let thin = positives < FEWEST_POSITIVES;
        let own_cap = sample.ordered().largest(if thin { 1 } else { 2 });
        let ceiling = ceiling(sample, background);
        let cap = match ceiling {
            Some(ceiling) if ceiling == sample.max() => ceiling,
            _ => pooled_cap(sample, background),
        };
        let index_threshold = if thin { 0.0 } else { threshold_leaving(index_count(sample)) };
        let test_threshold = threshold_leaving((8 * positives.isqrt()).min(positives / 3));
        // Ties at the cap get a point of their own, which shows top-coding.
        let cuts = [own_cap, cap, cap.next_down(), index_threshold, test_threshold];
        Self {
            sample: sample.coarse_tail(0.0, &cuts).ok(),
            background: background.and_then(|background| background.coarse_tail(0.0, &cuts).ok()),
            own_cap: own_cap.max(0.0),
            cap,
            ceiling,
            index_threshold,
            test_threshold,
        }
    }

    /// The sample's largest values.
    pub fn sample_top(&self) -> Option<Tail> {
        self.sample.as_ref()?.above(self.index_threshold).ok()
    }

    /// The background's values above the same threshold.
    pub fn background_top(&self) -> Option<Tail> {
        self.background.as_ref()?.above(self.index_threshold).ok()
    }
}

/// The fourth largest positive value of the two samples together, or the least if there are fewer.
fn pooled_cap(sample: &Sample<'_>, background: Option<&Background<'_>>) -> f64 {
    fn largest(pairs: impl Iterator<Item = (f64, u64)>) -> impl Iterator<Item = f64> {
        let rows =
            |(value, count): (f64, u64)| std::iter::repeat_n(value, count.min(CAP_RANK) as usize);
        pairs.flat_map(rows).take(CAP_RANK as usize).filter(|&value| value > 0.0)
    }
    let mut top: Vec<f64> = largest(sample.ordered().iter())
        .chain(largest(background.into_iter().flat_map(Background::iter)))
        .collect();
    top.sort_by(|a, b| b.total_cmp(a));
    top.into_iter().take(CAP_RANK as usize).next_back().unwrap_or(0.0)
}

/// The largest value, if it is several times as common as the next.
fn pile(mut descending: impl Iterator<Item = (f64, u64)>) -> Option<f64> {
    let ((largest, count), (next, next_count)) = (descending.next()?, descending.next()?);
    (next > 0.0 && count >= CAP_RANK * next_count).then_some(largest)
}

/// A sample that piles up at its largest value was cut off there, unless the background shows that value to be a
/// common price with others beyond it. A background that piles up bounds a sample that stays below it.
fn ceiling(sample: &Sample<'_>, background: Option<&Background<'_>>) -> Option<f64> {
    let is_price = |value: f64| {
        background.is_some_and(|background| {
            let beyond = background.count_above(value);
            beyond > 0 && background.count_above(value.next_down()) - beyond >= CAP_RANK
        })
    };
    let own = pile(sample.ordered().iter()).filter(|&value| !is_price(value));
    own.or_else(|| pile(background?.iter()).filter(|&value| value >= sample.max()))
}

/// A sample against its background, in a few hundred numbers.
#[derive(Clone, Debug)]
pub struct Study {
    /// Every amount here is a multiple of this, so that squares stay finite.
    pub(super) unit: f64,
    /// The sample's positive values under its own cap.
    pub(super) own: Moments,
    /// What that cap cuts from the mean, with no value counted as more than twice the cap.
    pub(super) outlier: f64,
    pub(super) tail_indices: TailIndices,
    /// `None` if there is nothing to borrow from.
    pub(super) grid: Option<Grid>,
}

/// What one kind of likeness makes of the sample's positive values, in the study's unit.
#[derive(Clone, Copy, Debug)]
pub struct KindFit {
    pub(super) evidence: f64,
    pub(super) mean: f64,
    /// The posterior variance of that mean.
    pub(super) variance: f64,
    /// The fitted mean of the values' squares.
    pub(super) mean_square: f64,
    /// The part of the mean that the background's values make up.
    pub(super) lent: f64,
}

impl KindFit {
    /// The fit of a kind that the data cannot support.
    const IMPOSSIBLE: Self =
        Self { evidence: f64::NEG_INFINITY, mean: 0.0, variance: 0.0, mean_square: 0.0, lent: 0.0 };
}

impl Study {
    pub(super) fn new(points: &Points) -> Self {
        let unit = points.cap.max(points.own_cap).max(f64::MIN_POSITIVE);
        let sample = points.sample.iter().flat_map(Tail::iter);
        let own =
            Moments::of(sample.map(|(value, count)| (value.min(points.own_cap) / unit, count)));
        let outlier = points.sample.as_ref().map_or(0.0, |sample| {
            points.own_cap / unit * (1.0 - points.own_cap / sample.max()).max(0.0) / own.count()
        });
        let tail_indices =
            TailIndices::new(points.sample_top().as_ref(), points.background_top().as_ref());
        let mut study = Self { unit, own, outlier, tail_indices, grid: None };
        // Many equal values leave nothing to estimate.
        if study.is_thin() || own.std_dev() > 0.0 {
            study.grid = points.background.as_ref().map(|background| {
                let scale = study.log_scale(points, background);
                Grid::new(points.sample.as_ref(), background, scale, points.cap)
            });
        }
        study
    }

    pub(super) fn is_thin(&self) -> bool {
        self.own.count() < FEWEST_POSITIVES as f64 - 0.5
    }

    /// The sample's own scale. A thin sample takes the background's in place of each value that it lacks.
    fn log_scale(&self, points: &Points, background: &Tail) -> LogScale {
        let of = |tail| LogScale::of(tail, points.cap);
        match &points.sample {
            Some(sample) if self.is_thin() => {
                of(background).towards(of(sample), self.own.count() / FEWEST_POSITIVES as f64)
            }
            Some(sample) => of(sample),
            None => of(background),
        }
    }

    pub(super) fn posterior(&self, prior: &Prior) -> Option<Posterior> {
        Posterior::fit(self.grid.as_ref()?, prior)
    }

    /// The fit under one kind's prior.
    pub fn fit(&self, prior: &Prior) -> KindFit {
        self.describe(self.posterior(prior).as_ref())
    }

    pub(super) fn describe(&self, posterior: Option<&Posterior>) -> KindFit {
        let Some((grid, posterior)) = self.grid.as_ref().zip(posterior) else {
            return KindFit::IMPOSSIBLE;
        };
        let [mut values, mut squares, mut lent] = [[0.0; MAX_NODES]; 3];
        for (at, node) in grid.nodes.iter().enumerate().filter(|(_, node)| node.pooled > 0.0) {
            values[at] = node.value * (grid.cap / self.unit);
            squares[at] = values[at] * values[at];
            lent[at] = values[at] * (1.0 - node.own / node.pooled);
        }
        KindFit {
            evidence: posterior.evidence,
            mean: posterior.mean_of(grid, &values),
            variance: posterior.variance_of_mean(grid, &values),
            mean_square: posterior.mean_of(grid, &squares),
            lent: posterior.mean_of(grid, &lent),
        }
    }
}
