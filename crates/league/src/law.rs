//! Laws to simulate from, each with its exact mean.

use std::fmt;
use std::sync::Arc;

use meanest::Sample;
use meanest::evt::{Error as InputError, Gpd};
use rand::RngExt;
use rand::distr::{Distribution, Open01};
use rand_distr::{Gamma, LogNormal, Weibull};
use rand_pcg::Pcg64;
use statrs::function::{beta::beta, gamma::gamma};

use crate::Error;

/// A way to draw values, and their exact mean.
#[derive(Clone)]
pub struct Law {
    mean: f64,
    draw: Arc<dyn Fn(&mut Pcg64) -> f64 + Send + Sync>,
}

impl fmt::Debug for Law {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Law").field("mean", &self.mean).finish_non_exhaustive()
    }
}

fn positive(name: &'static str, value: f64) -> Result<f64, InputError> {
    InputError::check(name, value, value > 0.0, "positive and finite")
}

fn check_index(index: f64) -> Result<f64, InputError> {
    let expected = "between 0 and 1, for the mean to exist";
    InputError::check("the tail index", index, index > 0.0 && index < 1.0, expected)
}

impl Law {
    /// The law of `draw`, whose `mean` the caller works out. All its randomness must come from the generator given.
    pub fn new(mean: f64, draw: impl Fn(&mut Pcg64) -> f64 + Send + Sync + 'static) -> Self {
        Self { mean, draw: Arc::new(draw) }
    }

