use std::path::PathBuf;

use clap::Args;

/// Where the sample and the background come from.
#[derive(Args)]
pub struct SourceArgs {
    /// The data: CSV, TSV, Parquet, xlsx, JSON Lines, a summary or a folder of parts; - is standard input
    pub file: PathBuf,
    /// A larger related sample whose tail is borrowed
    #[arg(long, value_name = "FILE")]
    pub background: Option<PathBuf>,
    /// The background's column, if it is not named as --column says
    #[arg(long, value_name = "NAME")]
    pub background_column: Option<String>,
    #[command(flatten)]
    pub reading: super::reading::ReadingArgs,
}
