//! The mean of a sample's amounts: the posterior mean over the components, kept near the sample's own.
//!
//! # Formula
//! With W the sample's own mean, s its standard error and μ̃ the posterior mean, the estimate is W + L tanh((μ̃ − W)/L),
//! where the limit L is a multiple of s (Efron and Morris, 1971). That bounds what a wrong prior can cost.

use super::component::Component;
use super::constants::Limit;
use super::hierarchy::posterior;
use super::statistics::{ComponentFit, Fits, Sufficient, THIN};
use super::uncertainty::Uncertainty;

/// A group shows half as much of how alike the groups are as a large one does when it has this many amounts.
const HALF_INFORMATIVE: f64 = 10.0;

/// The posterior lies within this many of the sample's own standard errors, which are 0 for many equal values.
const MOST_DOUBT: f64 = 20.0;

/// What is known of a sample's amounts before it is seen.
#[derive(Clone, Debug)]
pub struct Prior {
    /// The weights of the components.
    pub weights: Vec<f64>,
    /// The number of other groups behind those, with each small one as a fraction.
    pub others: f64,
}

impl Prior {
    /// Each group's, from its prior `weights` and its number of amounts.
    pub fn of_groups(weights: Vec<Vec<f64>>, counts: impl Iterator<Item = f64>) -> Vec<Self> {
        let worth = Vec::from_iter(counts.map(|count| count / (count + HALF_INFORMATIVE)));
        let all: f64 = worth.iter().sum();
        weights
            .into_iter()
            .zip(worth)
            .map(|(weights, own)| Self { weights, others: (all - own).max(0.0) })
            .collect()
    }
}

/// The posterior of the amounts' mean, before any constant that was tuned to a loss enters.
#[derive(Clone, Copy, Debug)]
pub struct Averaged {
    pub(super) sufficient: Sufficient,
    pub(super) is_settled: bool,
    /// W and s.
    own: f64,
    own_error: f64,
    /// s if the fitted law is no guide to the sample's spread.
    unaided_error: f64,
    /// μ̃, and the posterior standard deviation.
    mean: f64,
    std_dev: f64,
    /// The standard error that the plain mean would have under the fitted law.
    fitted_error: f64,
    /// The weight of the sample's own experience in μ̃, and the part of μ̃ that the background's values make up.
    credibility: f64,
    lent: f64,
    /// The posterior mean of the components' spreads, and the number of other groups.
    prior_spread: f64,
    others: f64,
}

impl Averaged {
    /// Averages the components by their posterior weights. An unrelated one gives the sample's own mean.
    pub fn new(fits: &Fits, prior: &Prior) -> Self {
        let (sufficient, others) = (fits.sufficient, prior.others);
        let (count, weights) = (sufficient.count(), posterior(&prior.weights, &fits.likelihoods));
        let squares = count * sufficient.own.std_dev().powi(2);
        if fits.components.is_empty() {
            let (own, own_error) =
                (sufficient.own.mean(), (squares / (count - 1.0).max(1.0) / count.max(1.0)).sqrt());
            return Self {
                sufficient,
                is_settled: fits.is_settled,
                own,
                own_error,
                unaided_error: own_error,
                mean: own,
                std_dev: own_error,
                fitted_error: own_error,
                credibility: 1.0,
                lent: 0.0,
                prior_spread: 0.0,
                others,
            };
        }
        let tilted = |of: fn(&ComponentFit) -> f64| -> f64 {
            fits.components.iter().zip(&weights).map(|(fit, weight)| weight * of(fit)).sum()
        };
        let spread = tilted(|fit| fit.spread);
        // In a portfolio, the fit stands in for whatever the group lacks of one amount.
        let own = sufficient.own.mean() + sufficient.outlier;
        let own = own + others.min(1.0) * (1.0 - count).max(0.0) * (tilted(|fit| fit.mean) - own);
        // Few values show their spread poorly, so the fitted one counts as a value more, until they are many.
        let prior_say = (2.0 - count / HALF_INFORMATIVE).clamp(0.0, 1.0);
        let variance_with = |one: f64| {
            (squares + prior_say * one)
                / (count - 1.0 + prior_say).max(1.0)
                / count.max(f64::EPSILON)
        };
        let own_variance = variance_with(spread);
        let own_fit =
            ComponentFit { mean: own, variance: own_variance, spread, lent: 0.0, credibility: 1.0 };

        let chosen = |(component, fit): (Component, &ComponentFit)| {
            if component.is_unrelated() { own_fit } else { *fit }
        };
        let components = Vec::from_iter(Component::all().zip(&fits.components).map(chosen));
        let average = |of: &dyn Fn(&ComponentFit) -> f64| -> f64 {
            components
                .iter()
                .zip(&weights)
                .filter(|(_, weight)| **weight > 0.0)
                .map(|(fit, weight)| weight * of(fit))
                .sum()
        };
        let most = MOST_DOUBT * own_variance.sqrt();
        let mean = average(&|fit| fit.mean).min(own + most).max(own - most);
        Self {
            sufficient,
            is_settled: fits.is_settled,
            own,
            own_error: own_variance.sqrt(),
            unaided_error: variance_with(spread.min(own * own)).sqrt(),
            mean,
            std_dev: (mean
                * average(&|fit| relative_variance(fit.variance, fit.mean, mean)).sqrt())
            .min(most),
            fitted_error: (spread / count.max(1.0)).sqrt().min(mean).min(most),
            credibility: average(&|fit| fit.credibility) * count.min(1.0),
            lent: average(&|fit| fit.lent),
            prior_spread: Component::all()
                .zip(&weights)
                .map(|(component, weight)| weight * component.spread())
                .sum(),
            others,
        }
    }
}

