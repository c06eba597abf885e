//! The comparisons within segments, for people.

use super::scorecard::evidence;
use super::{Comparison, Document, Effect, Metric};
use crate::layout::grid::Grid;
use crate::layout::{number, text};

/// One arm in one segment.
struct Row<'d> {
    label: String,
    /// Those of the arm and of the control.
    units: u64,
    /// `None` if there are too few.
    comparison: Option<&'d Comparison>,
}

impl Document {
    fn segment_rows<'d>(&'d self, metric: &'d Metric) -> Vec<Row<'d>> {
        let arms = Vec::from_iter(self.arms_of(&metric.column).enumerate().skip(1));
        let is_within = |it: &&Comparison| it.column == metric.column && it.segment.is_some();
        // They are in the order of the rows.
        let mut found = self.comparisons.iter().filter(is_within).peekable();
        let mut rows = Vec::new();
        for segment in &metric.segments {
            for &(at, arm) in &arms {
                let is_own = |it: &&Comparison| {
                    it.segment.as_ref() == Some(&segment.segment) && it.group == arm.group
                };
                let name = text::label(&segment.segment);
                rows.push(Row {
                    label: if arms.len() > 1 {
                        format!("{name}, {}", text::label(&arm.group))
                    } else {
                        name
                    },
                    units: segment.n[0].saturating_add(segment.n[at]),
                    comparison: found.next_if(is_own),
                });
            }
        }
        rows
    }

    /// The units of a comparison's own arm, in its segment.
    pub(super) fn units_of(&self, it: &Comparison) -> Option<u64> {
        let metric = self.metrics.iter().find(|metric| metric.column == it.column)?;
        let segment =
            metric.segments.iter().find(|own| Some(&own.segment) == it.segment.as_ref())?;
        Some(segment.n[self.arms_of(&it.column).position(|arm| arm.group == it.group)?])
    }

    /// `None` if there are no segments.
    pub fn segments_grid(&self, metric: &Metric) -> Option<Grid> {
        let (name, interval) =
            (text::label(self.segment.as_deref().unwrap_or("segment")), self.interval_heading());
        let headings = [&name, "units", "lift", &interval, "adjusted p-value", "evidence"];
        let mut grid =
            Grid::new(headings.map(String::from).into_iter().chain(self.margin_heading()));
        for Row { label, units, comparison } in self.segment_rows(metric) {
            let results = comparison.map_or(vec!["too few".into()], |it| {
                let [lift, range] = self.leading(it).lift_cells();
                let cells =
                    [lift, range, number::p_value(it.adjusted_p_value), evidence(it.evidence)];
                cells.into_iter().chain(it.margin_cell()).collect()
            });
            grid.push([label, number::count(units)].into_iter().chain(results));
        }
        (!metric.segments.is_empty()).then_some(grid)
    }

    /// The label and the effect of each row that has one.
    pub fn segment_effects<'d>(
        &'d self,
        metric: &'d Metric,
    ) -> impl Iterator<Item = (String, &'d Effect)> {
        let rows = self.segment_rows(metric).into_iter();
        rows.filter_map(|row| Some((row.label, self.leading(row.comparison?))))
    }

    /// Whether each arm's lift differs between the segments, and why any row has no result.
    pub fn segment_remarks(&self, metric: &Metric) -> Vec<String> {
        let remark = |it: &Comparison| {
            let arm = text::label(&it.group);
            let Some(test) = &it.heterogeneity else {
                return format!(
                    "Under two segments have a result for {arm}, so they cannot be compared."
                );
            };
            let (count, p_value) = (test.segments, number::p_value(test.adjusted_p_value));
            let verdict = if test.adjusted_p_value < 1.0 - self.level {
                "differs"
            } else {
                "shows no clear difference"
            };
            format!("The lift of {arm} {verdict} between {count} segments (p-value {p_value}).")
        };
        let is_lacking = self.segment_rows(metric).iter().any(|row| row.comparison.is_none());
        let lacking = is_lacking.then(|| {
            "Too few: a result needs ten units in each arm, with two of any clusters and some of any denominators.".into()
        });
        let spanning = self.cluster.as_ref().map(|_| {
            "Segments are compared as if independent. Where they share clusters, that can miss a real difference.".into()
        });
        self.comparisons_of(&metric.column).map(remark).chain(spanning).chain(lacking).collect()
    }
}
