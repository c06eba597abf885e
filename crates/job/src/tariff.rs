//! A book with its fitted tariff.

use meanest::tariff::{Book, Cells, Fit, Tariff};

use crate::error::Result;

/// An estimate lists no more cells than this. New rows are priced whatever their cell.
pub(crate) const MOST_CELLS: usize = 100_000;

/// A book, and the tariff that an estimate fits to it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct RatedBook {
    /// Its rows.
    pub book: Book<'static>,
    /// Its tariff.
    pub fit: Fit,
}

impl RatedBook {
    /// Fits the book, balanced or not.
    ///
    /// # Errors
    /// As [`Tariff::fit`].
    pub fn new(book: Book<'static>, balance: bool) -> Result<Self> {
        Ok(Self { fit: Tariff::default().with_balance(balance).fit(&book)?, book })
    }

    /// The cells that an estimate lists.
    ///
    /// # Errors
    /// As [`Fit::cells`].
    pub fn cells(&self) -> Result<Cells> {
        Ok(self.fit.cells(MOST_CELLS)?)
    }
}
