//! The `meanest` command: files in; tables, JSON and reports out.
//!
//! It is a library only so that the Python package can run the same jobs, and its items are no part of any promise.

#![doc(hidden)]
#![allow(
    missing_docs,
    clippy::missing_errors_doc,
    reason = "it is public only for the Python package"
)]

mod args;
mod arms;
mod commands;
pub mod embed;
mod files;
mod history;
mod input;
mod listener;
mod outcome;
mod overlap;
mod progress;
mod terminal;
mod usage;

use std::ffi::OsString;

use clap::Parser;

use crate::args::Cli;
use crate::usage::Usage;

/// Runs a command line, whose first argument is the program's name. Returns the exit status.
pub fn main(arguments: impl IntoIterator<Item = OsString>) -> u8 {
    meanest_read::silence_caught_panics();
    let command = Cli::parse_from(arguments).command;
    files::clean_up_on_interrupt();
    match terminal::run(command) {
        Ok(()) => 0,
        Err(error) => {
            terminal::notify("error", &format!("{error:#}"));
            if error.is::<Usage>() { 2 } else { 1 }
        }
    }
}
