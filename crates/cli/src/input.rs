//! From the flags to the reader, and its notes and errors back to the terminal.

use std::path::Path;

use anyhow::{Context, Result, bail};
use meanest::compare::Arm;
use meanest_read::{Group, Metric, Note, Reader, Request, Source};
use meanest_report::{Label, Notice};

use crate::args::{ReadingArgs, SourceArgs};
use crate::files::is_dash;
use crate::progress::ReadingBar;
use crate::terminal::{self, as_flag};
use crate::usage::Usage;

pub fn source(path: &Path) -> Source<'static> {
    if is_dash(path) {
        Source::reader("standard input", std::io::stdin())
    } else {
        Source::path(path)
    }
}

/// Runs `read` with a progress bar. If it fails, shows what the reader had noted.
pub fn with_reader<T>(
    args: &ReadingArgs,
    read: impl FnOnce(&Reader) -> Result<T, meanest_read::Error>,
) -> Result<T> {
    if args.sheet.len() > 1 {
        bail!(Usage(
            "give --sheet once; only `compare` on one workbook, without --by, takes several".into()
        ));
    }
    let bar = ReadingBar::default();
    let result =
        read(&Reader::new(args.options()).with_progress(move |progress| bar.show(progress)));
    result.map_err(|error| {
        show_notes(error.notes());
        worded(error)
    })
}

/// The reader's error, with flags for its settings.
pub fn worded(error: meanest_read::Error) -> anyhow::Error {
    anyhow::Error::msg(error.message().spelled(as_flag))
}

pub fn show_notes(notes: &[Note]) {
    notes.iter().for_each(|note| terminal::notify("note", &note.message.spelled(as_flag)));
}

/// Reads `data`, and the background of each of its metrics if one is given and `borrowing` says that it will be used.
pub fn read(
    data: Source<'_>,
    args: &SourceArgs,
    request: &Request,
    borrowing: bool,
) -> Result<Vec<Metric>> {
    let background = args.background.as_deref().filter(|_| borrowing);
    if background.is_some() && args.paths().all(is_dash) {
        bail!(Usage(
            "standard input can be read only once; give a file for the sample or the background"
                .into()
        ));
    }
    if args.background_column.is_some() && request.columns.len() > 1 {
        bail!(Usage("--background-column names one column, so it needs a single --column".into()));
    }
    let table = with_reader(&args.reading, |reader| match background {
        Some(background) => {
            let columns = args.background_column.clone().map(|column| vec![column]);
            reader.read_with_background(data, request, source(background), columns)
        }
        None => reader.read(data, request),
    })?;
    show_notes(&table.notes);
    Ok(table.metrics)
}

/// As [`read`], for one column of FILE.
pub fn read_one(args: &SourceArgs, request: &Request, borrowing: bool) -> Result<Metric> {
    read(source(&args.file), args, request, borrowing)?.pop().context("no column was read")
}

/// A request for one column, or the only numeric one.
pub fn request(column: &Option<String>, by: &Option<String>) -> Request {
    let mut request = Request::default();
    request.columns.extend(column.clone());
    request.by.clone_from(by);
    request
}

/// What the reading did to a metric's values.
pub fn notices(metric: &Metric) -> Vec<Notice> {
    metric.notes.iter().map(|note| Notice::new(note.code, note.message.to_string())).collect()
}

pub fn labels(metric: &Metric) -> Vec<Label> {
    metric.groups.iter().map(|group| Label::new(group.label.clone(), group.missing)).collect()
}

/// A group as an experiment's arm, with whatever was read beside its values.
pub fn arm(group: Group) -> Result<Arm<'static>, meanest::Error> {
    let mut arm = Arm::new(group.sample);
    if let Some(denominator) = group.denominator {
        arm = arm.with_denominator(denominator)?;
    }
    match group.covariate {
        Some(covariate) => arm.with_partial_covariate(covariate, group.covariate_unknown),
        None => Ok(arm),
    }
}
