//! The solver, on functions whose minima are known.

use std::convert::Infallible;

use meanest_tilt::newton::{Convergence, Problem, Solver, Step};

/// A function of one number: its value, slope and curvature.
type Function = fn(f64) -> [f64; 3];

#[derive(Clone, Copy, PartialEq)]
enum Guard {
    None,
    Objective,
    Turns,
}

struct Scalar {
    f: Function,
    guard: Guard,
    x: f64,
    last: f64,
}

impl Problem for Scalar {
    type Direction = f64;
    type Error = Infallible;

    fn step(&mut self, _: usize) -> Result<Step<f64>, Infallible> {
        let [_, slope, curvature] = (self.f)(self.x);
        let change = -slope / curvature;
        let step = Step::new(change, change.abs()).with_decrement(-slope * change);
        Ok(if self.guard == Guard::Turns { step.with_turn(change * self.last < 0.0) } else { step })
    }

    fn advance(&mut self, step: f64, share: f64) {
        (self.x, self.last) = (self.x + share * step, step);
    }

    fn objective(&mut self, step: &f64, share: f64) -> Option<f64> {
        (self.guard == Guard::Objective).then(|| (self.f)(self.x + share * step)[0])
    }
}

fn solve(f: Function, guard: Guard, x: f64) -> (f64, Convergence) {
    let mut problem = Scalar { f, guard, x, last: 0.0 };
    let Ok(convergence) = Solver::new(1e-9, 4.0).with_steps(0, 100).solve(&mut problem);
    (problem.x, convergence)
}

/// Newton's step takes √(1 + x²) from x to −x³, so from 2 the reach of 4 makes it cycle.
#[test]
fn a_cycle_is_reported_and_either_guard_ends_it() {
    let f: Function = |x| [x.hypot(1.0), x / x.hypot(1.0), x.hypot(1.0).powi(-3)];
    let (_, unguarded) = solve(f, Guard::None, 2.0);
    assert_eq!((unguarded.is_settled(), unguarded.steps()), (false, 100));
    for guard in [Guard::Objective, Guard::Turns] {
        let (x, convergence) = solve(f, guard, 2.0);
        assert!(convergence.is_settled() && x.abs() < 1e-12, "{x}");
    }
}

#[test]
fn turns_reach_a_far_minimum_and_close_in_on_a_kink() {
    let far: Function = |x| [(x - 1e6).powi(2) / 2.0, x - 1e6, 1.0];
    let kinked: Function = |x| [x.abs() + x * x / 2.0, x.signum() + x, 1.0];
    for (f, minimum) in [(far, 1e6), (kinked, 0.0)] {
        let (x, convergence) = solve(f, Guard::Turns, 0.3);
        assert!(convergence.is_settled() && (x - minimum).abs() < 1e-8, "{x}");
    }
}

#[test]
fn no_minimum_or_no_number_does_not_settle() {
    assert!(!solve(|x| [x.exp(); 3], Guard::Objective, 0.0).1.is_settled());
    let (x, convergence) = solve(|_| [f64::NAN; 3], Guard::None, 1.0);
    assert_eq!((x, convergence.is_settled(), convergence.steps()), (1.0, false, 0));
}
