//! What each comparison found and what that rests on, in plain sentences.

use meanest::compare::{Evidence, MetricKind};

use super::{Comparison, Document, Metric, TippingPoint};
use crate::layout::number::{self, Style};
use crate::layout::text;

impl Document {
    /// A sentence or two for each finding, and one for all the arms with none.
    pub fn findings(&self, metric: &Metric) -> Vec<String> {
        let (unclear, found): (Vec<_>, Vec<_>) =
            self.comparisons_of(&metric.column).partition(|it| it.evidence == Evidence::None);
        let mut findings = Vec::from_iter(found.into_iter().map(|it| finding(it, metric.kind)));
        if !unclear.is_empty() {
            let arms = text::list(unclear.iter().map(|it| it.group.as_str()));
            findings.push(format!("No clear difference for {arms}."));
        }
        findings
    }

    /// The answer at the top of a page.
    pub fn headline(&self) -> String {
        let strength =
            |it: &Comparison| (it.evidence != Evidence::AssumptionFree, it.pooled.p_value);
        let strongest =
            self.comparisons.iter().reduce(|a, b| if strength(b) < strength(a) { b } else { a });
        let Some(strongest) = strongest else { return String::new() };
        let Some(metric) = self.metrics.iter().find(|metric| metric.column == strongest.column)
        else {
            return String::new();
        };
        let effect = self.effect(strongest, metric);
        let count = |evidence| self.comparisons.iter().filter(|it| it.evidence == evidence).count();
        let (free, modelled) = (count(Evidence::AssumptionFree), count(Evidence::TailModel));
        let assumption = "only if the top spenders responded like the rest";
        match (self.comparisons.len(), free, modelled) {
            (1, 0, 0) => {
                format!("There is no clear difference: the best estimate is that {effect}.")
            }
            (1, 0, _) => format!("There is a difference {assumption}. If they did, {effect}."),
            (1, ..) => {
                format!("There is a clear difference{}: {effect}.", whatever_the_tail(metric.kind))
            }
            (all, 0, 0) => format!(
                "None of the {all} comparisons shows a clear difference; at the closest, {effect}."
            ),
            (all, 0, _) => {
                format!(
                    "There is a difference in {modelled} of {all} comparisons, {assumption}. If they did, {effect}."
                )
            }
            (all, ..) => {
                let more =
                    (modelled > 0).then(|| format!(", and one in {modelled} more {assumption}"));
                let (whatever, more) = (whatever_the_tail(metric.kind), more.unwrap_or_default());
                format!(
                    "There is a clear difference in {free} of {all} comparisons{whatever}{more}. At the clearest, {effect}."
                )
            }
        }
    }

    fn effect(&self, it: &Comparison, metric: &Metric) -> String {
        let style = Style::of([it.pooled.difference_interval]);
        let (size, range) = match it.lift.zip(it.lift_interval) {
            Some((lift, ends)) => (number::change(lift), number::changes(ends)),
            None => {
                (style.number(it.pooled.difference), style.range(it.pooled.difference_interval))
            }
        };
        let (arm, control) = (text::label(&it.group), text::label(&self.control));
        let (measure, level) = (self.measure(metric), number::level(self.level));
        format!(
            "{arm} changes the {measure} by {size} against {control} ({level} interval {range})"
        )
    }
}

fn whatever_the_tail(kind: MetricKind) -> &'static str {
    if kind == MetricKind::Binary { "" } else { ", whatever the top spenders did" }
}

fn finding(it: &Comparison, kind: MetricKind) -> String {
    let (arm, direction) =
        (text::label(&it.group), if it.pooled.difference > 0.0 { "higher" } else { "lower" });
    let claim = match it.evidence {
        Evidence::TailModel => format!(
            "Evidence: {arm} is {direction} only if the top spenders responded like the rest."
        ),
        _ => format!("Evidence: {arm} is {direction}{}.", whatever_the_tail(kind)),
    };
    claim + &it.tipping_point.as_ref().map(tipping).unwrap_or_default()
}

fn tipping(point: &TippingPoint) -> String {
    let verdict = if point.ruled_out { "rule that out" } else { "do not rule that out" };
    if point.change < -1.0 {
        let beyond = " Its top 1% of buyers could not erase the effect even by spending nothing";
        let rest = if point.ruled_out {
            "."
        } else {
            ", but the control's may spend more than has been seen."
        };
        return format!("{beyond}{rest}");
    }
    let (size, direction) =
        (number::share(point.change.abs()), if point.change < 0.0 { "less" } else { "more" });
    format!(
        " The effect would vanish if its top 1% of buyers spent {size} {direction} than fitted, and the data {verdict}."
    )
}
