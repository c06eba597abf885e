//! The one test, for the scores and the plain values alike, of any hypothesis about two arms' figures.
//!
//! # Formula
//! An arm's figure μ is its mean, or its ratio of totals, adjusted for the covariates. A hypothesis says that
//! w₁μ₁ − w₀μ₀ is some offset, and the test is Student's on what is left over, T.
//!
//! A hypothesis also implies each arm's size z, which is its mean if no value is negative. The covariates' slopes are in
//! proportion to z, and T has two variances, of which the larger counts:
//!
//! - **Pooled:** the residuals of both arms give φ in var(unit) = φ zᵖ, as in a Tweedie model's score test. This holds
//!   when an arm is too small to have met its large values. Its say fades as each arm's own variance becomes precise.
//! - **Separate:** each arm's own, as in Welch's test. This holds when the treatment changes the variance. It is carried
//!   two thirds of the way to z along zᵖ, which removes the statistic's skew as a likelihood ratio would.

use nalgebra::{DMatrix, Matrix4, Vector4};

use super::inference::StdError;
use super::regression::Regression;
use super::results::MetricKind;
use super::sums::{ArmSums, DENOMINATOR, RESPONSES, VALUE, sum_of_squares};

/// The pooled variance has half its say when the smaller arm's own has this many effective degrees of freedom, and so is
/// known to 14%.
const PRECISE: f64 = 100.0;

/// Something for the control, then for the arm.
type Both = [f64; 2];

/// One arm's value and denominator, and what the covariates predict of each.
struct ArmMoments {
    count: f64,
    mean: Vector4<f64>,
    squares: Matrix4<f64>,
    /// Its unadjusted figure,
    figure: f64,
    /// and the same of the values without their signs.
    size: f64,
}

impl ArmMoments {
    fn new(sums: &ArmSums, plain_weight: f64) -> Self {
        let mut blend = DMatrix::zeros(4, 2 * RESPONSES);
        for (row, (of, first)) in
            [(VALUE, 0), (DENOMINATOR, 0), (VALUE, RESPONSES), (DENOMINATOR, RESPONSES)]
                .into_iter()
                .enumerate()
        {
            (blend[(row, first + of.scored)], blend[(row, first + of.plain)]) =
                (1.0 - plain_weight, plain_weight);
        }
        let moments = sums.moments.mapped(&blend);
        let mean: Vector4<f64> = moments.mean.fixed_rows::<4>(0).into();
        let losses = (1.0 - plain_weight) * sums.losses.scored + plain_weight * sums.losses.plain;
        Self {
            count: moments.count,
            squares: moments.squares.fixed_view::<4, 4>(0, 0).into(),
            figure: mean.x / mean.y,
            size: (mean.x + 2.0 * losses / moments.count).max(mean.x.abs()) / mean.y,
            mean,
        }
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
    /// The part of the offset that is in proportion to the scores' level, which rests on the few largest values.
    at_level: f64,
}

/// T, and its standard error.
#[derive(Clone, Copy)]
pub(super) struct Statistic {
    pub value: f64,
    pub std_error: f64,
}

pub(super) struct Test {
    arms: [ArmMoments; 2],
    /// The arms' shares of the exposure, and the figure and the size of the two together.
    shares: Both,
    figure: f64,
    pub size: f64,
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
        kind: MetricKind,
        power: f64,
        unit: f64,
    ) -> Self {
        let [arms, plain] = [plain_weight, 1.0]
            .map(|weight| regression.arms.each_ref().map(|arm| ArmMoments::new(arm, weight)));
        let exposure = arms[0].exposure() + arms[1].exposure();
        let shares = arms.each_ref().map(|arm| arm.exposure() / exposure);
        let overall =
            |of: fn(&ArmMoments) -> f64| shares[0] * of(&arms[0]) + shares[1] * of(&arms[1]);
        let (figure, size) = (overall(|arm| arm.figure), overall(|arm| arm.size));

        let squares = |arm: &ArmMoments| {
            sum_of_squares(&arm.squares, &Vector4::new(1.0, -arm.figure, 0.0, 0.0))
        };
        let relative = |arms: &[ArmMoments; 2]| {
            if size > 0.0 {
                arms.iter().map(squares).sum::<f64>() / (exposure * size).powi(2)
            } else {
                0.0
            }
        };
        let precision = |response: usize| variance_freedom(&regression.arms, response);
        let precision =
            (1.0 - plain_weight) * precision(VALUE.scored) + plain_weight * precision(VALUE.plain);
        Self {
            freedom: regression.freedom_of(arms.each_ref().map(|arm| arm.count.recip())),
            is_share: kind == MetricKind::Binary,
            inflation: regression.inflation,
            pooled_say: (1.0 + (precision / PRECISE).powi(2)).recip(),
            level_variance: relative(&plain),
            unscored_variance: (relative(&plain) - relative(&arms)).max(0.0),
            arms,
            shares,
            figure,
            size,
            unit,
            power,
        }
    }

    /// The control's unadjusted figure and the arm's.
    pub fn figures(&self) -> Both {
        self.arms.each_ref().map(|arm| arm.figure)
    }

    pub fn arm_size(&self) -> f64 {
        self.arms[1].size
    }

