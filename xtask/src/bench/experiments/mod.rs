//! `Compare` and `Plan` against their rivals: false alarms, power, coverage and error.

mod alarms;
mod columns;
mod effects;
mod looks;
mod plans;
mod ratios;
mod spend;

use anyhow::Result;

use self::spend::RealSpend;
use super::Options;
use super::report::Report;

pub fn run(options: &Options) -> Result<Report> {
    let real = options.data.as_deref().map(RealSpend::read).transpose()?.unwrap_or_default();
    let mut tables = vec![
        effects::rescaling(options),
        effects::others(options),
        alarms::equal_means(options, &real),
        alarms::same_law(options, &real),
        ratios::run(options),
        looks::run(options),
        plans::run(options, &real)?,
    ];
    if !real.is_empty() {
        tables.push(effects::injected(options, &real));
    }
    Ok(Report { tables, charts: Vec::new() })
}
