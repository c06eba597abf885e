//! Each group's claim frequency, from a hierarchical prior on the log rate of the [count model](super::counts).
//!
//! # Model
//! θ is normal about a common centre. Its standard deviation is one of a few, learned as the tilt's
//! [components](super::hierarchy) are, so an odd group keeps its own rate. Each group's centre comes from the other groups
//! alone, by expectation propagation (Minka, 2001).

use meanest_core::formulas::{claims_if_any, softmax};
use meanest_core::root::outward;
use rayon::prelude::*;

use super::counts::{Counts, Normal};
use super::hierarchy::{Cohesion, Hierarchy, posterior};
use super::severity::relative_variance;

/// The standard deviations that θ may have, from next to none to unrelated.
const SPREADS: [f64; 7] = [0.02, 0.05, 0.12, 0.3, 0.7, 1.7, 4.0];
/// Few real files have zeros, so this is chosen and not fitted. It lets one group in ten be an odd one.
const COHESION: Cohesion = Cohesion { decay: 2.0, stray: 0.1 };
/// The centre's own prior is as wide as the widest of those. It matters only where no row, or every row, is positive.
const VAGUE: f64 = 16.0;
/// No θ is sought beyond this.
const FARTHEST: f64 = 200.0;
/// The rounds of propagation. The centre has all but settled by then.
const ROUNDS: usize = 10;

/// The estimate of a group's amounts per row, as a linear function of its own number, so that a resampled group moves it.
#[derive(Clone, Copy, Debug)]
pub struct Frequency {
    intercept: f64,
    slope: f64,
    /// `None` for the binomial one.
    std_error: Option<f64>,
    /// Z, the weight on the group's own.
    pub(super) credibility: f64,
    /// With exposures an amount is not a row, so the share of the rows that are positive is kept here.
    pub(super) positive_share: Option<f64>,
    /// Whether every search for its rate settled.
    pub(super) is_settled: bool,
}

impl Frequency {
    /// The group's own share, and nothing else.
    pub const OWN: Self = Self {
        intercept: 0.0,
        slope: 1.0,
        std_error: None,
        credibility: 1.0,
        positive_share: None,
        is_settled: true,
    };

    /// The same, where all the groups have no zeros, or nothing else.
    pub(super) const CERTAIN: Self = Self { std_error: Some(0.0), ..Self::OWN };

    pub(super) fn is_own(&self) -> bool {
        self.std_error.is_none()
    }

    /// For a group in which this share of the rows have an amount.
    pub(super) fn per_row(&self, own: f64) -> f64 {
        (self.intercept + self.slope * own).max(0.0)
    }

    pub(super) fn std_error(&self, own: f64, rows: f64) -> f64 {
        // No positive row at all does not show that there can be none.
        let share = own.max(1.0 / (rows + 1.0)).min(1.0);
        self.std_error.unwrap_or((share * (1.0 - share) / (rows - 1.0).max(1.0)).sqrt())
    }
}

/// One group's θ under each spread.
#[derive(Clone)]
struct Mixture {
    priors: [Normal; SPREADS.len()],
    posteriors: [Normal; SPREADS.len()],
    /// The marginal likelihoods, and then the posterior weights.
    weights: Vec<f64>,
    is_settled: bool,
}

/// A normal likelihood for the centre, as its precision and its precision times its mean.
#[derive(Clone, Copy, Default)]
struct Message {
    precision: f64,
    shift: f64,
}

impl Mixture {
    fn new(counts: &Counts, centre: Normal, last: Option<&Self>) -> Self {
        let priors =
            SPREADS.map(|spread| Normal { variance: centre.variance + spread * spread, ..centre });
        let start = |at: usize| last.map_or(centre.mean, |last| last.posteriors[at].mean);
        let fits: [_; SPREADS.len()] = std::array::from_fn(|at| counts.fit(priors[at], start(at)));
        Self {
            priors,
            posteriors: fits.map(|fit| fit.posterior),
            weights: softmax(fits.map(|fit| fit.evidence)),
            is_settled: fits.iter().all(|fit| fit.is_settled),
        }
    }

    fn average(&self, of: impl Fn(Normal, Normal, f64) -> f64) -> f64 {
        (0..SPREADS.len())
            .map(|at| self.weights[at] * of(self.priors[at], self.posteriors[at], SPREADS[at]))
            .sum()
    }

    /// The data are worth a normal observation of θ, which says of the centre what the spread lets it.
    fn message(&self) -> Message {
        let information =
            |prior: Normal, fit: Normal| (fit.variance.recip() - prior.variance.recip()).max(0.0);
        let damping =
            |prior, fit, spread: f64| (1.0 + information(prior, fit) * spread * spread).recip();
        let shift = |prior: Normal, fit: Normal| {
            information(prior, fit) * fit.mean + (fit.mean - prior.mean) / prior.variance
        };
        Message {
            precision: self.average(|prior, fit, spread| {
                damping(prior, fit, spread) * information(prior, fit)
            }),
            shift: self
                .average(|prior, fit, spread| damping(prior, fit, spread) * shift(prior, fit)),
        }
    }
}

/// The fitted rates of a portfolio's groups.
pub struct Rates<'r> {
    groups: &'r [Counts],
    mixtures: Vec<Mixture>,
    /// The portfolio's rate.
    rate: f64,
}

