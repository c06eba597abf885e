use std::path::PathBuf;

use meanest_read::Dialect;

use super::reading::Reading;
use super::settings::settings;
use super::value::{Expected, FromValue, Value, choices};

settings! {
    /// Reduces tables of any size, or earlier summaries, to one small summary.
    pub struct Summarize {
        /// Where to write the summary, which is a Parquet file.
        output: Option<PathBuf> [value("FILE")] where written_as(&["parquet"]),
        /// The column of values; optional if only one is numeric.
        column: Option<String> [value("NAME"), names(Values)],
        /// Keep the values of this column as groups.
        by: Option<String> [value("NAME"), names(Labels)],
    } with {
        /// How the data are read.
        reading: Reading,
    }
}

settings! {
    /// Writes a query that computes a summary inside a database. All but `by` must be given.
    pub struct Sql {
        /// The engine that will run the query.
        dialect: Option<Dialect> [required],
        /// The table or view, as NAME or SCHEMA.NAME. Write `\.` for a dot within a name.
        table: Option<TableName> [value("NAME"), required],
        /// The column of values.
        column: Option<String> [value("NAME"), required],
        /// Keep the values of this column as groups.
        by: Option<String> [value("NAME")],
    }
}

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

choices! { Dialect { Spark = "spark", Duckdb = "duckdb", Postgres = "postgres" | "postgresql" } }
