//! Drawing the samples, and scoring estimators on them.

use std::fmt;
use std::ops::ControlFlow;
use std::sync::Arc;

use meanest_core::interval::critical_value;
use meanest_core::random::{check_replicates, stream};
use meanest_evt::{Background, Error as InputError, Sample};
use meanest_threshold::Quantile;
use rand::RngExt;
use rayon::prelude::*;

use super::score::{Outcome, Score};
use crate::{Error, Estimator, Tilt};

/// The quantiles at which [`Backtest::thresholds`] tries the tilt.
const QUANTILES: [f64; 11] = [0.1, 0.25, 0.5, 0.6, 0.75, 0.8, 0.9, 0.95, 0.98, 0.99, 0.999];

/// The settings of a backtest.
///
/// | Setting | Default | Range |
/// |---|---|---|
/// | sample size | | 2 to 10⁸ |
/// | replicates | 1,000 | 2 to 10⁶ |
/// | level | 0.95 | between 0 and 1 |
/// | seed | 0 | |
#[derive(Clone)]
pub struct Backtest {
    sample_size: usize,
    replicates: usize,
    level: f64,
    seed: u64,
    progress: Arc<dyn Fn() -> ControlFlow<()> + Send + Sync>,
}

impl fmt::Debug for Backtest {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = f.debug_struct("Backtest");
        fields.field("sample_size", &self.sample_size).field("replicates", &self.replicates);
        fields.field("level", &self.level).field("seed", &self.seed).finish_non_exhaustive()
    }
}

impl Backtest {
    /// A backtest on samples of this size.
    pub fn new(sample_size: usize) -> Self {
        Self {
            sample_size,
            replicates: 1000,
            level: 0.95,
            seed: 0,
            progress: Arc::new(|| ControlFlow::Continue(())),
        }
    }

    /// Sets the number of samples drawn.
    #[must_use]
    pub fn with_replicates(self, replicates: usize) -> Self {
        Self { replicates, ..self }
    }

    /// Sets the intervals' confidence level.
    #[must_use]
    pub fn with_level(self, level: f64) -> Self {
        Self { level, ..self }
    }

    /// Sets the seed. With the same seed and population, every run draws the same samples.
    #[must_use]
    pub fn with_seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// Calls `progress` after each replicate, from any thread.
    #[must_use]
    pub fn with_progress(self, progress: impl Fn() + Send + Sync + 'static) -> Self {
        self.with_watcher(move || {
            progress();
            ControlFlow::Continue(())
        })
    }

    /// As [`Backtest::with_progress`], except that if `watcher` breaks, the backtest ends with [`Error::Cancelled`].
    #[must_use]
    pub fn with_watcher(
        self,
        watcher: impl Fn() -> ControlFlow<()> + Send + Sync + 'static,
    ) -> Self {
        Self { progress: Arc::new(watcher), ..self }
    }

    /// The number of rows in each sample.
    pub fn sample_size(&self) -> usize {
        self.sample_size
    }

    /// The number of samples drawn.
    pub fn replicates(&self) -> usize {
        self.replicates
    }

    /// The intervals' confidence level.
    pub fn level(&self) -> f64 {
        self.level
    }

    /// The seed.
    pub fn seed(&self) -> u64 {
        self.seed
    }

    /// Draws samples from `population` with replacement, and scores each estimator against the population's mean.
    /// A [prepared](Background::prepared) background makes it much faster.
    ///
    /// # Errors
    /// If a setting is out of range. An estimator's failures are counted in its score.
    pub fn run(
        &self,
        population: &Sample<'_>,
        background: Option<&Background<'_>>,
        estimators: &[&dyn Estimator],
    ) -> Result<Vec<Score>, Error> {
        let size = self.sample_size as f64;
        InputError::check(
            "the sample size",
            size,
            (2.0..=1e8).contains(&size),
            "from 2 to 100 million",
        )?;
        check_replicates(self.replicates)?;
        critical_value(self.level, f64::INFINITY)?;

        let (ordered, truth) = (population.ordered(), population.moments().mean());
        let replicate = |index| -> Result<Vec<_>, Error> {
            let mut rng = stream(self.seed, index);
            let draws = (0..self.sample_size)
                .map(|_| ordered.largest(rng.random_range(1..=population.count())));
            let sample = Sample::from_vec(draws.collect())?;
            let outcome = |estimator: &&dyn Estimator| {
                Outcome::of(&estimator.estimate(&sample, background).ok()?, self.level, truth).ok()
            };
            let outcomes = estimators.iter().map(outcome).collect();
            if (self.progress)().is_break() { Err(Error::Cancelled) } else { Ok(outcomes) }
        };
        let rows: Vec<_> =
            (0..self.replicates).into_par_iter().map(replicate).collect::<Result<_, _>>()?;
        Ok((0..estimators.len())
            .map(|i| Score::new(rows.iter().map(|row| row[i]).collect()))
            .collect())
    }

    /// Scores the paper's [`Tilt`] at quantiles from 0.1 to 0.999, on the same samples as [`Backtest::run`].
    ///
    /// # Errors
    /// As [`Backtest::run`].
    pub fn thresholds(
        &self,
        population: &Sample<'_>,
        background: &Background<'_>,
    ) -> Result<ThresholdScores, Error> {
        let tilts = QUANTILES.map(|level| Tilt::new(Quantile(level)));
        let scores = self.run(
            population,
            Some(background),
            &tilts.each_ref().map(|tilt| tilt as &dyn Estimator),
        )?;
        Ok(ThresholdScores(QUANTILES.into_iter().zip(scores).collect()))
    }

    /// Splits a sample at random into a population and a background, for when there is no other.
    /// The two then share one law, which is the best case for borrowing.
    ///
    /// # Errors
    /// If the sample is so small that a half comes out empty.
    pub fn halves(
        &self,
        sample: &Sample<'_>,
    ) -> Result<(Sample<'static>, Background<'static>), Error> {
        let mut rng = stream(self.seed, usize::MAX);
        let split = |(value, count)| {
            let kept = rand_distr::Binomial::new(count, 0.5).map_or(0, |law| rng.sample(law));
            ((value, kept), (value, count - kept))
        };
        let (ours, theirs): (Vec<_>, Vec<_>) = sample.ordered().iter().map(split).unzip();
        Ok((
            Sample::from_pairs(ours)?,
            Background::prepared(Sample::from_pairs(theirs).map_err(Error::Background)?),
        ))
    }
}

/// The tilt's scores over a range of thresholds. See [`Backtest::thresholds`].
#[derive(Clone, Debug, PartialEq)]
pub struct ThresholdScores(Vec<(f64, Score)>);

impl ThresholdScores {
    /// Each quantile and its score, lowest first.
    pub fn iter(&self) -> impl Iterator<Item = (f64, &Score)> {
        self.0.iter().map(|(level, score)| (*level, score))
    }

    /// Each [dependable](Score::is_dependable) quantile with its root mean squared error, ready for
    /// [`History::record`](meanest_threshold::History::record).
    pub fn errors(&self) -> Vec<(f64, f64)> {
        let dependable = self.iter().filter(|(_, score)| score.is_dependable());
        dependable.filter_map(|(level, score)| Some((level, score.rmse()?.value))).collect()
    }

    /// The dependable quantile with the least error, if there is one.
    pub fn best(&self) -> Option<(f64, &Score)> {
        let (best, _) = self.errors().into_iter().min_by(|a, b| a.1.total_cmp(&b.1))?;
        self.iter().find(|(level, _)| *level == best)
    }
}
