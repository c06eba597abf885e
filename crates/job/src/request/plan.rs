use std::path::PathBuf;

use super::compare::shares;
use super::ranges::LOOKS;
use super::reading::Reading;
use super::settings::{LEVEL, settings};
use super::value::{Expected, Fraction, FromValue, Value};

settings! {
    /// Finds the units that an experiment needs, or the lift that it can detect, from past data.
    pub struct Plan {
        /// The metric; optional if only one column is numeric.
        column: Option<String> [value("NAME"), names(Values)],
        /// Find the units needed for this lift, such as 0.05 or 5%.
        lift: Option<Fraction> [signed],
        /// Find the lift that this many units per arm can detect. Give this or `lift`.
        units: Option<u64> [value("N")] where positive(),
        /// The chance of finding the lift.
        power: f64 = "0.8" where proportion(),
        /// The shares of the control and of the treatment.
        split: Split = "50,50" [value("SHARES")],
        /// Plan for an analysis that adjusts for this number or category from an earlier period.
        covariate: Vec<String> [value("COLUMN"), names(Numbers)],
        /// Plan for the total of the metric over the total of this column.
        per: Option<String> [value("COLUMN"), names(Numbers)],
        /// Sum the rows of each value of this column first, such as each user's orders.
        unit: Option<String> [value("COLUMN"), names(Identifiers)],
        /// Plan for arms that are assigned by this column, such as the store or the city.
        cluster: Option<String> [value("COLUMN"), names(Identifiers)],
        /// Plan for this many looks, at even steps.
        looks: Option<u32> [value("K")] where counts(LOOKS),
        /// The seed of the simulated experiments.
        seed: u64 = "0",
        /// The confidence level of every interval.
        level: f64 = LEVEL [under(Output)] where proportion(),
        /// Also write a self-contained page with plots.
        report: Option<PathBuf> [value("FILE.html"), under(Output)] where written_as(&["html", "htm"]),
    } with {
        /// How the data are read.
        reading: Reading,
    }
}

/// Two arms' shares of the units, which need not sum to 1.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Split {
    /// The control's.
    pub control: f64,
    /// The treatment's.
    pub treatment: f64,
}

impl FromValue for Split {
    fn from_value(value: &Value) -> Result<Self, Expected> {
        match shares(value).as_deref() {
            Some(&[control, treatment]) => Ok(Self { control, treatment }),
            _ => Err("give two positive shares, such as 90,10".into()),
        }
    }
}
