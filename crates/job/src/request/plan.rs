use std::path::PathBuf;

use super::compare::shares;
use super::settings::settings;
use super::value::{Expected, Fraction, FromValue, Value};
use super::{LEVEL, Reading};

/// Finds the units that an experiment needs, or the lift that it can detect, from past data.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Plan {
    /// The metric. By default, the only numeric column.
    pub column: Option<String>,
    /// The lift, such as 0.05, for which the units are found. Give this or `units`.
    pub lift: Option<Fraction>,
    /// The units per arm for which the lift is found.
    pub units: Option<u64>,
    /// The chance of finding the lift. By default 0.8.
    pub power: f64,
    /// How the units are shared between the arms. By default equally.
    pub split: Split,
    /// Columns of numbers or categories from an earlier period, which the analysis will adjust for.
    pub covariate: Vec<String>,
    /// The column of denominators. The metric is then the ratio of the two totals.
    pub per: Option<String>,
    /// The column of identifiers, such as users', whose rows are summed first.
    pub unit: Option<String>,
    /// The column by which arms will be assigned, such as the store.
    pub cluster: Option<String>,
    /// The number of even looks. The size is that of the last.
    pub looks: Option<u32>,
    /// The seed of the simulated experiments.
    pub seed: u64,
    /// The confidence level of the test.
    pub level: f64,
    /// A file for the report's page.
    pub report: Option<PathBuf>,
    /// How the data are read.
    pub reading: Reading,
}

settings!(Plan { column, lift, units, power, split, covariate, per, unit, cluster, looks, seed, level, report; reading });

impl Default for Plan {
    fn default() -> Self {
        Self {
            column: None,
            lift: None,
            units: None,
            power: 0.8,
            split: Split { control: 50.0, treatment: 50.0 },
            covariate: Vec::new(),
            per: None,
            unit: None,
            cluster: None,
            looks: None,
            seed: 0,
            level: LEVEL,
            report: None,
            reading: Reading::default(),
        }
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
