//! All that is true of a random experiment.
//!
//! A unit buys or does not. A buyer has one order and a Poisson number more, in proportion to a gamma appetite that lasts from
//! before the experiment. Its value is the sum of its orders' sizes, times its cluster's gamma multiple.

use rand::RngExt;
use rand_pcg::Pcg64;

use crate::convergence::sizes::{Curve, rounded};
use crate::convergence::trial::Truth;

/// In all the arms, if none is treated.
const BUYERS: f64 = 40_000.0;

#[derive(Clone, Copy, Debug)]
pub struct Treatment {
    /// Its share of the units is in proportion to this.
    pub weight: f64,
    /// The multiple of the chance of buying.
    pub buyers: f64,
    /// The multiple of an order's size.
    pub size: f64,
}

impl Treatment {
    pub const NONE: Self = Self { weight: 1.0, buyers: 1.0, size: 1.0 };
}

#[derive(Clone, Debug)]
pub struct Design {
    /// The control comes first.
    pub arms: Vec<Treatment>,
    pub curve: Curve,
    /// The part of an order above this size does not respond.
    pub responds_to: f64,
    pub is_rounded: bool,
    pub buying: f64,
    /// A buyer's mean number of orders after the first.
    pub repeats: f64,
    /// The variance of the appetite.
    pub dispersion: f64,
    /// The number of clusters in an arm, and the variance of their multiples.
    pub clusters: Option<(usize, f64)>,
    /// Whether the figure is the value of an order, and not of a unit.
    pub is_ratio: bool,
    /// The share of units whose earlier value is known.
    pub known_before: f64,
    /// Whether a band of the appetite is a covariate.
    pub has_category: bool,
}

impl Design {
    /// Two equal arms that are alike, in which every unit buys, in lognormal orders.
    pub fn plain(rng: &mut Pcg64) -> Self {
        Self {
            arms: vec![Treatment::NONE; 2],
            curve: Curve::Lognormal(rng.random_range(0.6..1.5)),
            responds_to: f64::INFINITY,
            is_rounded: false,
            buying: 1.0,
            repeats: rng.random_range(0.3..2.0),
            dispersion: rng.random_range(0.5..3.0),
            clusters: None,
            is_ratio: false,
            known_before: 0.0,
            has_category: false,
        }
    }

    pub fn units(&self, arm: Treatment) -> usize {
        let weights: f64 = self.arms.iter().map(|arm| arm.weight).sum();
        (BUYERS / self.buying * arm.weight / weights) as usize
    }

    /// What an order of this `size` on the curve comes to in this arm.
    pub fn order(&self, arm: Treatment, size: f64) -> f64 {
        let size = if self.is_rounded { rounded(size) } else { size };
        size + (arm.size - 1.0) * size.min(self.responds_to)
    }

    /// Whether the largest values respond like the rest, as the model assumes.
    pub fn is_as_modelled(&self) -> bool {
        self.responds_to.is_infinite()
    }

    /// An arm's lift over the control, with the error that it has with no covariates.
    pub fn lift(&self, arm: Treatment) -> Truth {
        let [(control, of_control), (treated, of_treated)] =
            [self.arms[0], arm].map(|arm| self.figure(arm));
        let ratio = treated / control;
        Truth { value: ratio - 1.0, std_error: ratio * (of_control + of_treated).sqrt() }
    }

    /// An arm's mean or ratio, and the variance of the log of its plain estimate.
    ///
    /// # Formula
    /// For N orders of size Y, a unit's squared coefficient of variation is c² = cv²(Y)/E N + cv²(N), and a ratio's lacks the
    /// second term. With n units in k equal clusters whose multiples have the variance v, the arm's is (1 + v) c²/n + v/k.
    fn figure(&self, arm: Treatment) -> (f64, f64) {
        let [size, square] = self.curve.atoms().moments(|size| self.order(arm, size));
        let (buying, repeats) = (self.buying * arm.buyers, self.repeats);
        let orders = buying * (1.0 + repeats);
        let squared_orders =
            buying * (1.0 + 3.0 * repeats + repeats * repeats * (1.0 + self.dispersion));
        let of_sizes = (square / (size * size) - 1.0) / orders;
        let of_orders = squared_orders / (orders * orders) - 1.0;
        let (value, of_unit) =
            if self.is_ratio { (size, of_sizes) } else { (orders * size, of_sizes + of_orders) };
        let (clusters, variance) = self.clusters.unwrap_or((1, 0.0));
        (value, (1.0 + variance) * of_unit / self.units(arm) as f64 + variance / clusters as f64)
    }
}
