//! The one test, for the scores and the plain values alike, of any hypothesis about two arms' figures.
//!
//! # Formula
//! An arm's figure μ is its mean, or its ratio of totals, adjusted for the covariates. A hypothesis says that
//! w₁μ₁ − w₀μ₀ is some offset, and the test is Student's on what is left over, T.
//!
//! A hypothesis also implies each arm's size z, which is its mean if no value is negative. The covariates' slopes are in
//! proportion to z, and T has two variances, of which the larger counts:
//!
//! - **Pooled:** the residuals of both arms give φ in var(unit) = φ zᵖ, as in a Tweedie model. This holds when an arm is
//!   too small to have met its large values. Its say fades as each arm's own variance becomes precise. A share's is binomial.
//! - **Separate:** each arm's own, as in Welch's test. This holds when the treatment changes the variance.
//!
//! Both are taken along zᵖ to a third of the way from the hypothesis to the estimate, which removes T's skew as a
//! likelihood ratio would. Counts are too coarse for that, so as p falls to 1 the pooled one stays at the hypothesis.

use nalgebra::{DMatrix, Matrix6, Vector6};

use super::inference::StdError;
use super::regression::Regression;
use super::sums::{ArmSums, DENOMINATOR, RESPONSES, VALUE, sum_of_squares};

/// The pooled variance has half its say when the smaller arm's own has this many effective degrees of freedom, and so is
/// known to 14%.
const PRECISE: f64 = 100.0;

/// An arm's slopes are magnified to the other's scale as if it were at least this share of the two arms' size. An arm
/// with next to nothing has only noise to magnify.
const LEAST_SIZE: f64 = 0.25;

/// With no freak, heavy-tailed values are up to about this many times as noisy as their scores.
const USUAL_NOISE: f64 = 3.0;

/// Something for the control, then for the arm.
type Both = [f64; 2];

/// One arm's value and denominator, and the two parts of what the covariates predict of them.
struct ArmMoments {
    count: f64,
    mean: Vector6<f64>,
    squares: Matrix6<f64>,
    /// Its unadjusted figure,
    figure: f64,
    /// and the same of the values without their signs.
    size: f64,
}

impl ArmMoments {
    fn new(sums: &ArmSums, plain_weight: f64) -> Self {
        let mut blend = DMatrix::zeros(6, 3 * RESPONSES);
        for row in 0..6 {
            let (of, first) = ([VALUE, DENOMINATOR][row % 2], row / 2 * RESPONSES);
            blend[(row, first + of.scored)] = 1.0 - plain_weight;
            blend[(row, first + of.plain)] = plain_weight;
        }
        let moments = sums.moments.mapped(&blend);
        let mean: Vector6<f64> = moments.mean.fixed_rows::<6>(0).into();
        let losses = (1.0 - plain_weight) * sums.losses.scored + plain_weight * sums.losses.plain;
        Self {
            count: moments.count,
            squares: moments.squares.fixed_view::<6, 6>(0, 0).into(),
            figure: mean.x / mean.y,
            size: (mean.x + 2.0 * losses / moments.count).max(mean.x.abs()) / mean.y,
            mean,
        }
    }

    /// The sum of the squares of value − figure × denominator.
    fn spread(&self) -> f64 {
        sum_of_squares(&self.squares, &residual(self.figure))
    }

    /// The total of its denominators, or its count.
    fn exposure(&self) -> f64 {
        self.count * self.mean.y
    }
}

/// That w₁μ₁ − w₀μ₀ is `offset`.
#[derive(Clone, Copy)]
pub(super) struct Hypothesis {
    weights: Both,
    offset: f64,
    /// What it implies of the arms' figures, and of their sizes up to a common factor.
    figures: Both,
    sizes: Both,
    /// The change in size behind the offset, which is in proportion to the scores' level.
    at_level: f64,
}

/// How an arm's rows are adjusted under a hypothesis: its residual less its scale times the prediction.
struct Adjustment {
    residuals: [Vector6<f64>; 2],
    prediction: Vector6<f64>,
    scales: Both,
}

