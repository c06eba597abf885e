//! Some consecutive rows of a file, reduced to the planned columns.

use std::ops::Range;

use anyhow::{Context, Result, anyhow, bail, ensure};
use foldhash::HashMap;

use super::cell::Cell;
use super::plan::{Field, Label, Plan};
use super::totals::is_total;
use super::{MAX_GROUPS, MAX_LABEL};
use crate::args::Totals;
use crate::output::text::quoted;

#[derive(Default)]
pub struct Batch {
    pub labels: Vec<String>,
    /// Each label's index, by its raw bytes.
    indices: HashMap<Vec<u8>, u32>,
    /// Each row's index into `labels`.
    pub groups: Vec<u32>,
    /// Each row's numbers in turn. NaN is a missing value.
    pub numbers: Vec<f64>,
    pub counts: Vec<u64>,
    /// Each row's unit and line.
    pub units: Vec<(String, u64)>,
    /// The lines of the first and last rows.
    pub lines: Option<[u64; 2]>,
    /// The place and text of the first missing value.
    pub first_missing: Option<String>,
    pub totals_dropped: u64,
    /// Blank lines in a file of one column: all of them, and those after the last row.
    pub blanks: [u64; 2],
}

impl Batch {
    pub fn with_capacity(rows: usize, plan: &Plan) -> Self {
        Self {
            groups: Vec::with_capacity(rows),
            numbers: Vec::with_capacity(rows * plan.numbers.len()),
            ..Self::default()
        }
    }

    /// Adds a row of a grid, which people may have left blank or used for a total.
    #[inline(always)]
    pub fn push_typed(
        &mut self,
        plan: &Plan,
        line: u64,
        cells: &[Cell<'_>],
        check_totals: bool,
    ) -> Result<()> {
        // A quoted empty field alone on its line is how writers show a missing value in a file of one column.
        if cells.iter().all(|cell| cell.is_blank()) && !matches!(cells, [Cell::Quoted(_)]) {
            self.blanks = self.blanks.map(|count| count + u64::from(plan.width == 1));
            return Ok(());
        }
        if check_totals
            && plan.totals != Totals::Keep
            && let Some(cell) = cells.iter().find(|cell| is_total(**cell))
        {
            ensure!(
                plan.totals == Totals::Drop,
                "{} {line} is marked {}, so it looks like a totals row; give --totals drop or --totals keep",
                plan.place,
                quoted(&cell.text())
            );
            self.totals_dropped += 1;
            return Ok(());
        }
        if cells.len() != plan.width && !Self::fits(plan, line, cells)? {
            return Ok(());
        }
        self.push(plan, line, cells)
    }

    /// Whether a row of the wrong length is data. Comments are not, and anything else is an error.
    #[cold]
    fn fits(plan: &Plan, line: u64, cells: &[Cell<'_>]) -> Result<bool> {
        if cells.len() == 1 && cells[0].text().starts_with("# ") {
            return Ok(false);
        }
        let (found, width) = (cells.len(), plan.width);
        ensure!(
            found > width,
            "line {line} has {found} of the {width} fields; the file may be truncated, or end in a note that should be removed"
        );
        ensure!(
            super::header::filled(cells) <= width,
            "line {line} has {found} fields, not {width}; quote any value that holds the separator, or give --separator"
        );
        Ok(true)
    }

    /// Adds a row that has all the planned columns.
    #[inline(always)]
    pub fn push(&mut self, plan: &Plan, line: u64, cells: &[Cell<'_>]) -> Result<()> {
        let place = |field: &Field| format!("{} {line}, column {:?}", plan.place, field.name);
        for field in &plan.numbers {
            let value = field.notation.read(cells[field.index]).with_context(|| place(field))?;
            if value.is_nan() && self.first_missing.is_none() {
                self.first_missing =
                    Some(format!("{} ({})", place(field), quoted(&cells[field.index].text())));
            }
            self.numbers.push(value);
        }
        if let Some(field) = &plan.count {
            let count = field.notation.read(cells[field.index]).with_context(|| place(field))?;
            if !(count.fract() == 0.0 && (0.0..9e15).contains(&count)) {
                bail!(
                    "{}: {} is not a count; counts are whole numbers from 0",
                    place(field),
                    quoted(&cells[field.index].text())
                );
            }
            self.counts.push(count as u64);
        }
        if let Some(index) = plan.unit {
            ensure!(
                !cells[index].is_blank(),
                "{} {line} has no unit; fill it in or remove the row",
                plan.place
            );
            self.units.push((cells[index].text().into(), line));
        }
        let group = match &plan.label {
            Label::Column(index) => self.label(cells[*index]),
            Label::Constant(label) => self.label(Cell::Text(label.as_bytes())),
            Label::None => Ok(0),
        };
        self.end_rows(&[group.with_context(|| format!("{} {line}", plan.place))?], line);
        Ok(())
    }

    /// Completes rows on consecutive lines from `line`, whose numbers have been pushed.
    #[inline(always)]
    pub fn end_rows(&mut self, groups: &[u32], line: u64) {
        if let Some(more) = (groups.len() as u64).checked_sub(1) {
            self.groups.extend(groups);
            self.lines = Some([self.lines.map_or(line, |lines| lines[0]), line + more]);
            self.blanks[1] = 0;
        }
    }

    /// Each label's values among `rows`, if there is one number to a row, none is missing, and labels recur often.
    pub fn by_label(&self, rows: Range<usize>) -> Option<Vec<Vec<f64>>> {
        let labels = self.labels.len().max(1);
        let simple = self.numbers.len() == self.groups.len()
            && self.counts.is_empty()
            && self.units.is_empty();
        if !simple || self.first_missing.is_some() || 16 * labels > rows.len() {
            return None;
        }
        let mut values: Vec<_> =
            (0..labels).map(|_| Vec::with_capacity(2 * rows.len() / labels)).collect();
        for (&group, &value) in self.groups[rows.clone()].iter().zip(&self.numbers[rows]) {
            values[group as usize].push(value);
        }
        Some(values)
    }

    /// How often a row occurs.
    pub fn count(&self, row: usize) -> u64 {
        self.counts.get(row).copied().unwrap_or(1)
    }

    /// The label's index in `labels`.
    pub fn label(&mut self, cell: Cell<'_>) -> Result<u32> {
        let text;
        let bytes = match cell {
            Cell::Text(bytes) | Cell::Quoted(bytes) => bytes,
            _ => {
                text = cell.text();
                text.as_bytes()
            }
        };
        self.indices.get(bytes).copied().map_or_else(|| self.new_label(bytes, cell), Ok)
    }

    #[cold]
    fn new_label(&mut self, bytes: &[u8], cell: Cell<'_>) -> Result<u32> {
        ensure!(
            bytes.len() <= MAX_LABEL,
            "a label is longer than the limit of {MAX_LABEL} bytes; check the --by column"
        );
        let index = self.labels.len() as u32;
        self.labels.push(cell.text().into());
        self.indices.insert(bytes.into(), index);
        Ok(index)
    }
}

pub fn too_many_groups() -> anyhow::Error {
    anyhow!(
        "there are more groups than the limit of {MAX_GROUPS}; check that --by names a column of groups, not of identifiers"
    )
}
