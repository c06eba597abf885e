//! A job's inputs, on their way to the reader.

use std::sync::Arc;

use meanest_read::{Message, Metric, Note, Reader, Request, Source};

use crate::error::{Error, Result};
use crate::input::Input;
use crate::plugin::Plugin;
use crate::progress::{self, Progress};
use crate::request::Reading;

pub struct Data<'a> {
    pub tables: Vec<Input<'a>>,
    pub background: Option<Input<'a>>,
    pub plugins: Vec<Plugin>,
    pub progress: Progress,
    pub notes: Vec<Note>,
}

impl<'a> Data<'a> {
    pub fn new() -> Self {
        let progress = progress::unwatched();
        Self {
            tables: Vec::new(),
            background: None,
            plugins: Vec::new(),
            progress,
            notes: Vec::new(),
        }
    }

    pub fn take_sources(&mut self) -> Vec<Source<'a>> {
        self.tables.drain(..).map(|input| input.into_source(&self.progress)).collect()
    }

    pub fn reader(&self, reading: &Reading, request: &Request) -> Reader {
        let mut options = reading.options();
        // The check has said that these have no effect, so they need match no label.
        let has_labels =
            request.by.is_some() || request.needs_labels || !request.factors.is_empty();
        options.relabels.retain(|_| has_labels);
        let progress = Arc::clone(&self.progress);
        Reader::new(options)
            .with_progress(move |it| progress(&format!("Reading {}", it.source), it.done, it.total))
    }

    /// Reads `source`, and the background of each of its metrics if there is one.
    pub fn read(
        &mut self,
        source: Source<'_>,
        request: &Request,
        reading: &Reading,
        background_column: Option<&str>,
    ) -> Result<Vec<Metric>> {
        let reader = self.reader(reading, request);
        let table = match self.background.take().map(|input| input.into_source(&self.progress)) {
            Some(background) => {
                let columns = background_column.map(|column| vec![column.into()]);
                reader.read_with_background(source, request, background, columns)?
            }
            None => reader.read(source, request)?,
        };
        self.notes.extend(table.notes);
        Ok(table.metrics)
    }

    /// As [`Data::read`], for one column of the one table.
    pub fn read_one(
        &mut self,
        request: &Request,
        reading: &Reading,
        background_column: Option<&str>,
    ) -> Result<Metric> {
        let nothing = || Error::data(Message::new("no column was read"));
        let source = self.take_sources().pop().ok_or_else(nothing)?;
        self.read(source, request, reading, background_column)?.pop().ok_or_else(nothing)
    }
}

/// The reader's request for one column, or the only numeric one.
pub fn columns(column: &Option<String>, by: &Option<String>) -> Request {
    let mut request = Request::default();
    request.columns.extend(column.clone());
    request.by.clone_from(by);
    request
}
