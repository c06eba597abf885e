//! The count model: which of a group's rows are positive, given their exposures.
//!
//! # Model
//! Claims come at a rate λ, so a row of exposure e is positive with probability q = 1 − exp(−λe), and then holds
//! m(λe) = λe/q claims on average. With θ = ln λ, the log likelihood is, up to a constant,
//!
//! ```text
//! Σ over positive rows [θ − ln m(λe)] − λ × the exposure of the others
//! ```
//!
//! That is Poisson's where rows are single policies, and flat where every row is positive. A positive row with no
//! exposure is one claim.

/// Newton's method moves θ by at most this in a step,
const LONGEST_STEP: f64 = 2.0;
/// and so reaches any rate in this many.
const MAX_STEPS: usize = 200;

/// One group's rows. Exposures are in multiples of the portfolio's mean one.
#[derive(Clone, Debug)]
pub struct Counts {
    /// The exposures of the positive rows, with their counts.
    pub(super) positive: Vec<(f64, f64)>,
    /// Those of all the rows.
    pub(super) all: Vec<(f64, f64)>,
    /// The total exposure of the rows that are not positive.
    pub(super) unclaimed: f64,
}

/// A normal law for θ.
#[derive(Clone, Copy, Debug)]
pub(super) struct Normal {
    pub mean: f64,
    pub variance: f64,
}

impl Counts {
    /// So many `rows` of one exposure, with so many `amounts` among them.
    pub fn even(amounts: f64, rows: f64) -> Self {
        // Sums of fractional counts may be off by their rounding.
        let unclaimed = if rows - amounts > 1e-9 * rows { rows - amounts } else { 0.0 };
        Self { positive: vec![(1.0, amounts)], all: vec![(1.0, rows)], unclaimed }
    }

    pub(super) fn amounts(&self) -> f64 {
        self.positive.iter().map(|point| point.1).sum()
    }

    pub(super) fn rows(&self) -> f64 {
        self.all.iter().map(|point| point.1).sum()
    }

    fn log_likelihood(&self, theta: f64) -> f64 {
        let rate = theta.exp();
        let term = |&(exposure, count): &(f64, f64)| {
            count
                * if exposure > 0.0 { (-(-rate * exposure).exp_m1()).ln() } else { theta.min(0.0) }
        };
        self.positive.iter().map(term).sum::<f64>() - rate * self.unclaimed
    }

    /// The log likelihood's slope in θ, and minus its curvature.
    fn score_and_information(&self, theta: f64) -> (f64, f64) {
        let rate = theta.exp();
        let (mut score, mut information) = (-rate * self.unclaimed, rate * self.unclaimed);
        for &(exposure, count) in &self.positive {
            let x = rate * exposure;
            let slope = if x > 0.0 { x / x.exp_m1() } else { f64::from(theta < 0.0) };
            score += count * slope;
            information += count * slope * (x + slope - 1.0).max(0.0);
        }
        (score, information)
    }

    /// The posterior under a `prior` by Laplace's method, from a `start`, and the log of the marginal likelihood.
    pub(super) fn posterior(&self, prior: Normal, start: f64) -> (Normal, f64) {
        let (mut theta, mut precision, mut longest, mut last) = (start, 0.0, LONGEST_STEP, 0.0);
        for _ in 0..MAX_STEPS {
            let (score, information) = self.score_and_information(theta);
            precision = information + prior.variance.recip();
            let step = (score - (theta - prior.mean) / prior.variance) / precision;
            // The curvature changes fast where rows become certain, so steps that turn back must shrink.
            longest /= if step * last < 0.0 { 2.0 } else { 1.0 };
            last = step.clamp(-longest, longest);
            theta += last;
            if last * last * precision < 1e-12 {
                break;
            }
        }
        let penalty =
            (theta - prior.mean).powi(2) / prior.variance + (precision * prior.variance).ln();
        (
            Normal { mean: theta, variance: precision.recip() },
            self.log_likelihood(theta) - penalty / 2.0,
        )
    }

    /// The expected sum over the positive rows of `weight(exposure)`, per row, and its slope in θ.
    pub(super) fn expected(&self, theta: f64, weight: impl Fn(f64) -> f64) -> (f64, f64) {
        let (rate, rows) = (theta.exp(), self.rows());
        self.all.iter().fold((0.0, 0.0), |(sum, slope), &(exposure, count)| {
            let (x, weight) = (rate * exposure, count / rows * weight(exposure));
            (sum - weight * (-x).exp_m1(), slope + weight * x * (-x).exp())
        })
    }

    /// The observed sum, per row.
    pub(super) fn observed(&self, weight: impl Fn(f64) -> f64) -> f64 {
        self.positive.iter().map(|&(exposure, count)| count * weight(exposure)).sum::<f64>()
            / self.rows()
    }
}
