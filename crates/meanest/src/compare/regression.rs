//! The analysis of covariance: every response on the arm and the covariates.

use nalgebra::{DMatrix, DVector};

use super::inference::StdError;
use super::sums::{ArmSums, CoMoments, RESPONSES};

/// With fewer units than this for each regressor, the slopes fit noise, and predict far outside the data.
const UNITS_PER_SLOPE: f64 = 8.0;

pub(super) struct Regression {
    /// For the control and the arm: the responses, and then what the covariates predict of each in two parts. The
    /// parts come from the control's rows and from the arm's, so that each can be put on the other's scale.
    pub arms: [ArmSums; 2],
    /// The residual degrees of freedom.
    pub freedom: f64,
    /// The factor on a variance that pays for fitting the slopes.
    pub inflation: f64,
    /// Whether there are covariates, but too few units to use them.
    pub is_unadjusted: bool,
}

impl Regression {
    /// # Formula
    /// With S the regressors' sums of squares within the arms, q its rank and g the gap between the arms' means of them,
    /// the inflation is (N − 2)/(N − 2 − q) × [1 + gᵀS⁻¹g/(1/n₀ + 1/n₁)].
    pub fn new(arms: [&ArmSums; 2], design: &DMatrix<f64>) -> Self {
        let [control, arm] = arms.map(|arm| arm.moments.mapped(design));
        let (within, count) = (&control.squares + &arm.squares, control.count + arm.count);
        let inverse = Inverse::new(&within, count);
        let root = &inverse.root;
        let freedom = count - 2.0 - root.ncols() as f64;
        let gap: DVector<f64> = (&arm.mean - &control.mean).rows_range(RESPONSES..).into();
        let distance =
            root.tr_mul(&gap).norm_squared() / (control.count.recip() + arm.count.recip());

        let mut with_predictions = DMatrix::zeros(3 * RESPONSES, within.nrows());
        with_predictions.view_mut((0, 0), (RESPONSES, RESPONSES)).fill_with_identity();
        for (first, part) in [(RESPONSES, &control), (2 * RESPONSES, &arm)] {
            let slopes = inverse.slopes(&part.squares);
            with_predictions
                .view_range_mut(first..first + RESPONSES, RESPONSES..)
                .tr_copy_from(&slopes);
        }
        let fitted = |moments: CoMoments, of: &ArmSums| ArmSums {
            moments: moments.mapped(&with_predictions),
            ..*of
        };
        Self {
            is_unadjusted: false,
            arms: [fitted(control, arms[0]), fitted(arm, arms[1])],
            freedom,
            inflation: (count - 2.0) / freedom * (1.0 + distance),
        }
    }

    pub fn is_supported(&self) -> bool {
        let count = self.arms[0].moments.count + self.arms[1].moments.count;
        UNITS_PER_SLOPE * (count - 2.0 - self.freedom) <= count
    }

    /// The degrees of freedom of a contrast with these variances: Satterthwaite's, and at most the residuals'.
    pub fn freedom_of(&self, variances: [f64; 2]) -> f64 {
        let [control, arm] = [0, 1].map(|side| StdError {
            value: variances[side].sqrt(),
            freedom: self.arms[side].moments.count - 1.0,
        });
        control.plus(arm).freedom.min(self.freedom)
    }
}

/// A generalised inverse WWᵀ of the sums of squares of the variables after the responses, which may be collinear.
pub(super) struct Inverse {
    /// W, which has a column for each of their dimensions.
    root: DMatrix<f64>,
}

impl Inverse {
    /// From all the variables' sums of `squares` over `count` units.
    pub fn new(squares: &DMatrix<f64>, count: f64) -> Self {
        let regressors = squares.view_range(RESPONSES.., RESPONSES..);
        if regressors.is_empty() {
            return Self { root: DMatrix::zeros(0, 0) };
        }
        // A regressor varies over a range of about 1, so a smaller variance is rounding.
        let scale = |sum: f64| if sum > 1e-12 * count { sum.sqrt().recip() } else { 0.0 };
        let scales = DMatrix::from_diagonal(&regressors.diagonal().map(scale));
        let correlation = (&scales * regressors * &scales).symmetric_eigen();
        let kept =
            Vec::from_iter((0..scales.nrows()).filter(|&at| correlation.eigenvalues[at] > 1e-8));
        let lengths = correlation.eigenvalues.select_rows(&kept).map(|it| it.sqrt().recip());
        let root = scales
            * correlation.eigenvectors.select_columns(&kept)
            * DMatrix::from_diagonal(&lengths);
        Self { root }
    }

    /// The least-squares slopes, a column for each response, from the products in `squares`.
    pub fn slopes(&self, squares: &DMatrix<f64>) -> DMatrix<f64> {
        &self.root * self.root.tr_mul(&squares.view_range(RESPONSES.., ..RESPONSES))
    }
}