/// T, and its standard error.
#[derive(Clone, Copy)]
pub(super) struct Statistic {
    pub value: f64,
    pub std_error: f64,
}

/// What all of an experiment's tests have in common.
#[derive(Clone, Copy)]
pub(super) struct Setting {
    pub is_share: bool,
    /// Tweedie's p.
    pub power: f64,
    pub unit: f64,
    pub unscored_variance: f64,
}

pub(super) struct Test {
    arms: [ArmMoments; 2],
    /// The arms' shares of the exposure, and the figure and the size of the two together.
    shares: Both,
    figure: f64,
    pub size: f64,
    /// Their shares of the units, and their mean denominators after adjustment.
    unit_shares: Both,
    densities: Both,
    /// The figures are in multiples of this.
    pub unit: f64,
    pub freedom: f64,
    pub is_share: bool,
    power: f64,
    inflation: f64,
    pooled_say: f64,
    /// The relative variance of the plain figure of both arms,
    level_variance: f64,
    /// and the part of it that the scores' own variance leaves out.
    unscored_variance: f64,
}

impl Test {
    pub fn new(
        regression: &Regression,
        plain_weight: f64,
        Setting { is_share, power, unit, unscored_variance }: Setting,
    ) -> Self {
        let plain_weight = share_of_values(regression, plain_weight);
        let arms = regression.arms.each_ref().map(|arm| ArmMoments::new(arm, plain_weight));
        let exposure = arms[0].exposure() + arms[1].exposure();
        let shares = arms.each_ref().map(|arm| arm.exposure() / exposure);
        let unit_shares = arms.each_ref().map(|arm| arm.count / (arms[0].count + arms[1].count));
        let overall =
            |of: fn(&ArmMoments) -> f64| shares[0] * of(&arms[0]) + shares[1] * of(&arms[1]);
        let (figure, size) = (overall(|arm| arm.figure), overall(|arm| arm.size));

        let squares: f64 = arms.iter().map(ArmMoments::spread).sum();
        let own_variance = if size > 0.0 { squares / (exposure * size).powi(2) } else { 0.0 };
        let unscored_variance = (1.0 - plain_weight).powi(2) * unscored_variance;
        let precision = |response: usize| variance_freedom(&regression.arms, response);
        let precision =
            (1.0 - plain_weight) * precision(VALUE.scored) + plain_weight * precision(VALUE.plain);
        // With clusters, the variance is known no better than their number allows.
        let precision =
            if regression.is_clustered { precision.min(regression.freedom) } else { precision };
        Self {
            freedom: regression.freedom,
            is_share,
            inflation: regression.inflation,
            pooled_say: if is_share { 1.0 } else { (1.0 + (precision / PRECISE).powi(2)).recip() },
            level_variance: own_variance + unscored_variance,
            unscored_variance,
            densities: densities(&arms, unit_shares),
            unit_shares,
            arms,
            shares,
            figure,
            size,
            unit,
            power,
        }
    }

    /// The size of both arms together, in the data's units.
    pub fn level(&self) -> f64 {
        self.size * self.unit
    }

    pub fn arm_size(&self) -> f64 {
        self.arms[1].size
    }

    /// Whether the covariates predict anything.
    pub fn is_adjusted(&self) -> bool {
        self.arms.iter().any(|arm| arm.mean.iter().skip(2).any(|&mean| mean != 0.0))
    }

    /// Whether the values are all on one side of zero.
    pub fn is_one_sided(&self) -> bool {
        self.lean().abs() > 1.0 - 1e-6
    }

    /// How much a size grows with its figure: 1 if no value is negative, and 0 if gains and losses balance.
    fn lean(&self) -> f64 {
        if self.size > 0.0 { self.figure / self.size } else { 0.0 }
    }

