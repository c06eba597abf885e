use std::path::PathBuf;

use clap::{Args, value_parser};

use super::output::OutputArgs;
use super::source::SourceArgs;

#[derive(Args)]
pub struct BacktestArgs {
    /// The column of values; optional if only one is numeric
    #[arg(long, value_name = "NAME")]
    pub column: Option<String>,
    /// Treat each value of this column as a past experiment. Without --background, each borrows from the others.
    /// With --holdout, the groups to predict
    #[arg(long, value_name = "NAME")]
    pub by: Option<String>,
    /// Test only this group; may be repeated
    #[arg(long, value_name = "LABEL", requires = "by")]
    pub group: Vec<String>,
    /// The number of rows in each sample drawn, zeros included
    #[arg(long, value_name = "N", value_parser = value_parser!(u32).range(2..=100_000_000))]
    pub sample_size: Option<u32>,
    /// The number of samples drawn
    #[arg(long, value_name = "N", default_value_t = 1000, value_parser = value_parser!(u32).range(2..=1_000_000))]
    pub replicates: u32,
    /// Score how well each method predicts the groups' unseen rows: in random halves, or leaving out each value of
    /// COLUMN, such as a year, in turn
    #[arg(
        long,
        value_name = "COLUMN",
        conflicts_with_all = ["sample_size", "replicates", "group", "history", "background", "background_column"]
    )]
    pub holdout: Option<Option<String>>,
    /// With --holdout, predict the values per unit of this column, such as cost per year of exposure
    #[arg(long, value_name = "COLUMN")]
    pub per: Option<String>,
    /// The seed of the random draws [default: 0]
    #[arg(long)]
    pub seed: Option<u64>,
    /// Add the results to this file, for `meanest estimate --threshold history:FILE`
    #[arg(long, value_name = "FILE")]
    pub history: Option<PathBuf>,
    #[command(flatten)]
    pub source: SourceArgs,
    #[command(flatten)]
    pub output: OutputArgs,
}
