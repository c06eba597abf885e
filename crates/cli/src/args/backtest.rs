use std::path::PathBuf;

use clap::Args;
use meanest_job::request::{Backtest, FromValue, Holdout};

use super::call::Call;
use super::output::OutputArgs;
use super::source::SourceArgs;

#[derive(Args)]
pub struct BacktestArgs {
    /// The column of values; optional if only one is numeric
    #[arg(long, value_name = "NAME")]
    pub column: Option<String>,
    /// Treat each value of this column as a past experiment. Without --background, each borrows from the others.
    /// With --holdout, the groups to predict; it may then be repeated, for a tariff's rating factors
    #[arg(long, value_name = "NAME")]
    pub by: Vec<String>,
    /// Test only this group; may be repeated
    #[arg(long, value_name = "LABEL")]
    pub group: Vec<String>,
    /// The number of rows in each sample drawn, zeros included
    #[arg(long, value_name = "N", value_parser = u32::from_text)]
    pub sample_size: Option<u32>,
    /// The number of samples drawn [default: 1000]
    #[arg(long, value_name = "N", value_parser = u32::from_text)]
    pub replicates: Option<u32>,
    /// Score how well each method predicts the groups' unseen rows: in random halves, or leaving out each value of
    /// COLUMN, such as a year, in turn
    #[arg(long, value_name = "COLUMN")]
    pub holdout: Option<Option<String>>,
    /// With --holdout, predict the values per unit of this column, such as cost per year of exposure
    #[arg(long, value_name = "COLUMN")]
    pub per: Option<String>,
    /// With --holdout, the number of claims in each row
    #[arg(long, value_name = "COLUMN")]
    pub claims: Option<String>,
    /// With --holdout, an earlier model's expected value for each row
    #[arg(long, value_name = "COLUMN")]
    pub offset: Option<String>,
    /// Sum the rows of each value of this column first, such as each policy's claims
    #[arg(long, value_name = "COLUMN")]
    pub unit: Option<String>,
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

impl BacktestArgs {
    pub fn into_call(self) -> Call {
        let Self { source, output, .. } = self;
        let mut request = Backtest::default();
        (request.column, request.by, request.group) = (self.column, self.by, self.group);
        (request.sample_size, request.replicates) = (self.sample_size, self.replicates);
        (request.per, request.seed, request.history) = (self.per, self.seed, self.history);
        (request.level, request.report) = (output.level, output.report);
        request.holdout =
            self.holdout.map(|column| column.map_or(Holdout::Halves, Holdout::Column));
        (request.unit, request.claims, request.offset) = (self.unit, self.claims, self.offset);
        request.background_column = source.background_column;
        request.reading = source.reading.into();
        let (files, background) = (vec![source.file], source.background);
        Call { request: request.into(), files, background, format: output.format }
    }
}
