//! From the flags to the reader, and its notes and errors back.

use std::fmt;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::{Context, Result, bail};
use meanest::compare::{Arm, Covariate};
use meanest_read::{CovariateColumn, Group, Metric, Note, Progress, Reader, Request, Source};
use meanest_report::{Label, Notice};

use crate::args::{ReadingArgs, SourceArgs};
use crate::files::is_dash;
use crate::listener::Listener;
use crate::usage::Usage;

/// The reader's error, with flags for its settings.
#[derive(Debug)]
pub struct ReadFailure(pub meanest_read::Error);

impl fmt::Display for ReadFailure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0.message().spelled(as_flag))
    }
}

impl std::error::Error for ReadFailure {}

pub fn as_flag(name: &str, value: &str) -> String {
    format!("--{} {value}", name.replace('_', "-")).trim_end().into()
}

/// Where a job's data come from: files, and any tables that stand in for files.
pub struct Inputs<'t> {
    tables: Vec<(PathBuf, Source<'t>)>,
    pub(crate) listener: Arc<dyn Listener>,
}

impl<'t> Inputs<'t> {
    pub fn new(listener: Arc<dyn Listener>) -> Self {
        Self { tables: Vec::new(), listener }
    }

    /// Has `table` read where the command line says `name`.
    pub fn insert(&mut self, name: &str, table: Source<'t>) {
        self.tables.push((name.into(), table));
    }

    pub(crate) fn is_table(&self, path: &Path) -> bool {
        self.tables.iter().any(|(name, _)| name == path)
    }

    pub(crate) fn source(&mut self, path: &Path) -> Source<'t> {
        match self.tables.iter().position(|(name, _)| name == path) {
            Some(index) => self.tables.remove(index).1,
            None if is_dash(path) => Source::reader("standard input", std::io::stdin()),
            None => Source::path(path),
        }
    }

    /// Runs `read`, with its progress shown. If it fails, shows what the reader had noted.
    pub(crate) fn with_reader<T>(
        &self,
        args: &ReadingArgs,
        read: impl FnOnce(&Reader) -> Result<T, meanest_read::Error>,
    ) -> Result<T> {
        if args.sheet.len() > 1 {
            bail!(Usage(
                "give --sheet once; only `compare` on one workbook, without --by, takes several"
                    .into()
            ));
        }
        let listener = Arc::clone(&self.listener);
        let show = move |it: Progress<'_>| {
            listener.progress(&format!("Reading {}", it.source), it.done, it.total)
        };
        read(&Reader::new(args.options()).with_progress(show)).map_err(|error| {
            self.show_notes(error.notes());
            ReadFailure(error).into()
        })
    }

    pub(crate) fn show_notes(&self, notes: &[Note]) {
        notes.iter().for_each(|note| self.listener.note(note.code, &note.message.spelled(as_flag)));
    }

    /// Reads `data`, and the background of each of its metrics if one is given and `borrowing` says that it will be used.
    pub(crate) fn read(
        &mut self,
        data: Source<'_>,
        args: &SourceArgs,
        request: &Request,
        borrowing: bool,
    ) -> Result<Vec<Metric>> {
        let background = args.background.as_deref().filter(|_| borrowing);
        if background.is_some() && args.paths().all(is_dash) {
            bail!(Usage("standard input can be read only once; give a file for the sample or the background".into()));
        }
        if args.background_column.is_some() && request.columns.len() > 1 {
            bail!(Usage(
                "--background-column names one column, so it needs a single --column".into()
            ));
        }
        let background = background.map(|path| self.source(path));
        let columns = args.background_column.clone().map(|column| vec![column]);
        let table = self.with_reader(&args.reading, |reader| match background {
            Some(background) => reader.read_with_background(data, request, background, columns),
            None => reader.read(data, request),
        })?;
        self.show_notes(&table.notes);
        Ok(table.metrics)
    }

    /// As [`Inputs::read`], for one column of FILE.
    pub(crate) fn read_one(
        &mut self,
        args: &SourceArgs,
        request: &Request,
        borrowing: bool,
    ) -> Result<Metric> {
        let data = self.source(&args.file);
        self.read(data, args, request, borrowing)?.pop().context("no column was read")
    }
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
pub fn arm(mut group: Group, columns: &[CovariateColumn]) -> Result<Arm<'static>, meanest::Error> {
    let covariate = |(read, column): (meanest_read::Covariate, &CovariateColumn)| {
        let covariate = match column.categories {
            Some(_) => Covariate::categorical(read.sample),
            None => Covariate::numeric(read.sample),
        };
        covariate.with_unknown(read.unknown).with_name(&column.name)
    };
    let covariates = group.take_covariates().into_iter().zip(columns).map(covariate).collect();
    let mut arm = Arm::new(group.sample);
    if let Some(denominator) = group.denominator {
        arm = arm.with_denominator(denominator)?;
    }
    arm.with_covariates(covariates)
}
