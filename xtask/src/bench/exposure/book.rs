//! A real table's rows, each in a group and in a cell.

use std::collections::BTreeMap;
use std::path::Path;

use anyhow::{Result, ensure};

use super::sources::Source;
use crate::data::frame::Frame;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Row {
    /// The level of the factor that is priced.
    pub group: usize,
    /// The level of the other columns that a design asked for, such as the year.
    pub cell: usize,
    pub cost: f64,
    pub exposure: f64,
}

pub struct Book {
    pub rows: Vec<Row>,
    pub groups: usize,
    pub cells: usize,
}

impl Book {
    /// The rows of positive exposure, in groups by the columns `by` and in cells by the columns `within`.
    pub fn read(folder: &Path, source: &Source, by: &[&str], within: &[&str]) -> Result<Self> {
        let frame = Frame::read(folder, source.file)?;
        let amounts = |frame: &Frame, name| {
            let amounts = frame.numbers(name)?;
            let valid = amounts.iter().all(|it| it.is_finite() && *it >= 0.0);
            ensure!(valid, "{}: each {name} must be a number of 0 or more", source.file);
            Ok(amounts)
        };
        let exposures = amounts(&frame, source.exposure)?;
        let frame = frame.part(|at| exposures[at] > 0.0);
        let (costs, exposures) = (amounts(&frame, source.cost)?, amounts(&frame, source.exposure)?);
        ensure!(costs.iter().any(|&it| it > 0.0), "{}: no exposed row has a cost", source.file);

        let (groups, cells) = (frame.levels(by)?, frame.levels(within)?);
        let row = |at: usize| Row {
            group: groups[at] as usize,
            cell: cells[at] as usize,
            cost: costs[at],
            exposure: exposures[at],
        };
        let count = |levels: &[u32]| levels.iter().max().map_or(0, |&last| last as usize + 1);
        Ok(Self {
            rows: (0..costs.len()).map(row).collect(),
            groups: count(&groups),
            cells: count(&cells),
        })
    }

    /// The rows whose index `keep` accepts. The levels keep their numbers.
    pub fn part(&self, keep: impl Fn(usize) -> bool) -> Self {
        let rows = (0..self.rows.len()).filter(|&at| keep(at)).map(|at| self.rows[at]).collect();
        Self { rows, ..*self }
    }

    /// One row for each cell of each group.
    pub fn summed(&self) -> Self {
        let mut sums = BTreeMap::new();
        for row in &self.rows {
            let sum = sums.entry((row.group, row.cell)).or_insert(Row {
                cost: 0.0,
                exposure: 0.0,
                ..*row
            });
            sum.cost += row.cost;
            sum.exposure += row.exposure;
        }
        Self { rows: sums.into_values().collect(), ..*self }
    }

    /// The cost of all the rows at these prices, one for each group.
    pub fn premium(&self, prices: &[f64]) -> f64 {
        self.rows.iter().map(|row| prices[row.group] * row.exposure).sum()
    }

    /// The total cost over the total exposure.
    pub fn flat_rate(&self) -> f64 {
        let cost: f64 = self.rows.iter().map(|row| row.cost).sum();
        cost / self.rows.iter().map(|row| row.exposure).sum::<f64>()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn exposed_rows_are_summed_by_group_and_cell() {
        let folder = tempfile::tempdir().unwrap();
        let text = "area,age,cost,years\na,old,1,1\nb,old,2,1\na,old,4,0.5\nc,young,9,0\n";
        std::fs::write(folder.path().join("book.csv"), text).unwrap();
        let source = Source { name: "", file: "book", cost: "cost", exposure: "years" };
        let book = Book::read(folder.path(), &source, &["area"], &["age"]).unwrap().summed();
        let row = |group, cost, exposure| Row { group, cell: 0, cost, exposure };
        assert_eq!(book.rows, [row(0, 5.0, 1.5), row(1, 2.0, 1.0)]);
    }
}
