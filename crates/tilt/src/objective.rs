//! The two negative log-likelihoods, over flat rows of the standardised statistic, and their minima.

use meanest_evt::Tail;
use ndarray::Array2;

use crate::Error;
use crate::linalg::{dot, solve};
use crate::newton::{Problem, Solver, Step};

/// Steps are relative to the point. Convergence is quadratic, so after one of 1e-8 the error is near rounding. Where the function
/// is nearly flat a full step lands far away, with weights that have all underflowed.
const SOLVER: Solver = Solver::new(1e-8, 2.0);

/// A function's value and first two derivatives at a point.
pub(crate) struct Expansion {
    value: f64,
    gradient: Vec<f64>,
    hessian: Array2<f64>,
}

struct Search<F> {
    f: F,
    point: Vec<f64>,
    /// At the last point that was tried, which is the one that the solver moves to.
    latest: Expansion,
    steps: usize,
}

impl<F: Fn(&[f64]) -> Expansion> Problem for Search<F> {
    type Direction = Vec<f64>;
    /// The Hessian is singular.
    type Error = ();

    fn step(&mut self, _: usize) -> Result<Step<Vec<f64>>, ()> {
        let largest = |x: &[f64]| x.iter().fold(0.0, |size: f64, x| size.max(x.abs()));
        let step = solve(&self.latest.hessian, &self.latest.gradient).ok_or(())?;
        let size = largest(&step) / (1.0 + largest(&self.point));
        let decrement = dot(&self.latest.gradient, &step);
        Ok(Step::new(step, size).with_decrement(decrement))
    }

    fn advance(&mut self, step: Vec<f64>, share: f64) {
        self.point.iter_mut().zip(step).for_each(|(x, step)| *x -= share * step);
        self.steps += 1;
    }

    fn objective(&mut self, step: &Vec<f64>, share: f64) -> Option<f64> {
        if share > 0.0 {
            let moved = self.point.iter().zip(step).map(|(x, step)| x - share * step);
            self.latest = (self.f)(&Vec::from_iter(moved));
        }
        Some(self.latest.value)
    }
}

/// The minimum of `f`, from a starting `point`. The carrier has so many `points`.
pub(crate) fn minimize(
    f: impl Fn(&[f64]) -> Expansion,
    point: Vec<f64>,
    points: usize,
) -> Result<Vec<f64>, Error> {
    let mut search = Search { latest: f(&point), f, point, steps: 0 };
    match SOLVER.solve(&mut search) {
        Ok(convergence) if convergence.is_settled() => Ok(search.point),
        Err(()) if search.steps == 0 => Err(Error::Collinear { points }),
        _ => Err(Error::Separated { steps: search.steps }),
    }
}

/// A tail's standardised statistic, one row per point, and the points' counts.
#[derive(Clone, Copy)]
pub(crate) struct Rows<'a> {
    pub statistic: &'a [f64],
    pub counts: &'a [f64],
}

impl<'a> Rows<'a> {
    pub fn of(tail: &'a Tail, statistic: &'a [f64]) -> Self {
        Self { statistic, counts: tail.counts() }
    }
}

/// The carrier's probabilities under the tilt `eta`, and the log of their normalising sum.
pub(crate) fn weights(carrier: Rows<'_>, eta: &[f64]) -> (Vec<f64>, f64) {
    let mut weights: Vec<f64> =
        carrier.statistic.chunks_exact(eta.len()).map(|t| dot(t, eta)).collect();
    let peak = weights.iter().copied().fold(f64::NEG_INFINITY, f64::max);
    for (weight, count) in weights.iter_mut().zip(carrier.counts) {
        *weight = count * (*weight - peak).exp();
    }
    let total: f64 = weights.iter().sum();
    weights.iter_mut().for_each(|weight| *weight /= total);
    (weights, peak + total.ln())
}

/// The mean and covariance of the rows under `weights`.
pub(crate) fn covariance(
    statistic: &[f64],
    weights: &[f64],
    dimension: usize,
) -> (Vec<f64>, Array2<f64>) {
    let rows = || statistic.chunks_exact(dimension).zip(weights);
    let mean: Vec<f64> = (0..dimension).map(|i| rows().map(|(t, w)| w * t[i]).sum()).collect();
    let entry =
        |(i, j): (usize, usize)| rows().map(|(t, w)| w * (t[i] - mean[i]) * (t[j] - mean[j])).sum();
    let covariance = Array2::from_shape_fn((dimension, dimension), entry);
    (mean, covariance)
}

/// ψ(η). The statistic is centred on the sample's mean, so its minimum solves the moment equation.
pub(crate) fn moment(carrier: Rows<'_>, eta: &[f64]) -> Expansion {
    let (weights, value) = weights(carrier, eta);
    let (gradient, hessian) = covariance(carrier.statistic, &weights, eta.len());
    Expansion { value, gradient, hessian }
}

/// The logistic regression of "belongs to the sample" on T. `point` is the intercept, then the slopes.
pub(crate) fn logistic(sample: Rows<'_>, carrier: Rows<'_>, point: &[f64]) -> Expansion {
    let size = point.len();
    let (mut value, mut gradient, mut hessian) = (0.0, vec![0.0; size], vec![0.0; size * size]);
    for (rows, sign) in [(sample, -1.0), (carrier, 1.0)] {
        for (t, count) in rows.statistic.chunks_exact(size - 1).zip(rows.counts) {
            // The log-odds of the wrong label. Only exp(−|x|) is ever taken, so nothing overflows.
            let x = sign * (point[0] + dot(t, &point[1..]));
            let small = (-x.abs()).exp();
            let larger = 1.0 / (1.0 + small);
            value += count * (x.max(0.0) + small.ln_1p());
            let residual = sign * count * if x > 0.0 { larger } else { small * larger };
            let curvature = count * small * larger * larger;
            let term = |i: usize| if i == 0 { 1.0 } else { t[i - 1] };
            for i in 0..size {
                gradient[i] += residual * term(i);
                (0..=i).for_each(|j| hessian[i * size + j] += curvature * term(i) * term(j));
            }
        }
    }
    let hessian = Array2::from_shape_fn((size, size), |(i, j)| hessian[i.max(j) * size + i.min(j)]);
    Expansion { value, gradient, hessian }
}
