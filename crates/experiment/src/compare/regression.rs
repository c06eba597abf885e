//! The analysis of covariance: every response on the arm and the covariates.

use nalgebra::{DMatrix, DVector};

use super::clusters::Balance;
use super::inference::StdError;
use super::sums::{ArmSums, CoMoments, RESPONSES};

/// With fewer units than this for each regressor, or clusters for each that varies between them, the slopes fit noise, and predict far outside the data.
const UNITS_PER_SLOPE: f64 = 8.0;

pub(super) struct Regression {
    /// For the control and the arm: the responses, and then what the covariates predict of each in two parts. The
    /// parts come from the control's rows and from the arm's, so that each can be put on the other's scale. With
    /// clusters, the sums of squares are the [jackknife's](super::clusters).
    pub arms: [ArmSums; 2],
    /// The degrees of freedom of a contrast: Satterthwaite's, and at most the residuals'.
    pub freedom: f64,
    /// Whether there are enough units, and enough clusters, for the slopes.
    pub is_supported: bool,
    pub is_clustered: bool,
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
        let rank = root.ncols() as f64;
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
        let clusters = arms.map(|arm| {
            let clusters = arm.clusters.as_ref()?.mapped(design);
            Some((clusters.leverages(root), clusters))
        });
        let fitted = |moments: CoMoments, side: usize| {
            let mut moments = moments.mapped(&with_predictions);
            if let Some((leverages, clusters)) = &clusters[side] {
                moments.squares = clusters.mapped(&with_predictions).squares(leverages);
            }
            ArmSums { moments, clusters: None, ..*arms[side] }
        };
        let balances = [0, 1].map(|side| match &clusters[side] {
            Some((_, clusters)) => clusters.balance(),
            None => Balance::of_units(arms[side].moments.count),
        });
        // What was assigned, and how many degrees of freedom the slopes take from it.
        let leverages = || clusters.iter().flatten().flat_map(|(leverages, _)| leverages);
        let (assigned, spent) = match leverages().count() {
            0 => (count, rank),
            clusters => (clusters as f64, leverages().sum()),
        };
        Self {
            is_unadjusted: false,
            is_clustered: clusters[0].is_some(),
            is_supported: supports(count, rank) && supports(assigned, spent),
            arms: [fitted(control, 0), fitted(arm, 1)],
            freedom: satterthwaite(balances).min(assigned - 2.0 - spent),
            inflation: (count - 2.0) / (count - 2.0 - rank) * (1.0 + distance),
        }
    }
}

/// Whether so many units, or clusters, are enough for so many slopes.
pub(super) fn supports(count: f64, slopes: f64) -> bool {
    UNITS_PER_SLOPE * slopes <= count
}

/// The degrees of freedom of the contrast of two arms that are alike but for their sizes.
pub(crate) fn satterthwaite(arms: [Balance; 2]) -> f64 {
    let [control, arm] = arms.map(|it| StdError { value: it.variance.sqrt(), freedom: it.freedom });
    control.plus(arm).freedom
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

    pub fn root(&self) -> &DMatrix<f64> {
        &self.root
    }

    /// The least-squares slopes, a column for each response, from the products in `squares`.
    pub fn slopes(&self, squares: &DMatrix<f64>) -> DMatrix<f64> {
        &self.root * self.root.tr_mul(&squares.view_range(RESPONSES.., ..RESPONSES))
    }
}