/// A component's part in the variance of the log of a mixture with this `mean`. Laplace's method is far off for a wide
/// posterior, so each term levels off at 1.
pub(super) fn relative_variance(variance: f64, own_mean: f64, mean: f64) -> f64 {
    let levelled = |term: f64| if term > 0.0 { (1.0 + term.recip()).recip() } else { 0.0 };
    levelled(variance / (own_mean * own_mean)) + levelled((own_mean / mean).ln().powi(2))
}

/// The estimate of the amounts' mean, in the unit of the sufficient statistics.
#[derive(Clone, Copy, Debug)]
pub(super) struct Severity {
    pub mean: f64,
    /// The share of the way from the sample's own mean to the posterior mean that it goes.
    pub trust: f64,
    pub credibility: f64,
    /// The share of the estimate that the background's values make up.
    pub borrowed: f64,
    pub uncertainty: Uncertainty,
}

impl Severity {
    pub fn new(averaged: &Averaged, limit: &Limit) -> Self {
        let shift = averaged.mean - averaged.own;
        let trust = trust(shift, averaged.limit(limit, shift));
        let mean = averaged.own + trust * shift;
        Self {
            mean,
            trust,
            credibility: 1.0 - trust * (1.0 - averaged.credibility),
            borrowed: if mean > 0.0 { (trust * averaged.lent / mean).clamp(0.0, 1.0) } else { 0.0 },
            uncertainty: Uncertainty {
                posterior: averaged.std_dev,
                fitted: averaged.fitted_error,
                outlier: averaged.sufficient.outlier,
                moved: mean - averaged.own,
                held: averaged.mean - mean,
                tail_index: averaged.sufficient.far_index,
            },
        }
    }
}

impl Averaged {
    /// L, on the side of `shift`. A background of unlike groups has a longer tail than any one of them, so a fit is let far
    /// above the sample only as other groups show that they are alike.
    fn limit(&self, limit: &Limit, shift: f64) -> f64 {
        let alike = self.others
            / (self.others + 1.0)
            / (1.0 + (self.prior_spread / limit.alike_spread).powi(4));
        let multiple = if shift > 0.0 {
            limit.above * (limit.above_if_alike / limit.above).powf(alike)
        } else {
            limit.below
        };
        // One amount cannot show that a chosen background suits it.
        let checked = ((self.sufficient.count() - 1.0) / THIN).max(self.others).clamp(0.0, 1.0);
        checked * multiple * self.own_error.powf(alike) * self.unaided_error.powf(1.0 - alike)
    }
}

/// tanh(x)/x, where x is the `shift` over the `limit`.
fn trust(shift: f64, limit: f64) -> f64 {
    let size = shift.abs() / limit;
    if size > 0.0 { size.tanh() / size } else { 1.0 }
}
