//! A tariff's settings and its result.

use std::sync::Arc;

use meanest_core::interval::critical_value;
use meanest_core::{Error, Interval, Warning};
use meanest_evt::Error as InputError;
use meanest_pooling::portfolio::Total;

use super::book::Book;
use super::cells::{self, Cells};
use super::checks;
use super::design::{Point, UNSEEN};
use super::model::Model;
use super::relativities::{self, Relativity};
use super::rows::{Rows, Terms};

/// The settings of a tariff's fit. See the [module's example](super).
#[derive(Clone, Copy, Debug, Default)]
pub struct Tariff {
    balanced: bool,
}

impl Tariff {
    /// Makes the rows' expected payments add up to the observed total, by one factor on every rate.
    #[must_use]
    pub fn with_balance(self, balanced: bool) -> Self {
        Self { balanced }
    }

    /// Fits the book.
    ///
    /// # Errors
    /// If its columns do not line up, a row is impossible, it has under two claims, or its factors have too many levels.
    pub fn fit(&self, book: &Book<'_>) -> Result<Fit, Error> {
        let mut model = Model::fit(Rows::new(book)?)?;
        let (observed, mut fitted) = (model.rows.sum(|row| row.value), model.fitted_total());
        if !(observed / fitted).is_normal() {
            return Err(InputError::OutOfRange { what: "the book's total" }.into());
        }
        if self.balanced {
            (model.balance, fitted) = (model.balance * (observed / fitted), observed);
        }
        let warnings = checks::warnings(book, &model);
        Ok(Fit {
            model: Arc::new(model),
            total: Total { observed, fitted },
            is_balanced: self.balanced,
            warnings,
        })
    }
}

/// The result of [`Tariff::fit`].
#[derive(Clone, Debug)]
pub struct Fit {
    model: Arc<Model>,
    total: Total,
    is_balanced: bool,
    warnings: Vec<Warning>,
}

/// A row to be priced.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Risk {
    /// Its level of each factor, or `None` for one that the book does not have.
    pub levels: Vec<Option<u32>>,
    /// By default 1.
    pub exposure: f64,
    /// The earlier model's expected value for it, under its terms. It is needed if the book has offsets, and ignored if not.
    pub offset: Option<f64>,
    /// By default 0.
    pub deductible: f64,
    /// By default infinite.
    pub limit: f64,
}

impl Risk {
    /// A row with these levels, and the defaults.
    pub fn new(levels: Vec<Option<u32>>) -> Self {
        Self { levels, exposure: 1.0, offset: None, deductible: 0.0, limit: f64::INFINITY }
    }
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

    /// Warnings about the book as a whole.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }

    /// For each factor, each level's relativity at this confidence level.
    ///
    /// # Errors
    /// Unless `level` is strictly between 0 and 1.
    pub fn relativities(&self, level: f64) -> Result<Vec<Vec<Relativity>>, Error> {
        relativities::of_factors(&self.model, critical_value(level, self.model.freedom())?)
    }

    /// The rate at which every relativity is 1: the rows' geometric mean, weighted by exposure. With offsets it is a loading, and
    /// they are the weights.
    pub fn base_rate(&self) -> f64 {
        self.model.base_rate()
    }

    /// The book's cells as the groups of a portfolio, with their estimates and distributions. If there are over `most`, they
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
        let critical = critical_value(level, self.model.freedom())?;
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

fn price(model: &Model, risk: &Risk, critical: f64) -> Result<Price, Error> {
    let (rows, &Risk { exposure, deductible, limit, .. }) = (&model.rows, risk);
    InputError::check("the exposure", exposure, exposure >= 0.0, "0 or more")?;
    InputError::check("the deductible", deductible, deductible >= 0.0, "0 or more")?;
    InputError::check("the limit", limit.min(f64::MAX), limit > 0.0, "positive")?;
    let terms = Terms { deductible, limit };
    let volume = match risk.offset {
        _ if !rows.given.offset => exposure,
        Some(offset) => {
            InputError::check("the offset", offset, offset > 0.0 || offset == exposure, "positive")?
        }
        None => {
            return Err(Error::Book("the tariff is a loading on an offset, so give the row one"));
        }
    };
    let levels = levels_of(rows, risk)?;
    let mut point = Point { levels: &levels, cell: rows.design.find(&levels), log_offset: 0.0 };
    let share = model.first_offset_share(point, terms);
    if exposure > 0.0 {
        point.log_offset = (volume / share).ln() - exposure.ln() - rows.mean_log_offset;
    }

    let paid_rate = share * (point.log_offset + rows.mean_log_offset).exp();
    let rate = model.loading(point) * paid_rate / model.offset_share(point, terms);
    let reach = (critical * model.log_error(point)).exp();
    Ok(Price {
        rate,
        interval: Interval::new(rate / reach, rate * reach)?,
        expected: volume * model.payment(point, terms),
    })
}

fn levels_of(rows: &Rows, risk: &Risk) -> Result<Vec<u32>, Error> {
    if risk.levels.len() != rows.given.factors {
        return Err(Error::Book("give the row one level for each of the book's factors"));
    }
    let known = |(level, &size): (&Option<u32>, &usize)| {
        level.filter(|&it| (it as usize) < size).unwrap_or(UNSEEN)
    };
    let levels = risk.levels.iter().zip(&rows.design.sizes).map(known);
    Ok(if risk.levels.is_empty() { vec![0] } else { levels.collect() })
}