    /// That the arm's figure is the control's plus `difference`. `estimate` is the fitted difference.
    pub fn difference_is(&self, difference: f64, estimate: f64) -> Hypothesis {
        let moves = [-self.shares[1] * difference, self.shares[0] * difference];
        let mut control = self.figure + moves[0];
        if self.is_share {
            control = control.min(1.0 - difference.max(0.0)).max(-difference.min(0.0));
        }
        Hypothesis {
            weights: [1.0; 2],
            offset: difference,
            figures: [control, control + difference],
            sizes: moves.map(|by| {
                if self.size > 0.0 { (self.size + self.lean() * by).max(0.0) } else { 1.0 }
            }),
            at_level: (difference.abs() / self.lean().abs().max(f64::EPSILON))
                .min(estimate.abs().max((self.arms[1].size - self.arms[0].size).abs())),
        }
    }

    /// That the arm's figure is the control's times `ratio`.
    pub fn ratio_is(&self, ratio: f64) -> Hypothesis {
        let mut control = self.figure / (self.shares[0] + self.shares[1] * ratio.abs());
        if self.is_share {
            control = control.min(ratio.abs().recip());
        }
        let (figures, sizes) = ([control, control * ratio], [1.0, ratio.abs()]);
        Hypothesis { weights: [ratio, 1.0], offset: 0.0, figures, sizes, at_level: 0.0 }
    }

    /// That the arm's own figure is `figure`. The control only lends its residuals and its covariates.
    pub fn figure_is(&self, figure: f64, control: f64) -> Hypothesis {
        let implied = self.difference_is(figure - control, 0.0);
        Hypothesis {
            weights: [0.0, 1.0],
            offset: figure,
            figures: [control, figure],
            at_level: self.arms[1].size,
            ..implied
        }
    }

    pub fn statistic(&self, hypothesis: &Hypothesis) -> Statistic {
        let (weights, adjustment) = (hypothesis.weights, self.adjustment(hypothesis));
        let [control, arm] = self.adjusted(&adjustment);
        let value = weights[1] * arm - weights[0] * control - hypothesis.offset;

        let distances = self.distances(weights, value);
        let separate = self.separate_variance(weights, &adjustment, distances);
        let pooled = self.pooled_variance(hypothesis, &adjustment, distances);
        let variance = self.inflation * (separate + self.pooled_say * (pooled - separate).max(0.0))
            + self.level_variance(hypothesis, value);
        let is_rounding = variance == 0.0 && value.abs() < 1e-9 * self.size;
        Statistic { value: if is_rounding { 0.0 } else { value }, std_error: variance.sqrt() }
    }

    pub fn std_error(&self, statistic: Statistic) -> StdError {
        StdError { value: statistic.std_error, freedom: self.freedom }
    }

    /// The regression of both arms' residuals, with the hypothesis undone, on the covariates.
    fn adjustment(&self, hypothesis: &Hypothesis) -> Adjustment {
        // A figure beyond both arms' would put the denominators' own spread in the residuals, and no interval would close.
        let [a, b] = self.arms.each_ref().map(|arm| arm.figure);
        let figures = hypothesis.figures.map(|figure| figure.max(a.min(b)).min(a.max(b)));
        let overall = |of: Both| self.unit_shares[0] * of[0] + self.unit_shares[1] * of[1];
        let scales = [0, 1].map(|side| hypothesis.sizes[side] * self.densities[side]);
        let scales = scales.map(|scale| scale / overall(scales).max(f64::MIN_POSITIVE));
        let undo = scales.map(|scale| scale.max(LEAST_SIZE).recip());
        let [control, arm] =
            undo.map(|it| it / overall([undo[0] * scales[0], undo[1] * scales[1]]).max(LEAST_SIZE));
        let prediction =
            Vector6::new(0.0, 0.0, control, -control * figures[0], arm, -arm * figures[1]);
        Adjustment { residuals: figures.map(residual), prediction, scales }
    }

    /// Each arm's figure, less what its covariates predict beyond those of both arms.
    pub fn adjusted_figures(&self, hypothesis: &Hypothesis) -> Both {
        self.adjusted(&self.adjustment(hypothesis))
    }

