//! The command line's flags, and the request that they make. Which of them go together is the job's to check.

mod call;
mod commands;
mod setting;

use std::ffi::OsString;
use std::path::PathBuf;
use std::sync::LazyLock;

use clap::error::ErrorKind;
use clap::{ArgMatches, Command};
use clap_complete::Shell;
use meanest_job::Request;

pub use self::call::{Call, Format, input_of};
use crate::flags::spelled;

/// What a command line asks for.
pub enum Action {
    Run(Call),
    Print(String),
}

/// `words` start with the program's name.
pub fn parse(words: impl IntoIterator<Item = OsString>) -> Result<Action, clap::Error> {
    let matches = command().try_get_matches_from(words)?;
    let (name, matches) = matches.subcommand().expect("clap requires a subcommand");
    let Some(mut request) = Request::named(name) else {
        return Ok(Action::Print(completions(matches)));
    };
    for setting in request.declared() {
        if let Some(value) = setting::value(&setting, matches) {
            request.set(setting.name, &value).map_err(|error| {
                command().error(ErrorKind::ValueValidation, spelled(error.message()))
            })?;
        }
    }
    let files = ["file", "more"].into_iter().flat_map(|id| given::<PathBuf>(matches, id)).collect();
    let (background, format) = (given(matches, "background").pop(), given(matches, "format").pop());
    Ok(Action::Run(Call { request, files, background, format: format.unwrap_or_default() }))
}

/// The values of an argument that only some subcommands have.
fn given<T: Clone + Send + Sync + 'static>(matches: &ArgMatches, id: &str) -> Vec<T> {
    matches.try_get_many(id).ok().flatten().into_iter().flatten().cloned().collect()
}

pub fn command() -> Command {
    static COMMAND: LazyLock<Command> = LazyLock::new(|| {
        let about = "Estimate the mean and tail of heavy-tailed data, by borrowing the tail of a larger related sample";
        Command::new("meanest")
            .about(about)
            .version(env!("CARGO_PKG_VERSION"))
            .max_term_width(110)
            .subcommand_required(true)
            .arg_required_else_help(true)
            .subcommands(commands::all())
    });
    COMMAND.clone()
}

fn completions(matches: &ArgMatches) -> String {
    let mut script = Vec::new();
    for shell in given::<Shell>(matches, "shell") {
        clap_complete::generate(shell, &mut command(), "meanest", &mut script);
    }
    String::from_utf8_lossy(&script).into()
}
