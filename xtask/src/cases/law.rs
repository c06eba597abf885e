//! Laws to simulate from, each with its exact mean.

use std::sync::Arc;

use meanest::evt::Gpd;
use rand::RngExt;
use rand::distr::{Distribution, Open01};
use rand_distr::{Gamma, LogNormal, Weibull};
use rand_pcg::Pcg64;
use statrs::function::{beta::beta, gamma::gamma};

#[derive(Clone)]
pub struct Law {
    pub mean: f64,
    draw: Arc<dyn Fn(&mut Pcg64) -> f64 + Send + Sync>,
}

impl Law {
    pub fn new(mean: f64, draw: impl Fn(&mut Pcg64) -> f64 + Send + Sync + 'static) -> Self {
        Self { mean, draw: Arc::new(draw) }
    }

    fn of<D: Distribution<f64> + Send + Sync + 'static, E: std::fmt::Debug>(
        mean: f64,
        law: Result<D, E>,
    ) -> Self {
        let law = law.expect("the scenario's parameters are valid");
        Self::new(mean, move |rng| law.sample(rng))
    }

    pub fn one(&self, rng: &mut Pcg64) -> f64 {
        (self.draw)(rng)
    }

    pub fn draw(&self, count: usize, rng: &mut Pcg64) -> Vec<f64> {
        (0..count).map(|_| self.one(rng)).collect()
    }

    /// The law of `f(x)`, whose mean the caller works out.
    pub fn map(self, mean: f64, f: impl Fn(f64) -> f64 + Send + Sync + 'static) -> Self {
        Self::new(mean, move |rng| f(self.one(rng)))
    }

    pub fn times(self, factor: f64) -> Self {
        let mean = factor * self.mean;
        self.map(mean, move |x| factor * x)
    }

    pub fn plus(self, shift: f64) -> Self {
        let mean = self.mean + shift;
        self.map(mean, move |x| x + shift)
    }

    /// This law, replaced by `other` with probability `share`.
    pub fn mixed(self, share: f64, other: Self) -> Self {
        let mean = (1.0 - share) * self.mean + share * other.mean;
        Self::new(
            mean,
            move |rng| if rng.random_bool(share) { other.one(rng) } else { self.one(rng) },
        )
    }

    pub fn with_zeros(self, share: f64) -> Self {
        self.mixed(share, Self::new(0.0, |_| 0.0))
    }

    /// Rounded up or down at random to a whole number, which keeps the mean.
    pub fn rounded(self) -> Self {
        Self::new(self.mean, move |rng| (self.one(rng) + rng.random::<f64>()).floor())
    }
}

pub fn gpd(shape: f64, scale: f64) -> Law {
    Law::of(scale / (1.0 - shape), Gpd::new(shape, scale))
}

/// E min(X, `cap`) for X ~ GPD(`shape`, `scale`).
pub fn gpd_capped_mean(shape: f64, scale: f64, cap: f64) -> f64 {
    scale / (1.0 - shape) * (1.0 - (1.0 + shape * cap / scale).powf(1.0 - 1.0 / shape))
}

pub fn top_coded(shape: f64, scale: f64, cap: f64) -> Law {
    gpd(shape, scale).map(gpd_capped_mean(shape, scale, cap), move |x| x.min(cap))
}

/// Survival function x^(−1/γ) from 1.
pub fn pareto(tail_index: f64) -> Law {
    gpd(tail_index, tail_index).plus(1.0)
}

/// ln X ~ Gamma(`shape`, `tail_index`).
pub fn log_gamma(shape: f64, tail_index: f64) -> Law {
    Law::of(shape * tail_index, Gamma::new(shape, tail_index))
        .map((1.0 - tail_index).powf(-shape), f64::exp)
}

pub fn lognormal(location: f64, spread: f64) -> Law {
    Law::of((location + spread * spread / 2.0).exp(), LogNormal::new(location, spread))
}

pub fn weibull(shape: f64) -> Law {
    Law::of(gamma(1.0 + 1.0 / shape), Weibull::new(1.0, shape))
}

/// Survival function (1 + x^c)^(−k), whose tail index is 1/(ck).
pub fn burr(c: f64, k: f64) -> Law {
    Law::new(k * beta(k - 1.0 / c, 1.0 + 1.0 / c), move |rng| {
        (rng.sample::<f64, _>(Open01).powf(-1.0 / k) - 1.0).powf(1.0 / c)
    })
}

pub fn frechet(tail_index: f64) -> Law {
    Law::new(gamma(1.0 - tail_index), move |rng| {
        (-rng.sample::<f64, _>(Open01).ln()).powf(-tail_index)
    })
}

#[cfg(test)]
mod tests {
    use rand::SeedableRng;

    use super::*;

    #[test]
    fn each_law_has_the_mean_that_it_states() {
        let laws = [
            top_coded(0.6, 2.0, 20.0),
            pareto(0.2).times(3.0).rounded(),
            log_gamma(4.0, 0.2).with_zeros(0.7),
            lognormal(0.3, 0.8).mixed(0.2, weibull(0.7).times(-1.0)),
            burr(2.0, 3.0),
            frechet(0.2),
        ];
        for law in laws {
            let moments =
                meanest::Sample::from_vec(law.draw(100_000, &mut Pcg64::seed_from_u64(0)))
                    .unwrap()
                    .moments();
            assert!(
                (moments.mean() - law.mean).abs() < 4.0 * moments.std_error().unwrap(),
                "{moments:?} {}",
                law.mean
            );
        }
    }
}
