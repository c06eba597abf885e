use meanest_report::Engine;

use super::reading::Reading;
use super::settings::settings;
use super::value::choices;

settings! {
    /// Fits the comparison's score to past data, and writes it as a formula and as SQL.
    pub struct Score {
        /// The metric; optional if only one column is numeric.
        column: Option<String> [value("NAME"), names(Values)],
        /// Sum the rows of each value of this column first, such as each user's orders.
        unit: Option<String> [value("COLUMN"), names(Identifiers)],
        /// The engine that will run the SQL.
        dialect: Engine = "duckdb",
    } with {
        /// How the data are read.
        reading: Reading,
    }
}

choices! { Engine {
    Duckdb = "duckdb", Postgres = "postgres" | "postgresql", Spark = "spark", Bigquery = "bigquery", Snowflake = "snowflake",
}}
