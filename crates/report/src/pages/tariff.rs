//! A tariff's page: its factors, its cells, and its check on itself.

use super::estimate::{each_group, opening};
use super::page::{MAX_ROWS, Page};
use super::parts::{PLOTTED, READING};
use crate::documents::estimate::{Document, SHOWN};
use crate::documents::factors::{self, Factor};
use crate::error::Result;
use crate::layout::text;
use crate::plots::forest::{Estimate, forest};

pub fn page(document: &Document) -> Result<String> {
    let mut page = opening(document);
    if !document.factors.is_empty() {
        relativities(&mut page, document)?;
        page.heading("Cells");
    }
    document.grids().iter().for_each(|grid| page.table(grid));
    document.footnotes().iter().for_each(|line| page.note(line));
    each_group(&mut page, document)?;
    if let Some((grid, reading)) = document.review.table(MAX_ROWS) {
        page.heading("Actual against expected");
        page.table(&grid);
        page.note(&reading);
    }
    Ok(page.finish())
}

fn relativities(page: &mut Page, document: &Document) -> Result<()> {
    page.heading("Relativities");
    page.figures(document.factors.iter().map(plot).collect::<Result<Vec<_>>>()?);
    for factor in &document.factors {
        page.table(&factor.grid(SHOWN, document.level, document.per.is_some()));
        factor.abridgement(SHOWN).iter().for_each(|line| page.note(line));
    }
    page.note(&factors::reading(document.base_rate));
    Ok(())
}

fn plot(factor: &Factor) -> Result<(String, String, String)> {
    let levels = factor.largest(PLOTTED).into_iter();
    let rows =
        levels.map(|it| Estimate::new(text::label(&it.level), it.relativity, it.interval, true));
    let shown = factor.abridgement(PLOTTED).unwrap_or_default();
    let reading = format!("{READING} The dashed line is the average. {shown}");
    let title = format!("Relativities of {}", text::label(&factor.factor));
    Ok((title, forest("relativity", rows, Some(1.0))?, reading.trim_end().into()))
}
