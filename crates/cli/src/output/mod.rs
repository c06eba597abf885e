//! Results as tables, JSON and CSV on standard output, and messages on standard error.

#[path = "../../../report/src/documents/backtest.rs"]
pub mod backtest;
#[path = "../../../report/src/documents/compare.rs"]
pub mod compare;
#[path = "../../../report/src/documents/diagnostics.rs"]
pub mod diagnostics;
#[path = "../../../report/src/documents/estimate.rs"]
pub mod estimate;
#[path = "../../../report/src/documents/figures.rs"]
pub mod figures;
pub mod file;
#[path = "../../../report/src/layout/grid.rs"]
pub mod grid;
#[path = "../../../report/src/layout/number.rs"]
pub mod number;
#[path = "../../../report/src/layout/text.rs"]
pub mod text;

use std::io::{ErrorKind, Write};

use anyhow::{Context, Result};
use serde::Serialize;

use self::grid::Grid;
use crate::args::Format;

/// The version of the JSON layout. Fields may be added without changing it.
pub const SCHEMA: u32 = 1;
/// The most messages of one kind on standard error. JSON and CSV hold them all.
const MAX_ALIKE: usize = 3;
const BINNED: &str = "\nValues were grouped in narrow bins, which typically moves results by 0.01 standard errors or less.\n";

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

/// The first few messages of each kind, and then the groups that the rest concern.
pub fn abridged(messages: Vec<Message>) -> Vec<Message> {
    let mut kinds: Vec<Vec<Message>> = Vec::new();
    for message in messages {
        match kinds.iter_mut().find(|kind| kind[0].notice.code == message.notice.code) {
            Some(kind) => kind.push(message),
            None => kinds.push(vec![message]),
        }
    }
    let abridge = |mut kind: Vec<Message>| {
        if kind.len() > MAX_ALIKE {
            let rest = kind.split_off(if kind[0].notice.code == "error" { MAX_ALIKE } else { 1 });
            let mut groups: Vec<&str> =
                rest.iter().filter_map(|message| message.group.as_deref()).collect();
            groups.dedup();
            let groups = if groups.is_empty() {
                String::new()
            } else {
                format!(" ({})", text::list(groups.into_iter()))
            };
            let message = format!(
                "There are {} more like that{groups}; --format json gives each.",
                rest.len()
            );
            kind.push(Message {
                group: None,
                notice: Notice { code: rest[0].notice.code, message },
            });
        }
        kind
    };
    kinds.into_iter().flat_map(abridge).collect()
}

pub fn print(document: &impl Printable, format: Format) -> Result<()> {
    write_stdout(&match format {
        Format::Table => document.text(),
        Format::Json => text::json(document)?,
        Format::Csv => document.csv().csv()?,
    })?;
    let mut previous = "";
    for message in abridged(document.messages()) {
        let kind = match message.notice.code {
            "error" => "error",
            "missing_values" => "note",
            _ => "warning",
        };
        let repeated = std::mem::replace(&mut previous, message.notice.code) == message.notice.code;
        notify(kind, &(message.text() + if repeated { "" } else { hint(message.notice.code) }));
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
