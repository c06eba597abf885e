//! A tariff's settings and its result.

use std::sync::Arc;

use meanest_core::estimate::Sides;
use meanest_core::interval::critical_value;
use meanest_core::rating::{
    Book, Cells, Quote, Quoter, Rater, Rates, Relativity, Review, Risk, Total,
};
use meanest_core::{Error, Interval, Warning};
use meanest_evt::Error as InputError;
use meanest_tilt::SufficientStatistic;

use super::cells;
use super::checks;
use super::design::Point;
use super::model::Model;
use super::relativities;
use super::rows::{Rows, Terms};
use super::shape::SizeStatistic;
use super::uncertainty::{freedom, log_errors};
use super::{balance, findings, review};

/// The settings of a tariff's fit. See the [module's example](super).
#[derive(Clone, Copy, Debug)]
pub struct Tariff<S = SizeStatistic> {
    balanced: bool,
    statistic: S,
}

// For the default statistic alone, so that `Tariff::default()` needs no type.
impl Default for Tariff {
    fn default() -> Self {
        Self { balanced: false, statistic: SizeStatistic }
    }
}

impl<S: SufficientStatistic> Tariff<S> {
    /// Tilts the law of losses along this statistic, in place of [`SizeStatistic`].
    ///
    /// Its excess is a loss over its cell's scale, as the mean in each of at most 32 bins, and its κ is the mean of those. Each
    /// component has a regression of its own. One that is constant on the bins, or collinear with earlier ones, takes no part.
    pub fn with_statistic<T: SufficientStatistic>(self, statistic: T) -> Tariff<T> {
        Tariff { balanced: self.balanced, statistic }
    }

    /// Makes the rows' expected payments add up to the observed total. As in a portfolio, every loss's excess over one high threshold
    /// is stretched by one factor. Under limits, or if the rows are sums of many claims, every rate gets one factor.
    #[must_use]
    pub fn with_balance(self, balanced: bool) -> Self {
        Self { balanced, ..self }
    }

    /// Fits the book.
    ///
    /// # Errors
    /// If its columns do not line up, a row is impossible, it has under two claims, or its factors have too many levels.
    /// Also if the statistic is not finite.
    pub fn fit(&self, book: &Book<'_>) -> Result<Fit, Error> {
        let (mut model, expected) = Model::fit(Rows::new(book)?, &self.statistic)?;
        let mut total = Total::new(model.parts.rows.sum(|row| row.value), model.fitted_total());
        if !(total.observed / total.fitted).is_normal() {
            return Err(InputError::OutOfRange { what: "the book's total" }.into());
        }
        let mut review = review::review(&model, &expected)?;
        let mut warnings = findings::warnings(book, &model, &review, total, self.balanced);
        warnings.extend(checks::warnings(book, &model));
        if self.balanced {
            balance::balance(&mut model, total.observed, total.fitted)?;
            total.fitted = total.observed;
            review.beyond_cap *= f64::from(model.stretch.is_none());
        }
        Ok(Fit { model: Arc::new(model), total, is_balanced: self.balanced, review, warnings })
    }
}

/// The result of [`Tariff::fit`].
#[derive(Clone, Debug)]
pub struct Fit {
    model: Arc<Model>,
    total: Total,
    is_balanced: bool,
    review: Review,
    warnings: Vec<Warning>,
}

/// The price of a [`Risk`].
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Price {
    /// Its expected loss from the ground up, per unit of exposure.
    pub rate: f64,
    /// The confidence interval of that.
    pub interval: Interval,
    /// What it is expected to cost, with its own exposure, deductible and limit. For a book of claims alone, that is the mean
    /// of a payment that is made.
    pub expected: f64,
}

impl Fit {
    /// The rows' expected payments beside the observed ones.
    pub fn total(&self) -> Total {
        self.total
    }

    /// How it read the rows, what it learned, and actual against expected for the whole book and each level.
    pub fn review(&self) -> &Review {
        &self.review
    }

    /// Warnings about the book as a whole.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }

    /// For each factor, each level's relativity at this confidence level.
    ///
    /// # Errors
    /// Unless `level` is strictly between 0 and 1.
    pub fn relativities(&self, level: f64) -> Result<Vec<Vec<Relativity>>, Error> {
        relativities::of_factors(&self.model, critical_value(level, freedom(&self.model))?)
    }

