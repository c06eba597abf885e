//! The mean of a sample's positive values, from the kinds' fits.

use super::constants::{CLOSE, Constants, KINDS, Limit, SAME, UNRELATED};
use super::study::{KindFit, Study};
use super::weights::{likelihoods, normalised, sum, updated, votes_of_others};
use crate::uncertainty::Uncertainty;

/// What is believed of a sample's likeness to its background, before looking at it.
#[derive(Clone, Copy, Debug)]
pub struct Belief {
    /// The kinds' prior weights.
    weights: [f64; KINDS],
    /// How far the other groups have shown themselves to be alike, from 0 to 1.
    alike: f64,
}

impl Belief {
    /// With no other group to learn from.
    pub(super) fn initial(constants: &Constants) -> Self {
        Self { weights: normalised(constants.kinds.map(|kind| kind.weight)), alike: 0.0 }
    }

    /// Each group's, from the fits of the others.
    pub fn learned(constants: &Constants, fits: &[[KindFit; KINDS]]) -> Vec<Self> {
        let start = Self::initial(constants).weights.map(|weight| weight * constants.prior_groups);
        // A group with nothing to borrow from, or nothing to estimate, has no say.
        let has_say = |fits: &&[KindFit; KINDS]| fits.iter().any(|fit| fit.evidence.is_finite());
        let voters: Vec<_> = fits
            .iter()
            .filter(has_say)
            .map(|fits| likelihoods(fits.map(|fit| fit.evidence)))
            .collect();
        let mut votes = votes_of_others(&voters, start).into_iter();
        let belief = |fits| {
            let votes = has_say(&fits).then(|| votes.next()).flatten().unwrap_or_default();
            let weights = sum(&start, &votes);
            let alike = (votes[SAME] + votes[CLOSE] / 2.0) / weights.iter().sum::<f64>();
            Self { weights: normalised(weights), alike }
        };
        fits.iter().map(belief).collect()
    }
}

/// The estimate of the positive values' mean, in the study's unit.
#[derive(Clone, Copy, Debug)]
pub struct Severity {
    pub(super) mean: f64,
    /// The estimate is a mixture of the kinds' means with these weights. The unrelated kind's is the sample's own.
    pub(super) weights: [f64; KINDS],
    /// The share of the estimate that the background's values make up.
    pub(super) borrowed: f64,
    pub(super) uncertainty: Uncertainty,
}

impl Severity {
    /// Averages the kinds by their evidence, and keeps the result near the sample's own mean.
    pub fn new(
        constants: &Constants,
        study: &Study,
        fits: &[KindFit; KINDS],
        belief: &Belief,
    ) -> Self {
        let mut posterior = updated(&belief.weights, &likelihoods(fits.map(|fit| fit.evidence)));
        let mut fits = *fits;
        if study.own.count() > 0.0 {
            fits[UNRELATED] = own_fit(study, constants.recovery, &fits, &posterior);
        } else {
            // With no value of its own, the sample can only take the others'.
            posterior = std::array::from_fn(|kind| f64::from(kind == SAME));
            fits[UNRELATED] = fits[SAME];
        }
        let own = fits[UNRELATED];
        let unlimited = average(&fits, &posterior, |fit| fit.mean);
        let trust =
            trust(&constants.limit, belief.alike, unlimited - own.mean, own.variance.sqrt());
        let mean = own.mean + trust * (unlimited - own.mean);

        let mut weights = posterior.map(|weight| trust * weight);
        weights[UNRELATED] += 1.0 - trust;
        let variance =
            average(&fits, &posterior, |fit| fit.variance + (fit.mean - unlimited).powi(2));
        let uncertainty = Uncertainty {
            posterior: variance.sqrt(),
            fitted: (law_variance(&fits, &posterior) / (study.own.count() - 1.0).max(1.0)).sqrt(),
            outlier: study.outlier,
            moved: mean - own.mean,
            held: unlimited - mean,
            tail_index: study.tail_indices.far,
            alike: belief.alike,
        };
        let lent = average(&fits, &weights, |fit| fit.lent);
        let borrowed = if mean > 0.0 { (lent / mean).clamp(0.0, 1.0) } else { 0.0 };
        Self { mean, weights, borrowed, uncertainty }
    }

    /// The weight on fits that use the background.
    pub(super) fn tilted_weight(&self) -> f64 {
        (1.0 - self.weights[UNRELATED]).clamp(0.0, 1.0)
    }
}

fn average(fits: &[KindFit; KINDS], weights: &[f64; KINDS], f: impl Fn(&KindFit) -> f64) -> f64 {
    fits.iter().zip(weights).map(|(fit, weight)| weight * f(fit)).sum()
}

/// The variance of one value under the weighted kinds.
fn law_variance(fits: &[KindFit; KINDS], weights: &[f64; KINDS]) -> f64 {
    average(fits, weights, |fit| (fit.mean_square - fit.mean * fit.mean).max(0.0))
}

/// The sample's own capped mean, in the place of a kind's fit. A thin sample is taken to vary at least as the fits do.
fn own_fit(
    study: &Study,
    recovery: f64,
    fits: &[KindFit; KINDS],
    posterior: &[f64; KINDS],
) -> KindFit {
    let recovered = if study.grid.is_some() { recovery.min(1.0) * study.outlier } else { 0.0 };
    let (mean, mut spread) = (study.own.mean() + recovered, study.own.std_dev().powi(2));
    if study.is_thin() {
        spread = spread.max(law_variance(fits, posterior));
    }
    KindFit {
        evidence: fits[UNRELATED].evidence,
        mean,
        variance: spread / (study.own.count() - 1.0).max(1.0),
        mean_square: spread + mean * mean,
        lent: 0.0,
    }
}

/// The share to take of a `shift` from the sample's own mean, so that it levels off at the limit.
fn trust(limit: &Limit, alike: f64, shift: f64, std_error: f64) -> f64 {
    let errors = if shift > 0.0 { limit.above } else { limit.below };
    let size = shift.abs() / (std_error * errors * (limit.widening * alike).exp());
    if size > 0.0 { size.tanh() / size } else { 1.0 }
}
