//! Books with several factors, an earlier model, deductibles and limits.

mod flood;
mod halves;
mod odd_level;
mod one_factor;
mod simulated;
mod terms;

use anyhow::Result;

use super::Options;
use super::report::Report;

pub fn run(options: &Options) -> Result<Report> {
    let mut tables = Vec::new();
    if let Some(folder) = options.tables.as_ref().filter(|_| options.selects("tables")) {
        tables.extend(halves::tables(options, folder)?);
        tables.push(flood::table(folder)?);
    }
    if let Some(folder) = options.data.as_ref().filter(|_| options.selects("terms")) {
        tables.extend(terms::tables(options, folder)?);
    }
    if let Some(folder) = &options.data {
        tables.extend(one_factor::tables(options, folder)?);
    }
    if options.selects("odd level") {
        tables.push(odd_level::table(options)?);
    }
    if options.selects("simulated") {
        tables.push(simulated::table(options)?);
    }
    Ok(Report { tables, charts: Vec::new() })
}
