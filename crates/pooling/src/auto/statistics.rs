//! The sufficient statistics of a sample and its background, and each component's fit to them. No fitted constant enters.

use meanest_core::formulas::{cap_rank, softmax};
use meanest_evt::Moments;

use super::amounts::Amounts;
use super::component::Component;
use super::grid::{Grid, LogScale, MAX_NODES};
use super::posterior::{Posterior, Sensitivity};

/// A sample's own mean caps its largest value at the next. Among few values that is no outlier, so the cap comes in as
/// their number rises from this,
pub(super) const THIN: f64 = 9.0;
/// over this many more.
const CAP_RAMP: f64 = 10.0;

/// What is known of a sample without its grid.
#[derive(Clone, Copy, Debug)]
pub struct Sufficient {
    /// Every amount here but the caps is a multiple of this, so that squares stay finite.
    pub(super) unit: f64,
    /// The sample's amounts under its own cap.
    pub(super) own: Moments,
    pub(super) own_cap: f64,
    /// What that cap cuts from the mean, with no value counted as more than twice the cap.
    pub(super) outlier: f64,
    /// The tilts cap both samples' values here.
    pub(super) cap: f64,
    /// The value at which the data look to be cut off. It recedes as they look less so.
    pub(super) ceiling: Option<f64>,
    /// The sample's tail index,
    pub(super) own_index: f64,
    /// and that of both samples' far tail, kept within three standard errors of it.
    pub(super) far_index: f64,
    /// The number of values behind each.
    pub(super) index_counts: IndexCounts,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct IndexCounts {
    pub own: f64,
    pub far: f64,
}

/// What one component makes of the sample's amounts.
#[derive(Clone, Copy, Debug)]
pub(super) struct ComponentFit {
    pub mean: f64,
    /// The posterior variance of that mean.
    pub variance: f64,
    /// The variance of one amount.
    pub spread: f64,
    /// The part of the mean that the background's values make up.
    pub lent: f64,
    /// Z: 1 less the relative change in the mean, over that in the background's values. Units do not matter, so that is how
    /// far it follows the sample's; but the grid moves with those, and stays put for these.
    pub credibility: f64,
}

/// A sample against its background, under every component.
#[derive(Clone, Debug)]
pub struct Fits {
    pub(super) sufficient: Sufficient,
    /// Empty if there is nothing to borrow from.
    pub(super) components: Vec<ComponentFit>,
    /// The marginal likelihoods, up to a common factor.
    pub likelihoods: Vec<f64>,
    /// Whether the search settled under every component.
    pub(super) is_settled: bool,
}

/// The tilts behind [`Fits`], which a distribution needs.
pub(super) struct Tilts {
    pub grid: Grid,
    pub posteriors: Vec<Option<Posterior>>,
}

impl Sufficient {
    fn new(sample: &Amounts, background: &Amounts, both: &Amounts) -> Self {
        let (count, largest) = (sample.count(), sample.largest(1.0));
        let ramp = ((count - THIN) / CAP_RAMP).clamp(0.0, 1.0);
        let own_cap = (1.0 - ramp) * largest + ramp * sample.largest(2.0);
        let ceiling = ceiling(sample, background, both);
        let cap = both.largest(cap_rank(both.count())).min(ceiling.unwrap_or(f64::MAX));
        let unit = cap.max(own_cap).max(f64::MIN_POSITIVE);
        let outlier = if count > 0.0 {
            own_cap / unit * (1.0 - own_cap / largest).max(0.0) / count
        } else {
            0.0
        };

        let index_count = |count: f64| (2.0 * count.sqrt()).min(count / 2.0);
        let index_counts = IndexCounts { own: index_count(count), far: index_count(both.count()) };
        // Each is kept from a freak by a multiple of its cap that real tails seldom pass.
        let (own_index, far) = (
            sample.at_most(2.0 * own_cap).tail_index(index_counts.own),
            both.at_most(4.0 * cap).tail_index(index_counts.far),
        );
        let reach = 3.0 * own_index.max(far) / index_counts.own.max(1.0).sqrt();
        let far_index = far.clamp(own_index - reach, own_index + reach);
        Self {
            unit,
            own: sample.capped(own_cap, unit),
            own_cap,
            outlier,
            cap,
            ceiling,
            own_index,
            far_index,
            index_counts,
        }
    }

