//! Results on standard output, and messages on standard error.

use std::io::{ErrorKind, Write};
use std::ops::ControlFlow;
use std::path::PathBuf;
use std::sync::Arc;

use anyhow::{Context, Result, bail};
use indicatif::HumanCount;
use meanest_report::inert;

use crate::args::{Command, Format};
use crate::input::Inputs;
use crate::listener::Listener;
use crate::outcome::{AnyReport, Outcome, Summarised};
use crate::progress::Bars;
use crate::usage::Usage;
use crate::{commands, files};

#[derive(Default)]
struct Terminal(Bars);

impl Listener for Terminal {
    fn note(&self, _: &str, message: &str) {
        self.0.clear();
        notify("note", message);
    }

    fn progress(&self, task: &str, done: u64, total: Option<u64>) -> ControlFlow<()> {
        self.0.show(task, done, total);
        ControlFlow::Continue(())
    }
}

/// Runs a command, and shows what it gives.
pub fn run(command: Command) -> Result<()> {
    let summary_path =
        match &command {
            Command::Summarize(args) => Some(args.output.clone().ok_or_else(|| {
                Usage("give --output FILE, to say where the summary goes".into())
            })?),
            _ => None,
        };
    let format = command.output().map(|output| output.format).unwrap_or_default();
    let stdout_is_taken = command.written().any(files::is_dash);

    let terminal = Arc::new(Terminal::default());
    let outcome = commands::read(command, Inputs::new(terminal.clone())).and_then(|work| {
        terminal.0.clear();
        work()
    });
    terminal.0.clear();
    let outcome = outcome?;
    if let Some(report) = outcome.report() {
        show_results(report, format, stdout_is_taken)?;
    }
    outcome.messages().iter().for_each(|(code, message)| notify(kind_of(code), message));
    match outcome {
        Outcome::Estimate(estimated) => match estimated.report.errors().flatten().count() {
            0 => Ok(()),
            failed => {
                bail!("{failed} of {} groups have no estimate", estimated.report.errors().len())
            }
        },
        Outcome::Summary(summary) => {
            notify("note", &describe(&summary, summary_path.unwrap_or_default()));
            Ok(())
        }
        Outcome::Query(text) => write_stdout(&text),
        Outcome::Report(_) => Ok(()),
    }
}

/// `stdout_is_taken` says that an output file has gone there.
fn show_results(report: &AnyReport, format: Format, stdout_is_taken: bool) -> Result<()> {
    let results = match format {
        Format::Table => report.table(),
        Format::Json => report.json()?,
        Format::Csv => report.csv()?,
    };
    if stdout_is_taken {
        return std::io::stderr().write_all(results.as_bytes()).context("cannot write the results");
    }
    write_stdout(&results)
}

fn kind_of(code: &str) -> &'static str {
    match code {
        "error" => "error",
        "missing_values" | "missing_covariates" => "note",
        _ => "warning",
    }
}

fn describe(Summarised { counts, .. }: &Summarised, path: PathBuf) -> String {
    let values = HumanCount(counts.iter().fold(0, |total, (_, count)| count.saturating_add(total)));
    let is_grouped = counts.iter().any(|(label, _)| label.is_some());
    let groups = if is_grouped { format!(" in {} groups", counts.len()) } else { String::new() };
    format!("Summarised {values} values{groups} to {}.", path.display())
}

/// Writes to standard output. If the reader has gone, as `head` does, the program ends quietly.
fn write_stdout(text: &str) -> Result<()> {
    let mut stdout = std::io::stdout().lock();
    match stdout.write_all(text.as_bytes()).and_then(|()| stdout.flush()) {
        Err(error) if error.kind() == ErrorKind::BrokenPipe => std::process::exit(0),
        result => result.context("cannot write the results"),
    }
}

pub fn notify(kind: &str, message: &str) {
    // If standard error is closed there is nowhere left to report that.
    let _ = writeln!(std::io::stderr(), "{kind}: {}", inert(message));
}