    /// Whether the covariates predict anything.
    pub fn is_adjusted(&self) -> bool {
        self.arms.iter().any(|arm| arm.mean.z != 0.0 || arm.mean.w != 0.0)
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
            at_level: difference.abs().min(estimate.abs()),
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
        let Hypothesis { weights, offset, sizes, .. } = *hypothesis;
        let overall = self.shares[0] * sizes[0] + self.shares[1] * sizes[1];
        let sizes = sizes.map(|size| size / overall);
        let [control, arm] = self.adjusted_figures(hypothesis);
        let value = weights[1] * arm - weights[0] * control - offset;

        let squares =
            [0, 1].map(|side| self.residual_squares(side, hypothesis.figures[side], sizes[side]));
        let separate = self.separate_variance(weights, squares, value);
        let pooled = self.pooled_variance(hypothesis, squares, sizes);
        let residual = separate + self.pooled_say * (pooled - separate).max(0.0);
        // The units are a sample too. That cancels in a lift, but not in a difference.
        let covariates =
            (weights[1] * sizes[1] - weights[0] * sizes[0]).powi(2) * self.predicted_variance();
        let variance =
            self.inflation * residual + covariates + self.level_variance(hypothesis, value);
        let is_rounding = variance == 0.0 && value.abs() < 1e-9 * self.size;
        Statistic { value: if is_rounding { 0.0 } else { value }, std_error: variance.sqrt() }
    }

    pub fn std_error(&self, statistic: Statistic) -> StdError {
        StdError { value: statistic.std_error, freedom: self.freedom }
    }

    /// Picks out what the covariates predict of value − figure × denominator.
    fn prediction(&self) -> Vector4<f64> {
        Vector4::new(0.0, 0.0, 1.0, -self.figure)
    }

    /// Each arm's figure, less what its covariates predict beyond those of both arms.
    pub fn adjusted_figures(&self, &Hypothesis { sizes, .. }: &Hypothesis) -> Both {
        let [control, arm] = &self.arms;
        let gap = self.prediction().dot(&(arm.mean - control.mean)) / (control.count + arm.count);
        let gap = gap / (self.shares[0] * sizes[0] + self.shares[1] * sizes[1]);
        [
            control.figure + sizes[0] * gap * arm.count / control.mean.y,
            arm.figure - sizes[1] * gap * control.count / arm.mean.y,
        ]
    }

    /// The sum of the squares of value − figure × denominator − size × prediction.
    fn residual_squares(&self, side: usize, figure: f64, size: f64) -> f64 {
        // A figure beyond both arms' would put the denominators' own spread in the residuals, and no interval would close.
        let [a, b] = self.figures();
        let residual = Vector4::new(1.0, -figure.max(a.min(b)).min(a.max(b)), 0.0, 0.0);
        sum_of_squares(&self.arms[side].squares, &(residual - self.prediction() * size))
    }

    /// A difference, unlike a lift, is in proportion to the level of both arms. That rests on the few largest values, and
    /// where they have not come, both the level and its variance are too low. So for an offset beyond the estimate, the
    /// variance is that at the higher level: it grows by twice the level's part in T, which is `excess`.
    fn level_variance(&self, hypothesis: &Hypothesis, excess: f64) -> f64 {
        // Past twice the size, an offset is no longer a change at this level.
        let offset = hypothesis.offset.clamp(-2.0 * self.size, 2.0 * self.size);
        let unseen = if self.is_share { 0.0 } else { 2.0 * (-offset * excess).max(0.0) };
        hypothesis.at_level.powi(2) * self.unscored_variance + unseen * self.level_variance
    }

    fn predicted_variance(&self) -> f64 {
        let [control, arm] = &self.arms;
        sum_of_squares(&(control.squares + arm.squares), &self.prediction())
            / (control.exposure() + arm.exposure()).powi(2)
    }

    fn pooled_variance(&self, hypothesis: &Hypothesis, squares: Both, sizes: Both) -> f64 {
        let count = self.arms[0].count + self.arms[1].count;
        let of_units = if self.is_share {
            let total = self.arms[0].squares.m11 + self.arms[1].squares.m11;
            let unexplained = if total > 0.0 { (squares[0] + squares[1]) / total } else { 1.0 };
            hypothesis.figures.map(|share| unexplained * (share * (1.0 - share)).max(0.0))
        } else {
            let growth = sizes.map(|size| size.powf(self.power));
            let expected =
                self.arms[0].exposure() * growth[0] + self.arms[1].exposure() * growth[1];
            growth
                .map(|growth| (squares[0] + squares[1]) / expected * count / (count - 2.0) * growth)
        };
        (0..2)
            .map(|side| {
                hypothesis.weights[side].powi(2) * of_units[side] / self.arms[side].exposure()
            })
            .sum()
    }

    /// `excess` is T.
    fn separate_variance(&self, weights: Both, squares: Both, excess: f64) -> f64 {
        let moves = [self.shares[1] * excess, -self.shares[0] * excess];
        let variance = |side: usize| {
            let (arm, weight) = (&self.arms[side], weights[side]);
            // The change over the mean of the two sizes is their log ratio, but bounded where one is 0.
            let growth = self.lean() * moves[side] * weight.signum();
            let change = growth
                / (weight.abs() * arm.size + growth / 2.0)
                    .max(growth.abs() / 2.0)
                    .max(f64::MIN_POSITIVE);
            let own = squares[side] * arm.count / (arm.count - 1.0) / arm.exposure().powi(2);
            weight * weight * own * (2.0 / 3.0 * self.power * change).exp()
        };
        variance(0) + variance(1)
    }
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
