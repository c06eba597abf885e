//! Newton's method for a convex function, with a step limit and backtracking (Boyd and Vandenberghe, 2004, §9.5).

use ndarray::Array2;

use crate::linalg::{dot, solve};

pub(crate) const MAX_STEPS: usize = 200;
const MAX_HALVINGS: usize = 60;
/// Convergence is quadratic, so after a relative step this small the error is near rounding.
const TOLERANCE: f64 = 1e-8;

/// A function's value and first two derivatives at a point.
pub(crate) struct Expansion {
    pub value: f64,
    pub gradient: Vec<f64>,
    pub hessian: Array2<f64>,
}

/// Why the search ended without a minimum.
pub(crate) enum Failure {
    /// The Hessian is singular at the start.
    Singular,
    /// The minimum is at infinity; this many steps were taken towards it.
    Diverged(usize),
}

pub(crate) fn minimize(
    f: impl Fn(&[f64]) -> Expansion,
    mut point: Vec<f64>,
) -> Result<Vec<f64>, Failure> {
    let size = |x: &[f64]| x.iter().fold(0.0, |size: f64, x| size.max(x.abs()));
    let mut here = f(&point);
    for steps in 0..MAX_STEPS {
        let failure = if steps == 0 { Failure::Singular } else { Failure::Diverged(steps) };
        let step = solve(&here.hessian, &here.gradient).ok_or(failure)?;
        let moved =
            |length: f64| point.iter().zip(&step).map(|(x, s)| x - length * s).collect::<Vec<_>>();
        let reach = 1.0 + size(&point);
        if size(&step) <= TOLERANCE * reach {
            return Ok(moved(1.0));
        }
        // Where the function is nearly flat a full step lands far away, with weights that have all underflowed.
        let longest = (2.0 * reach / size(&step)).min(1.0);
        let decrease = dot(&here.gradient, &step);
        let rounding = 1e-12 * (1.0 + here.value.abs());
        let accepted = (0..MAX_HALVINGS).find_map(|halvings| {
            let length = longest / (1_u64 << halvings) as f64;
            let candidate = moved(length);
            let there = f(&candidate);
            (there.value <= here.value - 0.1 * length * decrease + rounding)
                .then_some((candidate, there))
        });
        (point, here) = accepted.ok_or(Failure::Diverged(steps))?;
    }
    Err(Failure::Diverged(MAX_STEPS))
}
