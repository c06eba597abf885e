use std::path::PathBuf;

use meanest::rating::RowKind;

use super::reading::Reading;
use super::settings::{LEVEL, settings};
use super::value::{Expected, Form, FromValue, Kind, Value};

settings! {
    /// Measures each method's error on samples drawn from the data, or on rows that it has not seen.
    pub struct Backtest {
        /// The column of values; optional if only one is numeric.
        column: Option<String> [value("NAME"), names(Values)],
        /// Treat each value of this column as a past experiment. Without `background`, each borrows from the others.
        /// With `holdout`, the groups to predict, or a tariff's rating factors.
        by: Vec<String> [value("NAME"), names(Labels)] where distinct(),
        /// Test only this group.
        group: Vec<String> [value("LABEL"), names(Label)],
        /// The number of rows in each sample drawn, zeros included. Give this or `holdout`.
        sample_size: Option<u32> [value("N")] where counts(2..=100_000_000),
        /// The number of samples drawn. By default, 1000.
        replicates: Option<u32> [value("N")] where counts(2..=1_000_000),
        /// Score how well each method predicts the groups' unseen rows: in random halves, or leaving out each value of
        /// a column, such as a year, in turn.
        holdout: Option<Holdout> [value("COLUMN"), names(Labels)],
        /// With `holdout`, predict the values per unit of this column, such as cost per year of exposure.
        per: Option<String> [value("COLUMN"), names(Numbers)],
        /// With `holdout`, the number of claims in each row.
        claims: Option<String> [value("COLUMN"), names(Numbers)],
        /// With `holdout`, an earlier model's expected value for each row.
        offset: Option<String> [value("COLUMN"), names(Numbers)],
        /// With `holdout`, what each row stands for. By default, the tariff guesses.
        rows: Option<RowKind> [value("KIND")],
        /// Sum the rows of each value of this column first, such as each policy's claims.
        unit: Option<String> [value("COLUMN"), names(Identifiers)],
        /// The seed of the random draws. By default, 0.
        seed: Option<u64>,
        /// Add the results to this file, for an estimate's `threshold` history:FILE.
        history: Option<PathBuf> [value("FILE")] where written_as(&["json"]),
        /// The background's column, if it is not named as `column` says.
        background_column: Option<String> [value("NAME"), names(Values)],
        /// The confidence level of every interval.
        level: f64 = LEVEL [under(Output)] where proportion(),
        /// Also write a self-contained page with plots.
        report: Option<PathBuf> [value("FILE.html"), under(Output)] where written_as(&["html", "htm"]),
    } with {
        /// How the data are read.
        reading: Reading,
    }
}

/// Which rows a backtest leaves out. As a [`Value`], it is a switch that is on, or a column's name.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Holdout {
    /// Random halves.
    Halves,
    /// Those with each value of this column in turn, such as each year.
    Column(String),
}

impl FromValue for Holdout {
    fn from_value(value: &Value) -> Result<Self, Expected> {
        match value {
            Value::Switch(true) => Ok(Self::Halves),
            Value::Switch(false) => Err("leave it out for no holdout".into()),
            _ => String::from_value(value).map(Self::Column),
        }
    }

    fn form() -> Form {
        Kind::SwitchOrText.into()
    }
}
