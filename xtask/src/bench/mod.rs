//! `cargo xtask bench`: seeded simulations, written as Markdown, JSON and SVG.

mod adaptive;
mod average;
mod books;
mod calibration;
mod experiments;
mod exposure;
mod filter;
mod league;
mod models;
mod panels;
mod paper;
mod pooling;
mod quantiles;
mod real;
mod report;
mod rivals;
mod scorecard;
mod simulate;
mod speed;
mod summaries;
mod tally;
mod tariff;
mod theory;
mod trial;
mod truth;
mod units;

use std::num::NonZeroUsize;
use std::path::PathBuf;

use anyhow::{Result, bail};
use clap::Args;
use meanest_league::Simulation;
use meanest_report::chart;

use self::report::Report;
use crate::progress::progress;

type Suite = fn(&Options) -> Result<Report>;

const SUITES: &[(&str, Suite)] = &[
    ("league", league::run),
    ("paper", paper::run),
    ("theory", theory::run),
    ("real", real::run),
    ("adaptive", adaptive::run),
    ("pooling", pooling::run),
    ("exposure", exposure::run),
    ("tariff", tariff::run),
    ("books", books::run),
    ("experiments", experiments::run),
    ("calibration", calibration::run),
    ("panels", panels::run),
    ("scorecard", scorecard::run),
    ("quantiles", quantiles::run),
    ("summaries", summaries::run),
    ("speed", speed::run),
];

#[derive(Args)]
pub struct Options {
    /// The suites to run [default: all that need nothing more]
    #[arg(value_parser = clap::builder::PossibleValuesParser::new(SUITES.iter().map(|suite| suite.0)))]
    suites: Vec<String>,
    /// Run at the size of the documented figures
    #[arg(long)]
    full: bool,
    /// A folder of `group,value` CSV files, for the cases on real data
    #[arg(long, value_name = "DIR")]
    data: Option<PathBuf>,
    /// A folder of real tables of users and policies, for the panels, scorecard, exposure and tariff suites
    #[arg(long, value_name = "DIR")]
    tables: Option<PathBuf>,
    /// In books, calibration, exposure, panels, pooling and tariff, run only the cells or parts whose names have these whole words; may repeat, and all must match
    #[arg(long, value_name = "TEXT", allow_hyphen_values = true, conflicts_with = "docs")]
    only: Vec<String>,
    /// In league, calibration and panels, the replicates of each cell [default: 200, or 2000 with --full; in league 100 and 200]. In books, the number of seeds [100, or 1000]
    #[arg(long, value_name = "N")]
    replicates: Option<NonZeroUsize>,
    /// Where to write the results [default: target/bench]
    #[arg(long, value_name = "DIR")]
    output: Option<PathBuf>,
    /// Also rewrite the suites' tables and charts in docs/
    #[arg(long, requires = "full")]
    docs: bool,
    /// The seed of every simulation; in books, the first
    #[arg(long, default_value_t = 0)]
    seed: u64,
}

impl Options {
    fn size<T>(&self, quick: T, full: T) -> T {
        if self.full { full } else { quick }
    }

    fn replicates(&self) -> usize {
        self.replicates.map_or(self.size(200, 2000), NonZeroUsize::get)
    }

    /// Whether `--only` lets the cell of this name run.
    fn selects(&self, name: &str) -> bool {
        self.only.iter().all(|words| filter::has_words(name, words))
    }

    /// The option that a suite cannot run without, if it was not given.
    fn lacks(&self, suite: &str) -> Option<&'static str> {
        match suite {
            "real" if self.data.is_none() => Some("--data DIR"),
            "panels" | "scorecard" if self.tables.is_none() => Some("--tables DIR"),
            _ => None,
        }
    }

    fn seed(&self, name: &str) -> u64 {
        Simulation::new(self.seed).seed(name)
    }

    /// The random streams, with a progress bar of this name for one run.
    fn simulation(&self, name: &str) -> Simulation {
        let bar = progress(name, 0);
        Simulation::new(self.seed).with_progress(move |batches| {
            bar.set_length(batches as u64);
            bar.inc(1);
        })
    }
}

pub fn run(options: &Options) -> Result<()> {
    let named = |name: &str| options.suites.iter().any(|suite| suite == name);
    for suite in &options.suites {
        if let Some(option) = options.lacks(suite) {
            bail!("the {suite} suite needs {option}");
        }
    }
    let folder = options.output.clone().unwrap_or_else(|| crate::root().join("target/bench"));
    std::fs::create_dir_all(&folder)?;
    for &(name, suite) in SUITES {
        if named(name) || options.suites.is_empty() && options.lacks(name).is_none() {
            let start = std::time::Instant::now();
            let report = suite(options)?;
            println!("{}", report.markdown(name));
            report.write(name, &folder)?;
            if options.docs {
                report.update_docs(name)?;
            }
            eprintln!(
                "{name}: {:.0} s; written to {}",
                start.elapsed().as_secs_f64(),
                folder.display()
            );
        }
    }
    Ok(())
}
