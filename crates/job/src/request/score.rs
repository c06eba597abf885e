use meanest_report::Engine;

use super::Reading;
use super::settings::settings;
use super::value::{Expected, FromValue, Value};

/// Fits the comparison's score to past data, and writes it as a formula and as SQL.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Score {
    /// The metric. By default, the only numeric column.
    pub column: Option<String>,
    /// The column of identifiers, such as users', whose rows are summed first.
    pub unit: Option<String>,
    /// The engine that will run the SQL.
    pub dialect: Engine,
    /// How the data are read.
    pub reading: Reading,
}

settings!(Score { column, unit, dialect; reading });

impl FromValue for Engine {
    fn from_value(value: &Value) -> Result<Self, Expected> {
        let choices = Vec::from_iter(Self::ALL.iter().map(|&engine| (engine.name(), engine)));
        value.choice(&choices, &[("postgresql", Self::Postgres)])
    }
}