impl<'r> Rates<'r> {
    /// Fits them.
    pub fn new(groups: &'r [Counts]) -> Self {
        let hierarchy =
            Hierarchy::new(&[1.0; SPREADS.len()], COHESION, |a, b| a.abs_diff(b) as f64);
        let start = Self::overall(groups);
        let (mut messages, mut mixtures) = (vec![Message::default(); groups.len()], Vec::new());
        let centre = |all: Message, own: Message| {
            let precision = (all.precision - own.precision).max(0.0) + VAGUE.recip();
            Normal {
                mean: (all.shift - own.shift + start / VAGUE) / precision,
                variance: precision.recip(),
            }
        };
        let mut all = Message::default();
        for _ in 0..ROUNDS {
            let refit =
                |at: usize| Mixture::new(&groups[at], centre(all, messages[at]), mixtures.get(at));
            mixtures = (0..groups.len()).into_par_iter().with_min_len(64).map(refit).collect();
            let priors = hierarchy.priors(mixtures.iter().map(|mixture| &mixture.weights[..]));
            all = Message::default();
            for ((mixture, prior), message) in mixtures.iter_mut().zip(priors).zip(&mut messages) {
                mixture.weights = posterior(&prior, &mixture.weights);
                *message = mixture.message();
                all = Message {
                    precision: all.precision + message.precision,
                    shift: all.shift + message.shift,
                };
            }
        }
        Self { groups, mixtures, rate: start.exp() }
    }

    /// The θ at which the exposed rows expect as many zeros as they have, with half a row added on each side. Unlike the
    /// likelihood's, it is not swayed by a zero in one huge row.
    fn overall(groups: &[Counts]) -> f64 {
        let exposed = |points: &[(f64, f64)]| {
            points.iter().filter(|it| it.0 > 0.0).map(|it| it.1).sum::<f64>()
        };
        let rows: f64 = groups.iter().map(|it| exposed(&it.all)).sum();
        let amounts: f64 = groups.iter().map(|it| exposed(&it.positive)).sum();
        let target = rows * (amounts + 0.5) / (rows + 1.0);
        let excess = |theta: f64| {
            groups.iter().map(|it| it.rows() * it.expected(theta, |_| 1.0).0).sum::<f64>() - target
        };
        let at_start = excess(0.0);
        outward(excess, 0.0, at_start, 1.0, FARTHEST.copysign(-at_start)).unwrap_or(0.0)
    }

    /// The mean number of claims in a positive row of this exposure, at the portfolio's rate.
    pub(super) fn claims(&self, exposure: f64) -> f64 {
        claims_if_any(self.rate * exposure)
    }

    /// The share of a group's rows that are positive.
    pub fn of_rows(&self, group: usize) -> Frequency {
        self.frequency(group, |_| 1.0)
    }

    /// The geometric mean of that over all the positive rows.
    pub(super) fn typical_claims(&self) -> f64 {
        let logs = self
            .groups
            .iter()
            .map(|it| it.rows() * it.observed(|exposure| self.claims(exposure).ln()));
        (logs.sum::<f64>() / self.groups.iter().map(Counts::amounts).sum::<f64>()).exp()
    }

    /// A group's [claims](Self::claims) per row: its own if not `pooled`.
    pub(super) fn of_claims(&self, group: usize, pooled: bool) -> Frequency {
        let (counts, claims) = (&self.groups[group], |exposure| self.claims(exposure));
        let (share, observed) = (counts.observed(|_| 1.0), counts.observed(claims));
        let each = if share > 0.0 { observed / share } else { 1.0 };
        let own = Frequency {
            slope: each,
            std_error: Some(each * Frequency::OWN.std_error(share, counts.rows())),
            ..Frequency::OWN
        };
        let found = if pooled { self.frequency(group, claims) } else { own };
        Frequency {
            intercept: found.per_row(share),
            slope: 0.0,
            positive_share: Some(share),
            ..found
        }
    }

    /// The sum of `weight(exposure)` over the positive rows, per row.
    fn frequency(&self, group: usize, weight: impl Fn(f64) -> f64 + Copy) -> Frequency {
        let (counts, mixture) = (&self.groups[group], &self.mixtures[group]);
        let credibility =
            mixture.average(|prior, fit, _| 1.0 - fit.variance / prior.variance).clamp(0.0, 1.0);
        let fitted = mixture.average(|_, fit, _| counts.expected(fit.mean, weight).0);
        let variance = mixture.average(|_, fit, _| {
            let (mean, slope) = counts.expected(fit.mean, weight);
            relative_variance(slope * slope * fit.variance, mean, fitted)
        });
        // Where rows are positive more or less often than their exposures imply, the group's own rate does not give its own
        // sum. A group keeps that gap as far as it is credible.
        let widest = SPREADS.len() - 1;
        let own = counts.fit(
            Normal { variance: 1e4, ..mixture.priors[widest] },
            mixture.posteriors[widest].mean,
        );
        let (observed, at_own) =
            (counts.observed(weight), counts.expected(own.posterior.mean, weight).0);
        let kept = credibility * counts.amounts().min(1.0);
        let mean =
            if at_own > 0.0 { fitted * (1.0 + kept * (observed / at_own - 1.0)) } else { fitted };
        Frequency {
            intercept: mean - credibility * counts.observed(|_| 1.0),
            slope: credibility,
            std_error: Some(mean * variance.sqrt()),
            credibility,
            positive_share: None,
            is_settled: mixture.is_settled && own.is_settled,
        }
    }
}
