//! Prices per unit of exposure: on real tables of classes and of policies, and on simulated thin groups.

mod book;
mod cells;
mod classes;
mod deviance;
mod halves;
mod methods;
mod sources;
mod thin;
mod thin_books;

use anyhow::Result;

use super::Options;
use super::report::Report;

pub fn run(options: &Options) -> Result<Report> {
    let mut tables = Vec::new();
    if let Some(folder) = &options.tables {
        if options.selects("classes") {
            tables.push(classes::table(folder)?);
        }
        if options.selects("halves") {
            tables.push(halves::table(options, folder)?);
        }
        if options.selects("cells") {
            tables.push(cells::table(folder)?);
        }
    }
    if options.selects("thin") {
        tables.extend(thin::tables(options));
    }
    Ok(Report { tables, charts: Vec::new() })
}
