use std::path::PathBuf;

use super::distribution::Distribution;
use super::estimator::{Estimator, Method};
use super::rating::Rating;
use super::reading::Reading;
use super::settings::{LEVEL, settings};

settings! {
    /// Estimates the mean of a column, or of each group in it.
    pub struct Estimate {
        /// The column of values; optional if only one is numeric.
        column: Option<String> [value("NAME"), names(Values)],
        /// Give a result per value of this column. Without `background`, each group borrows from the others.
        /// Several are a tariff's rating factors.
        by: Vec<String> [value("NAME"), names(Labels)] where distinct(),
        /// Give the total of the values over the total of this column, such as cost per year of exposure.
        per: Option<String> [value("COLUMN"), names(Numbers)],
        /// Sum the rows of each value of this column first, such as each policy's claims.
        unit: Option<String> [value("COLUMN"), names(Identifiers)],
        /// Make the groups add up to the observed total, by each one's expected share of the large losses.
        balance: bool,
        /// The background's column, if it is not named as `column` says.
        background_column: Option<String> [value("NAME"), names(Values)],
        /// The confidence level of every interval.
        level: f64 = LEVEL [under(Output)] where proportion(),
        /// Also write a self-contained page with plots.
        report: Option<PathBuf> [value("FILE.html"), under(Output)] where written_as(&["html", "htm"]),
    } with {
        /// A book's other columns, and its prices.
        rating: Rating,
        /// How the mean is estimated.
        estimator: Estimator,
        /// What else is.
        distribution: Distribution,
        /// How the data are read.
        reading: Reading,
    }
}

impl Estimate {
    /// Whether it fits a [tariff](meanest::tariff), in place of a portfolio.
    pub(crate) fn is_tariff(&self) -> bool {
        self.rating.needs_tariff() || self.by.len() > 1 && self.estimator.method() == Method::Auto
    }
}
