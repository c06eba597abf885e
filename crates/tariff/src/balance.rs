//! Makes a book's expected payments add up to the observed ones, by the same [`Stretch`] of the large losses as a portfolio's.

use std::convert::Infallible;

use meanest_core::Error;
use meanest_core::rating::Stretch;
use meanest_evt::Sample;
use meanest_tilt::newton::{Problem, Solver, Step};

use super::kind;
use super::model::Model;

/// The total is straight in the factor without terms, and nearly so with them.
const SOLVER: Solver = Solver::new(1e-11, 1e6).with_steps(1, 30);

pub(super) fn balance(model: &mut Model, observed: f64, fitted: f64) -> Result<(), Error> {
    let claims = &model.parts.claims.claims;
    // Limits would pay so little of a stretch that a small gap could double the losses, and sums show no tail to stretch.
    if claims.iter().any(|claim| claim.top.is_finite()) || kind::hold_many_claims(&model.parts.rows)
    {
        model.loading.overall *= observed / fitted;
        return Ok(());
    }
    let losses = Sample::from_pairs(claims.iter().map(|it| (it.loss, it.count as u64)))?;
    model.stretch = Some(Stretch::NONE);
    let gap = model.fitted_total() / observed - 1.0;
    let stretch = Stretch::closing(&losses, |threshold| {
        let stretch = Stretch { threshold, factor: if gap < 0.0 { 1.25 } else { 0.8 } };
        let mut secant = Secant { model, stretch, observed, last: (1.0, gap) };
        let Ok(convergence) = SOLVER.solve(&mut secant);
        Ok(if convergence.is_settled() { secant.stretch.factor } else { f64::NAN })
    })?;
    model.stretch = Some(stretch);
    Ok(())
}

/// The search for the factor at one threshold.
struct Secant<'m> {
    model: &'m mut Model,
    stretch: Stretch,
    observed: f64,
    /// The last factor, and the total's relative gap there.
    last: (f64, f64),
}

impl Problem for Secant<'_> {
    type Direction = f64;
    type Error = Infallible;

    fn step(&mut self, _: usize) -> Result<Step<f64>, Infallible> {
        self.model.stretch = Some(self.stretch);
        let (factor, gap) = (self.stretch.factor, self.model.fitted_total() / self.observed - 1.0);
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
        self.stretch.factor += share * step;
    }
}
