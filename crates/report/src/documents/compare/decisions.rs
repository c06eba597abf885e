//! What a comparison says of its guardrails, of its design, and of whether to stop.

use meanest::compare::Evidence;

use super::findings::whatever_the_tail;
use super::{Comparison, Document, Metric};
use crate::layout::{number, text};

impl Document {
    /// A sentence for each arm, if a margin was given.
    pub(super) fn guardrails(&self, metric: &Metric) -> Vec<String> {
        let guardrail = |it: &Comparison| {
            let margin = it.margin.as_ref()?;
            let loss =
                format!("a loss of {} for {}", number::level(margin.value), text::label(&it.group));
            Some(match margin.evidence {
                Evidence::AssumptionFree => {
                    format!("Margin: {loss} is ruled out{}.", whatever_the_tail(metric.kind))
                }
                Evidence::TailModel => {
                    format!(
                        "Margin: {loss} is ruled out, if the largest values responded like the rest."
                    )
                }
                Evidence::None => format!("Margin: {loss} is not ruled out."),
            })
        };
        self.comparisons_of(&metric.column).filter_map(guardrail).collect()
    }

    /// The units so far: those of the metric that has the most.
    fn units(&self) -> u64 {
        let units = |metric: &Metric| {
            self.arms_of(&metric.column).fold(0, |sum: u64, arm| sum.saturating_add(arm.n))
        };
        self.metrics.iter().map(units).max().unwrap_or(0)
    }

    fn has_finding(&self) -> bool {
        self.wholes().any(|it| it.evidence != Evidence::None)
    }

    pub(super) fn should_stop(&self) -> Option<bool> {
        let (planned, _) = self.sequential.zip(self.looks)?;
        Some(self.has_finding() || self.units() >= planned)
    }

    /// What to know of every interval and p-value.
    pub fn design_notes(&self) -> Vec<String> {
        self.cluster_note().into_iter().chain(self.sequential_note()).collect()
    }

    fn cluster_note(&self) -> Option<String> {
        let arms = self.arms_of(&self.metrics.first()?.column);
        let (column, count) = (self.cluster.as_ref()?, arms.filter_map(|arm| arm.clusters).sum());
        let (column, count) = (text::label(column), number::count(count));
        Some(format!("Assigned by {column}: every interval allows for its {count} clusters."))
    }

    fn sequential_note(&self) -> Option<String> {
        let (planned, units) = (self.sequential?, self.units());
        let plan = number::count(planned);
        let Some(looks) = self.looks else {
            return Some(format!(
                "Sequential, for {plan} planned units: the results hold however often you look."
            ));
        };
        let advice = match (units >= planned, self.has_finding()) {
            (true, _) => "Stop: this is the last look. The results would not hold at a later one.",
            (false, true) => {
                "You may stop: there is a finding. Its size is likely overstated, as at any early stop."
            }
            (false, false) => "Go on to the next look: there is no finding yet.",
        };
        let margins = if units >= planned { "" } else { self.margins_so_far() };
        // A look just short of the last must not seem to be at 100%.
        let share = number::share((100.0 * units as f64 / planned as f64).floor() / 100.0);
        let looks = if looks == 1 { "one look".into() } else { format!("{looks} even looks") };
        Some(format!(
            "This look is at {share} of {plan} planned units, with {looks} in all. {advice}{margins}"
        ))
    }

    /// How the guardrails bear on stopping, where they point the other way.
    fn margins_so_far(&self) -> &'static str {
        let margins = Vec::from_iter(self.wholes().filter_map(|it| it.margin.as_ref()));
        let is_open = margins.iter().any(|margin| margin.evidence == Evidence::None);
        match (self.has_finding(), is_open) {
            (true, true) => {
                " But a loss of the margin is not yet ruled out, so go on if your decision needs that."
            }
            (false, false) if !margins.is_empty() => {
                " But a loss of the margin is ruled out, so you may stop if that is all you need."
            }
            _ => "",
        }
    }
}
