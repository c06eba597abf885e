//! Cross-validation of a portfolio's rates: its settings, and the fits.

use std::fmt;
use std::ops::ControlFlow;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use meanest_core::interval::critical_value;
use meanest_core::rating::{Book, Group, Rater, Risk};
use meanest_evt::Sample;
use rayon::prelude::*;

use super::books::{self, Runs};
use super::deviance::{check_not_negative, check_rate};
use super::folds::Folds;
use super::predictor::{Predictor, flat_rate};
use super::standings::{Predictions, Standings};
use crate::Error;

/// Called after each fit. It fails if the work is to stop.
type Fitted<'f> = dyn Fn() -> Result<(), Error> + 'f;

/// Scores each [`Predictor`], and any [`Rater`] that is entered, on rows that it was not fitted to, by the share of one flat rate's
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
    entered: Vec<(String, Arc<dyn Rater>)>,
    watcher: Arc<dyn Fn(u64, u64) -> ControlFlow<()> + Send + Sync>,
}

impl Default for Holdout {
    fn default() -> Self {
        Self {
            level: 0.95,
            seed: 0,
            entered: Vec::new(),
            watcher: Arc::new(|_, _| ControlFlow::Continue(())),
        }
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

    /// Adds a rater, to be scored beside the built-in methods. It gets groups as a book with one factor.
    #[must_use]
    pub fn enter(mut self, name: impl Into<String>, rater: impl Rater + 'static) -> Self {
        self.entered.push((name.into(), Arc::new(rater)));
        self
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
        self.run_groups(groups, &Folds::halves(groups, self.seed))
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
        self.run_groups(groups, &Folds::by_value(groups, labels)?)
    }

    /// Scores the [tariff](crate::tariff) of a book, beside [`Predictor::Glm`] and the methods that take its cells for groups. With
    /// `labels`, one for each row, it leaves out those of each label in turn. Without, it uses [halves](Holdout::halves).
    ///
    /// # Errors
    /// As those, and as [`Tariff::fit`](crate::tariff::Tariff::fit); also if the book has deductibles or limits.
    pub fn of_book(&self, book: &Book<'_>, labels: Option<&[f64]>) -> Result<Standings, Error> {
        critical_value(self.level, f64::INFINITY)?;
        book.check()?;
        if book.has_terms() {
            return Err(Error::Holdout(
                "the rivals take no deductibles or limits; leave those out",
            ));
        }
        if labels.is_some_and(|labels| labels.len() != book.values.values().len()) {
            return Err(Error::Holdout("give one label for each value, in the same order"));
        }
        let runs = Runs::new(book)?;
        let folds = Folds::of_book(runs.rows(), labels, self.seed)?;
        let predict = |fold, fitted: &Fitted<'_>| {
            runs.predict(
                &folds.training_counts(fold, book.values.values().len()),
                self.raters(),
                fitted,
            )
        };
        Ok(Standings { groups: runs.cells, ..self.run(&folds, &books::methods(book), predict)? })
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

    fn run_groups(&self, groups: &[Group<'_>], folds: &Folds) -> Result<Standings, Error> {
        self.run(folds, Predictor::ALL, |fold, fitted| {
            predict(groups, self.raters(), folds, fold, fitted)
        })
    }

    fn raters(&self) -> impl Iterator<Item = &dyn Rater> {
        self.entered.iter().map(|(_, rater)| &**rater)
    }

    fn run(
        &self,
        folds: &Folds,
        methods: &[Predictor],
        predict: impl Fn(usize, &Fitted<'_>) -> Result<Predictions, Error> + Sync,
    ) -> Result<Standings, Error> {
        let entered = self.entered.iter().map(|(name, _)| (Predictor::Entered, name.as_str()));
        let methods = Vec::from_iter(methods.iter().map(|&it| (it, it.name())).chain(entered));
        if (1..methods.len()).any(|at| methods[..at].iter().any(|it| it.1 == methods[at].1)) {
            return Err(Error::Holdout(
                "two methods have one name; enter each under a name of its own",
            ));
        }
        let (done, total) = (AtomicU64::new(1), (folds.count() * methods.len()) as u64);
        let fitted = || match (self.watcher)(done.fetch_add(1, Ordering::Relaxed), total) {
            ControlFlow::Continue(()) => Ok(()),
            ControlFlow::Break(()) => Err(Error::Cancelled),
        };
        // A fold's error is kept in its place, so that the one reported does not depend on the threads.
        let fold = |fold| match predict(fold, &fitted) {
            Err(Error::Cancelled) => Err(Error::Cancelled),
            predictions => Ok(predictions),
        };
        let each: Vec<_> =
            (0..folds.count()).into_par_iter().map(fold).collect::<Result<_, _>>()?;
        Standings::new(
            folds,
            &methods,
            &each.into_iter().collect::<Result<Vec<_>, _>>()?,
            self.level,
        )
    }
}

/// Fits every method to one fold's training rows, and calls `fitted` after each.
fn predict<'r>(
    whole: &[Group<'_>],
    entered: impl Iterator<Item = &'r dyn Rater>,
    folds: &Folds,
    fold: usize,
    fitted: &Fitted<'_>,
) -> Result<Predictions, Error> {
    let training = folds.training(whole, fold)?;
    let groups = &training.groups;
    if !groups.iter().any(|it| it.size() > 0.0) || !groups.iter().any(|it| it.sample().max() > 0.0)
    {
        return Err(Predictions::NOTHING_TO_TRAIN_ON);
    }
    let flat = flat_rate(groups)?;
    let mut seen = vec![false; folds.group_count()];
    training.places.iter().zip(groups).for_each(|(&place, group)| seen[place] = group.size() > 0.0);
    let for_every_group = |trained: Vec<f64>| {
        let mut rates = vec![flat; folds.group_count()];
        training.places.iter().zip(trained).for_each(|(&place, rate)| rates[place] = rate);
        rates
    };
    let built_in = Predictor::ALL.iter().map(|method| method.rates(groups));
    let rates = built_in.chain(entered.map(|rater| rates_of(rater, groups, flat)));
    let rates = rates.map(|rates| fitted().map(|()| rates.map(for_every_group)));
    Ok(Predictions { flat, seen, rates: rates.collect::<Result<_, _>>()? })
}

/// A rater's rate for each of the `groups`. As under the built-in methods, one with no exposure gets the `flat` rate.
fn rates_of(rater: &dyn Rater, groups: &[Group<'_>], flat: f64) -> Result<Vec<f64>, Error> {
    let mut book = Book::new(Sample::from_pairs(groups.iter().flat_map(|it| it.sample().iter()))?);
    let codes = groups.iter().zip(0..).flat_map(|(it, code)| it.sample().iter().map(move |_| code));
    book.factors.push(codes.collect());
    let exposures =
        groups.iter().map(|it| Some(it.exposure()?.values())).collect::<Option<Vec<_>>>();
    book.exposure = exposures.map(|each| each.concat());
    let rates = rater.rates(&book)?;
    let rate = |(group, code): (&Group<'_>, u32)| {
        if group.size() > 0.0 {
            check_rate(rates.rate(&Risk::new(vec![Some(code)]))?)
        } else {
            Ok(flat)
        }
    };
    groups.iter().zip(0..).map(rate).collect()
}
