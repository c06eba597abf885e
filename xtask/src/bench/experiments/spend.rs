//! The users of simulated experiments, from laws and from real data.

use std::path::Path;

use anyhow::Result;
use meanest::Sample;
use rand::seq::SliceRandom;
use rand_pcg::Pcg64;
use statrs::function::beta::beta;

use crate::bench::simulate::binomial;
use crate::bench::trial::Trial;
use crate::bench::units::Unit;
use crate::cases::law::{Law, gpd, lognormal};
use crate::data::sets;

/// The files that the suite uses, to keep it short: spend, play and claims.
const FILES: [&str; 9] = [
    "charity_donations",
    "cookie_cats_rounds",
    "fremtpl2_claims",
    "hillstrom_spend",
    "meps2004_expenditure",
    "microcredit_revenue",
    "norwegian_fire",
    "online_retail_orders",
    "soa_large_claims",
];
/// One way to move spend from the largest buyers to the rest is to raise it to this power.
pub const FLATTENING: f64 = 0.9;

/// `size` users, each of whom buys with probability `rate`.
#[derive(Clone)]
pub struct Users {
    pub spend: Law,
    pub rate: f64,
    pub size: u64,
}

impl Users {
    /// 20,000 users, of whom a fifth buy.
    pub fn usual(spend: Law) -> Self {
        Self { spend, rate: 0.2, size: 20_000 }
    }

    pub fn mean(&self) -> f64 {
        self.rate * self.spend.mean()
    }

    pub fn draw(&self, rng: &mut Pcg64) -> Vec<Unit> {
        let buyers = binomial(self.size, self.rate, rng);
        with_zeros(self.spend.draw(buyers as usize, rng), self.size - buyers)
    }

    /// An experiment with these as the control.
    pub fn against(&self, treated: &Self, rng: &mut Pcg64) -> Trial {
        Trial::plain([self.draw(rng), treated.draw(rng)])
    }
}

pub fn with_zeros(values: impl IntoIterator<Item = f64>, zeros: u64) -> Vec<Unit> {
    values.into_iter().map(Unit::of).chain([Unit { count: zeros, ..Unit::of(0.0) }]).collect()
}

/// A law of buyers' spend, with what is needed to change its shape and know the new mean.
#[derive(Clone)]
pub struct Spend {
    pub name: String,
    pub law: Law,
    /// Its 99th percentile.
    top_start: f64,
    /// The part of its mean that comes from above that.
    top_mean: f64,
    /// The mean of its power [`FLATTENING`].
    flattened_mean: f64,
}

impl Spend {
    pub fn simulated() -> [Self; 3] {
        [Self::pareto(0.45), Self::pareto(0.7), Self::lognormal()]
    }

    fn pareto(shape: f64) -> Self {
        let top_start = (100_f64.powf(shape) - 1.0) / shape;
        let power = FLATTENING;
        Self {
            name: format!("GPD {shape}"),
            law: gpd(shape, 1.0),
            top_start,
            top_mean: 0.01 * (top_start + (1.0 + shape * top_start) / (1.0 - shape)),
            flattened_mean: shape.powf(-power - 1.0) * beta(power + 1.0, shape.recip() - power),
        }
    }

    fn lognormal() -> Self {
        // Φ⁻¹(0.99) = 2.326348, and the share of the mean above it is Φ(1.8 − 2.326348).
        let law = lognormal(0.0, 1.8);
        Self {
            name: "lognormal 1.8".into(),
            top_start: (1.8 * 2.326_348_f64).exp(),
            top_mean: 0.299_323 * law.mean(),
            flattened_mean: lognormal(0.0, 1.8 * FLATTENING).mean(),
            law,
        }
    }

    /// With the top 1% of buyers' spend multiplied by `factor`.
    pub fn top_times(&self, factor: f64) -> Law {
        let (start, mean) = (self.top_start, self.law.mean() + (factor - 1.0) * self.top_mean);
        self.law.clone().map(mean, move |x| if x > start { factor * x } else { x })
    }

