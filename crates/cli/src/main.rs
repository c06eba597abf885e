//! The `meanest` command: files in; tables, JSON and reports out.

mod args;
mod commands;
mod history;
mod input;
mod output;
mod progress;
mod report;
#[path = "../../read/src/summary/format.rs"]
mod summary_format;

use std::process::ExitCode;

use clap::{CommandFactory, Parser};

use crate::args::{Cli, Command, Usage};

fn main() -> ExitCode {
    let result = match Cli::parse().command {
        Command::Estimate(args) => commands::estimate::run(&args),
        Command::Compare(args) => commands::compare::run(&args),
        Command::Summarize(args) => commands::summary::summarize(&args),
        Command::Sql(args) => commands::summary::sql(&args),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Cli::command(), "meanest", &mut script);
            output::write_stdout(&String::from_utf8_lossy(&script))
        }
        Command::Backtest(args) => commands::backtest::run(&args),
    };
    match result {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            output::notify("error", &format!("{error:#}"));
            ExitCode::from(if error.is::<Usage>() { 2 } else { 1 })
        }
    }
}
