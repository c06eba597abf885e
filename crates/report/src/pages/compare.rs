use meanest::compare::MetricKind;

use super::page::Page;
use super::parts::{DETAILED, Detail, PLOTTED, READING, details, diagnostics};
use crate::documents::compare::{Comparison, Difference, Document, Effect, Metric};
use crate::error::Result;
use crate::layout::text;
use crate::plots::forest::{Estimate, forest};

const UNADJUSTED: &str = "The bars do not allow for their number, as the evidence does.";

pub fn page(document: &Document, tails: &[Detail<'_>]) -> Result<String> {
    let title = format!("Comparison with {}", text::label(&document.control));
    let mut page = Page::new(&title, &document.headline(), document.messages());
    document.design_notes().iter().for_each(|note| page.note(note));
    if let Some(scorecard) = document.scorecard() {
        page.heading("Scorecard");
        page.table(&scorecard);
        page.figures([(
            "Each metric",
            lifts(document.scorecard_rows())?,
            format!("{READING} {UNADJUSTED}"),
        )]);
    }
    for metric in document.metrics.iter().take(DETAILED) {
        section(&mut page, document, metric)?;
    }
    if document.metrics.len() > DETAILED
        || tails.len() == DETAILED && document.wholes().count() > DETAILED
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
    if let Some(segments) = document.segments_grid(metric) {
        page.table(&segments);
        document.segment_remarks(metric).iter().for_each(|remark| page.paragraph(remark));
        page.figures([(
            "Each segment",
            lifts(document.segment_effects(metric))?,
            format!("{READING} {UNADJUSTED}"),
        )]);
    }
    if metric.kind != MetricKind::Binary {
        diagnostics(
            page,
            document.arms_of(&metric.column).map(|arm| (text::label(&arm.group), &arm.diagnostics)),
        );
    }
    Ok(())
}

/// A bar for each effect that has a lift.
fn lifts<'d>(effects: impl Iterator<Item = (String, &'d Effect)>) -> Result<String> {
    let bar = |(label, effect): (String, &Effect)| {
        let (lift, ends) = effect.lift.zip(effect.lift_interval)?;
        Some(Estimate::new(label, 100.0 * lift, ends.map(|end| 100.0 * end), true))
    };
    forest("lift, %", effects.filter_map(bar).take(PLOTTED), Some(0.0))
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
