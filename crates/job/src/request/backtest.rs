use std::path::PathBuf;

use super::settings::settings;
use super::value::{Expected, FromValue, Value};
use super::{LEVEL, Reading};

/// Measures each method's error on samples drawn from the data, or on rows that it has not seen.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Backtest {
    /// The column of values. By default, the only numeric one.
    pub column: Option<String>,
    /// The column whose values are past experiments; or with a holdout, the groups to predict, or several factors.
    pub by: Vec<String>,
    /// The groups to test. By default, all.
    pub group: Vec<String>,
    /// The rows in each sample drawn, zeros included. Give this or `holdout`.
    pub sample_size: Option<u32>,
    /// The number of samples drawn. By default 1,000.
    pub replicates: Option<u32>,
    /// Which rows are left out and predicted.
    pub holdout: Option<Holdout>,
    /// With a holdout, the column of exposures.
    pub per: Option<String>,
    /// With a holdout, the column of each row's number of claims.
    pub claims: Option<String>,
    /// With a holdout, the column of an earlier model's expected value for each row.
    pub offset: Option<String>,
    /// The column of identifiers, such as policies', whose rows are summed first.
    pub unit: Option<String>,
    /// The seed of the samples or the halves. By default 0.
    pub seed: Option<u64>,
    /// A file that the results are added to, for [`Threshold::History`](super::Threshold::History).
    pub history: Option<PathBuf>,
    /// The background's column, if it is not named as the data's is.
    pub background_column: Option<String>,
    /// The confidence level of every interval.
    pub level: f64,
    /// A file for the report's page.
    pub report: Option<PathBuf>,
    /// How the data are read.
    pub reading: Reading,
}

settings!(Backtest {
    column, by, group, sample_size, replicates, holdout, per, claims, offset, unit, seed, history, background_column, level, report; reading
});

impl Default for Backtest {
    fn default() -> Self {
        Self {
            column: None,
            by: Vec::new(),
            group: Vec::new(),
            sample_size: None,
            replicates: None,
            holdout: None,
            per: None,
            claims: None,
            offset: None,
            unit: None,
            seed: None,
            history: None,
            background_column: None,
            level: LEVEL,
            report: None,
            reading: Reading::default(),
        }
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
}
