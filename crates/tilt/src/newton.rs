//! Damped Newton's method (Boyd and Vandenberghe, 2004, §9.5), by which every tilt and regression is fitted.
//!
//! A [`Problem`] finds its own [`Step`], with whatever linear algebra suits it. The [`Solver`] says how much of that to take and
//! when to stop, and reports its [`Convergence`]. It allocates nothing.
//!
//! ```
//! use meanest_tilt::newton::{Problem, Solver, Step};
//!
//! /// The log of a Poisson mean, given the count 20.
//! struct LogMean(f64);
//!
//! impl Problem for LogMean {
//!     type Direction = f64;
//!     type Error = std::convert::Infallible;
//!
//!     fn step(&mut self, _block: usize) -> Result<Step<f64>, Self::Error> {
//!         let step = (20.0 - self.0.exp()) / self.0.exp();
//!         Ok(Step::new(step, step.abs()))
//!     }
//!
//!     fn advance(&mut self, step: f64, share: f64) {
//!         self.0 += share * step;
//!     }
//! }
//!
//! let mut log_mean = LogMean(0.0);
//! let Ok(convergence) = Solver::new(1e-8, 1.0).solve(&mut log_mean);
//! assert!(convergence.is_settled());
//! assert!((log_mean.0 - 20_f64.ln()).abs() < 1e-12);
//! ```

/// Armijo's rule: a step must gain this share of what the gradient promises.
const SUFFICIENT_GAIN: f64 = 0.1;
/// An objective is a long sum, and is known to about this share of its size.
const ROUNDING: f64 = 1e-12;
/// By then a step is lost in rounding.
const MOST_HALVINGS: i32 = 60;
/// The reach halves at each overshoot, and it takes two or three steps to come back. So this growth cannot undo the halving.
const GROWTH: f64 = 1.25;

/// A convex function, and a point on its way to the minimum.
pub trait Problem {
    /// A change in the point.
    type Direction;
    /// Why there may be no step, such as a singular Hessian.
    type Error;

    /// Newton's full step from the current point, in one of the [`blocks`](Self::blocks).
    ///
    /// # Errors
    /// If there is none. That ends the search.
    fn step(&mut self, block: usize) -> Result<Step<Self::Direction>, Self::Error>;

    /// Moves the point by this `share` of a step.
    fn advance(&mut self, direction: Self::Direction, share: f64);

    /// The number of blocks of parameters that step in turn, 1 unless overridden.
    fn blocks(&self) -> usize {
        1
    }

    /// The function's value after this `share` of a step, which may be 0. If it is given, steps are halved until it falls.
    fn objective(&mut self, _direction: &Self::Direction, _share: f64) -> Option<f64> {
        None
    }
}

/// A full step, and what the solver needs to know of it.
#[derive(Clone, Copy, Debug)]
pub struct Step<D> {
    direction: D,
    size: f64,
    length: f64,
    decrement: f64,
    turns_back: Option<bool>,
}

impl<D> Step<D> {
    /// `size` is compared with the solver's tolerance, and with its reach.
    pub fn new(direction: D, size: f64) -> Self {
        Self { direction, size, length: size, decrement: 0.0, turns_back: None }
    }

    /// Gives another measure to compare with the reach.
    #[must_use]
    pub fn with_length(self, length: f64) -> Self {
        Self { length, ..self }
    }

    /// Gives gᵀH⁻¹g, the rate at which the [objective](Problem::objective) starts to fall, so that a step must gain a part of that.
    #[must_use]
    pub fn with_decrement(self, decrement: f64) -> Self {
        Self { decrement, ..self }
    }

    /// Says whether the last step overshot. The reach then halves if it did, and grows if it fell short. That is cheaper than
    /// an objective, and serves as well in one or two dimensions.
    #[must_use]
    pub fn with_turn(self, turns_back: bool) -> Self {
        Self { turns_back: Some(turns_back), ..self }
    }

    /// The same step with its direction wrapped, for a problem that is one block of another.
    pub fn map<E>(self, wrap: impl FnOnce(D) -> E) -> Step<E> {
        let Self { direction, size, length, decrement, turns_back } = self;
        Step { direction: wrap(direction), size, length, decrement, turns_back }
    }
}

/// How a search ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[must_use = "a search that did not settle needs an error or a warning"]
pub struct Convergence {
    steps: usize,
    is_settled: bool,
}

impl Convergence {
    /// Whether the last step was within the tolerance. If not, the steps ran out, or one was not finite or gained nothing.
    pub fn is_settled(self) -> bool {
        self.is_settled
    }

    /// The steps that each block took.
    pub fn steps(self) -> usize {
        self.steps
    }
}

/// The rules of a search. See the [module's example](self).
#[derive(Clone, Copy, Debug)]
pub struct Solver {
    tolerance: f64,
    reach: f64,
    fewest_steps: usize,
    most_steps: usize,
}

impl Solver {
    /// It stops after a step whose size is under `tolerance`, or after 200. A step longer than `reach` is cut to that, since the
    /// function is far from quadratic there.
    pub const fn new(tolerance: f64, reach: f64) -> Self {
        Self { tolerance, reach, fewest_steps: 0, most_steps: 200 }
    }

    /// Sets the fewest steps, for a problem that changes as it is solved, and the most.
    #[must_use]
    pub const fn with_steps(self, fewest: usize, most: usize) -> Self {
        Self { fewest_steps: fewest, most_steps: most, ..self }
    }

    /// Moves the problem's point to the minimum, or as far as it gets.
    ///
    /// # Errors
    /// As [`Problem::step`].
    #[inline]
    pub fn solve<P: Problem>(self, problem: &mut P) -> Result<Convergence, P::Error> {
        let mut reach = self.reach;
        for steps in 0..self.most_steps {
            let mut is_settled = steps + 1 >= self.fewest_steps;
            for block in 0..problem.blocks() {
                let step = problem.step(block)?;
                reach *= match step.turns_back {
                    Some(true) => 0.5,
                    Some(false) if step.length > reach && steps > 0 => GROWTH,
                    _ => 1.0,
                };
                let share = (reach / step.length).min(1.0);
                // Overshoots close in on a minimum at a kink, where the full step never shrinks.
                let size = if reach < self.reach { share * step.size } else { step.size };
                let is_small = size < self.tolerance;
                let share = if is_small { Some(share) } else { backtrack(problem, &step, share) };
                let Some(share) = share else {
                    return Ok(Convergence { steps, is_settled: false });
                };
                problem.advance(step.direction, share);
                is_settled &= is_small;
            }
            if is_settled {
                return Ok(Convergence { steps: steps + 1, is_settled });
            }
        }
        Ok(Convergence { steps: self.most_steps, is_settled: false })
    }
}

/// The first of `share` and its halves that gains enough.
#[inline]
fn backtrack<P: Problem>(problem: &mut P, step: &Step<P::Direction>, share: f64) -> Option<f64> {
    if !(step.size.is_finite() && step.length.is_finite()) {
        return None;
    }
    let Some(here) = problem.objective(&step.direction, 0.0) else { return Some(share) };
    (0..MOST_HALVINGS).map(|halvings| share * 0.5_f64.powi(halvings)).find(|&share| {
        let most = here - SUFFICIENT_GAIN * share * step.decrement + ROUNDING * (1.0 + here.abs());
        problem.objective(&step.direction, share).is_some_and(|there| there <= most)
    })
}
