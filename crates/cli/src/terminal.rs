//! Results on standard output, and messages on standard error.

use std::io::{self, Write};
use std::ops::ControlFlow;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use indicatif::HumanCount;
use meanest_job::{AnyReport, ErrorKind, Job, Note, Product, Request, Summarised};
use meanest_report::inert;

use crate::args::{Action, Format, input_of};
use crate::flags::{Failure, spelled};
use crate::progress::Bars;

type Result<T> = std::result::Result<T, Failure>;

/// Runs a command, and shows what it gives.
pub fn run(action: Action) -> Result<()> {
    let call = match action {
        Action::Run(call) => call,
        Action::Print(text) => return write_stdout(&text),
    };
    let written = Vec::from_iter(call.request.written().map(PathBuf::from));
    if matches!(call.request, Request::Summarize(_)) && written.is_empty() {
        let advice = "give --output FILE, to say where the summary goes";
        return Err(Failure::new(ErrorKind::Request, advice));
    }
    let format = call.format;
    let product = perform(call.into_job(input_of))?;
    if let Some(report) = product.report() {
        show_results(report, format, written.iter().any(|path| path == Path::new("-")))?;
    }
    for warning in product.warnings() {
        notify(kind_of(warning.code), &spelled(&warning.message));
    }
    match product {
        Product::Estimate(estimated) => match estimated.report.errors().flatten().count() {
            0 => Ok(()),
            failed => {
                let groups = estimated.report.errors().len();
                Err(Failure::new(
                    ErrorKind::Data,
                    format!("{failed} of {groups} groups have no estimate"),
                ))
            }
        },
        Product::Summary(summary) => {
            written.iter().for_each(|path| notify("note", &describe(&summary, path)));
            Ok(())
        }
        Product::Query(text) => write_stdout(&text),
        _ => Ok(()),
    }
}

/// Runs a job with its progress shown. Its notes come as soon as its data are read.
fn perform(job: Job<'_>) -> Result<Product> {
    let bars = Arc::new(Bars::default());
    let shown = Arc::clone(&bars);
    let job = job.with_progress(move |task, done, total| {
        shown.show(task, done, total);
        ControlFlow::Continue(())
    });
    let analysis = job.read();
    bars.clear();
    show_notes(analysis.as_ref().map_or_else(|error| error.notes(), |it| it.notes()));
    let outcome = analysis?.run();
    bars.clear();
    Ok(outcome?.product)
}

fn show_notes(notes: &[Note]) {
    for note in notes {
        let is_unused = matches!(note.code, "option_unused" | "background_unused");
        notify(if is_unused { "warning" } else { "note" }, &spelled(&note.message));
    }
}

/// `stdout_is_taken` says that an output file has gone there.
fn show_results(report: &AnyReport, format: Format, stdout_is_taken: bool) -> Result<()> {
    let results = match format {
        Format::Table => Ok(report.table()),
        Format::Json => report.json(),
        Format::Csv => report.csv(),
    };
    let results = results.map_err(meanest_job::Error::from)?;
    if stdout_is_taken {
        return io::stderr().write_all(results.as_bytes()).map_err(unwritten);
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

fn describe(Summarised { counts, .. }: &Summarised, path: &Path) -> String {
    let values = HumanCount(counts.iter().fold(0, |total, (_, count)| count.saturating_add(total)));
    let is_grouped = counts.iter().any(|(label, _)| label.is_some());
    let groups = if is_grouped { format!(" in {} groups", counts.len()) } else { String::new() };
    format!("Summarised {values} values{groups} to {}.", path.display())
}

/// Writes to standard output. If the reader has gone, as `head` does, the program ends quietly.
fn write_stdout(text: &str) -> Result<()> {
    let mut stdout = io::stdout().lock();
    match stdout.write_all(text.as_bytes()).and_then(|()| stdout.flush()) {
        Err(error) if error.kind() == io::ErrorKind::BrokenPipe => std::process::exit(0),
        result => result.map_err(unwritten),
    }
}

fn unwritten(error: io::Error) -> Failure {
    Failure::new(ErrorKind::Io(error.kind()), format!("cannot write the results: {error}"))
}

pub fn notify(kind: &str, message: &str) {
    // If standard error is closed there is nowhere left to report that.
    let _ = writeln!(io::stderr(), "{kind}: {}", inert(message));
}