    fn adjusted(&self, Adjustment { prediction, scales, .. }: &Adjustment) -> Both {
        [0, 1].map(|side| {
            let (arm, other) = (&self.arms[side], &self.arms[1 - side]);
            let imbalance = self.unit_shares[1 - side] * prediction.dot(&(arm.mean - other.mean));
            arm.figure - scales[side] * imbalance / arm.mean.y
        })
    }

    /// How much of the prediction each arm's figure brings to T.
    fn slopes(&self, weights: Both, adjustment: &Adjustment) -> Both {
        [0, 1].map(|side| weights[side] * adjustment.scales[side] / self.arms[side].mean.y)
    }

    fn pooled_variance(
        &self,
        hypothesis: &Hypothesis,
        adjustment: &Adjustment,
        distances: Both,
    ) -> f64 {
        let Adjustment { residuals, prediction, scales } = adjustment;
        let [control, arm] = &self.arms;
        let squares = |side: usize| {
            sum_of_squares(&self.arms[side].squares, &(residuals[side] - prediction * scales[side]))
        };
        let (squares, count) = (squares(0) + squares(1), control.count + arm.count);
        let of_units = if self.is_share {
            let total = control.squares.m11 + arm.squares.m11;
            let unexplained = if total > 0.0 { squares / total } else { 1.0 };
            hypothesis.figures.map(|share| unexplained * (share * (1.0 - share)).max(0.0))
        } else {
            let largest = hypothesis.sizes[0].max(hypothesis.sizes[1]);
            let growth = hypothesis.sizes.map(|size| (size / largest).powf(self.power));
            let expected = control.exposure() * growth[0] + arm.exposure() * growth[1];
            // As in the test of two shares, the part of the variance that is in the counts is measured about the hypothesis.
            let between = |side: usize| {
                let (arm, residual) =
                    (&self.arms[side], residuals[side].dot(&self.arms[side].mean));
                let adjusted =
                    (self.adjusted(adjustment)[side] - hypothesis.figures[side]) * arm.mean.y;
                arm.count * residual.abs().min(adjusted.abs()).powi(2)
            };
            let dispersion = (squares + (2.0 - self.power) * (between(0) + between(1))) / expected
                * count
                / (count - 2.0);
            [0, 1].map(|side| {
                let carried = (-2.0 / 3.0 * (self.power - 1.0) * distances[side]).exp();
                (dispersion * growth[side] * carried).max(self.unmet_variance(side, hypothesis))
            })
        };
        let of_arm = |side: usize| {
            hypothesis.weights[side].powi(2) * of_units[side] / self.arms[side].exposure()
        };
        // The units are a sample too. That cancels in a lift, but not in a difference.
        let slopes = self.slopes(hypothesis.weights, adjustment);
        let predicted = sum_of_squares(&(control.squares + arm.squares), prediction);
        of_arm(0) + of_arm(1) + predicted * ((slopes[1] - slopes[0]) / count).powi(2)
    }

    /// The log of each arm's size under the hypothesis over its own, where T is `excess`. It is right to first order, and
    /// stays bounded where either size is 0.
    fn distances(&self, weights: Both, excess: f64) -> Both {
        let moves = [self.shares[1] * excess, -self.shares[0] * excess];
        [0, 1].map(|side| {
            let growth = self.lean() * moves[side] * weights[side].signum();
            let midway = weights[side].abs() * self.arms[side].size + growth.max(0.0) / 2.0;
            growth / midway.max(-growth).max(f64::MIN_POSITIVE)
        })
    }

    /// An arm with next to no amounts says nothing of their scale. What it lacks of its size under the hypothesis may then
    /// be a few amounts like the other arm's, whose variance is Poisson's. This fades from three amounts on.
    fn unmet_variance(&self, side: usize, Hypothesis { sizes, .. }: &Hypothesis) -> f64 {
        let total = |arm: &ArmMoments| arm.size * arm.exposure();
        let squares = |arm: &ArmMoments| arm.squares.m11 + arm.count * arm.mean.x * arm.mean.x;
        let (arm, other) = (&self.arms[side], &self.arms[1 - side]);
        let amounts = total(arm).powi(2) / squares(arm).max(f64::MIN_POSITIVE);
        let size =
            self.size * sizes[side] / (self.shares[0] * sizes[0] + self.shares[1] * sizes[1]);
        let amount = other.spread() / total(other).max(f64::MIN_POSITIVE);
        (size - arm.size).max(0.0) * amount / (1.0 + (amounts / 3.0).powi(4))
    }

