//! Running the built command, and other programs.

use std::path::PathBuf;
use std::process::Command;

use anyhow::{Context, Result, ensure};

/// A program's standard output, or an error with what it said if it failed.
pub fn output(command: &mut Command) -> Result<String> {
    let output =
        command.output().with_context(|| format!("cannot run {:?}", command.get_program()))?;
    ensure!(
        output.status.success(),
        "{command:?} failed:\n{}",
        String::from_utf8_lossy(&output.stderr)
    );
    Ok(String::from_utf8(output.stdout)?)
}

pub fn cargo() -> Command {
    let mut cargo = Command::new(std::env::var_os("CARGO").unwrap_or("cargo".into()));
    cargo.current_dir(crate::root());
    cargo
}

/// The command under test: the one that `MEANEST` names, or else a build in this program's profile.
pub fn meanest() -> Result<PathBuf> {
    if let Some(path) = std::env::var_os("MEANEST") {
        return std::fs::canonicalize(path).context("MEANEST names no file");
    }
    let profile = if cfg!(debug_assertions) { "dev" } else { "release" };
    let messages = output(cargo().args([
        "build",
        "--package",
        "meanest-cli",
        "--message-format",
        "json",
        "--profile",
        profile,
    ]))?;
    let executable = |line| {
        Some(serde_json::from_str::<serde_json::Value>(line).ok()?["executable"].as_str()?.into())
    };
    messages.lines().rev().find_map(executable).context("cargo built no executable")
}

/// The Python that `PYTHON` names.
pub fn python() -> Command {
    Command::new(std::env::var_os("PYTHON").unwrap_or("python3".into()))
}

/// One of the scripts, with its interpreter.
pub fn script(name: &str) -> Command {
    let mut command = if name.ends_with(".R") { Command::new("Rscript") } else { python() };
    command.arg(crate::root().join("xtask/scripts").join(name));
    command
}
