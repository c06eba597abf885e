//! How far the interval reaches on each side of the amounts' mean.
//!
//! # Formula
//! Each side's standard error is the root sum of squares of the posterior standard deviation and of allowances for the
//! model's being wrong, each times a constant. A sample that happens to lack large values has both a low mean and a low
//! standard error, so most are on the high side.

use meanest_core::estimate::Sides;

/// The tail index's odds, γ/(1 − γ), are taken at no more than this index.
const HEAVIEST: f64 = 0.8;

/// The constant on each allowance.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Inflation {
    /// Below: on the plain mean's standard error under the fitted law.
    pub below_fitted: f64,
    /// Below: on what borrowing added.
    pub below_raised: f64,
    /// Below: on what the limit kept the fit from taking away.
    pub below_held: f64,
    /// Above: on the posterior standard deviation times the odds of the tail index.
    pub above_tail: f64,
    /// Above: on the plain mean's standard error under the fitted law.
    pub above_fitted: f64,
    /// Above: on what the sample's own cap cut.
    pub above_outlier: f64,
    /// Above: on what borrowing took away.
    pub above_lowered: f64,
    /// Above: on what the limit kept the fit from adding.
    pub above_held: f64,
}

/// What is known of an estimate's error. All but the last field are in the units of the estimate.
#[derive(Clone, Copy, Debug)]
pub(super) struct Uncertainty {
    /// The posterior standard deviation.
    pub posterior: f64,
    /// The standard error that the plain mean would have under the fitted law.
    pub fitted: f64,
    /// What the sample's own cap cuts from its mean, with no value counted as more than twice the cap.
    pub outlier: f64,
    /// The estimate less the sample's own mean.
    pub moved: f64,
    /// The posterior mean less the estimate: what the limit held back.
    pub held: f64,
    /// The index γ of the far tail.
    pub tail_index: f64,
}

impl Uncertainty {
    pub fn sides(&self, inflation: &Inflation) -> Sides {
        let index = self.tail_index.min(HEAVIEST);
        let below = [
            self.posterior,
            inflation.below_fitted * self.fitted,
            inflation.below_raised * self.moved.max(0.0),
            inflation.below_held * self.held.min(0.0),
        ];
        let above = [
            self.posterior,
            inflation.above_tail * index / (1.0 - index) * self.posterior,
            inflation.above_fitted * self.fitted,
            inflation.above_outlier * self.outlier,
            inflation.above_lowered * self.moved.min(0.0),
            inflation.above_held * self.held.max(0.0),
        ];
        let length = |terms: &[f64]| terms.iter().map(|term| term * term).sum::<f64>().sqrt();
        Sides { below: length(&below), above: length(&above) }
    }
}