    fn of<D: Distribution<f64> + Send + Sync + 'static>(mean: f64, law: D) -> Self {
        Self::new(mean, move |rng| law.sample(rng))
    }

    /// Draws the rows of a `population` with replacement, so that its mean is the truth.
    pub fn resampling(population: &Sample<'_>) -> Self {
        let (values, rows) = (population.values().to_vec(), population.count());
        let total: f64 = population.iter().map(|(value, count)| value * count as f64).sum();
        let mean = total / rows as f64;
        let Some(counts) = population.counts() else {
            return Self::new(mean, move |rng| values[rng.random_range(0..values.len())]);
        };
        let ends = Vec::from_iter(counts.iter().scan(0, |end, count| {
            *end += count;
            Some(*end)
        }));
        Self::new(mean, move |rng| {
            let row = rng.random_range(0..rows);
            values[ends.partition_point(|&end| end <= row)]
        })
    }

    /// The generalised Pareto law with shape γ and scale σ, whose mean is σ/(1 − γ).
    ///
    /// # Errors
    /// Unless γ < 1 and σ > 0.
    pub fn gpd(shape: f64, scale: f64) -> Result<Self, Error> {
        InputError::check("the GPD shape", shape, shape < 1.0, "below 1, for the mean to exist")?;
        Ok(Self::of(scale / (1.0 - shape), Gpd::new(shape, scale)?))
    }

    /// The survival function x^(−1/γ) from 1, whose mean is 1/(1 − γ).
    ///
    /// # Errors
    /// Unless 0 < γ < 1.
    pub fn pareto(tail_index: f64) -> Result<Self, Error> {
        Ok(Self::gpd(check_index(tail_index)?, tail_index)?.plus(1.0))
    }

    /// ln X ~ Gamma with shape k and scale γ. The mean is (1 − γ)^(−k).
    ///
    /// # Errors
    /// Unless k > 0 and 0 < γ < 1.
    pub fn log_gamma(shape: f64, tail_index: f64) -> Result<Self, Error> {
        let logs = Gamma::new(positive("the shape", shape)?, check_index(tail_index)?);
        let logs = Self::of(shape * tail_index, logs.expect("both are positive"));
        Ok(logs.map((1.0 - tail_index).powf(-shape), f64::exp))
    }

    /// ln X ~ Normal(μ, σ²). The mean is exp(μ + σ²/2).
    ///
    /// # Errors
    /// Unless μ is finite and σ ≥ 0.
    pub fn lognormal(location: f64, spread: f64) -> Result<Self, Error> {
        InputError::check("the location", location, true, "finite")?;
        InputError::check("the spread", spread, spread >= 0.0, "finite, and 0 or more")?;
        let law = LogNormal::new(location, spread);
        Ok(Self::of((location + spread * spread / 2.0).exp(), law.expect("the spread is finite")))
    }

    /// The survival function exp(−xᵏ), whose mean is Γ(1 + 1/k).
    ///
    /// # Errors
    /// Unless k > 0.
    pub fn weibull(shape: f64) -> Result<Self, Error> {
        let law = Weibull::new(1.0, positive("the shape", shape)?);
        Ok(Self::of(gamma(1.0 + 1.0 / shape), law.expect("both are positive")))
    }

    /// The survival function (1 + xᶜ)^(−k), whose tail index is 1/(ck) and whose mean is k B(k − 1/c, 1 + 1/c).
    ///
    /// # Errors
    /// Unless c > 0 and k > 1/c.
    pub fn burr(c: f64, k: f64) -> Result<Self, Error> {
        let least = 1.0 / positive("Burr's c", c)?;
        InputError::check("Burr's k", k, k > least, "above 1/c, for the mean to exist")?;
        Ok(Self::new(k * beta(k - least, 1.0 + least), move |rng| {
            (rng.sample::<f64, _>(Open01).powf(-1.0 / k) - 1.0).powf(1.0 / c)
        }))
    }

    /// The distribution function exp(−x^(−1/γ)), whose mean is Γ(1 − γ).
    ///
    /// # Errors
    /// Unless 0 < γ < 1.
    pub fn frechet(tail_index: f64) -> Result<Self, Error> {
        Ok(Self::new(gamma(1.0 - check_index(tail_index)?), move |rng| {
            (-rng.sample::<f64, _>(Open01).ln()).powf(-tail_index)
        }))
    }

    /// The exact mean.
    pub fn mean(&self) -> f64 {
        self.mean
    }

    /// One value.
    pub fn one(&self, rng: &mut Pcg64) -> f64 {
        (self.draw)(rng)
    }

    /// `count` independent values.
    pub fn draw(&self, count: usize, rng: &mut Pcg64) -> Vec<f64> {
        (0..count).map(|_| self.one(rng)).collect()
    }

    /// The law of `f(x)`, whose `mean` the caller works out.
    #[must_use]
    pub fn map(self, mean: f64, f: impl Fn(f64) -> f64 + Send + Sync + 'static) -> Self {
        Self::new(mean, move |rng| f(self.one(rng)))
    }

    /// Each value times `factor`.
    #[must_use]
    pub fn times(self, factor: f64) -> Self {
        let mean = factor * self.mean;
        self.map(mean, move |x| factor * x)
    }

    /// Each value plus `shift`.
    #[must_use]
    pub fn plus(self, shift: f64) -> Self {
        let mean = self.mean + shift;
        self.map(mean, move |x| x + shift)
    }

    /// Each value rounded up or down at random to a whole number, which keeps the mean.
    #[must_use]
    pub fn rounded(self) -> Self {
        Self::new(self.mean, move |rng| (self.one(rng) + rng.random::<f64>()).floor())
    }

    /// This law, replaced by `other` with probability `share`.
    ///
    /// # Errors
    /// Unless `share` is from 0 to 1.
    pub fn mixed(self, share: f64, other: Self) -> Result<Self, Error> {
        InputError::check("the share", share, (0.0..=1.0).contains(&share), "from 0 to 1")?;
        let mean = (1.0 - share) * self.mean + share * other.mean;
        Ok(Self::new(mean, move |rng| if rng.random_bool(share) { &other } else { &self }.one(rng)))
    }

    /// This law, replaced by 0 with probability `share`.
    ///
    /// # Errors
    /// As [`Law::mixed`].
    pub fn with_zeros(self, share: f64) -> Result<Self, Error> {
        self.mixed(share, Self::new(0.0, |_| 0.0))
    }
}
