//! Tests whether two arms' amounts have one shape, and says how far to move towards the plain result if not.
//!
//! There are two tests, each of a function of the amounts that the score does not follow. Its residual has mean 0 in every
//! arm under the model, with the fitting of the scale allowed for. It goes through the same regression as the score.

use nalgebra::DVector;

use super::regression::Regression;
use super::sums::{MISFIT, RESPONSES, sum_of_squares};
use crate::score::Directions;

/// The misfit, in standard errors, from which the plain values get any weight. The second test is nearly the plain test
/// itself, so a lower bar there would add to the false alarms.
const START: Directions<f64> = Directions { small: 1.5, large: 2.0 };
/// They get all of it this much further on.
const RAMP: f64 = 1.5;

impl Regression {
    /// The standard normal score of the arm's mean residual against the control's, on the larger of the pooled and the
    /// separate variances.
    pub fn misfit(&self, response: usize) -> f64 {
        let mut residual = DVector::zeros(3 * RESPONSES);
        (residual[response], residual[RESPONSES + response], residual[2 * RESPONSES + response]) =
            (1.0, -1.0, -1.0);
        let [control, arm] = self.arms.each_ref().map(|arm| &arm.moments);
        let [control_squares, arm_squares] =
            [control, arm].map(|it| sum_of_squares(&it.squares, &residual));
        // With a single price there are no residuals but those of rounding.
        let variance = (control_squares + arm_squares) / (control.count + arm.count) + 1e-8;
        let pooled = variance * (control.count.recip() + arm.count.recip());
        let separate = control_squares / control.count.powi(2) + arm_squares / arm.count.powi(2);
        residual.dot(&(&arm.mean - &control.mean)) / (self.inflation * pooled.max(separate)).sqrt()
    }

    /// The weight ω on the plain values: 3t² − 2t³, as t runs from 0 to 1 along the ramp of the test that is further on.
    pub fn plain_weight(&self) -> f64 {
        let small = self.misfit(MISFIT.small).abs() - START.small;
        let large = self.misfit(MISFIT.large).abs() - START.large;
        let t = (small.max(large) / RAMP).clamp(0.0, 1.0);
        t * t * (3.0 - 2.0 * t)
    }
}
