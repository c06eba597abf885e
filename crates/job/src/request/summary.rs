use std::path::PathBuf;

use meanest_read::Dialect;

use super::Reading;
use super::settings::settings;
use super::value::{Expected, FromValue, Value};

/// Reduces tables of any size, or earlier summaries, to one small summary.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Summarize {
    /// The column of values. By default, the only numeric one.
    pub column: Option<String>,
    /// The column whose values are kept as groups.
    pub by: Option<String>,
    /// A file for the summary, which is Parquet.
    pub output: Option<PathBuf>,
    /// How the data are read.
    pub reading: Reading,
}

settings!(Summarize { column, by, output; reading });

/// Writes a query that computes a summary inside a database. All but `by` must be given.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Sql {
    /// The engine that will run it.
    pub dialect: Option<Dialect>,
    /// The table or view.
    pub table: Option<TableName>,
    /// The column of values.
    pub column: Option<String>,
    /// The column whose values are kept as groups.
    pub by: Option<String>,
}

settings!(Sql { dialect, table, column, by });

/// A table's name, after those of its schema and catalogue if any. As text, dots part them, and `\.` is a dot within one.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct TableName(pub Vec<String>);

impl FromValue for TableName {
    fn from_value(value: &Value) -> Result<Self, Expected> {
        let mut parts: Vec<String> = Vec::new();
        for piece in String::from_value(value)?.split('.') {
            match parts.last_mut().filter(|part| part.ends_with('\\')) {
                Some(part) => part.replace_range(part.len() - 1.., &format!(".{piece}")),
                None => parts.push(piece.into()),
            }
        }
        Ok(Self(parts))
    }
}

impl FromValue for Dialect {
    fn from_value(value: &Value) -> Result<Self, Expected> {
        let choices =
            [("spark", Self::Spark), ("duckdb", Self::Duckdb), ("postgres", Self::Postgres)];
        value.choice(&choices, &[("postgresql", Self::Postgres)])
    }
}
