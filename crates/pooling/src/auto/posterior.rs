//! The tilt under one component of the prior: the density-ratio model (Qin, 1998), as a ridge logistic regression.
//!
//! # Formula
//! With T the statistic at a node, n the sample's count there and N that of both samples, π = logistic(offset + ηᵀT), and
//!
//! ```text
//! ln posterior(η) = Σ [n ln π + (N − n) ln(1 − π)] − ½ Σ (η/σ)²
//! ```
//!
//! The fitted law puts weight N π on each node. The marginal likelihood is Laplace's: the peak of that, less half the log
//! determinant of its curvature, less Σ ln σ.

use std::sync::LazyLock;

use meanest_tilt::newton::{Problem, Solver, Step};
use nalgebra::{Cholesky, Const, SMatrix, SVector};

use super::component::Component;
use super::grid::{Grid, MAX_NODES, Node, TERMS};

type Vector = SVector<f64, TERMS>;

/// No step moves a node's log-odds by more than this, so that none overshoots far.
const LONGEST_STEP: f64 = 2.0;
/// The search stops when the log posterior is within half of this of its peak.
const TOLERANCE: f64 = 1e-6;

/// A component's prior on the coefficients.
struct Prior {
    precision: Vector,
    /// Σ ln σ.
    log_volume: f64,
}

static PRIORS: LazyLock<Vec<Prior>> = LazyLock::new(|| {
    let prior = |std_devs: Vector| Prior {
        precision: std_devs.map(|it| it.powi(-2)),
        log_volume: std_devs.map(f64::ln).sum(),
    };
    Component::all().map(|component| prior(component.std_devs().into())).collect()
});

/// The posterior, as the normal law at its peak (Laplace's method).
#[derive(Clone, Debug)]
pub(super) struct Posterior {
    /// π at each node: the probability that a value there is the sample's.
    pub shares: [f64; MAX_NODES],
    /// Σ π over both samples, which is close to the sample's count.
    pub total: f64,
    /// The log probability of the data under this component, up to a constant that they all share.
    pub evidence: f64,
    pub is_settled: bool,
    coefficients: Vector,
    information: Cholesky<f64, Const<TERMS>>,
}

/// How sure a fitted mean is, and what moves it.
pub(super) struct Sensitivity {
    pub variance: f64,
    /// To the nodes' [shifts](Node::shift).
    pub response: f64,
}

/// The log posterior's slope and curvature at some coefficients.
struct Expansion {
    coefficients: Vector,
    log_odds: [f64; MAX_NODES],
    shares: [f64; MAX_NODES],
    gradient: Vector,
    information: Cholesky<f64, Const<TERMS>>,
}

/// The search for one component's peak.
struct Search<'s> {
    nodes: &'s [Node],
    prior: &'s Prior,
    offset: f64,
    coefficients: Vector,
    /// Where the latest step began. The last one is too small to be worth another.
    expansion: Option<Expansion>,
}

impl Problem for Search<'_> {
    type Direction = Vector;
    /// The curvature cannot be factored.
    type Error = ();

    fn step(&mut self, _: usize) -> Result<Step<Vector>, ()> {
        self.expansion = Expansion::at(self.nodes, self.prior, self.offset, &self.coefficients);
        let expansion = self.expansion.as_ref().ok_or(())?;
        let step = expansion.information.solve(&expansion.gradient);
        let decrement = step.dot(&expansion.gradient);
        let length = if decrement < TOLERANCE { 0.0 } else { expansion.length(self.nodes, &step) };
        Ok(Step::new(step, decrement).with_length(length))
    }

    fn advance(&mut self, step: Vector, share: f64) {
        self.coefficients += step * share;
    }
}

impl Posterior {
    /// Under each component. `None` if counts so large swamp its prior that the curvature cannot be factored.
    pub fn fit_all(grid: &Grid) -> Vec<Option<Self>> {
        let mut fits: Vec<Option<Self>> = Vec::with_capacity(PRIORS.len());
        for (component, prior) in Component::all().zip(&*PRIORS) {
            let last = fits.last().and_then(Option::as_ref).filter(|_| component.follows_on());
            fits.push(Self::fit(
                grid,
                prior,
                last.map_or(Vector::zeros(), |last| last.coefficients),
            ));
        }
        fits
    }

