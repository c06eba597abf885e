//! The `meanest` command.

use std::process::ExitCode;

fn main() -> ExitCode {
    meanest_cli::main(std::env::args_os()).into()
}
