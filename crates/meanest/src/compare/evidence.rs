//! The test that assumes nothing of the tails, and the tipping point that it judges.

use meanest_evt::{Moments, Sample};

use super::inference::{Inference, Noise};
use super::reference::PlainPair;
use super::results::TippingPoint;
use crate::{Error, Interval};

/// The buyers that a tipping point speaks of are the top one in this many.
const TOP_BUYERS: u64 = 100;

/// Welch's test, made cautious. On a heavy tail it errs by far the most when the arm that looks the lower has merely
/// missed its largest values. So that arm's error gets the allowance for unseen mass that a single estimate has.
pub(super) struct FreeTest {
    value: f64,
    /// For the interval's lower end, where the control may have more than it shows.
    below: Noise,
    /// For its upper end, where the arm may.
    above: Noise,
}

impl FreeTest {
    /// `floor` is the least standard error allowed.
    pub fn new(plain: &PlainPair, allowance: f64, floor: f64) -> Self {
        let side = |lower: Noise, higher: Noise| {
            let noise = Noise { std_error: allowance * lower.std_error, ..lower }.plus(higher);
            Noise { std_error: noise.std_error.max(floor), ..noise }
        };
        let (control, arm) = (plain.control.noise, plain.arm.noise);
        Self { value: plain.difference(), below: side(control, arm), above: side(arm, control) }
    }

    /// The p-value for an effect in the direction of `fitted`.
    pub fn p_value(&self, fitted: f64, inference: &Inference) -> Result<f64, Error> {
        if self.value.signum() != fitted.signum() {
            return Ok(1.0);
        }
        inference.p_value(self.value, if self.value > 0.0 { self.below } else { self.above })
    }

    /// For a `fitted` difference, where `top_spend` of the arm's figure comes from its top buyers.
    pub fn tipping_point(
        &self,
        fitted: f64,
        top_spend: f64,
        inference: &Inference,
    ) -> Option<TippingPoint> {
        let low = inference.contrast(self.value, self.below).ok()?.interval.low();
        let high = inference.contrast(self.value, self.above).ok()?.interval.high();
        let allowed =
            Interval::new((low - fitted) / top_spend, (high - fitted) / top_spend).ok()?;
        let change = -fitted / top_spend;
        (top_spend > 0.0 && change.is_finite()).then_some(TippingPoint {
            change,
            allowed,
            ruled_out: false,
        })
    }
}

/// The part of a sample's mean that comes from its top 1% of positive values.
pub(super) fn top_spend(all: &Sample<'_>) -> f64 {
    let mut wanted = all.positive_count().div_ceil(TOP_BUYERS);
    let mut top = Vec::new();
    for (value, count) in all.ordered().iter() {
        if wanted == 0 {
            break;
        }
        top.push((value, count.min(wanted) as f64));
        wanted -= count.min(wanted);
    }
    let top = Moments::of(top);
    top.count() / all.count() as f64 * top.mean()
}
