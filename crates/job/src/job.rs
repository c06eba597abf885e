//! A request with its data, and the two halves of running it.

use std::fmt;
use std::ops::ControlFlow;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use meanest::{Estimator, Rater};
use meanest_read::Note;

use crate::check::{self, Inputs};
use crate::error::{Error, Result, advice};
use crate::files::{self, is_dash};
use crate::input::Input;
use crate::jobs::{self, Data, Work};
use crate::outcome::Outcome;
use crate::overlap;
use crate::plugin::{self, Model, Plugin};
use crate::request::Request;

/// A request and its data. See the [crate's example](crate).
pub struct Job<'a> {
    request: Request,
    data: Data<'a>,
}

impl<'a> Job<'a> {
    /// A job with no data yet.
    pub fn new(request: impl Into<Request>) -> Self {
        Self { request: request.into(), data: Data::new() }
    }

    /// Adds a table. A comparison or a summary may have several.
    #[must_use]
    pub fn with_data(mut self, data: Input<'a>) -> Self {
        self.data.tables.push(data);
        self
    }

    /// Sets the larger related sample whose tail is borrowed.
    #[must_use]
    pub fn with_background(mut self, background: Input<'a>) -> Self {
        self.data.background = Some(background);
        self
    }

    /// Adds an estimator of your own, which reports call `name`. In an estimate it takes the method's place, and each group borrows
    /// from the background or else from the others. In a backtest it is scored beside the built-in methods.
    #[must_use]
    pub fn with_estimator(
        mut self,
        name: impl Into<String>,
        estimator: impl Estimator + 'static,
    ) -> Self {
        self.data
            .plugins
            .push(Plugin { name: name.into(), model: Model::Estimator(Arc::new(estimator)) });
        self
    }

    /// Adds a rater of your own, which reports call `name`. In an estimate it takes the method's place, and gets the rows as a book
    /// whose factors are the `by` columns. In a holdout it is scored beside the built-in methods.
    #[must_use]
    pub fn with_rater(mut self, name: impl Into<String>, rater: impl Rater + 'static) -> Self {
        self.data.plugins.push(Plugin { name: name.into(), model: Model::Rater(Arc::new(rater)) });
        self
    }

    /// Calls `progress(task, done, total)` now and then, from any thread. If it breaks, the job ends with an error.
    #[must_use]
    pub fn with_progress(
        mut self,
        progress: impl Fn(&str, u64, Option<u64>) -> ControlFlow<()> + Send + Sync + 'static,
    ) -> Self {
        self.data.progress = Arc::new(progress);
        self
    }

    /// Checks the request, reads the data, analyses them and writes the request's files.
    ///
    /// # Errors
    /// As [`Job::read`] and [`Analysis::run`].
    pub fn run(self) -> Result<Outcome> {
        self.read()?.run()
    }

    /// Checks the request and reads the data, after which nothing is borrowed.
    ///
    /// # Errors
    /// If a setting is invalid, some do not go together, an output would replace an input, or the data cannot be read.
    pub fn read(mut self) -> Result<Analysis> {
        self.data.notes = self.check()?;
        let page = self.request.report().map(Path::to_owned);
        match jobs::read(self.request, &mut self.data) {
            Ok(work) => Ok(Analysis { work, page, notes: self.data.notes }),
            Err(error) => Err(error.with_notes(self.data.notes)),
        }
    }

    fn check(&self) -> Result<Vec<Note>> {
        let Data { tables, background, plugins, .. } = &self.data;
        plugin::check(plugins, &self.request, background.is_some())?;
        let has_rater = plugins.iter().any(|plugin| plugin.rater().is_some());
        let inputs = Inputs { data: tables.len(), has_background: background.is_some(), has_rater };
        let notes = check::check(&self.request, inputs)?;
        let new_rows = self.request.predict().map(|predict| &*predict.new);
        let files = || tables.iter().chain(background).filter_map(Input::file).chain(new_rows);
        if files().filter(|path| is_dash(path)).count() > 1 {
            let message = "standard input can be read only once; give a file for the others";
            return Err(Error::request(advice(message)));
        }
        // A summary may replace one of its inputs, so it has a check of its own.
        if !matches!(self.request, Request::Summarize(_)) {
            overlap::check(self.request.written(), files().chain(self.request.history()))?;
        }
        Ok(notes)
    }
}

impl fmt::Debug for Job<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Job").field("request", &self.request).finish_non_exhaustive()
    }
}

/// A job whose data have been read.
pub struct Analysis {
    work: Work,
    page: Option<PathBuf>,
    notes: Vec<Note>,
}

impl Analysis {
    /// The settings that have no effect, and what the reader decided or passed over.
    pub fn notes(&self) -> &[Note] {
        &self.notes
    }

    /// Analyses the data, and writes the request's files.
    ///
    /// # Errors
    /// If the data do not allow the analysis, or a file cannot be written.
    pub fn run(self) -> Result<Outcome> {
        let product = (self.work)()?;
        if let Some((path, report)) = self.page.zip(product.report()) {
            files::write(&path, report.html()?.as_bytes())?;
        }
        Ok(Outcome { product, notes: self.notes })
    }
}

impl fmt::Debug for Analysis {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Analysis").field("notes", &self.notes).finish_non_exhaustive()
    }
}

/// Writes a file whole or not at all, as a job does.
///
/// # Errors
/// If it is one of the `inputs` from which `contents` were made, or cannot be written.
pub fn write(path: &Path, contents: &[u8], inputs: &[PathBuf]) -> Result<()> {
    overlap::check([path], inputs.iter().map(PathBuf::as_path))?;
    files::write(path, contents)
}
