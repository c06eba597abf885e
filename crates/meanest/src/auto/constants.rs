//! What each of the default estimator's fitted constants means. Their values are in `fitted`.

pub use crate::uncertainty::Reach;

/// The number of kinds of likeness.
pub const KINDS: usize = 6;
/// The index of the kind under which the sample and the background have one law.
pub(super) const SAME: usize = 0;
/// The index of the kind under which they differ a little.
pub(super) const CLOSE: usize = 1;
/// The index of the kind under which the background says nothing, so that the sample's own mean is used.
pub(super) const UNRELATED: usize = KINDS - 1;

/// Every constant of the default estimator that was fitted to data.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Constants {
    /// The kinds of likeness, from the same to unrelated.
    pub kinds: [Kind; KINDS],
    /// In a portfolio, the kinds' prior weights count as this many groups.
    pub prior_groups: f64,
    /// The share of what its own cap cuts that a sample with a background gets back, counting no value as more than
    /// twice the cap.
    pub recovery: f64,
    /// How far the estimate may move from the sample's own.
    pub limit: Limit,
    /// How far the interval reaches.
    pub reach: Reach,
}

/// One way in which a sample may resemble its background: a normal prior on the tilt's coefficients.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Kind {
    /// Its name in the docs.
    pub name: &'static str,
    /// Its prior weight. The weights need not sum to 1.
    pub weight: f64,
    /// The standard deviation of the bounded tilt's coefficient, which changes the scale.
    pub scale: f64,
    /// That of the logarithmic tilt's, which changes the tail index.
    pub index: f64,
    /// The mean of the latter, in its standard deviations. Positive means that the sample's tail is the heavier.
    pub lean: f64,
    /// The standard deviation of a soft step at the sample's median.
    pub step: f64,
    /// The rate at which the log of that grows with the step's position.
    pub growth: f64,
}

/// The most that the estimate may differ from the sample's own, in its standard errors (Efron and Morris, 1971).
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Limit {
    /// Upwards.
    pub above: f64,
    /// Downwards.
    pub below: f64,
    /// The log of the factor on both when all the other groups are alike.
    pub widening: f64,
}
