//! `compare`'s options, on real users and real clusters: whether each keeps its error rates, and what it costs.

mod clusters;
mod drift;
mod guardrails;
mod looks;
mod segments;

use anyhow::{Context, Result};

use super::Options;
use super::panels::panel::Panel;
use super::panels::sources::MAIN;
use super::report::Report;

pub fn run(options: &Options) -> Result<Report> {
    let folder = options.tables.as_deref().context("the scorecard suite needs --tables DIR")?;
    let panels = MAIN.iter().map(|it| Panel::read(folder, it)).collect::<Result<Vec<_>>>()?;
    let mut tables = clusters::tables(options, folder)?;
    tables.extend([
        looks::table(options, &panels)?,
        guardrails::table(options, &panels),
        segments::table(options, &panels)?,
        drift::table(&panels)?,
    ]);
    Ok(Report { tables, charts: Vec::new() })
}
