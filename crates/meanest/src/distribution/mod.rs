//! The fitted distribution F̂: its atoms, and the figures that need no interval.

mod model;
mod quantities;

use std::sync::Arc;

use meanest_evt::{Error as InputError, Moments, Sample};
use rand::{Rng, RngExt};

pub(crate) use self::model::{Borrowing, Model};
pub use self::quantities::Quantity;
use crate::interval::critical_value;
use crate::random::stream;
use crate::{Error, Estimate};

/// Sums of probabilities within this share of a level have reached it; the rest is rounding.
const REACHED: f64 = 1e-10;

/// The fitted distribution F̂: the sample's values up to the threshold, and the weighted background's above it.
///
/// It is discrete, so it keeps the background's rounding and clusters. Its mean is the estimator's.
///
/// ```
/// use meanest::{Auto, Background, Estimator, Sample};
///
/// let pareto = |n: u32| Sample::from_vec((0..n).map(|i| ((f64::from(i) + 0.5) / f64::from(n)).powf(-0.5)).collect());
/// let fitted = Auto.distribution(&pareto(1000)?, Some(&Background::new(pareto(200_000)?)))?;
///
/// // The law's 1-in-2,500 value is 50, which a sample of 1,000 has not seen.
/// assert!(fitted.quantile(0.9996)?.interval.contains(50.0));
/// // The expected loss between 10 and 20 is 1/10 − 1/20.
/// assert!(fitted.layer(10.0, 10.0)?.interval.contains(0.05));
/// # Ok::<(), meanest::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct FittedDistribution {
    estimate: Estimate,
    /// Values and probabilities, smallest first.
    atoms: Vec<(f64, f64)>,
    /// The probability of the atoms before each index, and of those from it on. Each is exact in its own tail.
    below: Vec<f64>,
    above: Vec<f64>,
    /// The models of the left and the right tail. With both, each covers its own side of zero.
    models: [Option<Arc<Model>>; 2],
    level: f64,
}

impl FittedDistribution {
    /// A distribution from `(value, weight)` atoms, for an estimator of your own. The weights need not sum to 1.
    /// Intervals treat the estimate's n values as drawn from it.
    ///
    /// # Errors
    /// If a value is not finite, a weight is negative or not finite, or all the weights are 0.
    pub fn new(
        estimate: Estimate,
        atoms: impl IntoIterator<Item = (f64, f64)>,
    ) -> Result<Self, Error> {
        let mut atoms: Vec<_> = atoms.into_iter().collect();
        for &(value, weight) in &atoms {
            InputError::check("an atom's value", value, true, "finite")?;
            InputError::check("an atom's weight", weight, weight >= 0.0, "0 or more")?;
        }
        let total: f64 = atoms.iter().map(|atom| atom.1).sum();
        InputError::check("the total weight", total, total > 0.0, "positive and finite")?;
        atoms.retain(|atom| atom.1 > 0.0);
        atoms.sort_by(|a, b| a.0.total_cmp(&b.0));
        let merge = |same: &[(f64, f64)]| {
            (same[0].0 + 0.0, same.iter().map(|atom| atom.1).sum::<f64>() / total)
        };
        let atoms: Vec<_> = atoms.chunk_by(|a, b| a.0 == b.0).map(merge).collect();
        let running = |sum: &mut f64, atom: &(f64, f64)| {
            *sum += atom.1;
            Some(sum.min(1.0))
        };
        let below = [0.0].into_iter().chain(atoms.iter().scan(0.0, running)).collect();
        let mut above: Vec<_> =
            [0.0].into_iter().chain(atoms.iter().rev().scan(0.0, running)).collect();
        above.reverse();
        Ok(Self { estimate, atoms, below, above, models: [None, None], level: 0.95 })
    }

    /// The sample's values up to `threshold`, and the `tail` atoms above it, whose weights are expected counts.
    pub(crate) fn modelled(
        estimate: Estimate,
        model: Model,
        threshold: f64,
        mut tail: Vec<(f64, f64)>,
    ) -> Result<Self, Error> {
        let sample = &model.sample;
        let bulk = sample
            .ordered()
            .iter()
            .rev()
            .take_while(|pair| pair.0 <= threshold)
            .map(|(value, count)| (value, count as f64));
        // The estimate may come from binned tails. Moving a trace of weight across the tail's mean closes that gap.
        let moments = Moments::of(tail.iter().copied());
        let gap = estimate.mean() - Moments::of(bulk.clone()).merge(moments).mean();
        let upper = Moments::of(tail.iter().copied().filter(|atom| atom.0 > moments.mean()));
        let step = gap / (upper.mean() - moments.mean()) * (sample.count() as f64 / upper.count());
        if step.abs() < 0.5 {
            let share = upper.count() / moments.count();
            tail.iter_mut().for_each(|atom| {
                atom.1 *= 1.0 + step * (f64::from(atom.0 > moments.mean()) - share)
            });
        }
        let distribution = Self::new(estimate, bulk.chain(tail.into_iter().rev()))?;
        Ok(Self { models: [None, Some(Arc::new(model))], ..distribution })
    }

