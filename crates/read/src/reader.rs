use std::fmt;
use std::ops::ControlFlow;
use std::sync::Arc;

use crate::detect;
use crate::error::{Error, ErrorKind, Located, Result};
use crate::gather::collector::Collector;
use crate::job::{Job, Role};
use crate::message::Note;
use crate::options::{Options, Totals};
use crate::progress::{Callback, Progress};
use crate::request::Request;
use crate::rows::{RowRequest, Rows};
use crate::source::Source;
use crate::summary::file::Summaries;
use crate::table::Table;
use crate::unused::Formats;

/// The rows that a group being summarised gathers at first. Few, since there may be many groups.
const SUMMARISED_ROWS: usize = 1000;

/// Reads sources. See the [crate's example](crate).
#[derive(Clone, Default)]
pub struct Reader {
    options: Options,
    progress: Option<Callback>,
}

impl fmt::Debug for Reader {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Reader").field("options", &self.options).finish_non_exhaustive()
    }
}

/// A table, whether its source had the count column, and what formats it was in.
struct Reading {
    table: Table,
    counted: bool,
    formats: Formats,
}

impl Reader {
    /// A reader with these options.
    pub fn new(options: Options) -> Self {
        Self { options, progress: None }
    }

    /// Calls `progress` now and then, from any thread. If it breaks, the reading ends with [`ErrorKind::Cancelled`].
    #[must_use]
    pub fn with_progress(
        self,
        progress: impl Fn(Progress<'_>) -> ControlFlow<()> + Send + Sync + 'static,
    ) -> Self {
        Self { progress: Some(Arc::new(progress)), ..self }
    }

    /// Reads what `request` asks for.
    ///
    /// # Errors
    /// If the source cannot be read, or not in one clear way. [`ErrorKind`] lists the causes.
    pub fn read(&self, source: Source<'_>, request: &Request) -> Result<Table> {
        let Reading { mut table, formats, .. } = self.read_as(Role::Alone, source, request)?;
        table.notes.extend(formats.unused(&self.options));
        Ok(table)
    }

    /// Also reads each metric's [background](crate::Metric::background), as one group. `columns` are its columns
    /// of values, if they are not named as the source's are. Either may lack the count column.
    ///
    /// # Errors
    /// As [`Reader::read`], for either; or if neither has the count column.
    pub fn read_with_background(
        &self,
        source: Source<'_>,
        request: &Request,
        background: Source<'_>,
        columns: Option<Vec<String>>,
    ) -> Result<Table> {
        let Reading { mut table, counted, formats } =
            self.read_as(Role::Sample, source, request)?;
        let columns = columns.unwrap_or_else(|| request.columns.clone());
        let request = Request { columns, by: None, ..request.without_companions() };
        let lent = self.read_as(Role::Background, background, &request);
        let lent = lent.map_err(|error| error.with_notes(table.notes.clone()))?;
        table.notes.extend(lent.table.notes);
        table.notes.extend(formats.with(lent.formats).unused(&self.options));
        let mismatch = match &self.options.count_column {
            Some(name) if !counted && !lent.counted => {
                Some(format!("neither file has the count column {name:?}"))
            }
            _ if lent.table.metrics.len() != table.metrics.len() => {
                Some("the background needs one column for each column of values".into())
            }
            _ => None,
        };
        if let Some(cause) = mismatch {
            return Err(Error::new(ErrorKind::Request, cause).with_notes(table.notes));
        }
        for (metric, background) in table.metrics.iter_mut().zip(lent.table.metrics) {
            let of_background = |note: Note| Note {
                message: note.message.after("In the background: ".into()),
                ..note
            };
            metric.notes.extend(background.notes.into_iter().map(of_background));
            metric.background = background.groups.into_iter().next().map(|group| group.sample);
        }
        Ok(table)
    }

    /// Reduces the first column of values in all the `sources` to a summary of each group, in bounded memory.
    ///
    /// # Errors
    /// As [`Reader::read`].
    pub fn summarize<'s>(
        &self,
        sources: impl IntoIterator<Item = Source<'s>>,
        request: &Request,
    ) -> Result<Summaries> {
        let request = Request { max_rows: SUMMARISED_ROWS, ..request.without_companions() };
        let mut collector = Collector::new(self.job(Role::Summarised, &request));
        for source in sources {
            self.feed(source, &mut collector)?;
        }
        collector.formats.unused(&self.options).for_each(|note| collector.note(note));
        collector.into_summaries()
    }

    /// Reads every row and column, in the source's order. No row is left out, so the conditions, the count column and the
    /// rules for missing values and totals do not apply. A relabelling need not match.
    ///
    /// ```
    /// use meanest_read::{Reader, RowRequest, Source};
    ///
    /// let mut request = RowRequest::default();
    /// request.factors.push("region".into());
    /// request.optional_numbers.extend(["years".into(), "limit".into()]);
    /// let policies = "Policy;Region;Years\n007;south;0,5\n008;north;1\n";
    /// let rows = Reader::default().rows(Source::reader("policies", policies.as_bytes()), &request)?;
    ///
    /// assert_eq!((rows.columns[0].text(0), rows.factors[0].text(0)), ("007", "south"));
    /// assert_eq!(rows.numbers, [Some(vec![0.5, 1.0]), None]);
    /// # Ok::<(), meanest_read::Error>(())
    /// ```
    ///
    /// # Errors
    /// As [`Reader::read`]; or if a number is negative.
    pub fn rows(&self, source: Source<'_>, request: &RowRequest) -> Result<Rows> {
        let options = Options {
            conditions: Vec::new(),
            count_column: None,
            totals: Totals::Keep,
            ..self.options.clone()
        };
        let job = Job {
            request: &Request::default(),
            options: &options,
            role: Role::Alone,
            rows: Some(request),
        };
        let mut collector = Collector::new(job);
        self.feed(source, &mut collector)?;
        collector.formats.unused(&options).for_each(|note| collector.note(note));
        Ok(collector.into_rows())
    }

    fn job<'j>(&'j self, role: Role, request: &'j Request) -> Job<'j> {
        Job { request, options: &self.options, role, rows: None }
    }

    fn read_as(&self, role: Role, source: Source<'_>, request: &Request) -> Result<Reading> {
        request.check()?;
        let name = source.name.clone();
        let mut collector = Collector::new(self.job(role, request));
        self.feed(source, &mut collector)?;
        let (counted, formats) = (collector.is_counted(), collector.formats);
        Ok(Reading { table: collector.into_table().at(|| name)?, counted, formats })
    }

    fn feed(&self, source: Source<'_>, collector: &mut Collector<'_>) -> Result<()> {
        let result = detect::read(source, collector, &self.progress);
        result.map_err(|error| error.with_notes(collector.take_notes()))
    }
}
