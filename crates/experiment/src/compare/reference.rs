//! What experiment platforms run: Welch's test, with the delta method for a ratio, the usual CUPED and a cap.

use meanest_core::Error;
use nalgebra::DVector;

use super::fit::Fit;
use super::inference::{Inference, StdError};
use super::regression::Inverse;
use super::results::Contrast;
use super::sums::{CoMoments, DENOMINATOR, RESPONSES, VALUE, sum_of_squares};
use crate::covariate::Basis;
use crate::score::Versions;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Reference {
    /// The plain values.
    Welch,
    /// The same, less what a straight line in each covariate predicts.
    Cuped,
    /// That, with every column capped.
    Capped,
}

impl Reference {
    fn version<T>(self, of: Versions<T>) -> T {
        if self == Self::Capped { of.capped } else { of.plain }
    }

    /// The second of `arms` against the first. The slopes are those of both arms together.
    pub(super) fn contrast(
        self,
        fit: &Fit,
        arms: [usize; 2],
        inference: &Inference,
    ) -> Result<Contrast, Error> {
        let design = match self {
            Self::Welch => fit.unadjusted_design(),
            Self::Cuped => fit.design(Basis::Linear),
            Self::Capped => fit.design(Basis::CappedLinear),
        };
        let clusters = arms.map(|arm| fit.arms[arm].clusters.as_ref().map(|it| it.mapped(&design)));
        let arms = arms.map(|arm| fit.arms[arm].moments.mapped(&design));
        let both = arms[0].merge(&arms[1]);
        let inverse = Inverse::new(&both.squares, both.count);
        let slopes = inverse.slopes(&both.squares) * self.gradient(&both).rows(0, RESPONSES);
        let [(control, control_error), (arm, arm_error)] = [0, 1].map(|side| {
            let (arm, clusters) = (&arms[side], clusters[side].as_ref());
            let jackknife = clusters.map(|it| it.squares(&it.leverages(inverse.root())));
            let squares = jackknife.as_ref().unwrap_or(&arm.squares);
            let freedom = clusters.map_or(arm.count - 1.0, |it| it.balance().freedom);
            let mut gradient = self.gradient(arm);
            gradient.rows_range_mut(RESPONSES..).copy_from(&-&slopes);
            let variance = sum_of_squares(squares, &gradient) / (arm.count - 1.0) / arm.count;
            let imbalance = slopes.dot(&(&arm.mean - &both.mean).rows_range(RESPONSES..));
            (self.ratio(arm) - imbalance, StdError { value: variance.sqrt(), freedom })
        });
        let error = control_error.plus(arm_error);
        let is_rounding = error.value == 0.0 && (arm - control).abs() < 1e-9 * arm.abs();
        let per = fit.denominators.as_ref().map_or(1.0, |column| self.version(column.units));
        let unit = self.version(fit.values.units) / per;
        let difference = if is_rounding { 0.0 } else { arm - control };
        inference.contrast(difference * unit, StdError { value: error.value * unit, ..error })
    }

    fn ratio(self, moments: &CoMoments) -> f64 {
        moments.mean[self.version(VALUE)] / moments.mean[self.version(DENOMINATOR)]
    }

    /// How that changes with each variable's mean.
    fn gradient(self, moments: &CoMoments) -> DVector<f64> {
        let mut gradient = DVector::zeros(moments.mean.len());
        (gradient[self.version(VALUE)], gradient[self.version(DENOMINATOR)]) =
            (1.0, -self.ratio(moments));
        gradient / moments.mean[self.version(DENOMINATOR)]
    }
}
