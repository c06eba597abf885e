//! What the pages have in common.

use meanest::{Auto, Background, Estimator, HeavyTail, Sample};

use super::page::Page;
use crate::documents::diagnostics::Diagnostics;
use crate::error::Result;
use crate::layout::grid::Grid;
use crate::layout::text;
use crate::plots::tails::Subject;

/// The most groups that get their own plots of the tail.
pub const DETAILED: usize = 4;
/// The most rows in a plot of intervals.
pub const PLOTTED: usize = 24;

pub const READING: &str =
    "Each dot is an estimate, and its bar spans the values that the data support.";

pub fn diagnostics<'d>(page: &mut Page, rows: impl Iterator<Item = (String, &'d Diagnostics)>) {
    let mut grid = Grid::new(Diagnostics::HEADER);
    rows.for_each(|(label, found)| grid.push([label].into_iter().chain(found.cells())));
    page.heading("Diagnostics");
    page.table(&grid);
    page.note("The tail index says how heavy a tail is: the variance is infinite from 0.5, and the mean from 1. A small fit \
               p-value says that the two tails differ. The precision gain is how many times more data the plain mean would need.");
}

/// An arm or population whose tail is drawn, and what it is set against.
#[derive(Debug)]
pub struct Detail<'a> {
    pub title: String,
    pub column: String,
    pub sample: Sample<'a>,
    pub background: Background<'a>,
}

pub fn details<'d>(
    page: &mut Page,
    details: impl Iterator<Item = &'d Detail<'d>>,
    level: f64,
) -> Result<()> {
    for Detail { title, column, sample, background } in details {
        page.heading(title);
        page.figures(
            Subject {
                column: &text::label(column),
                sample,
                background: Some(background),
                fitted: Auto.distribution(sample, Some(background)).ok(),
                own_fit: true,
                tail: HeavyTail::Right,
                level,
            }
            .plots()?,
        );
    }
    Ok(())
}
