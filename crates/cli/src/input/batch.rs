//! Some consecutive rows of a file, reduced to the planned columns.

use anyhow::{Context, Result, anyhow, bail, ensure};
use foldhash::HashMap;

use super::cell::Cell;
use super::plan::{Field, Label, Plan};
use super::{MAX_GROUPS, MAX_LABEL};
use crate::args::Totals;
use crate::output::text::quoted;

const TOTAL_WORDS: [&str; 9] =
    ["total", "totals", "subtotal", "sum", "summe", "gesamt", "gesamtergebnis", "totale", "totaal"];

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

/// Whether text that might hold a totals row is worth checking row by row.
pub fn may_hold_totals(bytes: &[u8]) -> bool {
    let found = |part: &'static str| memchr::memmem::find_iter(bytes, part);
    let starts_sum = |at: usize| matches!(bytes[..at], [b's' | b'S']) || matches!(bytes[..at], [.., before, b's' | b'S'] if !before.is_ascii_alphabetic());
    ["ota", "OTA", "esamt"].into_iter().any(|part| found(part).next().is_some()) || found("um").chain(found("UM")).any(starts_sum)
}

fn is_total(cell: Cell<'_>) -> bool {
    let (Cell::Text(bytes) | Cell::Quoted(bytes)) = cell else { return false };
    let text = bytes.trim_ascii().strip_suffix(b":").unwrap_or(bytes.trim_ascii());
    let ending = text
        .len()
        .checked_sub(6)
        .is_some_and(|start| text[start..].eq_ignore_ascii_case(b" total"));
    ending || TOTAL_WORDS.iter().any(|word| text.eq_ignore_ascii_case(word.as_bytes()))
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
        self.end_row(group.with_context(|| format!("{} {line}", plan.place))?, line);
        Ok(())
    }

    /// Completes a row whose numbers have been pushed.
    #[inline(always)]
    pub fn end_row(&mut self, group: u32, line: u64) {
        self.groups.push(group);
        self.lines = Some([self.lines.map_or(line, |lines| lines[0]), line]);
        self.blanks[1] = 0;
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
