//! Building a distribution, and the figures that need no interval.

use std::sync::Arc;

use meanest_evt::{Error as InputError, Moments, Sample};
use rand::{Rng, RngExt};

use super::model::Model;
use super::smooth_tail::SmoothTail;
use crate::interval::critical_value;
use crate::random::stream;
use crate::{Error, Estimate, Warning};

/// Sums of probabilities within this share of a level have reached it; the rest is rounding.
const REACHED: f64 = 1e-10;

/// The fitted distribution F̂, whose mean is the estimator's. A tariff's has more: the tail beyond the cap on its estimates.
///
/// Within the reach of the data it is discrete, so it keeps their rounding and clusters. Under `Auto`
/// and `ParetoTail` it goes on from there as a smooth Pareto tail.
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
    pub(super) estimate: Estimate,
    /// Values and probabilities, smallest first.
    pub(super) atoms: Vec<(f64, f64)>,
    /// The probability of the atoms before each index, and of those from it on. Each is exact in its own tail.
    pub(super) below: Vec<f64>,
    pub(super) above: Vec<f64>,
    /// With both, each covers its own side of zero.
    pub(super) models: Ends<Arc<Model>>,
    /// The atoms within these are their slices. The left one is a tail of −x.
    pub(super) tails: Ends<SmoothTail>,
    /// The sample's own distribution.
    pub(super) observed: Option<Arc<Self>>,
    pub(super) level: f64,
}

/// Something that either end of a distribution may have.
#[derive(Clone, Debug)]
pub(super) struct Ends<T> {
    pub(super) left: Option<T>,
    pub(super) right: Option<T>,
}

impl<T> Ends<T> {
    const NEITHER: Self = Self { left: None, right: None };

    fn right(right: Option<T>) -> Self {
        Self { left: None, right }
    }

