//! The `meanest` command: files in; tables, JSON and reports out.

mod args;
mod commands;
mod history;
mod input;
mod output;
mod progress;

use std::process::ExitCode;

use clap::Parser;

use crate::args::{Cli, Command, Usage};

fn main() -> ExitCode {
    let result = match Cli::parse().command {
        Command::Estimate(args) => commands::estimate::run(&args),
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
