//! One module per subcommand. Each reads its data, and returns the work that is left: the library's, and a report's.

mod backtest;
mod compare;
pub mod estimate;
mod holdout;
mod plan;
mod summary;

use anyhow::Result;
use clap::CommandFactory;

use crate::args::{Cli, Command};
use crate::input::Inputs;
use crate::outcome::{Outcome, Work};
use crate::{files, overlap};

pub fn read(command: Command, mut inputs: Inputs<'_>) -> Result<Work> {
    overlap::check(command.written(), command.inputs())?;
    let page = command.output().and_then(|output| output.report.clone());
    let work = match command {
        Command::Estimate(args) => estimate::read(*args, &mut inputs)?,
        Command::Compare(args) => compare::read(*args, &mut inputs)?,
        Command::Plan(args) => plan::read(args, &mut inputs)?,
        Command::Backtest(args) if args.holdout.is_some() => holdout::read(args, &mut inputs)?,
        Command::Backtest(args) => backtest::read(args, &mut inputs)?,
        Command::Summarize(args) => summary::read(args, &mut inputs)?,
        Command::Sql(args) => Box::new(move || summary::sql(&args)),
        Command::Completions { shell } => Box::new(move || Ok(completions(shell))),
    };
    Ok(Box::new(move || {
        let outcome = work()?;
        if let Some((path, report)) = page.zip(outcome.report()) {
            files::write(&path, report.html()?.as_bytes())?;
        }
        Ok(outcome)
    }))
}

fn completions(shell: clap_complete::Shell) -> Outcome {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Cli::command(), "meanest", &mut script);
    Outcome::Query(String::from_utf8_lossy(&script).into())
}