    fn separate_variance(&self, weights: Both, adjustment: &Adjustment, distances: Both) -> f64 {
        let slopes = self.slopes(weights, adjustment);
        let slope = self.unit_shares[1] * slopes[0] + self.unit_shares[0] * slopes[1];
        let variance = |side: usize| {
            let (arm, weight) = (&self.arms[side], weights[side]);
            // The prediction is at the hypothesis already.
            let mut residual = adjustment.residuals[side];
            residual.x *= (self.power / 3.0 * distances[side]).exp();
            let influence = residual * (weight / arm.mean.y) - adjustment.prediction * slope;
            sum_of_squares(&arm.squares, &influence) / arm.count / (arm.count - 1.0)
        };
        variance(0) + variance(1)
    }

    /// A difference, unlike a lift, is in proportion to the level of both arms. That rests on the few largest values, and
    /// where they have not come, both the level and its variance are too low. So for an offset beyond the estimate, the
    /// variance is that at the higher level: it grows by the level's part in T, which is `excess`, times a lognormal's
    /// ratio of skewness to spread, 3.
    fn level_variance(&self, hypothesis: &Hypothesis, excess: f64) -> f64 {
        // Past twice the size, an offset is no longer a change at this level.
        let offset = hypothesis.offset.clamp(-2.0 * self.size, 2.0 * self.size);
        let unseen = if self.is_share { 0.0 } else { 3.0 * (-offset * excess).max(0.0) };
        hypothesis.at_level.powi(2) * self.unscored_variance + unseen * self.level_variance
    }
}

/// The share of the values in a blend that has moved this `weight` of the way to them. Where a freak makes them far
/// noisier than the scores, even a little would swamp those, so the noise is made to grow geometrically with the weight.
fn share_of_values(regression: &Regression, weight: f64) -> f64 {
    let spread = |weight| {
        regression.arms.iter().map(|arm| ArmMoments::new(arm, weight).spread()).sum::<f64>()
    };
    if weight == 0.0 || weight == 1.0 {
        return weight;
    }
    let excess = ((spread(1.0) / spread(0.0)).sqrt() / USUAL_NOISE).ln().min(100.0);
    if excess > 0.0 { (weight * excess).exp_m1() / excess.exp_m1() } else { weight }
}

/// Picks out value − figure × denominator.
fn residual(figure: f64) -> Vector6<f64> {
    Vector6::new(1.0, -figure, 0.0, 0.0, 0.0, 0.0)
}

/// Each arm's mean denominator, less what its covariates predict beyond those of both arms.
fn densities(arms: &[ArmMoments; 2], unit_shares: Both) -> Both {
    let predicted = |arm: &ArmMoments| arm.mean[3] + arm.mean[5];
    [0, 1].map(|side| {
        let imbalance =
            unit_shares[1 - side] * (predicted(&arms[side]) - predicted(&arms[1 - side]));
        (arms[side].mean.y - imbalance).max(0.0)
    })
}

/// The effective degrees of freedom of the smaller arm's variance: twice its units, over both arms' kurtosis.
fn variance_freedom(arms: &[ArmSums; 2], response: usize) -> f64 {
    let [control, arm] = arms.each_ref().map(|arm| arm.moments.count);
    let squares: f64 = arms.iter().map(|arm| arm.moments.squares[(response, response)]).sum();
    let fourths: f64 = arms.iter().map(|arm| arm.fourths[response]).sum();
    if fourths > 0.0 {
        2.0 * control.min(arm) / (control + arm) * squares * squares / fourths
    } else {
        0.0
    }
}
