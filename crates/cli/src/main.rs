//! The `meanest` command: files in; tables, JSON and reports out.

mod args;
mod arms;
mod commands;
mod files;
mod history;
mod input;
mod overlap;
mod progress;
mod terminal;
mod usage;

use std::process::ExitCode;

use clap::{CommandFactory, Parser};

use crate::args::{Cli, Command};
use crate::usage::Usage;

fn main() -> ExitCode {
    meanest_read::silence_caught_panics();
    files::clean_up_on_interrupt();
    let result = match Cli::parse().command {
        Command::Estimate(args) => commands::estimate::run(&args),
        Command::Compare(args) => commands::compare::run(&args),
        Command::Plan(args) => commands::plan::run(&args),
        Command::Summarize(args) => commands::summary::summarize(&args),
        Command::Sql(args) => commands::summary::sql(&args),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Cli::command(), "meanest", &mut script);
            terminal::write_stdout(&String::from_utf8_lossy(&script))
        }
        Command::Backtest(args) => commands::backtest::run(&args),
    };
    match result {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            terminal::notify("error", &format!("{error:#}"));
            ExitCode::from(if error.is::<Usage>() { 2 } else { 1 })
        }
    }
}
