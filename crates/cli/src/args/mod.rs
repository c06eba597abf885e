//! The command line's flags.

mod backtest;
mod method;
mod source;

use clap::{Args, Parser, Subcommand, ValueEnum};

pub use self::backtest::BacktestArgs;
pub use self::method::{Method, MethodArgs};
pub use self::source::SourceArgs;

/// Flags that parse but do not fit together. The exit status is 2, as for clap's own errors.
#[derive(Debug)]
pub struct Usage(pub String);

impl std::fmt::Display for Usage {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&self.0)
    }
}

impl std::error::Error for Usage {}

/// Estimate the mean and tail of heavy-tailed data, by borrowing the tail of a larger related sample.
#[derive(Parser)]
#[command(name = "meanest", version, max_term_width = 110)]
pub struct Cli {
    #[command(subcommand)]
    pub command: Command,
}

#[derive(Subcommand)]
pub enum Command {
    /// Estimate the mean of a column, or of each group in it
    #[command(after_help = "\
Examples:
  meanest estimate segment.csv --background everyone.csv
  meanest estimate claims.csv --column amount --by region
  meanest estimate segment.csv --background everyone.csv --method tilt --threshold q0.9 --format json")]
    Estimate(EstimateArgs),
    /// Measure each method's error on samples drawn from your own data, and find the best threshold
    #[command(after_help = "\
Examples:
  meanest backtest segment.csv --background everyone.csv --sample-size 500
  meanest backtest past.csv --column spend --by experiment --sample-size 2000 --history history.json")]
    Backtest(BacktestArgs),
}

#[derive(Args)]
pub struct EstimateArgs {
    #[command(flatten)]
    pub source: SourceArgs,
    /// The column of values; optional if only one is numeric
    #[arg(long, value_name = "NAME")]
    pub column: Option<String>,
    /// Give a result per value of this column. Without --background, each group borrows from the others
    #[arg(long, value_name = "NAME")]
    pub by: Option<String>,
    #[command(flatten)]
    pub method: MethodArgs,
    #[command(flatten)]
    pub output: OutputArgs,
}

#[derive(Args)]
#[command(next_help_heading = "Output")]
pub struct OutputArgs {
    /// The confidence level of every interval
    #[arg(long, default_value = "0.95", value_parser = proportion, allow_negative_numbers = true)]
    pub level: f64,
    /// How to print the results
    #[arg(long, value_enum, default_value_t)]
    pub format: Format,
}

#[derive(Clone, Copy, Default, PartialEq, ValueEnum)]
pub enum Format {
    #[default]
    Table,
    Json,
    Csv,
}

fn number(text: &str) -> Option<f64> {
    text.trim().parse().ok().filter(|number: &f64| number.is_finite())
}

fn proportion(text: &str) -> Result<f64, String> {
    number(text)
        .filter(|&p| p > 0.0 && p < 1.0)
        .ok_or("give a number between 0 and 1, such as 0.95".into())
}
