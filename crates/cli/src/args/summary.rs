use std::path::PathBuf;

use clap::{Args, ValueEnum};
use meanest_job::request::{FromValue, Sql, Summarize, TableName};

use super::call::Call;
use super::output::Format;
use super::reading::ReadingArgs;

#[derive(Args)]
pub struct SummarizeArgs {
    /// Data files, folders or earlier summaries; - is standard input
    #[arg(required = true, value_name = "FILE")]
    pub files: Vec<PathBuf>,
    /// Where to write the summary, which is a Parquet file [required]
    #[arg(long, value_name = "FILE")]
    pub output: Option<PathBuf>,
    /// The column of values; optional if only one is numeric
    #[arg(long, value_name = "NAME")]
    pub column: Option<String>,
    /// Keep the values of this column as groups
    #[arg(long, value_name = "NAME")]
    pub by: Option<String>,
    #[command(flatten)]
    pub reading: ReadingArgs,
}

#[derive(Args)]
pub struct SqlArgs {
    /// The engine that will run the query
    #[arg(long, value_enum)]
    pub dialect: Dialect,
    /// The table or view, as NAME or SCHEMA.NAME. Write \. for a dot within a name
    #[arg(long, value_name = "NAME", value_parser = TableName::from_text)]
    pub table: TableName,
    /// The column of values
    #[arg(long, value_name = "NAME")]
    pub column: String,
    /// Keep the values of this column as groups
    #[arg(long, value_name = "NAME")]
    pub by: Option<String>,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum Dialect {
    Spark,
    Duckdb,
    #[value(alias = "postgresql")]
    Postgres,
}

impl From<Dialect> for meanest_read::Dialect {
    fn from(dialect: Dialect) -> Self {
        match dialect {
            Dialect::Spark => Self::Spark,
            Dialect::Duckdb => Self::Duckdb,
            Dialect::Postgres => Self::Postgres,
        }
    }
}

impl SummarizeArgs {
    pub fn into_call(self) -> Call {
        let mut request = Summarize::default();
        (request.column, request.by, request.output) = (self.column, self.by, self.output);
        request.reading = self.reading.into();
        Call { request: request.into(), files: self.files, background: None, format: Format::Table }
    }
}

impl SqlArgs {
    pub fn into_call(self) -> Call {
        let mut request = Sql::default();
        (request.dialect, request.table) = (Some(self.dialect.into()), Some(self.table));
        (request.column, request.by) = (Some(self.column), self.by);
        Call { request: request.into(), files: Vec::new(), background: None, format: Format::Table }
    }
}