    /// The rate at which every relativity is 1: the rows' geometric mean, weighted by exposure. With offsets it is a loading, and
    /// they are the weights.
    pub fn base_rate(&self) -> f64 {
        self.model.base_rate()
    }

    /// The book's cells, with their estimates and distributions. If there are over `most`, they
    /// are those with the most exposure.
    ///
    /// # Errors
    /// If a cell's rows cannot be made a sample.
    pub fn cells(&self, most: usize) -> Result<Cells, Error> {
        cells::of_model(&self.model, most, self.total, self.is_balanced, self.warnings.clone())
    }

    /// The critical value at a confidence level, with which it prices any number of rows.
    ///
    /// # Errors
    /// Unless `level` is strictly between 0 and 1.
    pub fn pricer(
        &self,
        level: f64,
    ) -> Result<impl Fn(&Risk) -> Result<Price, Error> + Sync, Error> {
        let critical = critical_value(level, freedom(&self.model))?;
        Ok(move |risk: &Risk| price(&self.model, risk, critical))
    }

    /// The price of a row, which need not be in the book. A level that the book lacks gets its prior mean, and a wider interval.
    ///
    /// # Errors
    /// Unless it has one level for each factor, an offset if the book has them, and amounts that a row of a book could have.
    pub fn price(&self, risk: &Risk, level: f64) -> Result<Price, Error> {
        self.pricer(level)?(risk)
    }
}

impl<S: SufficientStatistic> Rater for Tariff<S> {
    fn rates(&self, book: &Book<'_>) -> Result<Box<dyn Rates>, Error> {
        Ok(Box::new(self.fit(book)?))
    }
}

impl Rates for Fit {
    fn rate(&self, risk: &Risk) -> Result<f64, Error> {
        with_rate(&self.model, risk, |rate, _, _| Ok(rate))
    }

    fn std_error(&self, risk: &Risk) -> Result<f64, Error> {
        with_rate(&self.model, risk, |rate, point, _| {
            let Sides { below, above } = log_errors(&self.model, point);
            Ok(rate * below.midpoint(above))
        })
    }

    fn quoter(&self, level: f64) -> Result<Quoter<'_>, Error> {
        let pricer = self.pricer(level)?;
        Ok(Box::new(move |risk| {
            pricer(risk).map(|it| Quote::new(it.rate, Some(it.interval), it.expected))
        }))
    }

    fn cells(&self, _: &Book<'_>, most: usize) -> Result<Cells, Error> {
        self.cells(most)
    }

    fn relativities(&self, level: f64) -> Result<Vec<Vec<Relativity>>, Error> {
        self.relativities(level)
    }

    fn base_rate(&self) -> Option<f64> {
        Some(self.base_rate())
    }

    fn review(&self) -> Option<&Review> {
        Some(&self.review)
    }
}

fn price(model: &Model, risk: &Risk, critical: f64) -> Result<Price, Error> {
    with_rate(model, risk, |rate, point, volume| {
        let reach = log_errors(model, point).map(|error| (critical * error).exp());
        let expected = volume * model.payment(point, terms_of(risk));
        Ok(Price {
            rate,
            interval: Interval::new(rate / reach.below, rate * reach.above)?,
            expected,
        })
    })
}

/// Calls `then` with a new row's rate, its point and its volume.
fn with_rate<T>(
    model: &Model,
    risk: &Risk,
    then: impl FnOnce(f64, Point<'_>, f64) -> Result<T, Error>,
) -> Result<T, Error> {
    let (rows, terms) = (&model.parts.rows, terms_of(risk));
    let (levels, volume) = rows.place(risk)?;
    let share =
        model.parts.first_offset_share(rows.new_point(&levels, volume, risk.exposure), terms);
    let point = rows.new_point(&levels, volume / share, risk.exposure);
    let paid_rate = share * (point.log_offset + rows.mean_log_offset).exp();
    then(model.rate(point) * paid_rate / model.parts.offset_share(point, terms), point, volume)
}

fn terms_of(risk: &Risk) -> Terms {
    Terms { deductible: risk.deductible, limit: risk.limit }
}
