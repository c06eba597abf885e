//! The command line's flags.

mod backtest;
mod compare;
mod distribution;
mod method;
mod reading;
mod source;
mod summary;

use clap::{Args, Parser, Subcommand, ValueEnum};

pub use self::backtest::BacktestArgs;
pub use self::compare::{Adjust, CompareArgs, Split};
pub use self::distribution::DistributionArgs;
pub use self::method::{Method, MethodArgs, Tail};
pub use self::reading::{Decimal, Missing, ReadingArgs, Separator, Totals};
pub use self::source::SourceArgs;
pub use self::summary::{SqlArgs, SummarizeArgs};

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
  meanest estimate claims.csv --column amount --by region --report claims.html
  meanest estimate claims.csv --column amount --by region --quantiles 0.99,0.999 --layer 10000:40000
  meanest estimate policies.csv --column cost --per exposure --by region --balance
  meanest estimate segment.csv --background everyone.csv --method tilt --threshold q0.9 --format json")]
    Estimate(EstimateArgs),
    /// Compare the arms of an experiment with a control
    #[command(after_help = "\
Examples:
  meanest compare users.csv --column spend --by arm --control control
  meanest compare orders.csv --column amount --by arm --control A --unit user --expected-split 50,50
  meanest compare users.parquet --column spend --column visits --by arm --control A --covariate spend_before")]
    Compare(CompareArgs),
    /// Measure each method's error on samples drawn from your own data, and find the best threshold
    #[command(after_help = "\
Examples:
  meanest backtest segment.csv --background everyone.csv --sample-size 500
  meanest backtest past.csv --column spend --by experiment --sample-size 2000 --history history.json")]
    Backtest(BacktestArgs),
    /// Reduce files of any size to a small summary that every command accepts in their place
    #[command(after_help = "\
Examples:
  meanest summarize january.csv.gz february.csv.gz --column spend --output winter.parquet
  meanest summarize winter.parquet march.csv --column spend --output quarter.parquet")]
    Summarize(SummarizeArgs),
    /// Print a query that computes the same summary inside a database
    #[command(after_help = "\
Example:
  meanest sql --dialect postgres --table sales.users --column spend --by arm | psql --csv > summary.csv")]
    Sql(SqlArgs),
    /// Print a script that completes meanest's flags in a shell
    #[command(after_help = "\
Example:
  meanest completions bash > ~/.local/share/bash-completion/completions/meanest")]
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
}

#[derive(Args)]
pub struct EstimateArgs {
    /// The column of values; optional if only one is numeric
    #[arg(long, value_name = "NAME")]
    pub column: Option<String>,
    /// Give a result per value of this column. Without --background, each group borrows from the others
    #[arg(long, value_name = "NAME")]
    pub by: Option<String>,
    /// Give the total of the values over the total of this column, such as cost per year of exposure
    #[arg(long, value_name = "COLUMN")]
    pub per: Option<String>,
    /// Sum the rows of each value of this column first, such as each policy's claims
    #[arg(long, value_name = "COLUMN", conflicts_with = "count_column")]
    pub unit: Option<String>,
    /// Make the groups add up to the observed total, by each one's expected share of the large losses
    #[arg(long, requires = "by")]
    pub balance: bool,
    #[command(flatten)]
    pub source: SourceArgs,
    #[command(flatten)]
    pub method: MethodArgs,
    #[command(flatten)]
    pub distribution: DistributionArgs,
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
    /// Also write a self-contained page with plots
    #[arg(long, value_name = "FILE.html")]
    pub report: Option<std::path::PathBuf>,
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
