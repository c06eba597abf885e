//! Some consecutive rows of a file, reduced to the planned columns.

use std::ops::Range;

use foldhash::HashMap;

use crate::cells::cell::{Cell, filled};
use crate::cells::totals::is_total;
use crate::columns::plan::{Field, Label, Plan};
use crate::error::{Located, Result, fail};
use crate::limits::MAX_LABEL;
use crate::options::Totals;
use crate::text::quoted;

/// Blank lines in a file of one column.
#[derive(Clone, Copy, Default)]
pub struct Blanks {
    pub total: u64,
    /// Those after the last row.
    pub trailing: u64,
}

/// The lines of the first and last rows.
#[derive(Clone, Copy)]
pub struct Lines {
    pub first: u64,
    pub last: u64,
}

pub struct UnitRow {
    pub identifier: String,
    pub line: u64,
}

#[derive(Default)]
pub struct Batch {
    pub labels: Vec<String>,
    /// Each label's index, by its raw bytes.
    indices: HashMap<Vec<u8>, u32>,
    /// Each row's index into `labels`.
    pub groups: Vec<u32>,
    /// The values in each of the plan's columns of numbers. NaN is a missing value.
    pub numbers: Vec<Vec<f64>>,
    /// Empty unless the plan has counts.
    pub counts: Vec<u64>,
    /// Empty unless the plan has units.
    pub units: Vec<UnitRow>,
    pub lines: Option<Lines>,
    /// The place and text of the first missing value.
    pub first_missing: Option<String>,
    pub totals_dropped: u64,
    pub blanks: Blanks,
}

impl Batch {
    /// An empty batch with room for `rows`.
    pub fn new(plan: &Plan, rows: usize) -> Self {
        Self {
            groups: Vec::with_capacity(rows),
            numbers: plan.numbers.iter().map(|_| Vec::with_capacity(rows)).collect(),
            ..Self::default()
        }
    }

    pub fn len(&self) -> usize {
        self.groups.len()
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
            self.blanks.total += u64::from(plan.width == 1);
            self.blanks.trailing += u64::from(plan.width == 1);
            return Ok(());
        }
        if check_totals && is_dropped_total(plan, line, cells)? {
            self.totals_dropped += 1;
            return Ok(());
        }
        if cells.len() != plan.width && !odd_row_is_data(plan, line, cells)? {
            return Ok(());
        }
        self.push(plan, line, cells)
    }

    /// Adds a row that has all the planned columns.
    #[inline(always)]
    pub fn push(&mut self, plan: &Plan, line: u64, cells: &[Cell<'_>]) -> Result<()> {
        let row = || format!("{} {line}", plan.place);
        let place = |field: &Field| format!("{}, column {:?}", row(), field.name);
        for (field, values) in plan.numbers.iter().zip(&mut self.numbers) {
            let value = field.notation.read(cells[field.index]).at(|| place(field))?;
            if value.is_nan() && !field.optional && self.first_missing.is_none() {
                let text = quoted(&cells[field.index].text());
                self.first_missing = Some(format!("{} ({text})", place(field)));
            }
            values.push(value);
        }
        if let Some(field) = &plan.count {
            self.counts.push(read_count(field, cells[field.index]).at(|| place(field))?);
        }
        if let Some(index) = plan.unit {
            if cells[index].is_blank() {
                fail!(BadCell, "{} has no unit", row(); "fill it in or remove the row");
            }
            self.units.push(UnitRow { identifier: cells[index].text().into(), line });
        }
        let group = match &plan.label {
            Label::Column(index) => self.label(cells[*index]),
            Label::Constant(label) => self.label(Cell::Text(label.as_bytes())),
            Label::None => Ok(0),
        };
        self.end_rows(&[group.at(row)?], line);
        Ok(())
    }

    /// Completes rows on consecutive lines from `line`, whose numbers have been pushed.
    #[inline(always)]
    pub fn end_rows(&mut self, groups: &[u32], line: u64) {
        if let Some(more) = (groups.len() as u64).checked_sub(1) {
            self.groups.extend(groups);
            let first = self.lines.map_or(line, |lines| lines.first);
            self.lines = Some(Lines { first, last: line + more });
            self.blanks.trailing = 0;
        }
    }

    /// Each label's values among `rows`, if there is one number to a row, none is missing, and labels recur often.
    pub fn by_label(&self, rows: Range<usize>) -> Option<Vec<Vec<f64>>> {
        let (labels, [numbers]) = (self.labels.len().max(1), &self.numbers[..]) else {
            return None;
        };
        let simple = self.counts.is_empty() && self.units.is_empty();
        if !simple || self.first_missing.is_some() || 16 * labels > rows.len() {
            return None;
        }
        let mut values: Vec<_> =
            (0..labels).map(|_| Vec::with_capacity(2 * rows.len() / labels)).collect();
        for (&group, &value) in self.groups[rows.clone()].iter().zip(&numbers[rows]) {
            values[group as usize].push(value);
        }
        Some(values)
    }

    /// One row's numbers.
    pub fn numbers_in(&self, row: usize) -> impl Iterator<Item = f64> + '_ {
        self.numbers.iter().map(move |values| values[row])
    }

    /// How often a row occurs.
    pub fn count(&self, row: usize) -> u64 {
        self.counts.get(row).copied().unwrap_or(1)
    }

    /// The label with this index, which is empty if the plan has none.
    pub fn label_at(&self, index: usize) -> &str {
        self.labels.get(index).map_or("", String::as_str)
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
        if bytes.len() > MAX_LABEL {
            fail!(Limit, "a label is longer than the limit of {MAX_LABEL} bytes"; "check the {by} column");
        }
        let index = self.labels.len() as u32;
        self.labels.push(cell.text().into());
        self.indices.insert(bytes.into(), index);
        Ok(index)
    }
}

fn read_count(field: &Field, cell: Cell<'_>) -> Result<u64> {
    let count = field.notation.read(cell)?;
    if !(count.fract() == 0.0 && (0.0..9e15).contains(&count)) {
        fail!(BadCell, "{} is not a count", quoted(&cell.text()); "counts are whole numbers from 0");
    }
    Ok(count as u64)
}

/// Whether a row is marked as a total, and is to be left out. It is an error if the options do not say.
fn is_dropped_total(plan: &Plan, line: u64, cells: &[Cell<'_>]) -> Result<bool> {
    match (plan.totals, cells.iter().find(|cell| is_total(**cell))) {
        (Totals::Keep, _) | (_, None) => Ok(false),
        (Totals::Drop, Some(_)) => Ok(true),
        (Totals::Stop, Some(mark)) => fail!(
            TotalsRow,
            "{} {line} is marked {}, so it looks like a totals row", plan.place, quoted(&mark.text());
            "give {totals drop} or {totals keep}"
        ),
    }
}

/// Whether a row of the wrong length is data. Comments are not, and anything else is an error.
#[cold]
fn odd_row_is_data(plan: &Plan, line: u64, cells: &[Cell<'_>]) -> Result<bool> {
    let (found, width) = (cells.len(), plan.width);
    if found == 1 && cells[0].text().starts_with("# ") {
        return Ok(false);
    }
    if found < width {
        fail!(
            Damaged,
            "line {line} has {found} of the {width} fields";
            "the file may be truncated, or end in a note that should be removed"
        );
    }
    if filled(cells) > width {
        fail!(
            Damaged,
            "line {line} has {found} fields, not {width}";
            "quote any value that holds the separator, or give {separator}"
        );
    }
    Ok(true)
}
