//! What each comparison found and what that rests on, in plain sentences.

use meanest::compare::{Evidence, MetricKind};

use super::{Comparison, Document, Effect, Metric, TippingPoint};
use crate::layout::number::{self, Style};
use crate::layout::text;

impl Document {
    /// A sentence or two for each finding, and one for all the arms with none.
    pub fn findings(&self, metric: &Metric) -> Vec<String> {
        let (unclear, found): (Vec<_>, Vec<_>) =
            self.comparisons_of(&metric.column).partition(|it| it.evidence == Evidence::None);
        let mut findings = Vec::from_iter(found.into_iter().map(|it| self.finding(it, metric)));
        if !unclear.is_empty() {
            let arms = text::list(unclear.iter().map(|it| it.group.as_str()));
            findings.push(format!("No clear difference for {arms}."));
        }
        let is_hint = |it: &&&Comparison| self.rejects(&it.plain) && !self.rejects(&it.model);
        let hints = text::list(unclear.iter().filter(is_hint).map(|it| it.group.as_str()));
        if !hints.is_empty() {
            findings.push(format!(
                "The plain test alone points to one for {hints}, as if the largest values had changed. \
                 As the second of two tests, it is not clear enough to be a finding."
            ));
        }
        findings.extend(self.guardrails(metric));
        findings
    }

    /// The answer at the top of a page.
    pub fn headline(&self) -> String {
        let strength = |it: &Comparison| {
            (it.evidence != Evidence::AssumptionFree, self.leading(it).difference.p_value)
        };
        let strongest = self.wholes().reduce(|a, b| if strength(b) < strength(a) { b } else { a });
        let Some(strongest) = strongest else { return String::new() };
        let Some(metric) = self.metrics.iter().find(|metric| metric.column == strongest.column)
        else {
            return String::new();
        };
        let effect = self.effect(strongest, metric);
        let count = |evidence| self.wholes().filter(|it| it.evidence == evidence).count();
        let (free, modelled) = (count(Evidence::AssumptionFree), count(Evidence::TailModel));
        let assumption =
            "a finding that depends on the largest values having responded like the rest";
        match (self.wholes().count(), free, modelled) {
            (1, 0, 0) => {
                format!("There is no clear difference: the best estimate is that {effect}.")
            }
            (1, 0, _) => format!("The model finds that {effect}. That is {assumption}."),
            (1, ..) => {
                let (whatever, decision) =
                    (whatever_the_tail(metric.kind), self.near_end(strongest, metric));
                format!("There is a clear difference{whatever}: {effect}. {decision}")
            }
            (all, 0, 0) => format!(
                "None of the {all} comparisons shows a clear difference; at the closest, {effect}."
            ),
            (all, 0, _) => {
                format!(
                    "The model finds a difference in {modelled} of {all} comparisons: {assumption}. At the clearest, {effect}."
                )
            }
            (all, ..) => {
                let more = (modelled > 0)
                    .then(|| format!(", and the model alone finds one in {modelled} more"));
                let (whatever, more) = (whatever_the_tail(metric.kind), more.unwrap_or_default());
                format!(
                    "There is a clear difference in {free} of {all} comparisons{whatever}{more}. At the clearest, {effect}."
                )
            }
        }
    }

    fn rejects(&self, effect: &Effect) -> bool {
        effect.difference.p_value < 1.0 - self.level
    }

    /// The result to quote: the model's, unless the finding is the plain test's alone.
    pub(super) fn leading<'c>(&self, it: &'c Comparison) -> &'c Effect {
        let agrees = self.rejects(&it.model) && is_higher(&it.model) == is_higher(&it.plain);
        if it.evidence == Evidence::AssumptionFree && !agrees { &it.plain } else { &it.model }
    }

    fn effect(&self, it: &Comparison, metric: &Metric) -> String {
        let Effect { difference, lift, lift_interval } = self.leading(it);
        let style = Style::of([difference.difference_interval]);
        let (size, range) = match lift.zip(*lift_interval) {
            Some((lift, ends)) => (number::change(lift), number::changes(ends)),
            None => {
                (style.number(difference.difference), style.range(difference.difference_interval))
            }
        };
        let (arm, control) = (text::label(&it.group), text::label(&self.control));
        let (measure, level) = (self.measure(metric), number::level(self.level));
        format!(
            "{arm} changes the {measure} by {size} against {control} ({level} interval {range})"
        )
    }

    fn finding(&self, it: &Comparison, metric: &Metric) -> String {
        let arm = text::label(&it.group);
        let direction = if is_higher(self.leading(it)) { "higher" } else { "lower" };
        if it.evidence == Evidence::TailModel {
            let tipping = it.tipping_point.as_ref().map(tipping).unwrap_or_default();
            return format!(
                "Evidence: the model finds {arm} {direction}. That finding depends on the largest values having \
                 responded like the rest.{tipping}"
            );
        }
        let alone = if self.rejects(&it.model) {
            ""
        } else {
            " Only the plain test sees it, so the change is likely among those values."
        };
        let (whatever, decision) = (whatever_the_tail(metric.kind), self.near_end(it, metric));
        format!("Evidence: {arm} is {direction}{whatever}.{alone} {decision}")
    }

    /// What an assumption-free finding can be relied on for.
    fn near_end(&self, it: &Comparison, metric: &Metric) -> String {
        let end = usize::from(!is_higher(&it.plain));
        let difference = self.style(metric).number(it.plain.difference.difference_interval[end]);
        let lift = it.plain.lift_interval.map(|ends| format!(", or {}", number::change(ends[end])));
        let interval =
            if metric.kind == MetricKind::Binary { "interval" } else { "plain interval" };
        format!("Decide on the {interval}'s near end: {difference}{}.", lift.unwrap_or_default())
    }
}

fn is_higher(effect: &Effect) -> bool {
    effect.difference.difference > 0.0
}

pub(super) fn whatever_the_tail(kind: MetricKind) -> &'static str {
    if kind == MetricKind::Binary { "" } else { ", whatever the largest values did" }
}

fn tipping(point: &TippingPoint) -> String {
    if point.change < -1.0 {
        return " Even zeros in place of its top 1% would not erase the effect, but the plain values are too noisy \
                to confirm it."
            .into();
    }
    let (size, direction) =
        (number::share(point.change.abs()), if point.change < 0.0 { "lower" } else { "higher" });
    format!(
        " The effect would vanish if its top 1% of positive values were {size} {direction} than fitted, and the plain test does \
         not rule that out."
    )
}
