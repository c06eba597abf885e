//! Estimates the mean and tail of heavy-tailed data from a small sample, by borrowing the tail of a large related one.
//!
//! ```
//! // Quantiles of two Pareto laws with the same tail index. The sample's law has mean 2.
//! let pareto = |n: u32, scale: f64| -> Vec<f64> {
//!     (0..n).map(|i| scale * ((f64::from(i) + 0.5) / f64::from(n)).powf(-0.4)).collect()
//! };
//! let estimate = meanest::estimate(&pareto(500, 1.2), &pareto(100_000, 1.0))?;
//!
//! assert!(estimate.interval(0.95)?.contains(2.0));
//! # Ok::<(), meanest::Error>(())
//! ```
//!
//! For more control, build a [`Sample`] and a [`Background`] and give them to an [`Estimator`]. The extension
//! points are [`Estimator`], [`Rater`], [`threshold::ThresholdRule`] and [`tilt::SufficientStatistic`].
//! [`portfolio`] estimates many groups that learn from each other, [`tariff`] a book with several factors or
//! policy terms, [`compare`] the effect of an experiment, and
//! [`plan`] the size that one needs. [`Score`] lends the comparison's score to other tools.

pub mod backtest;
mod baseline_estimators;
mod method;
mod tilt_estimator;

pub use baseline_estimators::{BayesPareto, ParetoTail, Peng, SampleMean, Winsorized};
pub use meanest_baselines as baselines;
pub use meanest_core::{
    Backgrounds, BothTails, Diagnostics, Error, Estimate, Estimator, FittedDistribution, HeavyTail,
    Interval, LeftTail, Quantity, Rater, Rates, Source, TailIndex, Warning, bootstrap, rating,
};
pub use meanest_evt as evt;
pub use meanest_evt::{Background, Observation, Sample};
pub use meanest_experiment::{Curve, Score, compare, plan};
#[doc(hidden)]
pub use meanest_pooling::tuning;
pub use meanest_pooling::{Auto, portfolio};
pub use meanest_tariff as tariff;
pub use meanest_threshold as threshold;
pub use meanest_tilt as tilt;
pub use method::Method;
pub use tilt_estimator::{Kappa, Tilt};

/// Estimates the mean of `sample` with the default estimator, [`Auto`], borrowing the tail of `background`.
///
/// # Errors
/// If either slice is empty or holds NaN or infinity, or as [`Estimator::estimate`].
pub fn estimate<X: Observation, Y: Observation>(
    sample: &[X],
    background: &[Y],
) -> Result<Estimate, Error> {
    let sample = Sample::new(sample)?;
    let background = Background::new(Sample::new(background).map_err(Error::Background)?);
    Auto.estimate(&sample, Some(&background))
}

/// Compiles and runs the README's code with the other examples.
#[cfg(doctest)]
#[doc = include_str!(concat!(env!("CARGO_MANIFEST_DIR"), "/", env!("CARGO_PKG_README")))]
struct Readme;
