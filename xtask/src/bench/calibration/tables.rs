//! The suite's tables: a summary by level, the cells that miss, and all the cells.

use super::measures::Measures;
use crate::bench::average::Average;
use crate::bench::report::{Cell, Table};

/// A cell's place along one dimension.
#[derive(Clone, PartialEq)]
pub struct Level {
    dimension: &'static str,
    name: String,
}

impl Level {
    pub fn new(dimension: &'static str, name: impl ToString) -> Self {
        Self { dimension, name: name.to_string() }
    }

    /// The name of the cell that has these levels.
    pub fn name_of(levels: &[Self]) -> String {
        Vec::from_iter(levels.iter().map(|level| level.name.as_str())).join(", ")
    }
}

/// A cell and its results.
pub struct Row {
    pub levels: Vec<Level>,
    pub measures: Measures,
}

pub fn summary(rows: &[Row]) -> Table {
    let header = "Dimension | Level | Cells | A/A findings % | Worst A/A | Lift's coverage | Worst lift's | Difference's coverage | Worst difference's | Worst plain near end | No lift | Most other errors | Cells that miss";
    let mut table = Table::new("summary", header);
    let mut add = |dimension: &str, level: &str, rows: Vec<&Row>| {
        table.push([dimension.into(), level.into()].into_iter().chain(summarised(&rows)));
    };
    add("All", "all", rows.iter().collect());
    for level in distinct_levels(rows) {
        add(
            level.dimension,
            &level.name,
            rows.iter().filter(|row| row.levels.contains(level)).collect(),
        );
    }
    table
}

pub fn misses(rows: &[Row]) -> Table {
    listed("misses", rows.iter().filter(|row| !row.measures.misses().is_empty()))
}

pub fn cells(rows: &[Row]) -> Table {
    listed("cells", rows.iter()).json_only()
}

fn listed<'r>(name: &str, rows: impl Iterator<Item = &'r Row>) -> Table {
    let mut table = Table::new(name, &format!("Cell | Misses | {}", Measures::HEADER));
    for Row { levels, measures } in rows {
        let described = [Level::name_of(levels).into(), measures.misses().join(", ").into()];
        table.push(described.into_iter().chain(measures.cells()));
    }
    table
}

/// In order of first appearance, with each dimension's together.
fn distinct_levels(rows: &[Row]) -> Vec<&Level> {
    let mut levels: Vec<&Level> = Vec::new();
    for level in rows.iter().flat_map(|row| &row.levels) {
        if !levels.contains(&level) {
            let last = levels.iter().rposition(|other| other.dimension == level.dimension);
            levels.insert(last.map_or(levels.len(), |at| at + 1), level);
        }
    }
    levels
}

/// The means have no Monte Carlo error beside them, since a design's cells share their users and are not independent.
fn summarised(rows: &[&Row]) -> [Cell; 11] {
    let all = rows.iter().map(|row| &row.measures);
    let each = |measure: fn(&Measures) -> Average| all.clone().map(measure);
    let alarms = all.clone().filter(|it| it.is_null).map(|it| it.found);
    let bare = |it: Average| if it.is_known() { Cell::number(it.value, 1) } else { Cell::none() };
    [
        rows.len().into(),
        bare(Average::mean(alarms.clone())),
        Average::highest(alarms).cell(),
        bare(Average::mean(each(|it| it.lift_coverage))),
        Average::lowest(each(|it| it.lift_coverage)).cell(),
        bare(Average::mean(each(|it| it.difference_coverage))),
        Average::lowest(each(|it| it.difference_coverage)).cell(),
        Average::highest(each(|it| it.plain_overstates)).cell(),
        bare(Average::mean(each(|it| it.no_lift))),
        Average::highest(each(|it| it.errors)).cell(),
        all.clone().filter(|it| !it.misses().is_empty()).count().into(),
    ]
}
