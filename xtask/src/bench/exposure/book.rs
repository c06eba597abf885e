//! A real table's rows, each in a group and in a cell.

use std::collections::{BTreeMap, HashMap};
use std::path::Path;

use anyhow::{Context, Result, ensure};

use super::sources::Source;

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
        let path = folder.join(source.file).with_extension("csv");
        Self::read_file(&path, source, by, within).with_context(|| path.display().to_string())
    }

    fn read_file(path: &Path, source: &Source, by: &[&str], within: &[&str]) -> Result<Self> {
        let mut reader = csv::Reader::from_path(path)?;
        let header = reader.headers()?.clone();
        let (cost, exposure) =
            (position(&header, source.cost)?, position(&header, source.exposure)?);
        let (mut groups, mut cells) = (Factor::new(&header, by)?, Factor::new(&header, within)?);
        let mut rows = Vec::new();
        for record in reader.records() {
            let record = record?;
            let (cost, exposure) = (amount(&record[cost])?, amount(&record[exposure])?);
            if exposure > 0.0 {
                rows.push(Row {
                    group: groups.level(&record),
                    cell: cells.level(&record),
                    cost,
                    exposure,
                });
            }
        }
        ensure!(rows.iter().any(|row| row.cost > 0.0), "no row has both a cost and an exposure");
        Ok(Self { rows, groups: groups.levels.len(), cells: cells.levels.len() })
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

fn position(header: &csv::StringRecord, name: &str) -> Result<usize> {
    header.iter().position(|it| it == name).with_context(|| format!("it has no column {name}"))
}

fn amount(text: &str) -> Result<f64> {
    let amount = text.parse().ok().filter(|it: &f64| it.is_finite() && *it >= 0.0);
    amount.with_context(|| format!("{text:?} is not a number of 0 or more"))
}

/// Numbers the combinations of some columns' labels, in order of appearance.
struct Factor {
    columns: Vec<usize>,
    levels: HashMap<Vec<String>, usize>,
}

impl Factor {
    fn new(header: &csv::StringRecord, names: &[&str]) -> Result<Self> {
        let columns = names.iter().map(|name| position(header, name)).collect::<Result<_>>()?;
        Ok(Self { columns, levels: HashMap::new() })
    }

    fn level(&mut self, record: &csv::StringRecord) -> usize {
        let labels = self.columns.iter().map(|&at| record[at].to_owned()).collect();
        let next = self.levels.len();
        *self.levels.entry(labels).or_insert(next)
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
