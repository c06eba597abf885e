//! The `meanest` command: flags in; the terminal and an exit status out. The work is `meanest_job`'s.
//!
//! It is a library so that the Python package can be the command too.

#![doc(hidden)]
#![allow(missing_docs, clippy::missing_errors_doc, reason = "Rust programs are to use meanest-job")]

mod args;
pub mod embed;
mod flags;
mod progress;
mod terminal;

use std::ffi::OsString;

use meanest_job::ErrorKind;

use crate::flags::Failure;

/// Runs a command line, whose first argument is the program's name. Returns the exit status.
pub fn main(arguments: impl IntoIterator<Item = OsString>) -> u8 {
    meanest_read::silence_caught_panics();
    let action = args::parse(arguments).unwrap_or_else(|error| error.exit());
    // Where no handler can be set, the signal still ends the program.
    let _ = ctrlc::set_handler(|| {
        meanest_job::abandon_writes();
        std::process::exit(130);
    });
    match terminal::run(action) {
        Ok(()) => 0,
        Err(Failure { kind, text }) => {
            terminal::notify("error", &text);
            // That of clap's own errors.
            if kind == ErrorKind::Request { 2 } else { 1 }
        }
    }
}
