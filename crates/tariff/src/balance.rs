//! Makes a book's expected payments add up to the observed ones, by the same [`Stretch`] of the large losses as a portfolio's.

use std::convert::Infallible;

use meanest_core::Error;
use meanest_core::rating::Stretch;
use meanest_evt::Sample;
use meanest_tilt::newton::{Problem, Solver, Step};

use super::model::Model;

/// The total is straight in the factor without terms, and nearly so with them.
const SOLVER: Solver = Solver::new(1e-11, 1e6).with_steps(1, 30);

/// `fitted` is the model's total as it stands.
pub(super) fn balance(model: &mut Model, observed: f64, fitted: f64) -> Result<(), Error> {
    let losses =
        Sample::from_pairs(model.parts.claims.claims.iter().map(|it| (it.loss, it.count as u64)))?;
    model.stretch = Stretch::closing(&losses, |threshold| {
        model.stretch = Stretch { threshold, factor: if observed > fitted { 1.25 } else { 0.8 } };
        let mut secant = Secant { model, observed, last: (1.0, fitted / observed - 1.0) };
        let Ok(convergence) = SOLVER.solve(&mut secant);
        Ok(if convergence.is_settled() { model.stretch.factor } else { f64::NAN })
    })?;
    Ok(())
}

/// The search for the factor at one threshold.
struct Secant<'m> {
    model: &'m mut Model,
    observed: f64,
    /// The last factor, and the total's relative gap there.
    last: (f64, f64),
}

impl Problem for Secant<'_> {
    type Direction = f64;
    type Error = Infallible;

    fn step(&mut self, _: usize) -> Result<Step<f64>, Infallible> {
        let (factor, gap) =
            (self.model.stretch.factor, self.model.fitted_total() / self.observed - 1.0);
        let (last_factor, last_gap) = std::mem::replace(&mut self.last, (factor, gap));
        let step = if gap == 0.0 { 0.0 } else { gap * (last_factor - factor) / (gap - last_gap) };
        // The factor stays positive.
        let step = if step < -0.9 * factor { -0.9 * factor } else { step };
        Ok(Step::new(
            if step.is_finite() { step } else { 0.0 },
            if step.is_finite() { gap.abs() } else { f64::NAN },
        ))
    }

    fn advance(&mut self, step: f64, share: f64) {
        self.model.stretch.factor += share * step;
    }
}
