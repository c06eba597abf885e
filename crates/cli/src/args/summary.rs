use std::path::PathBuf;

use clap::Args;

use super::ReadingArgs;
use crate::summary_format::Dialect;

#[derive(Args)]
pub struct SummarizeArgs {
    /// Data files, folders or earlier summaries; - is standard input
    #[arg(required = true, value_name = "FILE")]
    pub files: Vec<PathBuf>,
    /// Where to write the summary, which is a Parquet file
    #[arg(long, value_name = "FILE")]
    pub output: PathBuf,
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
    #[arg(long, value_name = "NAME", value_parser = table)]
    pub table: Table,
    /// The column of values
    #[arg(long, value_name = "NAME", value_parser = identifier)]
    pub column: String,
    /// Keep the values of this column as groups
    #[arg(long, value_name = "NAME", value_parser = identifier)]
    pub by: Option<String>,
}

#[derive(Clone)]
pub struct Table(pub Vec<String>);

fn identifier(name: &str) -> Result<String, String> {
    // Spark replaces ${…} before it parses, even within quotes.
    if name.is_empty() || name.contains(char::is_control) || name.contains("${") {
        return Err("a name cannot be empty, or hold control characters or ${; query a view that renames it".into());
    }
    Ok(name.into())
}

fn table(name: &str) -> Result<Table, String> {
    // No argument can hold a zero byte, so it can stand for the escaped dots.
    name.replace("\\.", "\0")
        .split('.')
        .map(|part| identifier(&part.replace('\0', ".")))
        .collect::<Result<_, _>>()
        .map(Table)
}
