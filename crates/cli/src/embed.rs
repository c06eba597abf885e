//! Jobs from command lines, for programs that were written before `meanest_job`. New ones should use that crate.

use std::ffi::OsString;
use std::ops::ControlFlow;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use meanest::portfolio::{Fit, Group};
use meanest::{Background, Sample};
pub use meanest_job::AnyReport;
use meanest_job::{ErrorKind, Input, Product, Request, Summarised};
use meanest_read::Source;
use meanest_report::EstimateReport;

use crate::args::{self, Action, input_of};
pub use crate::flags::Failure;
use crate::flags::spelled;

/// Whoever is running a job.
pub trait Listener: Send + Sync {
    /// Something that was decided or passed over. Settings are spelled as flags.
    fn note(&self, code: &str, message: &str);

    /// How far a task has come. To break is to ask the job to stop.
    fn progress(&self, task: &str, done: u64, total: Option<u64>) -> ControlFlow<()>;
}

/// Where a job's data come from: files, and any tables that stand in for files.
pub struct Inputs<'t> {
    tables: Vec<(PathBuf, Input<'t>)>,
    listener: Arc<dyn Listener>,
}

impl<'t> Inputs<'t> {
    pub fn new(listener: Arc<dyn Listener>) -> Self {
        Self { tables: Vec::new(), listener }
    }

    /// Has `table` read where the command line says `name`.
    pub fn insert(&mut self, name: &str, table: Source<'t>) {
        self.tables.push((name.into(), Input::table(name, table)));
    }

    fn take(&mut self, path: PathBuf) -> Input<'t> {
        match self.tables.iter().position(|(name, _)| *name == path) {
            Some(index) => self.tables.remove(index).1,
            None => input_of(path),
        }
    }
}

/// A parsed command line.
pub struct Job(Action);

/// A job whose data have been read.
pub struct Analysis(Box<dyn FnOnce() -> Result<Outcome, Failure> + Send>);

impl Job {
    /// `words` start with the subcommand.
    pub fn parse(words: Vec<OsString>) -> Result<Self, Failure> {
        let parsed = args::parse(["meanest".into()].into_iter().chain(words));
        parsed.map(Self).map_err(|error| {
            // What follows the first paragraph is about the command line.
            let text = error.to_string();
            let cause = text.trim_start_matches("error: ").split("\n\n").next().unwrap_or_default();
            Failure::new(ErrorKind::Request, Vec::from_iter(cause.lines().map(str::trim)).join(" "))
        })
    }

    pub fn read(self, mut inputs: Inputs<'_>) -> Result<Analysis, Failure> {
        let call = match self.0 {
            Action::Run(call) => call,
            Action::Print(text) => return Ok(Analysis(Box::new(|| Ok(Outcome::Query(text))))),
        };
        let (job, listener) =
            (call.into_job(|path| inputs.take(path)), Arc::clone(&inputs.listener));
        let read =
            job.with_progress(move |task, done, all| listener.progress(task, done, all)).read();
        for note in read.as_ref().map_or_else(|error| error.notes(), |it| it.notes()) {
            inputs.listener.note(note.code, &spelled(&note.message));
        }
        let analysis = read?;
        Ok(Analysis(Box::new(|| Outcome::of(analysis.run()?.product))))
    }

    /// The fit that an `estimate` job makes of these groups.
    pub fn fit(
        &self,
        groups: Vec<Group<'static>>,
        background: Option<Sample<'static>>,
    ) -> Result<Fit<'static>, Failure> {
        if let Action::Run(call) = &self.0
            && let Request::Estimate(request) = &call.request
        {
            return Ok(request.estimator.fit(groups, background, request.balance)?);
        }
        Err(Failure::new(ErrorKind::Request, "only an estimate has a fit"))
    }
}

impl Analysis {
    pub fn run(self) -> Result<Outcome, Failure> {
        self.0()
    }
}

pub enum Outcome {
    Estimate(Box<Estimated>),
    Report(Box<AnyReport>),
    Summary(Summarised),
    /// SQL, or a shell's script.
    Query(String),
}

pub struct Estimated {
    pub report: EstimateReport<'static>,
    pub background: Option<Background<'static>>,
}

impl Outcome {
    fn of(product: Product) -> Result<Self, Failure> {
        Ok(match product {
            Product::Estimate(it) => {
                Self::Estimate(Box::new(Estimated { report: it.report, background: it.background }))
            }
            Product::Report(report) => Self::Report(report),
            Product::Summary(summary) => Self::Summary(summary),
            Product::Query(text) => Self::Query(text),
            _ => return Err(Failure::new(ErrorKind::Request, "run this job with meanest-job")),
        })
    }

    pub fn report(&self) -> Option<&AnyReport> {
        match self {
            Self::Estimate(estimated) => Some(&estimated.report),
            Self::Report(report) => Some(&**report),
            Self::Summary(_) | Self::Query(_) => None,
        }
    }

    /// Each warning's code and text. The first of each kind names the flag to try.
    pub fn messages(&self) -> Vec<(&'static str, String)> {
        let is_estimate = matches!(self, Self::Estimate(_));
        let warnings = self.report().map(|report| meanest_job::warnings(report, is_estimate));
        warnings.iter().flatten().map(|it| (it.code, spelled(&it.message))).collect()
    }
}

/// Writes a file as the command would, if `inputs` were what it had read.
pub fn write(path: &Path, contents: &[u8], inputs: &[PathBuf]) -> Result<(), Failure> {
    Ok(meanest_job::write(path, contents, inputs)?)
}

/// Each flag's name, with the values that it can be chosen from.
pub fn flags() -> Vec<(String, Vec<String>)> {
    let describe = |flag: &clap::Arg| {
        let choices =
            flag.get_possible_values().iter().map(|value| value.get_name().into()).collect();
        Some((flag.get_long()?.into(), choices))
    };
    args::command()
        .get_subcommands()
        .flat_map(|command| command.get_arguments())
        .filter_map(describe)
        .collect()
}
