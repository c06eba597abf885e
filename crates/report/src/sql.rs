//! A score as a SQL expression.

use meanest::{Curve, Score};

use crate::error::{Error, Result};
use crate::layout::text::inert;

/// An engine that a score can be written for.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Engine {
    /// DuckDB.
    #[default]
    Duckdb,
    /// PostgreSQL.
    Postgres,
    /// Spark SQL.
    Spark,
    /// BigQuery's GoogleSQL.
    Bigquery,
    /// Snowflake.
    Snowflake,
}

impl Engine {
    /// Every one.
    pub const ALL: &[Self] =
        &[Self::Duckdb, Self::Postgres, Self::Spark, Self::Bigquery, Self::Snowflake];

    /// Its name as a setting, such as `postgres`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Duckdb => "duckdb",
            Self::Postgres => "postgres",
            Self::Spark => "spark",
            Self::Bigquery => "bigquery",
            Self::Snowflake => "snowflake",
        }
    }

    fn float(self) -> &'static str {
        match self {
            Self::Duckdb | Self::Spark | Self::Snowflake => "DOUBLE",
            Self::Postgres => "DOUBLE PRECISION",
            Self::Bigquery => "FLOAT64",
        }
    }

    fn quoted(self, name: &str) -> String {
        let is_word = name.starts_with(|it: char| it.is_ascii_alphabetic())
            && name.chars().all(|it| it.is_ascii_alphanumeric() || it == '_');
        match self {
            // It stores such a name in capitals. Without quotes, one such as `order` would be a keyword.
            Self::Snowflake if is_word => format!("\"{}\"", name.to_uppercase()),
            Self::Duckdb | Self::Postgres | Self::Snowflake => {
                format!("\"{}\"", name.replace('"', "\"\""))
            }
            Self::Spark => format!("`{}`", name.replace('`', "``")),
            Self::Bigquery => format!("`{}`", name.replace('\\', "\\\\").replace('`', "\\`")),
        }
    }
}

/// The score of `column`. That of NULL is NULL.
pub(crate) fn expression(score: &Score, column: &str, engine: Engine) -> Result<String> {
    // Spark replaces ${…} before it parses, even within quotes.
    if column.is_empty() || inert(column) != column || column.contains("${") {
        return Err(Error::SqlName);
    }
    let value = format!("CAST({} AS {})", engine.quoted(column), engine.float());
    // With an exponent, a number is a float in every engine but PostgreSQL, which converts it.
    let branch = |comparison: char, sign: f64, curve: Curve| {
        let (intercept, slope, kappa) = (sign * curve.intercept, curve.slope, curve.kappa);
        format!(
            "  WHEN {value} {comparison} 0\n  THEN {intercept:e} + {slope:e} * {value}\n    / SQRT(1 + POWER({value} / {kappa:e}, 2))\n"
        )
    };
    let losses = score.losses.map(|curve| branch('<', -1.0, curve)).unwrap_or_default();
    Ok(format!("CASE\n{}{losses}  ELSE {value}\nEND", branch('>', 1.0, score.gains)))
}
