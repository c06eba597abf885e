use std::path::PathBuf;

use super::settings::settings;
use super::{Distribution, Estimator, LEVEL, Method, Rating, Reading};

/// Estimates the mean of a column, or of each group in it.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Estimate {
    /// The column of values. By default, the only numeric one.
    pub column: Option<String>,
    /// The column whose values are groups. Without a background, each borrows from the others. Several are a tariff's factors.
    pub by: Vec<String>,
    /// The column of exposures. The result is the total of the values over the total of these.
    pub per: Option<String>,
    /// The column of identifiers, such as policies', whose rows are summed first.
    pub unit: Option<String>,
    /// Whether the groups are made to add up to the observed total.
    pub balance: bool,
    /// The background's column, if it is not named as the data's is.
    pub background_column: Option<String>,
    /// The confidence level of every interval.
    pub level: f64,
    /// A file for the report's page.
    pub report: Option<PathBuf>,
    /// A book's other columns, and its prices.
    pub rating: Rating,
    /// How the mean is estimated.
    pub estimator: Estimator,
    /// What else is.
    pub distribution: Distribution,
    /// How the data are read.
    pub reading: Reading,
}

settings!(Estimate {
    column, by, per, unit, balance, background_column, level, report; rating, estimator, distribution, reading
});

impl Estimate {
    /// Whether it fits a [tariff](meanest::tariff), in place of a portfolio.
    pub(crate) fn is_tariff(&self) -> bool {
        self.rating.has_columns() || self.by.len() > 1 && self.estimator.method() == Method::Auto
    }
}

impl Default for Estimate {
    fn default() -> Self {
        Self {
            column: None,
            by: Vec::new(),
            per: None,
            unit: None,
            balance: false,
            background_column: None,
            level: LEVEL,
            report: None,
            rating: Rating::default(),
            estimator: Estimator::default(),
            distribution: Distribution::default(),
            reading: Reading::default(),
        }
    }
}
