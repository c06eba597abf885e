//! The two traits of a model that prices rows by their factors.

use std::any::Any;
use std::sync::Arc;

use meanest_evt::{Error as InputError, Moments};
use rayon::prelude::*;

use super::book::{Book, Cell};
use super::estimates::{Cells, GroupEstimates};
use super::review::Review;
use super::risk::{Quote, Relativity, Risk};
use crate::interval::critical_value;
use crate::{Error, Estimate, Interval};

/// Fits a [`Book`], as an [`Estimator`](crate::Estimator) fits a sample. The [`Rates`] that it gives price any row.
///
/// ```
/// use meanest::rating::{Book, Risk};
/// use meanest::{Error, Rater, Rates, Sample};
///
/// /// One rate for all, whatever the factors.
/// struct Flat;
/// struct FlatRate(meanest::evt::Moments);
///
/// impl Rater for Flat {
///     fn rates(&self, book: &Book) -> Result<Box<dyn Rates>, Error> {
///         Ok(Box::new(FlatRate(book.values.moments())))
///     }
/// }
///
/// impl Rates for FlatRate {
///     fn rate(&self, _: &Risk) -> Result<f64, Error> {
///         Ok(self.0.mean())
///     }
///
///     fn std_error(&self, _: &Risk) -> Result<f64, Error> {
///         self.0.std_error().ok_or(Error::Book("give two rows or more"))
///     }
/// }
///
/// let book = Book::new(Sample::new(&[0, 10, 20])?);
/// assert_eq!(Flat.rates(&book)?.cells(&book, 100)?.fit.total().fitted, 30.0);
/// # Ok::<(), Error>(())
/// ```
pub trait Rater: Send + Sync {
    /// Fits the book.
    ///
    /// # Errors
    /// If the book allows no fit, or has a column that the rater would be wrong to ignore; the error names the cause.
    fn rates(&self, book: &Book<'_>) -> Result<Box<dyn Rates>, Error>;
}

macro_rules! forward_rater {
    ($($pointer:ty),*) => {$(
        impl<R: Rater + ?Sized> Rater for $pointer {
            fn rates(&self, book: &Book<'_>) -> Result<Box<dyn Rates>, Error> {
                (**self).rates(book)
            }
        }
    )*};
}
forward_rater!(&R, Box<R>, Arc<R>);

/// Quotes any number of rows at one confidence level.
pub type Quoter<'r> = Box<dyn Fn(&Risk) -> Result<Quote, Error> + Sync + 'r>;

/// What a [`Rater`] fitted. Two methods are required, and the rest follow from them.
pub trait Rates: Any + Send + Sync {
    /// A row's expected value per unit of exposure. The row need not be in the book.
    ///
    /// # Errors
    /// If the row cannot be priced.
    fn rate(&self, risk: &Risk) -> Result<f64, Error>;

    /// The standard error of that.
    ///
    /// # Errors
    /// If the row cannot be priced.
    fn std_error(&self, risk: &Risk) -> Result<f64, Error>;

    /// Quotes rows at a confidence `level`. Unless overridden, the interval is normal, and the expected cost is the rate times the
    /// exposure, whatever the terms.
    ///
    /// # Errors
    /// Unless `level` is strictly between 0 and 1.
    fn quoter(&self, level: f64) -> Result<Quoter<'_>, Error> {
        let critical = critical_value(level, f64::INFINITY)?;
        Ok(Box::new(move |risk| {
            risk.check()?;
            let (rate, std_error) = checked_rate(self, risk)?;
            let interval = Interval::new(rate - critical * std_error, rate + critical * std_error)?;
            Ok(Quote::new(rate, Some(interval), rate * risk.exposure))
        }))
    }

    /// The estimate for each cell of the `book` that was fitted. A rater may list only the `most` largest. Unless overridden, a cell has
    /// the means of its rows' rates and standard errors, weighted by exposure.
    ///
    /// # Errors
    /// If a cell's rows cannot be made a group. A cell that cannot be priced has the error for its estimate.
    fn cells(&self, book: &Book<'_>, most: usize) -> Result<Cells, Error> {
        let (cells, _) = (book.cells()?, most);
        let estimated = |cell: &Cell| Ok((book.group(&cell.rows)?, estimate(self, book, cell)));
        let each: Vec<_> = cells.par_iter().map(estimated).collect::<Result<_, Error>>()?;
        let count = cells.len();
        Ok(Cells::new(
            GroupEstimates::new(each),
            cells.into_iter().map(|cell| cell.levels).collect(),
            count,
        ))
    }

    /// For each factor, each level's relativity at a confidence `level`. Unless overridden, there are none.
    ///
    /// # Errors
    /// Unless `level` is strictly between 0 and 1.
    fn relativities(&self, _level: f64) -> Result<Vec<Vec<Relativity>>, Error> {
        Ok(Vec::new())
    }

    /// The rate that the relativities multiply, if there are any.
    fn base_rate(&self) -> Option<f64> {
        None
    }

    /// The fit's account of itself. Unless overridden, it has none.
    fn review(&self) -> Option<&Review> {
        None
    }
}

/// A row's rate and its standard error.
fn checked_rate(rates: &(impl Rates + ?Sized), risk: &Risk) -> Result<(f64, f64), Error> {
    let (rate, std_error) = (rates.rate(risk)?, rates.std_error(risk)?);
    InputError::check("a rate", rate, true, "finite")?;
    InputError::check("a rate's standard error", std_error, std_error >= 0.0, "0 or more")?;
    Ok((rate, std_error))
}

fn estimate(
    rates: &(impl Rates + ?Sized),
    book: &Book<'_>,
    cell: &Cell,
) -> Result<Estimate, Error> {
    let group = book.group(&cell.rows)?;
    group.check_exposed()?;
    let priced = |&(row, count): &(usize, u64)| {
        let risk = book.risk(row)?;
        Ok((checked_rate(rates, &risk)?, count as f64 * risk.exposure))
    };
    let rows = cell.rows.iter().map(priced).collect::<Result<Vec<_>, Error>>()?;
    let rate = Moments::of(rows.iter().map(|&((rate, _), weight)| (rate, weight))).mean();
    let std_error = Moments::of(rows.iter().map(|&((_, error), weight)| (error, weight))).mean();
    let exposure = group.mean_exposure();
    Estimate::borrowed("rater", group.sample(), rate * exposure, std_error * exposure)?
        .per(exposure, 1.0)
}
