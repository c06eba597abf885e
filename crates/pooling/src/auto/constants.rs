//! What each of the default estimator's fitted constants means. Their values are in `fitted`.

use super::component::COMPONENTS;
use super::hierarchy::Cohesion;
use super::uncertainty::Inflation;

/// Every constant of the default estimator that was fitted to data.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Constants {
    /// π, the weights of the prior's components, fitted by marginal likelihood.
    pub weights: [f64; COMPONENTS],
    /// Also fitted by marginal likelihood.
    pub cohesion: Cohesion,
    /// Tuned to mean squared error.
    pub limit: Limit,
    /// Tuned to the interval score.
    pub inflation: Inflation,
}

/// The most that the estimate may differ from the sample's own, in its standard errors (Efron and Morris, 1971).
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Limit {
    /// Upwards, for a lone sample.
    pub above: f64,
    /// Upwards, when many other groups have shown the groups to be alike.
    pub above_if_alike: f64,
    /// The groups count as half alike at this spread of the tilt's coefficients.
    pub alike_spread: f64,
    /// Downwards. A sample is far more often too high by chance than too low by as much.
    pub below: f64,
}