    fn fit(grid: &Grid, prior: &Prior, coefficients: Vector) -> Option<Self> {
        let own: f64 = grid.nodes.iter().map(|node| node.own).sum();
        let pooled: f64 = grid.nodes.iter().map(|node| node.pooled).sum();
        let offset = (own / (pooled - own).max(0.1)).ln();
        let mut search =
            Search { nodes: &grid.nodes, prior, offset, coefficients, expansion: None };
        let is_settled = Solver::new(TOLERANCE, LONGEST_STEP).solve(&mut search).ok()?.is_settled();
        let evidence = search.expansion.as_ref()?.evidence(&grid.nodes, prior);
        let Expansion { coefficients, shares, information, .. } = search.expansion?;
        let total = grid.nodes.iter().zip(shares).map(|(node, share)| node.pooled * share).sum();
        (evidence.is_finite() && total > 0.0).then_some(Self {
            shares,
            total,
            evidence,
            is_settled,
            coefficients,
            information,
        })
    }

    /// The fitted probability of each node.
    fn probabilities<'g>(&'g self, grid: &'g Grid) -> impl Iterator<Item = f64> + 'g {
        grid.nodes.iter().zip(self.shares).map(|(node, share)| node.pooled * share / self.total)
    }

    /// The fitted mean of a function with these `heights` at the nodes.
    pub fn mean_of(&self, grid: &Grid, heights: &[f64]) -> f64 {
        self.probabilities(grid)
            .zip(heights)
            .map(|(probability, height)| probability * height)
            .sum()
    }

    /// The variance of that mean, from the coefficients' posterior and from the noise in the pooled values.
    pub fn variance_of_mean(&self, grid: &Grid, heights: &[f64]) -> f64 {
        self.sensitivity(grid, heights).variance
    }

    pub fn sensitivity(&self, grid: &Grid, heights: &[f64]) -> Sensitivity {
        let mean = self.mean_of(grid, heights);
        let (mut slope, mut score, mut noise, mut direct) =
            (Vector::zeros(), Vector::zeros(), 0.0, 0.0);
        for ((node, share), height) in grid.nodes.iter().zip(self.shares).zip(heights) {
            let (influence, statistic) =
                (share * (height - mean) / self.total, Vector::from(node.statistic));
            slope += statistic * (node.pooled * (1.0 - share) * influence);
            score -= statistic * (node.shift * share);
            noise += node.pooled * influence * influence;
            direct += node.shift * influence;
        }
        let solved = self.information.solve(&slope);
        Sensitivity { variance: noise + slope.dot(&solved), response: direct + score.dot(&solved) }
    }
}

impl Expansion {
    fn at(nodes: &[Node], prior: &Prior, offset: f64, coefficients: &Vector) -> Option<Self> {
        let (mut log_odds, mut shares) = ([0.0; MAX_NODES], [0.0; MAX_NODES]);
        let mut gradient = (-coefficients).component_mul(&prior.precision);
        let mut curvature = [[0.0; TERMS]; TERMS];
        for (at, node) in nodes.iter().enumerate() {
            let statistic = Vector::from(node.statistic);
            log_odds[at] = offset + statistic.dot(coefficients);
            shares[at] = super::grid::logistic(log_odds[at]);
            gradient += statistic * (node.own - node.pooled * shares[at]);
            let weight = node.pooled * shares[at] * (1.0 - shares[at]);
            for (column, term) in curvature.iter_mut().zip(node.statistic) {
                for (entry, other) in column.iter_mut().zip(node.statistic) {
                    *entry += weight * term * other;
                }
            }
        }
        for (term, column) in curvature.iter_mut().enumerate() {
            column[term] += prior.precision[term];
        }
        let information = SMatrix::<f64, TERMS, TERMS>::from(curvature).cholesky()?;
        Some(Self { coefficients: *coefficients, log_odds, shares, gradient, information })
    }

    /// The most that `step` moves any log-odds. A node that the fit has already given up on may move further the same way.
    fn length(&self, nodes: &[Node], step: &Vector) -> f64 {
        let mut longest: f64 = 0.0;
        for (node, share) in nodes.iter().zip(self.shares) {
            let movement = Vector::from(node.statistic).dot(step);
            let matters = node.pooled * share * (1.0 - share) > 1e-3;
            if matters || (movement > 0.0) == (share < 0.5) {
                longest = longest.max(movement.abs());
            }
        }
        longest
    }

    fn evidence(&self, nodes: &[Node], prior: &Prior) -> f64 {
        let mut likelihood = 0.0;
        for (node, log_odds) in nodes.iter().zip(self.log_odds) {
            let log_normaliser = log_odds.max(0.0) + (-log_odds.abs()).exp().ln_1p();
            likelihood += node.own * log_odds - node.pooled * log_normaliser;
        }
        let penalty =
            self.coefficients.component_mul(&self.coefficients).dot(&prior.precision) / 2.0;
        let log_sharpness = self.information.l_dirty().diagonal().product().ln();
        likelihood - penalty - log_sharpness - prior.log_volume
    }
}
