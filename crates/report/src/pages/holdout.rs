use super::page::Page;
use crate::documents::holdout::{Document, READING, Row};
use crate::error::Result;
use crate::layout::{number, text};
use crate::notice::Message;
use crate::plots::forest::{Estimate, forest};

pub fn page(document: &Document) -> Result<String> {
    let messages = Message::all(&None, &document.warnings).collect();
    let mut page = Page::new(&document.title(), &document.verdict(), messages);
    page.table(&document.grid());
    page.note(&format!("{}. {READING}", document.design()));

    let estimate = |row: &Row| {
        let (saved, interval) = (row.deviance_saved?, row.deviance_saved_interval?);
        let is_best = document.is_best(row);
        Some(Estimate::new(
            text::label(&row.method),
            100.0 * saved,
            interval.map(|end| 100.0 * end),
            is_best,
        ))
    };
    if document.best.is_some() {
        let plot =
            forest("deviance saved (%)", document.holdout.iter().filter_map(estimate), Some(0.0))?;
        let reading = format!(
            "Further right is better, and the dashed line is one flat rate. Each bar is a {} interval. The methods \
             share their noise, so bars may overlap where the table shows a clear lead.",
            number::level(document.level)
        );
        page.figures([("Each method", plot, reading)]);
    }
    Ok(page.finish())
}
