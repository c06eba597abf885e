//! `cargo xtask tune`: fits the default estimator's constants, from a seed and a folder of real data.
//!
//! The estimate's constants are fitted first, for mean squared error. The interval's follow, for width at its level.

mod cases;
mod descent;
mod loss;
mod table;

use std::path::PathBuf;

use anyhow::{Result, ensure};
use clap::Args;
use meanest::tuning::{Constants, FITTED};

use self::descent::descend;
use self::table::Stage;

/// The file that holds the table.
const TABLE: &str = "crates/meanest/src/auto/fitted.rs";

#[derive(Args)]
pub struct Options {
    /// A folder of `group,value` CSV files. Those that the benchmarks report on are not read
    #[arg(long, value_name = "DIR")]
    data: PathBuf,
    /// The seed of every simulation
    #[arg(long, default_value_t = 0)]
    seed: u64,
    /// Replace the library's table with the result
    #[arg(long, conflicts_with = "check")]
    write: bool,
    /// Fail unless the result is the library's table
    #[arg(long)]
    check: bool,
}

pub fn run(options: &Options) -> Result<()> {
    let cases = cases::all(&options.data, options.seed)?;
    let mut constants: Constants = table::START;
    for stage in [Stage::Estimate, Stage::Interval] {
        constants = table::rounded(descend(&cases, constants, stage));
    }
    let source = table::source(&constants);
    print!("{source}");
    eprint!("{}", loss::summary(&cases, &constants));
    if options.write {
        return crate::write(&crate::root().join(TABLE), &source);
    }
    let same = constants == FITTED;
    ensure!(same || !options.check, "these are not the constants in {TABLE}");
    eprintln!("These {} the constants in {TABLE}.", if same { "are" } else { "are not" });
    Ok(())
}
