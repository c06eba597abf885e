//! How the groups learn which component of a prior suits them.
//!
//! # Model
//! The portfolio has one component c, with probability π(c). A group's is k with probability
//!
//! ```text
//! K(c, k) = (1 − stray) exp(−decay × distance(c, k))/Σ + stray/components
//! ```
//!
//! so it is c or a neighbour, unless the group is an odd one. With L(g, k) a group's marginal likelihood, its prior given
//! the other groups is Σ_c K(c, k) π(c) Π_{h ≠ g} Σ_j K(c, j) L(h, j), normalised. A lone sample is a group with no others.

use meanest_core::formulas::{normalised, softmax};

use super::component::Component;

/// How closely a portfolio's groups keep to its component.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Cohesion {
    /// The log of the odds against each step away from it.
    pub decay: f64,
    /// The chance of any component at all.
    pub stray: f64,
}

/// The model above, for one set of components.
#[derive(Clone, Debug)]
pub struct Hierarchy {
    /// ln π.
    log_prior: Vec<f64>,
    /// K, by rows.
    transitions: Vec<Vec<f64>>,
}

/// Bayes's rule.
pub fn posterior(prior: &[f64], likelihoods: &[f64]) -> Vec<f64> {
    normalised(
        prior.iter().zip(likelihoods).map(|(prior, likelihood)| prior * likelihood).collect(),
    )
}

impl Hierarchy {
    /// Over the components of the tilt's prior, with these weights π.
    pub fn of_tilts(weights: &[f64], cohesion: Cohesion) -> Self {
        let components = Vec::from_iter(Component::all());
        Self::new(weights, cohesion, |a, b| components[a].distance(components[b]))
    }

    pub(super) fn new(
        weights: &[f64],
        Cohesion { decay, stray }: Cohesion,
        distance: impl Fn(usize, usize) -> f64,
    ) -> Self {
        let count = weights.len();
        let row = |from: usize| {
            let near = softmax((0..count).map(|to| -decay * distance(from, to)));
            near.into_iter().map(|near| (1.0 - stray) * near + stray / count as f64).collect()
        };
        Self {
            log_prior: weights.iter().map(|weight| weight.ln()).collect(),
            transitions: (0..count).map(row).collect(),
        }
    }

    /// For each component c of the portfolio, ln Σ_k K(c, k) L(k).
    pub fn log_likelihoods(&self, likelihoods: &[f64]) -> Vec<f64> {
        let of = |row: &Vec<f64>| row.iter().zip(likelihoods).map(|(k, l)| k * l).sum::<f64>().ln();
        self.transitions.iter().map(of).collect()
    }

    /// Each group's prior weights, from every group's `likelihoods`. Each group's may have any common factor.
    pub fn priors<'l>(&self, likelihoods: impl Iterator<Item = &'l [f64]>) -> Vec<Vec<f64>> {
        let each = Vec::from_iter(likelihoods.map(|group| self.log_likelihoods(group)));
        let mut all = self.log_prior.clone();
        for group in &each {
            all.iter_mut().zip(group).for_each(|(all, own)| *all += own);
        }
        let others =
            |own: Vec<f64>| self.prior(&softmax(all.iter().zip(own).map(|(all, own)| all - own)));
        each.into_iter().map(others).collect()
    }

    /// Those of a sample with no other groups.
    pub fn lone_prior(&self) -> Vec<f64> {
        self.prior(&softmax(self.log_prior.iter().copied()))
    }

    fn prior(&self, portfolio: &[f64]) -> Vec<f64> {
        let mut prior = vec![0.0; portfolio.len()];
        for (weight, row) in portfolio.iter().zip(&self.transitions) {
            prior.iter_mut().zip(row).for_each(|(prior, transition)| *prior += weight * transition);
        }
        prior
    }
}
