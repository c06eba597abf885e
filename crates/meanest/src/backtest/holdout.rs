//! Cross-validation of a portfolio's rates: its settings, and the fits.

use std::fmt;
use std::ops::ControlFlow;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use meanest_evt::Sample;
use rayon::prelude::*;

use super::deviance::check_not_negative;
use super::folds::Folds;
use super::predictor::{Predictor, flat_rate};
use super::standings::{Predictions, Standings};
use crate::Error;
use crate::interval::critical_value;
use crate::portfolio::Group;

/// Scores each [`Predictor`] on rows that it was not fitted to, by the share of one flat rate's
/// [deviance](super::tweedie_deviance) that it saves. [`Standings`] has the formulas.
///
/// | Setting | Default | Range |
/// |---|---|---|
/// | level | 0.95 | between 0 and 1 |
/// | seed | 0 | |
///
/// ```
/// use meanest::backtest::{Holdout, Predictor};
/// use meanest::{Sample, portfolio::Group};
///
/// // One group has a claim in a tenth of its rows, and the other in half.
/// let groups = [
///     Group::new(Sample::with_counts(&[0, 100, 900], &[900, 80, 20])?),
///     Group::new(Sample::with_counts(&[0, 100, 900], &[500, 400, 100])?),
/// ];
/// let standings = Holdout::default().halves(&groups)?;
/// assert!(standings.saving(Predictor::Credibility).is_some_and(|it| it.interval.low() > 0.0));
/// # Ok::<(), meanest::Error>(())
/// ```
#[derive(Clone)]
pub struct Holdout {
    level: f64,
    seed: u64,
    watcher: Arc<dyn Fn(u64, u64) -> ControlFlow<()> + Send + Sync>,
}

impl Default for Holdout {
    fn default() -> Self {
        Self { level: 0.95, seed: 0, watcher: Arc::new(|_, _| ControlFlow::Continue(())) }
    }
}

impl fmt::Debug for Holdout {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = f.debug_struct("Holdout");
        fields.field("level", &self.level).field("seed", &self.seed).finish_non_exhaustive()
    }
}

impl Holdout {
    /// Sets the confidence level of the intervals, and of a clear lead.
    #[must_use]
    pub fn with_level(self, level: f64) -> Self {
        Self { level, ..self }
    }

    /// Sets the seed of the random halves.
    #[must_use]
    pub fn with_seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// Calls `watcher(fits done, fits in all)` after each fit, from any thread. If it breaks, the holdout ends with
    /// [`Error::Cancelled`].
    #[must_use]
    pub fn with_watcher(
        self,
        watcher: impl Fn(u64, u64) -> ControlFlow<()> + Send + Sync + 'static,
    ) -> Self {
        Self { watcher: Arc::new(watcher), ..self }
    }

    /// Halves the rows at random five times, and has each half predict the other. A row with a count is that many rows.
    ///
    /// # Errors
    /// If there are under two groups, only some have exposures, a value is negative, a part to train on has no
    /// positive value or no exposure, or the flat rate is exact. A method's own failure is in its standing.
    pub fn halves(&self, groups: &[Group<'_>]) -> Result<Standings, Error> {
        self.check(groups)?;
        self.run(&Folds::halves(groups, self.seed))
    }

    /// Leaves out the rows of each label in turn, such as each year's. `labels` has a column for each group, which
    /// lines up with its values.
    ///
    /// # Errors
    /// As [`Holdout::halves`]; also unless the labels line up and have from 2 to 100 values.
    pub fn leave_one_out(
        &self,
        groups: &[Group<'_>],
        labels: &[Sample<'_>],
    ) -> Result<Standings, Error> {
        self.check(groups)?;
        self.run(&Folds::by_value(groups, labels)?)
    }

    fn check(&self, groups: &[Group<'_>]) -> Result<(), Error> {
        critical_value(self.level, f64::INFINITY)?;
        if groups.len() < 2 {
            return Err(Error::Holdout(
                "the methods differ in how they weigh groups against each other, so give two or more groups",
            ));
        }
        if groups.iter().any(|it| it.exposure().is_some() != groups[0].exposure().is_some()) {
            return Err(Error::Exposure(
                "only some groups have exposures; give them for all or none",
            ));
        }
        check_not_negative(groups)?;
        flat_rate(groups).map(drop)
    }

    fn run(&self, folds: &Folds<'_>) -> Result<Standings, Error> {
        let (done, total) = (AtomicU64::new(1), (folds.count() * Predictor::ALL.len()) as u64);
        let fitted = || (self.watcher)(done.fetch_add(1, Ordering::Relaxed), total);
        // A fold's error is kept in its place, so that the one reported does not depend on the threads.
        let fold = |fold| match predict(folds, fold, &fitted) {
            Err(Error::Cancelled) => Err(Error::Cancelled),
            predictions => Ok(predictions),
        };
        let each: Vec<_> =
            (0..folds.count()).into_par_iter().map(fold).collect::<Result<_, _>>()?;
        Standings::new(folds, &each.into_iter().collect::<Result<Vec<_>, _>>()?, self.level)
    }
}

/// Fits every method to one fold's training rows, and calls `fitted` after each.
fn predict(
    folds: &Folds<'_>,
    fold: usize,
    fitted: &impl Fn() -> ControlFlow<()>,
) -> Result<Predictions, Error> {
    let training = folds.training(fold)?;
    let groups = &training.groups;
    if !groups.iter().any(|it| it.size() > 0.0) || !groups.iter().any(|it| it.sample().max() > 0.0)
    {
        return Err(Error::Holdout(
            "a part to train on has no positive value or no exposure, so it predicts nothing; give more rows, or split \
             them another way",
        ));
    }
    let flat = flat_rate(groups)?;
    let mut seen = vec![false; folds.group_count()];
    training.places.iter().zip(groups).for_each(|(&place, group)| seen[place] = group.size() > 0.0);
    let for_every_group = |trained: Vec<f64>| {
        let mut rates = vec![flat; folds.group_count()];
        training.places.iter().zip(trained).for_each(|(&place, rate)| rates[place] = rate);
        rates
    };
    let rates = |method: &Predictor| {
        let rates = method.rates(groups).map(for_every_group);
        if fitted().is_break() { Err(Error::Cancelled) } else { Ok(rates) }
    };
    Ok(Predictions {
        flat,
        seen,
        rates: Predictor::ALL.iter().map(rates).collect::<Result<_, _>>()?,
    })
}