    /// The number of amounts.
    pub fn count(&self) -> f64 {
        self.own.count()
    }
}

/// A sample that piles up at its largest value was cut off there, unless the background shows that value to be a
/// common price. Two samples that pile up together were both cut off.
fn ceiling(sample: &Amounts, background: &Amounts, both: &Amounts) -> Option<f64> {
    let own = sample.pile();
    let own = if own > 0.0 { own * (1.0 - background.price(sample.largest(1.0))) } else { 0.0 };
    let ceilings = [sample.largest(1.0) / own, both.largest(1.0) / both.pile()];
    ceilings.into_iter().filter(|ceiling| ceiling.is_finite()).reduce(f64::min)
}

impl Fits {
    /// Neither sample has any dust.
    pub(super) fn new(sample: &Amounts, background: &Amounts) -> (Self, Option<Tilts>) {
        let both = sample.with(background);
        let sufficient = Sufficient::new(sample, background, &both);
        let grid = (background.count() > 0.0).then(|| {
            Grid::new(
                sample,
                background,
                LogScale::of_sample(sample, &both, sufficient.cap),
                sufficient.cap,
            )
        });
        let tilts = grid.map(|grid| Tilts { posteriors: Posterior::fit_all(&grid), grid });
        let Some(tilts) = tilts.filter(|tilts| tilts.posteriors.iter().any(Option::is_some)) else {
            return (
                Self {
                    sufficient,
                    components: Vec::new(),
                    likelihoods: softmax(Component::all().map(|_| 0.0)),
                    is_settled: true,
                },
                None,
            );
        };
        let evidence = |it: &Option<Posterior>| it.as_ref().map_or(f64::MIN, |it| it.evidence);
        let likelihoods = softmax(tilts.posteriors.iter().map(evidence));
        let is_settled = tilts.posteriors.iter().flatten().all(|it| it.is_settled);
        let components = tilts.describe(sufficient.unit);
        (Self { sufficient, components, likelihoods, is_settled }, Some(tilts))
    }

    /// What is known of the sample without its grid.
    pub fn sufficient(&self) -> &Sufficient {
        &self.sufficient
    }
}

impl Tilts {
    fn describe(&self, unit: f64) -> Vec<ComponentFit> {
        let grid = &self.grid;
        let [mut values, mut squares, mut lent] = [[0.0; MAX_NODES]; 3];
        for (at, node) in grid.nodes.iter().enumerate().filter(|(_, node)| node.pooled > 0.0) {
            values[at] = node.value * (grid.cap / unit);
            squares[at] = values[at] * values[at];
            lent[at] = values[at] * (1.0 - node.own / node.pooled);
        }
        let describe = |posterior: &Posterior| {
            let Sensitivity { variance, response } = posterior.sensitivity(grid, &values);
            let mean = posterior.mean_of(grid, &values);
            ComponentFit {
                mean,
                variance,
                credibility: if mean > 0.0 {
                    (1.0 + response / mean / grid.nudge).clamp(0.0, 1.0)
                } else {
                    0.0
                },
                spread: (posterior.mean_of(grid, &squares) - mean * mean).max(0.0),
                lent: posterior.mean_of(grid, &lent),
            }
        };
        let impossible =
            ComponentFit { mean: 0.0, variance: 0.0, spread: 0.0, lent: 0.0, credibility: 0.0 };
        self.posteriors
            .iter()
            .map(|posterior| posterior.as_ref().map_or(impossible, describe))
            .collect()
    }
}
