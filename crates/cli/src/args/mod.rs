//! The command line's flags, and the request that they make. Which of them go together is the job's to check.

mod backtest;
mod call;
mod compare;
mod distribution;
mod estimate;
mod method;
mod output;
mod plan;
mod rating;
mod reading;
mod score;
mod source;
mod summary;

use clap::{CommandFactory, Parser, Subcommand};

use self::backtest::BacktestArgs;
pub use self::call::{Call, input_of};
use self::compare::CompareArgs;
use self::estimate::EstimateArgs;
pub use self::output::Format;
use self::plan::PlanArgs;
use self::score::ScoreArgs;
use self::summary::{SqlArgs, SummarizeArgs};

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
  meanest compare users.csv --column spend --ratio spend orders --by arm --control A --margin 2% --segment country
  meanest compare visits.csv --column spend --by arm --control A --cluster store --sequential 200000 --looks 5
  meanest compare control.csv treatment.csv --column spend")]
    Compare(Box<CompareArgs>),
    /// Find the units that an experiment needs, or the lift that it can detect, from past data
    #[command(after_help = "\
Examples:
  meanest plan last_month.csv --column spend --lift 0.05
  meanest plan last_month.csv --column spend --units 50000 --covariate spend_before --report plan.html")]
    Plan(PlanArgs),
    /// Fit compare's score to past data, as a formula and as SQL, to replace another platform's cap
    #[command(after_help = "\
Example:
  meanest score last_month.csv --column spend --dialect bigquery")]
    Score(ScoreArgs),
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

/// What a command line asks for.
pub enum Action {
    Run(Call),
    Print(String),
}

impl Command {
    pub fn action(self) -> Action {
        Action::Run(match self {
            Self::Estimate(args) => args.into_call(),
            Self::Compare(args) => args.into_call(),
            Self::Plan(args) => args.into_call(),
            Self::Score(args) => args.into_call(),
            Self::Backtest(args) => args.into_call(),
            Self::Summarize(args) => args.into_call(),
            Self::Sql(args) => args.into_call(),
            Self::Completions { shell } => return Action::Print(completions(shell)),
        })
    }
}

fn completions(shell: clap_complete::Shell) -> String {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Cli::command(), "meanest", &mut script);
    String::from_utf8_lossy(&script).into()
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use meanest_job::Request;

    use super::*;

    #[test]
    fn the_flags_are_the_settings() {
        for request in Request::all() {
            let command = Cli::command().find_subcommand(request.name()).unwrap().clone();
            let flags = command.get_arguments().filter_map(clap::Arg::get_long);
            let flags = flags.filter(|flag| !["background", "format"].contains(flag));
            assert_eq!(
                BTreeSet::from_iter(flags.map(|flag| flag.replace('-', "_"))),
                BTreeSet::from_iter(request.settings().into_iter().map(String::from)),
            );
        }
    }
}