    fn swapped(self) -> Self {
        Self { left: self.right, right: self.left }
    }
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
        let (models, tails) = (Ends::NEITHER, Ends::NEITHER);
        Ok(Self { estimate, atoms, below, above, models, tails, observed: None, level: 0.95 })
    }

    /// The sample as it is.
    ///
    /// # Errors
    /// As [`FittedDistribution::new`].
    pub fn empirical(estimate: Estimate, sample: &Sample<'_>) -> Result<Self, Error> {
        Self::new(estimate, rows(sample))?.observing(sample)
    }

    /// Records the sample, to show each figure's observed value beside it.
    fn observing(self, sample: &Sample<'_>) -> Result<Self, Error> {
        let observed = Self::new(self.estimate.clone(), rows(sample))?;
        Ok(Self { observed: Some(Arc::new(observed)), ..self })
    }

    /// The same, with no observed value beside its figures.
    pub fn unobserved(self) -> Self {
        Self { observed: None, ..self }
    }

    /// `atoms` up to the start of `tail`, and that above them. Their probabilities sum to 1.
    ///
    /// # Errors
    /// As [`FittedDistribution::new`].
    pub fn continued(
        estimate: Estimate,
        model: Model,
        mut atoms: Vec<(f64, f64)>,
        tail: Option<SmoothTail>,
    ) -> Result<Self, Error> {
        // The cut makes the atoms reach past every value that was seen.
        atoms.extend(tail.iter().flat_map(|tail| tail.slices(&[model.largest()])));
        let distribution = Self::new(estimate, atoms)?.observing(&model.sample)?;
        let models = Ends::right(Some(Arc::new(model)));
        Ok(Self { models, tails: Ends::right(tail), ..distribution })
    }

    /// The distribution with every excess over `threshold` multiplied by `factor`, and `estimate` as its mean.
    ///
    /// # Errors
    /// If the result overflows.
    pub fn stretched(self, threshold: f64, factor: f64, estimate: Estimate) -> Result<Self, Error> {
        let stretch = |x: f64| if x > threshold { threshold + factor * (x - threshold) } else { x };
        let cuts: Vec<f64> =
            self.models.right.iter().map(|it| it.largest()).chain([threshold]).collect();
        let atoms = self.atoms_cut_at(&cuts).into_iter().map(|(x, weight)| (stretch(x), weight));
        let stretch_tail = |tail: SmoothTail| {
            let tail = tail.above(tail.start.max(threshold))?;
            SmoothTail::new(stretch(tail.start), tail.mass, tail.shape(), factor * tail.scale())
        };
        let tails = Ends::right(self.tails.right.map(stretch_tail).transpose()?);
        let Self { estimate, atoms, below, above, .. } = Self::new(estimate, atoms)?;
        Ok(Self { estimate, atoms, below, above, tails, ..self })
    }

    /// The sample's values up to `threshold`, and the `tail` atoms above it, whose weights are expected counts.
    ///
    /// # Errors
    /// As [`FittedDistribution::new`].
    pub fn modelled(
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
        let distribution =
            Self::new(estimate, bulk.chain(tail.into_iter().rev()))?.observing(sample)?;
        Ok(Self { models: Ends::right(Some(Arc::new(model))), ..distribution })
    }

    /// The distribution of `sample`, from those of its losses max(−x, 0) and its gains max(x, 0).
    pub(crate) fn joined(
        estimate: Estimate,
        losses: Self,
        gains: Self,
        sample: &Sample<'_>,
    ) -> Result<Self, Error> {
        let zeros = sample.ordered().count_above(0.0_f64.next_down()) - sample.positive_count();
        let negative = losses.atoms().rev().filter(|atom| atom.0 > 0.0);
        let atoms = negative
            .map(|(value, weight)| (-value, weight))
            .chain([(0.0, zeros as f64 / sample.count() as f64)])
            .chain(gains.atoms().filter(|atom| atom.0 > 0.0));
        let distribution = Self::new(estimate, atoms)?.observing(sample)?;
        let beyond_zero = |side: &Self| side.tails.right.filter(|tail| tail.start >= 0.0);
        let tails = Ends { left: beyond_zero(&losses), right: beyond_zero(&gains) };
        let models = Ends { left: losses.models.right, right: gains.models.right };
        Ok(Self { models, tails, ..distribution })
    }

    /// The distribution of −x. Its upper quantiles and shortfall are this one's lower ones, negated.
    #[must_use]
    pub fn mirrored(mut self) -> Self {
        self.atoms =
            self.atoms.iter().rev().map(|&(value, weight)| (0.0 - value, weight)).collect();
        self.below.reverse();
        self.above.reverse();
        Self {
            estimate: self.estimate.mirrored(),
            below: self.above,
            above: self.below,
            models: self.models.swapped(),
            tails: self.tails.swapped(),
            observed: self.observed.map(|it| Arc::new(Arc::unwrap_or_clone(it).mirrored())),
            ..self
        }
    }

    /// Sets the confidence level of every [`Quantity`](crate::Quantity), which is otherwise 0.95.
    ///
    /// # Errors
    /// Unless `level` is strictly between 0 and 1.
    pub fn with_level(self, level: f64) -> Result<Self, Error> {
        critical_value(level, f64::INFINITY).map(|_| Self { level, ..self })
    }

    /// Adds warnings to its estimate.
    #[must_use]
    pub fn with_warnings(self, warnings: impl IntoIterator<Item = Warning>) -> Self {
        Self { estimate: self.estimate.with_warnings(warnings), ..self }
    }

    /// The estimate of the mean, with its warnings.
    pub fn estimate(&self) -> &Estimate {
        &self.estimate
    }

    /// Each value with its probability, smallest first. A smooth tail is given as the means of about eighty slices.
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
        match (self.beyond_left(x), self.beyond_right(x)) {
            (Some(below), _) => below,
            (_, Some(above)) => 1.0 - above,
            _ => self.below[self.count_up_to(x)],
        }
    }

    /// The probability of a value above `x`. [`exceedance`](Self::exceedance) adds an interval.
    pub fn survival(&self, x: f64) -> f64 {
        match (self.beyond_left(x), self.beyond_right(x)) {
            (Some(below), _) => 1.0 - below,
            (_, Some(above)) => above,
            _ => self.above[self.count_up_to(x)],
        }
    }

    /// The probability below `x`, if that is in a smooth left tail.
    pub(super) fn beyond_left(&self, x: f64) -> Option<f64> {
        self.tails.left.filter(|tail| -x > tail.start).map(|tail| tail.survival(-x))
    }

    /// The probability above `x`, if that is in a smooth right tail.
    pub(super) fn beyond_right(&self, x: f64) -> Option<f64> {
        self.tails.right.filter(|tail| x > tail.start).map(|tail| tail.survival(x))
    }

    /// The atoms, with no slice of a smooth tail spanning one of `cuts`. They are in no order.
    fn atoms_cut_at(&self, cuts: &[f64]) -> Vec<(f64, f64)> {
        let discrete = |x: f64| self.beyond_left(x).or(self.beyond_right(x)).is_none();
        let mut atoms: Vec<_> = self.atoms().filter(|atom| discrete(atom.0)).collect();
        if let Some(tail) = self.tails.left {
            let cuts: Vec<f64> = cuts.iter().map(|cut| -cut).collect();
            atoms.extend(tail.slices(&cuts).into_iter().map(|(x, weight)| (-x, weight)));
        }
        atoms.extend(self.tails.right.iter().flat_map(|tail| tail.slices(cuts)));
        atoms
    }

    /// The first value whose cumulative probability reaches `level`, which is clamped to 0 to 1.
    /// [`quantile`](Self::quantile) adds an interval.
    pub fn inverse_cdf(&self, level: f64) -> f64 {
        let left = self.tails.left.and_then(|tail| Some(-tail.value_leaving(level)?));
        let right = || self.tails.right?.value_leaving(1.0 - level);
        if let Some(value) = left.or_else(right) {
            return value;
        }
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
        expectation_over(self.atoms(), &f)
    }

    /// The expectation of a function that is smooth except at `cuts`.
    pub(super) fn expectation_cut_at(
        &self,
        f: &dyn Fn(f64) -> f64,
        cuts: &[f64],
    ) -> Result<f64, Error> {
        if cuts.is_empty() {
            self.expectation(f)
        } else {
            expectation_over(self.atoms_cut_at(cuts), f)
        }
    }

    /// The mean of max(x − `threshold`, 0).
    ///
    /// # Errors
    /// If it is not finite.
    pub fn mean_beyond(&self, threshold: f64) -> Result<f64, Error> {
        self.expectation_cut_at(&|x| (x - threshold).max(0.0), &[threshold])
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

    pub(super) fn count_up_to(&self, x: f64) -> usize {
        self.atoms.partition_point(|atom| atom.0 <= x)
    }
}

fn rows<'s>(sample: &'s Sample<'_>) -> impl Iterator<Item = (f64, f64)> + 's {
    sample.ordered().iter().rev().map(|(value, count)| (value, count as f64))
}

fn expectation_over(
    atoms: impl IntoIterator<Item = (f64, f64)>,
    f: &dyn Fn(f64) -> f64,
) -> Result<f64, Error> {
    let value: f64 = atoms.into_iter().map(|(value, weight)| weight * f(value)).sum();
    if value.is_finite() {
        Ok(value)
    } else {
        Err(InputError::OutOfRange { what: "the expectation" }.into())
    }
}

impl rand::distr::Distribution<f64> for FittedDistribution {
    fn sample<R: Rng + ?Sized>(&self, rng: &mut R) -> f64 {
        self.inverse_cdf(rng.random())
    }
}
