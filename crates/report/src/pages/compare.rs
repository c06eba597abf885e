use meanest::compare::MetricKind;

use super::page::Page;
use super::parts::{DETAILED, Detail, PLOTTED, READING, details, diagnostics};
use crate::documents::compare::{Comparison, Difference, Document, Metric};
use crate::error::Result;
use crate::layout::text;
use crate::plots::forest::{Estimate, forest};

pub fn page(document: &Document, tails: &[Detail<'_>]) -> Result<String> {
    let title = format!("Comparison with {}", text::label(&document.control));
    let mut page = Page::new(&title, &document.headline(), document.messages());
    document.sequential_note().into_iter().for_each(|note| page.note(&note));
    for metric in document.metrics.iter().take(DETAILED) {
        section(&mut page, document, metric)?;
    }
    if document.metrics.len() > DETAILED
        || tails.len() == DETAILED && document.comparisons.len() > DETAILED
    {
        page.note("Only the first metrics and arms are drawn. The CSV gives them all.");
    }
    details(&mut page, tails.iter(), document.level)?;
    Ok(page.finish())
}

fn section(page: &mut Page, document: &Document, metric: &Metric) -> Result<()> {
    let [arms, comparisons, references] = document.grids(metric);
    page.heading(&document.title(metric));
    page.table(&arms);
    page.table(&comparisons);
    document.findings(metric).iter().for_each(|finding| page.paragraph(finding));
    page.table(&references);
    page.figures([
        (
            "Differences",
            differences(document, metric)?,
            format!("{READING} A bar that misses the dashed line shows an effect."),
        ),
        (
            "Each arm",
            each_arm(document, metric)?,
            "Two arms' bars can overlap even when their difference is clear.".into(),
        ),
    ]);
    if metric.kind != MetricKind::Binary {
        diagnostics(
            page,
            document.arms_of(&metric.column).map(|arm| (text::label(&arm.group), &arm.diagnostics)),
        );
    }
    Ok(())
}

fn differences(document: &Document, metric: &Metric) -> Result<String> {
    let rows = |it: &Comparison| {
        let arm = text::label(&it.group);
        let row = |label, found: &Difference, main| {
            Estimate::new(label, found.difference, found.difference_interval, main)
        };
        let references = it
            .references(metric.kind)
            .map(|(name, found)| row(format!("{arm}, {name}"), found, false));
        let results =
            it.results(metric.kind).map(|(label, found)| row(label, &found.difference, true));
        Vec::from_iter(results.chain(references))
    };
    let rows = document.comparisons_of(&metric.column).take(PLOTTED / 4).flat_map(rows);
    forest(&format!("difference from {}", text::label(&document.control)), rows, Some(0.0))
}

fn each_arm(document: &Document, metric: &Metric) -> Result<String> {
    let arms = document.arms_of(&metric.column).take(PLOTTED);
    let rows = arms.map(|arm| Estimate::new(text::label(&arm.group), arm.mean, arm.interval, true));
    forest(&document.measure(metric), rows, None)
}
