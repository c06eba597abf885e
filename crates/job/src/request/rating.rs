use std::path::PathBuf;

use super::settings::settings;
use super::value::{Expected, FromValue, Value};

/// The columns of a book beyond its values, factors and exposures, and what is done with its prices.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Rating {
    /// The column of each row's number of claims.
    pub claims: Option<String>,
    /// The column of an earlier model's expected value for each row.
    pub offset: Option<String>,
    /// The column of deductibles. A blank is none.
    pub deductible: Option<String>,
    /// The column of the most that is paid for one claim. A blank is no limit.
    pub limit: Option<String>,
    /// A CSV file for every level's relativity.
    pub relativities: Option<PathBuf>,
    /// New rows to price.
    pub predict: Option<Predict>,
}

settings!(Rating { claims, offset, deductible, limit, relativities, predict });

impl Rating {
    /// Whether the values are payments under deductibles or limits.
    pub(crate) fn has_terms(&self) -> bool {
        self.deductible.is_some() || self.limit.is_some()
    }

    /// Whether it names a column that only a tariff can use.
    pub(crate) fn has_columns(&self) -> bool {
        self.claims.is_some() || self.offset.is_some() || self.has_terms()
    }
}

/// Rows to price, and where their prices go. As a [`Value`], it is a list of the two paths.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Predict {
    /// The file of rows, which is read as the data are.
    pub new: PathBuf,
    /// A CSV file for those rows with their prices.
    pub output: PathBuf,
}

impl FromValue for Predict {
    fn from_value(value: &Value) -> Result<Self, Expected> {
        match <[PathBuf; 2]>::try_from(Vec::from_value(value).unwrap_or_default()) {
            Ok([new, output]) => Ok(Self { new, output }),
            Err(_) => Err("give two paths, of the rows to price and of the CSV to write".into()),
        }
    }
}
