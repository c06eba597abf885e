use std::path::{Path, PathBuf};

use meanest::rating::RowKind;

use super::ranges::Written;
use super::settings::settings;
use super::value::{Expected, Form, FromValue, Kind, Value, choices};

settings! {
    /// The columns of a book beyond its values, factors and exposures, and what is done with its prices.
    pub struct Rating under Pricing {
        /// The number of claims in each row.
        claims: Option<String> [value("COLUMN"), names(Numbers)],
        /// An earlier model's expected value for each row. The relativities are then loadings on it.
        offset: Option<String> [value("COLUMN"), names(Numbers)],
        /// Each row's deductible; a blank is none. The values are then payments, and the results describe whole losses.
        deductible: Option<String> [value("COLUMN"), names(Numbers)],
        /// The most that is paid for one of the row's claims; a blank is no limit.
        limit: Option<String> [value("COLUMN"), names(Numbers)],
        /// What each row of a tariff's book stands for. By default, the fit guesses, and says what it guessed.
        rows: Option<RowKind> [value("KIND")],
        /// Write every level's relativity as CSV.
        relativities: Option<PathBuf> [value("FILE")] where written_as(&["csv"]),
        /// Write the rows of the file NEW, each with its estimate, to OUTPUT as CSV.
        predict: Option<Predict> [value("NEW", "OUTPUT")] where written_as(&["csv"]),
    }
}

impl Rating {
    /// Whether the values are payments under deductibles or limits.
    pub(crate) fn has_terms(&self) -> bool {
        self.deductible.is_some() || self.limit.is_some()
    }

    /// Whether it has a setting that only a tariff can use.
    pub(crate) fn needs_tariff(&self) -> bool {
        self.claims.is_some() || self.offset.is_some() || self.has_terms() || self.rows.is_some()
    }
}

choices! {
    RowKind {
        /// A listing, with a row for each claim that was made.
        Claims = "claims",
        /// Policies, with or without a claim.
        Policies = "policies",
        /// Sums over many policies or claims.
        Sums = "sums",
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

    fn form() -> Form {
        Kind::Path.into()
    }
}

impl Written for Predict {
    fn path(&self) -> &Path {
        &self.output
    }
}
