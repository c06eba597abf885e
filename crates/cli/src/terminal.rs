//! Results on standard output, and messages on standard error.

use std::io::{ErrorKind, Write};

use anyhow::{Context, Result};
use meanest_report::{Report, inert};

use crate::args::{Format, OutputArgs};
use crate::files;

/// What one command does otherwise than the rest.
pub struct Delivery {
    /// Whether an output file has gone to standard output.
    pub stdout_is_taken: bool,
    /// The flag to try after a warning with this code.
    pub hint: fn(&str) -> &'static str,
}

impl Default for Delivery {
    fn default() -> Self {
        Self { stdout_is_taken: false, hint }
    }
}

/// Writes the page if one is asked for, and prints the results and their warnings.
pub fn deliver(
    report: &dyn Report,
    args: &OutputArgs,
    Delivery { stdout_is_taken, hint }: Delivery,
) -> Result<()> {
    if let Some(path) = &args.report {
        files::write(path, report.html()?.as_bytes())?;
    }
    let results = match args.format {
        Format::Table => report.table(),
        Format::Json => report.json()?,
        Format::Csv => report.csv()?,
    };
    if stdout_is_taken || args.report.as_deref().is_some_and(files::is_dash) {
        std::io::stderr().write_all(results.as_bytes()).context("cannot write the results")?;
    } else {
        write_stdout(&results)?;
    }
    let mut previous = "";
    for message in report.messages() {
        let code = message.notice.code;
        let kind = match code {
            "error" => "error",
            "missing_values" | "missing_covariates" => "note",
            _ => "warning",
        };
        notify(kind, &format!("{message}{}", if code == previous { "" } else { hint(code) }));
        previous = code;
    }
    Ok(())
}

/// A setting of the reader, as the flag that sets it.
pub fn as_flag(name: &str, value: &str) -> String {
    format!("--{} {value}", name.replace('_', "-")).trim_end().into()
}

fn hint(code: &str) -> &'static str {
    if code == "similar_labels" { " (--relabel OLD=NEW)" } else { "" }
}

pub fn estimate_hint(code: &str) -> &'static str {
    match code {
        "no_background" => " (--background FILE, or --by NAME)",
        "heavy_left_tail" | "heavy_right_tail" => " (--tail both)",
        "very_heavy_tail" | "infinite_mean" => " (--quantiles 0.99)",
        "plain_mean" => " (--tail left models negative values)",
        "capped" => " (--method auto)",
        _ => hint(code),
    }
}

/// Writes to standard output. If the reader has gone, as `head` does, the program ends quietly.
pub fn write_stdout(text: &str) -> Result<()> {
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
