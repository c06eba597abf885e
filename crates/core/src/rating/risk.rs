//! A row to be priced, and what is said of it.

use meanest_evt::Error as InputError;

use crate::{Error, Interval};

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

    /// Checks its amounts.
    ///
    /// # Errors
    /// If its exposure or its terms are such as no row of a book could have.
    pub fn check(&self) -> Result<(), Error> {
        let &Self { exposure, deductible, limit, .. } = self;
        InputError::check("the exposure", exposure, exposure >= 0.0, "0 or more")?;
        InputError::check("the deductible", deductible, deductible >= 0.0, "0 or more")?;
        InputError::check("the limit", limit.min(f64::MAX), limit > 0.0, "positive")?;
        Ok(())
    }
}

/// What any rater says of a [`Risk`].
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Quote {
    /// Its expected value per unit of exposure.
    pub rate: f64,
    /// The confidence interval of that, unless the rater knows nothing of such a row.
    pub interval: Option<Interval>,
    /// What it is expected to cost, with its own exposure and terms.
    pub expected: f64,
}

impl Quote {
    /// The quote with these figures.
    pub fn new(rate: f64, interval: Option<Interval>, expected: f64) -> Self {
        Self { rate, interval, expected }
    }
}

/// One level's rate over that of the factor's mean effect, in which each level counts by its exposure or its offset.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Relativity {
    /// The product of the two parts.
    pub value: f64,
    /// Its confidence interval.
    pub interval: Interval,
    /// The part that is how often claims come.
    pub frequency: f64,
    /// The part that is how large they are.
    pub severity: f64,
    /// The level's rows.
    pub rows: u64,
    /// Their exposure, or their number if the book has none.
    pub exposure: f64,
    /// Their plain rate over the book's, with no allowance for the other factors. `None` if they have no exposure.
    pub observed: Option<f64>,
}

impl Relativity {
    /// The relativity with these two parts, for a level whose rows are yet to be filled in.
    pub fn new(frequency: f64, severity: f64, interval: Interval) -> Self {
        Self {
            value: frequency * severity,
            interval,
            frequency,
            severity,
            rows: 0,
            exposure: 0.0,
            observed: None,
        }
    }
}
