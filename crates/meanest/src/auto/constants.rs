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
    /// Downwards, for a lone sample.
    pub below: f64,
    /// Upwards, when many other groups have shown how alike the groups are.
    pub above_in_portfolio: f64,
    /// Downwards, then.
    pub below_in_portfolio: f64,
}