    /// With the top 1%'s excess over the 99th percentile halved, at the same mean.
    pub fn top_halved(&self) -> Law {
        let (start, excess) = (self.top_start, self.top_mean - 0.01 * self.top_start);
        let halved = move |x: f64| x.min((x + start) / 2.0);
        self.at_the_same_mean(self.law.clone().map(self.law.mean() - excess / 2.0, halved))
    }

    /// Raised to the power [`FLATTENING`], at the same mean.
    pub fn flattened(&self) -> Law {
        self.at_the_same_mean(self.law.clone().map(self.flattened_mean, |x| x.powf(FLATTENING)))
    }

    fn at_the_same_mean(&self, changed: Law) -> Law {
        let factor = self.law.mean() / changed.mean();
        changed.times(factor)
    }
}

/// A file of real data, with its groups together.
pub struct RealSpend {
    pub name: String,
    pub non_zero: Vec<f64>,
    pub zeros: u64,
}

impl RealSpend {
    pub fn read(folder: &Path) -> Result<Vec<Self>> {
        let whole = |set: sets::DataSet| {
            let mut non_zero: Vec<f64> = set.groups.into_iter().flat_map(|group| group.1).collect();
            let zeros = non_zero.extract_if(.., |value| *value == 0.0).count() as u64;
            Self { name: set.name, non_zero, zeros }
        };
        Ok(sets::data_sets_where(folder, |name| FILES.contains(&name))?
            .into_iter()
            .map(whole)
            .collect())
    }

    pub fn rows(&self) -> u64 {
        self.zeros + self.non_zero.len() as u64
    }

    pub fn mean(&self) -> f64 {
        self.non_zero.iter().sum::<f64>() / self.rows() as f64
    }

    /// Its positive values as a law, if it has no negative ones and at least 4,000 positive.
    pub fn buyers(&self) -> Option<Spend> {
        let mut values = self.non_zero.clone();
        values.sort_by(f64::total_cmp);
        if values.len() < 4000 || values[0] < 0.0 {
            return None;
        }
        let count = values.len();
        let mean_of =
            |f: &dyn Fn(f64) -> f64| values.iter().map(|&x| f(x)).sum::<f64>() / count as f64;
        let top_start = values[count - count / 100 - 1];
        Some(Spend {
            name: self.name.clone(),
            top_start,
            // As if exactly 1% lay above, which keeps the excess right despite ties.
            top_mean: mean_of(&|x| (x - top_start).max(0.0)) + 0.01 * top_start,
            flattened_mean: mean_of(&|x| x.powf(FLATTENING)),
            law: Law::resampling(&Sample::new(&values).ok()?),
        })
    }

    /// Sends each row with probability `share` to a treatment that multiplies it by `factor`.
    pub fn split(&self, share: f64, factor: f64, rng: &mut Pcg64) -> Trial {
        let treated_zeros = binomial(self.zeros, share, rng);
        let treated_rows = binomial(self.non_zero.len() as u64, share, rng);
        let mut values = self.non_zero.clone();
        let (treated, control) = values.partial_shuffle(rng, treated_rows as usize);
        Trial::plain([
            with_zeros(control.iter().copied(), self.zeros - treated_zeros),
            with_zeros(treated.iter().map(|value| factor * value), treated_zeros),
        ])
    }
}

#[cfg(test)]
mod tests {
    use rand::SeedableRng;

    use super::*;

    #[test]
    fn a_change_of_shape_keeps_the_mean() {
        let spend = Spend::pareto(0.2);
        for law in [spend.top_halved(), spend.flattened()] {
            let moments = Sample::from_vec(law.draw(2_000_000, &mut Pcg64::seed_from_u64(0)))
                .unwrap()
                .moments();
            assert!(
                (moments.mean() - 1.25).abs() < 4.0 * moments.std_error().unwrap(),
                "{moments:?}"
            );
        }
    }
}