    /// The distribution of x from those of max(−x, 0) and max(x, 0).
    pub(crate) fn joined(
        estimate: Estimate,
        [left, right]: [Self; 2],
        zeros: f64,
    ) -> Result<Self, Error> {
        let negative =
            left.atoms().rev().filter(|atom| atom.0 > 0.0).map(|(value, weight)| (-value, weight));
        let atoms = negative.chain([(0.0, zeros)]).chain(right.atoms().filter(|atom| atom.0 > 0.0));
        let distribution = Self::new(estimate, atoms)?;
        Ok(Self { models: [&left, &right].map(|side| side.models[1].clone()), ..distribution })
    }

    /// The distribution of −x. Its upper quantiles and shortfall are this one's lower ones, negated.
    #[must_use]
    pub fn mirrored(mut self) -> Self {
        self.atoms =
            self.atoms.iter().rev().map(|&(value, weight)| (0.0 - value, weight)).collect();
        self.below.reverse();
        self.above.reverse();
        self.models.reverse();
        Self { estimate: self.estimate.mirrored(), below: self.above, above: self.below, ..self }
    }

    /// Sets the confidence level of every [`Quantity`], which is otherwise 0.95.
    ///
    /// # Errors
    /// Unless `level` is strictly between 0 and 1.
    pub fn with_level(self, level: f64) -> Result<Self, Error> {
        critical_value(level, f64::INFINITY).map(|_| Self { level, ..self })
    }

    /// The estimate of the mean, with its warnings.
    pub fn estimate(&self) -> &Estimate {
        &self.estimate
    }

    /// Each value with its probability, smallest first.
    pub fn atoms(
        &self,
    ) -> impl DoubleEndedIterator<Item = (f64, f64)> + ExactSizeIterator + Clone + '_ {
        self.atoms.iter().copied()
    }

    /// The mean of the atoms.
    pub fn mean(&self) -> f64 {
        Moments::of(self.atoms()).mean()
    }

    /// The probability of a value at or below `x`.
    pub fn cdf(&self, x: f64) -> f64 {
        self.below[self.count_up_to(x)]
    }

    /// The probability of a value above `x`. [`exceedance`](Self::exceedance) adds an interval.
    pub fn survival(&self, x: f64) -> f64 {
        self.above[self.count_up_to(x)]
    }

    /// The first atom whose cumulative probability reaches `level`, which is clamped to 0 to 1.
    /// [`quantile`](Self::quantile) adds an interval.
    pub fn inverse_cdf(&self, level: f64) -> f64 {
        let index = if level < 0.5 {
            self.below[1..].partition_point(|&below| below < level * (1.0 - REACHED))
        } else {
            self.above[1..].partition_point(|&above| above > (1.0 - level) * (1.0 + REACHED))
        };
        self.atoms[index.min(self.atoms.len() - 1)].0
    }

    /// The expectation of any function.
    ///
    /// # Errors
    /// If the result is not finite.
    pub fn expectation(&self, f: impl Fn(f64) -> f64) -> Result<f64, Error> {
        let value: f64 = self.atoms().map(|(value, weight)| weight * f(value)).sum();
        Ok(Some(value)
            .filter(|value| value.is_finite())
            .ok_or(InputError::OutOfRange { what: "the expectation" })?)
    }

    /// An endless stream of independent values, the same for the same seed.
    pub fn draws(&self, seed: u64) -> impl Iterator<Item = f64> + '_ {
        rand::distr::Distribution::sample_iter(self, stream(seed, 0))
    }

    /// A sample as large as the one that was fitted. A huge one is drawn as counts.
    pub(crate) fn resample(&self, rng: &mut impl Rng) -> Result<Sample<'static>, InputError> {
        let mut left = self.estimate.count();
        if left <= 4 * self.atoms.len() as u64 {
            return Sample::from_vec((0..left).map(|_| rng.sample(self)).collect());
        }
        Sample::from_pairs(self.atoms().zip(&self.above).map(|((value, weight), remaining)| {
            let count = rand_distr::Binomial::new(left, (weight / remaining).min(1.0))
                .map_or(0, |law| rng.sample(law));
            left -= count;
            (value, count)
        }))
    }

    fn count_up_to(&self, x: f64) -> usize {
        self.atoms.partition_point(|atom| atom.0 <= x)
    }
}

impl rand::distr::Distribution<f64> for FittedDistribution {
    fn sample<R: Rng + ?Sized>(&self, rng: &mut R) -> f64 {
        self.inverse_cdf(rng.random())
    }
}
