//! Results as tables, JSON and CSV on standard output, and messages on standard error.

pub mod backtest;
pub mod compare;
pub mod diagnostics;
pub mod estimate;
pub mod figures;
pub mod file;
pub mod grid;
pub mod number;
pub mod text;

use std::io::{ErrorKind, Write};

use anyhow::{Context, Result};
use serde::Serialize;

use self::grid::Grid;
use crate::args::Format;

/// The version of the JSON layout. Fields may be added without changing it.
pub const SCHEMA: u32 = 1;
/// The most messages of one kind on standard error. JSON and CSV hold them all.
const MAX_ALIKE: usize = 5;
const BINNED: &str =
    "\nValues were grouped in narrow bins, which moves results by under 0.02 standard errors.\n";

/// A command's results. Its serialised form is the JSON output.
pub trait Printable: Serialize {
    /// For people: a table, and the lines around it.
    fn text(&self) -> String;
    /// For spreadsheets, at full precision.
    fn csv(&self) -> Grid;
    /// The warnings, and the errors of single rows.
    fn messages(&self) -> Vec<Message>;
}

/// A warning as the JSON gives it.
#[derive(Clone, Serialize)]
pub struct Notice {
    pub code: &'static str,
    pub message: String,
}

impl From<&meanest::Warning> for Notice {
    fn from(warning: &meanest::Warning) -> Self {
        Self { code: warning.code(), message: warning.to_string() }
    }
}

/// A notice, with the group that it concerns.
pub struct Message {
    pub group: Option<String>,
    pub notice: Notice,
}

impl Message {
    fn all<'a>(
        group: &'a Option<String>,
        notices: &'a [Notice],
    ) -> impl Iterator<Item = Self> + 'a {
        notices.iter().map(|notice| Self { group: group.clone(), notice: notice.clone() })
    }

    pub fn text(&self) -> String {
        match &self.group {
            Some(group) => format!("{}: {}", text::label(group), self.notice.message),
            None => self.notice.message.clone(),
        }
    }
}

/// The first few messages of each kind, and then a count of the rest.
pub fn abridged(messages: Vec<Message>) -> Vec<Message> {
    let mut counts = std::collections::BTreeMap::new();
    let mut kept: Vec<_> = messages
        .into_iter()
        .filter(|message| {
            *counts.entry(message.notice.code).and_modify(|n| *n += 1).or_insert(1) <= MAX_ALIKE
        })
        .collect();
    for (code, count) in counts.into_iter().filter(|&(_, count)| count > MAX_ALIKE) {
        let message = format!(
            "{} more of the kind {code:?}; --format json lists them all.",
            count - MAX_ALIKE
        );
        kept.push(Message { group: None, notice: Notice { code, message } });
    }
    kept
}

pub fn print(document: &impl Printable, format: Format) -> Result<()> {
    write_stdout(&match format {
        Format::Table => document.text(),
        Format::Json => text::json(document)?,
        Format::Csv => document.csv().csv()?,
    })?;
    for message in abridged(document.messages()) {
        let kind = match message.notice.code {
            "error" => "error",
            "missing_values" => "note",
            _ => "warning",
        };
        notify(kind, &(message.text() + hint(message.notice.code)));
    }
    Ok(())
}

/// The flag to try after a warning.
fn hint(code: &str) -> &'static str {
    match code {
        "no_background" => " (--background FILE, or --by NAME)",
        "heavy_left_tail" | "heavy_right_tail" => " (estimate --tail both)",
        "very_heavy_tail" | "infinite_mean" => " (estimate --quantiles 0.99)",
        "plain_mean" => " (--tail left models negative values)",
        "capped" => " (--method auto)",
        _ => "",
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
    let _ = writeln!(std::io::stderr(), "{kind}: {}", text::inert(message));
}

pub fn ends(interval: meanest::Interval) -> [f64; 2] {
    [interval.low(), interval.high()]
}

fn codes<'n>(notices: impl IntoIterator<Item = &'n Notice>) -> String {
    notices.into_iter().map(|notice| notice.code).collect::<Vec<_>>().join(" ")
}
