use super::page::Page;
use super::parts::{DETAILED, Detail, PLOTTED, READING, details, diagnostics};
use crate::documents::compare::{Document, Metric};
use crate::error::Result;
use crate::layout::number::{self, Style};
use crate::layout::text;
use crate::plots::forest::{Estimate, forest};

pub fn page(document: &Document, tails: &[Detail<'_>]) -> Result<String> {
    let (control, level) = (text::label(&document.control), number::level(document.level));
    let strongest =
        document.comparisons.iter().min_by(|a, b| a.pooled.p_value.total_cmp(&b.pooled.p_value));
    let clear =
        document.comparisons.iter().filter(|it| it.adjusted_p_value < 1.0 - document.level).count();
    let answer = strongest.map_or(String::new(), |it| {
        let (arm, column, style) = (text::label(&it.group), text::label(&it.column), Style::of([it.pooled.difference_interval]));
        let (size, range) = match it.lift.zip(it.lift_interval) {
            Some((lift, ends)) => (number::change(lift), ends.map(number::change).join(" to ")),
            None => (style.number(it.pooled.difference), style.range(it.pooled.difference_interval)),
        };
        let finding = format!("{arm} changes the mean of {column} by {size} against {control} ({level} interval {range})");
        match (document.comparisons.len(), clear) {
            (1, 0) => format!("There is no clear difference: the best estimate is that {finding}."),
            (1, _) => format!("There is a clear difference: {finding}."),
            (all, 0) => format!("None of the {all} comparisons shows a clear difference; at the closest, {finding}."),
            (all, clear) => format!("There is a clear difference in {clear} of {all} comparisons; at the clearest, {finding}."),
        }
    });
    let mut page = Page::new(&format!("Comparison with {control}"), &answer, document.messages());
    for Metric { column, .. } in document.metrics.iter().take(DETAILED) {
        page.heading(&document.title(column));
        document.grids(column).iter().for_each(|grid| page.table(grid));
        let differences = document.comparisons_of(column).take(PLOTTED / 3).flat_map(|it| {
            [("", &it.pooled), (", Welch", &it.welch), (", capped", &it.capped)].map(
                |(name, found)| {
                    Estimate::new(
                        text::label(&it.group) + name,
                        found.difference,
                        found.difference_interval,
                        name.is_empty(),
                    )
                },
            )
        });
        let arms = document
            .arms_of(column)
            .take(PLOTTED)
            .map(|arm| Estimate::new(text::label(&arm.group), arm.mean, arm.interval, true));
        page.figures([
            ("Differences", forest(&format!("difference from {control}"), differences, Some(0.0))?, format!("{READING} A bar that misses the dashed line shows an effect.")),
            ("Each arm", forest(&format!("mean of {}", text::label(column)), arms, None)?, "The arms share the tail's uncertainty, so their bars can overlap even when the difference is clear.".into()),
        ]);
        diagnostics(
            &mut page,
            document.arms_of(column).map(|arm| (text::label(&arm.group), &arm.diagnostics)),
        );
    }
    if document.metrics.len() > DETAILED
        || document.arms.len() > document.metrics.len() * (tails.len() + 1)
    {
        page.note("Only the first metrics and arms are drawn; --format csv gives them all.");
    }
    details(&mut page, tails.iter(), document.level)?;
    Ok(page.finish())
}
