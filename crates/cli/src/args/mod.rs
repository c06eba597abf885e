//! The command line's flags.

mod backtest;
mod compare;
mod distribution;
mod estimate;
mod method;
mod output;
mod plan;
mod reading;
mod source;
mod summary;
mod values;

use std::path::Path;

use clap::{Parser, Subcommand};

pub use self::backtest::BacktestArgs;
pub use self::compare::{CompareArgs, Split};
pub use self::estimate::EstimateArgs;
pub use self::method::Method;
pub use self::output::{Format, OutputArgs};
pub use self::plan::PlanArgs;
pub use self::reading::ReadingArgs;
pub use self::source::SourceArgs;
pub use self::summary::{SqlArgs, SummarizeArgs};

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
    Estimate(Box<EstimateArgs>),
    /// Compare the arms of an experiment with a control
    #[command(after_help = "\
Examples:
  meanest compare users.csv --column spend --by arm --control control
  meanest compare orders.csv --column amount --by arm --control A --unit user --expected-split 50,50
  meanest compare users.parquet --column spend --column visits --by arm --control A --covariate spend_before
  meanest compare users.csv --column revenue --per orders --by arm --control A --sequential 200000
  meanest compare control.csv treatment.csv --column spend")]
    Compare(Box<CompareArgs>),
    /// Find the units that an experiment needs, or the lift that it can detect, from past data
    #[command(after_help = "\
Examples:
  meanest plan last_month.csv --column spend --lift 0.05
  meanest plan last_month.csv --column spend --units 50000 --covariate spend_before --report plan.html")]
    Plan(PlanArgs),
    /// Measure each method's error on samples drawn from your own data, or on rows that it has not seen
    #[command(after_help = "\
Examples:
  meanest backtest segment.csv --background everyone.csv --sample-size 500
  meanest backtest past.csv --column spend --by experiment --sample-size 2000 --history history.json
  meanest backtest policies.csv --column cost --per exposure --by region --holdout
  meanest backtest classes.csv --column loss --per payroll --by class --holdout year")]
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

impl Command {
    pub fn output(&self) -> Option<&OutputArgs> {
        match self {
            Self::Estimate(args) => Some(&args.output),
            Self::Compare(args) => Some(&args.output),
            Self::Plan(args) => Some(&args.output),
            Self::Backtest(args) => Some(&args.output),
            Self::Summarize(_) | Self::Sql(_) | Self::Completions { .. } => None,
        }
    }

    /// The files that it writes beside its results.
    pub fn written(&self) -> impl Iterator<Item = &Path> {
        let distribution =
            if let Self::Estimate(args) = self { Some(&args.distribution) } else { None };
        let history = if let Self::Backtest(args) = self { args.history.as_deref() } else { None };
        let report = self.output().and_then(|output| output.report.as_deref());
        distribution.into_iter().flat_map(|it| it.files()).chain(history).chain(report)
    }

    /// The files that an analysis reads.
    pub fn inputs(&self) -> Vec<&Path> {
        match self {
            Self::Estimate(args) => args.source.paths().chain(args.method.history()).collect(),
            Self::Compare(args) => {
                args.source.paths().chain(args.more.iter().map(Path::new)).collect()
            }
            Self::Plan(args) => vec![&args.file],
            Self::Backtest(args) => args.source.paths().collect(),
            Self::Summarize(_) | Self::Sql(_) | Self::Completions { .. } => Vec::new(),
        }
    }
}
