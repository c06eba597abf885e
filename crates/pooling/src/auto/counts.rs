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

use std::convert::Infallible;

use meanest_tilt::newton::{Problem, Solver, Step};

/// θ has settled within 1e-6 of its standard deviation. It moves by 2 in a step at first, and so can reach any rate.
const SOLVER: Solver = Solver::new(1e-6, 2.0);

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

/// The posterior of θ under one prior.
#[derive(Clone, Copy)]
pub(super) struct RateFit {
    pub posterior: Normal,
    /// The log of the marginal likelihood.
    pub evidence: f64,
    pub is_settled: bool,
}

/// The search for its mode.
struct Search<'s> {
    counts: &'s Counts,
    prior: Normal,
    theta: f64,
    precision: f64,
    last_step: f64,
}

impl Problem for Search<'_> {
    type Direction = f64;
    type Error = Infallible;

    fn step(&mut self, _: usize) -> Result<Step<f64>, Infallible> {
        let (score, information) = self.counts.score_and_information(self.theta);
        self.precision = information + self.prior.variance.recip();
        let step = (score - (self.theta - self.prior.mean) / self.prior.variance) / self.precision;
        // The curvature changes fast where rows become certain, so steps that turn back must shrink.
        Ok(Step::new(step, step.abs() * self.precision.sqrt())
            .with_length(step.abs())
            .with_turn(step * self.last_step < 0.0))
    }

    fn advance(&mut self, step: f64, share: f64) {
        (self.theta, self.last_step) = (self.theta + share * step, step);
    }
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

    /// The posterior under a `prior` by Laplace's method, from a `start`.
    pub(super) fn fit(&self, prior: Normal, start: f64) -> RateFit {
        let mut search =
            Search { counts: self, prior, theta: start, precision: 0.0, last_step: 0.0 };
        let Ok(convergence) = SOLVER.solve(&mut search);
        let Search { theta, precision, .. } = search;
        let penalty =
            (theta - prior.mean).powi(2) / prior.variance + (precision * prior.variance).ln();
        RateFit {
            posterior: Normal { mean: theta, variance: precision.recip() },
            evidence: self.log_likelihood(theta) - penalty / 2.0,
            is_settled: convergence.is_settled(),
        }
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
