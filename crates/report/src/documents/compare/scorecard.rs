//! One row for each metric and arm.

use meanest::compare::Evidence;

use super::{Comparison, Document, Effect};
use crate::layout::grid::Grid;
use crate::layout::{number, text};

impl Document {
    /// `None` for a single metric.
    pub fn scorecard(&self) -> Option<Grid> {
        let headings = ["metric", "lift", &self.interval_heading(), "evidence"].map(String::from);
        let mut grid = Grid::new(headings.into_iter().chain(self.margin_heading()));
        for it in self.wholes() {
            let [lift, range] = self.leading(it).lift_cells();
            let cells = [self.row_label(it), lift, range, evidence(it.evidence)];
            grid.push(cells.into_iter().chain(it.margin_cell()));
        }
        (self.metrics.len() > 1).then_some(grid)
    }

    /// `None` if no margin was given.
    pub(super) fn margin_heading(&self) -> Option<String> {
        let margin = self.wholes().find_map(|it| it.margin.as_ref())?;
        Some(format!("loss of {} ruled out", number::level(margin.value)))
    }

    /// Each row's label, and the effect that it shows.
    pub fn scorecard_rows(&self) -> impl Iterator<Item = (String, &Effect)> {
        self.wholes().map(|it| (self.row_label(it), self.leading(it)))
    }

    fn row_label(&self, it: &Comparison) -> String {
        let column = text::label(&it.column);
        let has_more_arms = self.wholes().any(|other| other.group != it.group);
        if has_more_arms { format!("{column}, {}", text::label(&it.group)) } else { column }
    }
}

pub(super) fn evidence(evidence: Evidence) -> String {
    evidence.name().into()
}

impl Comparison {
    pub(super) fn margin_cell(&self) -> Option<String> {
        let found = self.margin.as_ref()?.evidence;
        Some(if found == Evidence::None { "no".into() } else { evidence(found) })
    }
}

impl Effect {
    /// The lift and its interval.
    pub(super) fn lift_cells(&self) -> [String; 2] {
        [
            self.lift.map_or("undefined".into(), number::change),
            self.lift_interval.map_or("-".into(), number::changes),
        ]
    }
}
