//! `cargo xtask tune`: fits the default estimator's constants, from a seed and a folder of real data.
//!
//! The prior is fitted by marginal likelihood. Then the limits are tuned for mean squared error, and the interval for its score.

pub mod cases;
mod descent;
mod likelihood;
pub mod loss;
mod table;

use std::path::PathBuf;

use anyhow::{Result, ensure};
use clap::Args;
use meanest::tuning::{Constants, FITTED};
use rayon::prelude::*;

use self::cases::Case;
use self::descent::descend;
use self::loss::{Estimated, Prepared};
use self::table::Stage;

/// The file that holds the table.
const TABLE: &str = "crates/pooling/src/auto/fitted.rs";
/// The real sources are dealt into this many folds.
const FOLDS: usize = 5;

#[derive(Args)]
pub struct Options {
    /// A folder of `group,value` CSV files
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
    let (constants, summary) = fit(&Vec::from_iter(&cases));
    let source = table::source(&constants);
    print!("{source}");
    eprint!("{summary}");
    if options.write {
        return crate::write(&crate::root().join(TABLE), &source);
    }
    let same = constants == FITTED;
    ensure!(same || !options.check, "these are not the constants in {TABLE}");
    eprintln!("These {} the constants in {TABLE}.", if same { "are" } else { "are not" });
    Ok(())
}

/// The constants, and how they do on these cases.
fn fit(cases: &[&Case]) -> (Constants, String) {
    let cohesion = likelihood::cohesion(cases);
    let mut constants =
        Constants { weights: likelihood::weights(cases, cohesion), cohesion, ..table::START };
    let prepared: Vec<_> = cases.par_iter().map(|case| Prepared::new(case, &constants)).collect();
    for stage in [Stage::Estimate, Stage::Interval] {
        constants = descend(&prepared, constants, stage);
    }
    (constants, loss::summary(&prepared, &constants))
}

/// Each real case's estimates, from constants that were all fitted with its source left out.
pub fn cross_validated(cases: &[Case]) -> Vec<(&Case, Vec<Estimated>)> {
    let mut sources = Vec::from_iter(cases.iter().filter_map(|case| case.source.as_ref()));
    sources.sort();
    sources.dedup();
    let fold_of =
        |case: &Case| sources.binary_search(&case.source.as_ref()?).ok().map(|at| at % FOLDS);
    let mut results = Vec::new();
    for fold in crate::progress::progress("Cross-validating", FOLDS).wrap_iter(0..FOLDS) {
        let (left_out, kept): (Vec<_>, Vec<_>) =
            cases.iter().partition(|case| fold_of(case) == Some(fold));
        let constants = fit(&kept).0;
        results.par_extend(
            left_out
                .into_par_iter()
                .map(|case| (case, Prepared::new(case, &constants).estimates(&constants))),
        );
    }
    results.sort_by(|a, b| a.0.name.cmp(&b.0.name));
    results
}
