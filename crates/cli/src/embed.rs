//! The command's jobs, for a program that has its own data and its own way to show results.

use std::ffi::OsString;
use std::fmt;
use std::path::{Path, PathBuf};

use clap::{CommandFactory, Parser};
use meanest::Sample;
use meanest::portfolio::{Fit, Group};

use crate::args::{Cli, Command};
use crate::commands::{self, estimate};
pub use crate::input::Inputs;
use crate::input::ReadFailure;
pub use crate::listener::Listener;
use crate::outcome::Work;
pub use crate::outcome::{AnyReport, Estimated, Outcome};
use crate::{files, overlap};

/// Why a job has no outcome. Its text spells settings as flags.
#[derive(Debug)]
pub struct Failure(anyhow::Error);

impl Failure {
    /// The system's reason, if a file could not be read or written.
    pub fn io_kind(&self) -> Option<std::io::ErrorKind> {
        self.0.chain().find_map(|cause| {
            match cause.downcast_ref::<ReadFailure>().map(|it| it.0.kind()) {
                Some(meanest_read::ErrorKind::Io(kind)) => Some(kind),
                _ => cause.downcast_ref::<std::io::Error>().map(std::io::Error::kind),
            }
        })
    }
}

impl fmt::Display for Failure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:#}", self.0)
    }
}

/// A parsed command line.
pub struct Job(Command);

/// A job whose data have been read.
pub struct Analysis(Work);

impl Job {
    /// `words` start with the subcommand.
    pub fn parse(words: Vec<OsString>) -> Result<Self, Failure> {
        let parsed = Cli::try_parse_from(["meanest".into()].into_iter().chain(words));
        parsed.map(|cli| Self(cli.command)).map_err(|error| {
            // What follows the first paragraph is about the command line.
            let text = error.to_string();
            let cause = text.trim_start_matches("error: ").split("\n\n").next().unwrap_or_default();
            Failure(anyhow::Error::msg(Vec::from_iter(cause.lines().map(str::trim)).join(" ")))
        })
    }

    pub fn read(self, inputs: Inputs<'_>) -> Result<Analysis, Failure> {
        commands::read(self.0, inputs).map(Analysis).map_err(Failure)
    }

    /// The fit that an `estimate` job makes of these groups.
    pub fn fit(
        &self,
        groups: Vec<Group<'static>>,
        background: Option<Sample<'static>>,
    ) -> Result<Fit<'static>, Failure> {
        let Command::Estimate(args) = &self.0 else {
            return Err(Failure(anyhow::Error::msg("only an estimate has a fit")));
        };
        let background = background.map(|sample| estimate::background(sample, groups.len()));
        args.portfolio()
            .and_then(|portfolio| estimate::fit(args, portfolio, groups, background))
            .map_err(Failure)
    }
}

impl Analysis {
    pub fn run(self) -> Result<Outcome, Failure> {
        self.0().map_err(Failure)
    }
}

/// Writes a file as the command would, if `inputs` were what it had read.
pub fn write(path: &Path, contents: &[u8], inputs: &[PathBuf]) -> Result<(), Failure> {
    let checked = overlap::check([path], inputs.iter().map(PathBuf::as_path));
    checked.and_then(|()| files::write(path, contents)).map_err(Failure)
}

/// Each flag's name, with the values that it can be chosen from.
pub fn flags() -> Vec<(String, Vec<String>)> {
    let describe = |flag: &clap::Arg| {
        let choices =
            flag.get_possible_values().iter().map(|value| value.get_name().into()).collect();
        Some((flag.get_long()?.into(), choices))
    };
    Cli::command()
        .get_subcommands()
        .flat_map(|command| command.get_arguments())
        .filter_map(describe)
        .collect()
}
