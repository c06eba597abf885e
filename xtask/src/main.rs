//! Benchmarks and chores: `cargo xtask --help`.

mod bench;
mod browser;
mod cases;
mod data;
mod engines;
mod examples;
mod process;
mod progress;
mod release;
mod tune;
mod wheels;
mod yardsticks;

use std::path::Path;

use clap::Parser;

#[derive(Parser)]
#[command(bin_name = "cargo xtask", about = "Benchmarks and chores")]
enum Task {
    /// Run benchmark suites, and write their results as Markdown, JSON and SVG
    Bench(bench::Options),
    /// Fit the constants of the default estimator
    Tune(tune::Options),
    /// Check the reports in headless Chromium
    Browser,
    /// Check the summary query on DuckDB, Spark and PostgreSQL; .ci/run shows what they need
    Engines,
    /// Check that the last release's items are still there, that the committed state installs, and that each library can be used alone
    Release {
        /// The parts to check [default: all]
        parts: Vec<release::Part>,
    },
    /// Write the synthetic files in examples/, and the README's plot
    Examples {
        /// Fail if the files differ, and write nothing
        #[arg(long)]
        check: bool,
    },
}

/// The repository's top folder.
fn root() -> &'static Path {
    Path::new(concat!(env!("CARGO_MANIFEST_DIR"), "/.."))
}

/// Writes a file whole or not at all.
fn write(path: &Path, contents: &str) -> anyhow::Result<()> {
    let mut partial = path.as_os_str().to_owned();
    partial.push(".partial");
    std::fs::write(&partial, contents)?;
    Ok(std::fs::rename(partial, path)?)
}

fn main() -> anyhow::Result<()> {
    match Task::parse() {
        Task::Bench(options) => bench::run(&options),
        Task::Tune(options) => tune::run(&options),
        Task::Browser => browser::run(),
        Task::Engines => engines::run(),
        Task::Release { parts } => release::run(&parts),
        Task::Examples { check } => examples::run(check),
    }
}
