//! One sheet's cells, as what they show.

use std::collections::{BTreeMap, BTreeSet};
use std::io::Cursor;

use calamine::{DataRef, ExcelDateTime, Xlsx, XlsxCellFormula, XlsxError};
use chrono::NaiveDate;

use super::sieve::{Place, Sieve};
use crate::cells::cell::{Cell, Owned, Row};
use crate::cells::currency::Currency;
use crate::cells::flaw::Flaw;
use crate::cells::time::{self, DAY};
use crate::columns::header::{DEPTH, PREVIEW_CELLS};
use crate::error::{OrDamaged, Result, fail};
use crate::job::Job;
use crate::limits::{MAX_CELLS, MAX_LABEL};

pub const DAMAGED: &str =
    "it is not a whole xlsx workbook; it may be truncated, or another kind of zip file";

pub type Workbook = Xlsx<Cursor<Vec<u8>>>;

#[derive(Default)]
pub struct Sheet {
    /// Those that are not blank, and that a [`Sieve`] has let through.
    cells: BTreeMap<Place, Owned>,
    /// The columns in use, in order.
    columns: Vec<u32>,
}

/// The rows and columns that have anything in them so far.
#[derive(Default)]
struct Extent {
    first_row: Option<u32>,
    last_row: u32,
    columns: foldhash::HashSet<u32>,
}

impl Extent {
    fn add(&mut self, (row, column): Place) -> Result<()> {
        let first_row = *self.first_row.insert(self.first_row.map_or(row, |first| first.min(row)));
        self.last_row = self.last_row.max(row);
        self.columns.insert(column);
        if (u64::from(self.last_row - first_row) + 1) * self.columns.len() as u64 > MAX_CELLS {
            fail!(Limit, "the sheet spans more than the limit of {MAX_CELLS} cells"; "save the needed columns as CSV");
        }
        Ok(())
    }
}

impl Sheet {
    /// If it `doubts_zeros`, a formula's 0 is no value.
    pub fn read(
        workbook: &mut Workbook,
        name: &str,
        job: Job<'_>,
        doubts_zeros: bool,
    ) -> Result<Self> {
        let mut reader = match workbook.worksheet_cells_reader(name) {
            Err(XlsxError::NotAWorksheet(_)) => return Ok(Self::default()),
            reader => reader.or_damaged(DAMAGED)?,
        };
        let formats = reader.styles().iter().map(|style| style.number_format.as_ref());
        let currencies =
            Vec::from_iter(formats.map(|format| Currency::of_format(&format?.format_code)));
        let (mut sieve, mut extent) = (Sieve::new(job), Extent::default());
        let (mut cells, mut has_empty) = (Vec::new(), false);
        while let Some((cell, style)) = reader.next_cell_with_style_id().or_damaged(DAMAGED)? {
            has_empty |= matches!(cell.get_value(), DataRef::Empty);
            let value = owned(cell.get_value(), currencies.get(style).copied().flatten());
            if !value.cell().is_blank() {
                extent.add(cell.get_position())?;
                sieve.pass(cell.get_position(), value, &mut cells);
            }
        }
        drop(reader);
        if doubts_zeros || has_empty {
            let mut reader = workbook.worksheet_cells_reader(name).or_damaged(DAMAGED)?;
            while let Some(cell) = reader.next_cell_with_formula().or_damaged(DAMAGED)? {
                if is_uncomputed(&cell, doubts_zeros) && sieve.may_use(cell.pos) {
                    extent.add(cell.pos)?;
                    cells.push((cell.pos, Owned::Other(Cell::Flawed(Flaw::Uncomputed))));
                }
            }
        }
        let columns = BTreeSet::from_iter(extent.columns).into_iter().collect();
        // Of two cells in one place, the later is kept.
        let mut sheet = Self { cells: cells.into_iter().collect(), columns };
        for region in workbook.merge_cells_by_sheet_name(name).or_damaged(DAMAGED)? {
            sheet.carry_down(region.start, region.end.0);
        }
        Ok(sheet)
    }

    /// Lets a merged cell cover each row down to `last_row` that has anything else in it.
    fn carry_down(&mut self, (first_row, column): Place, last_row: u32) {
        let Some(first) = self.cells.get(&(first_row, column)).filter(|_| last_row > first_row)
        else {
            return;
        };
        let merged = Owned::Merged(first.cell().text().into());
        let below = self.cells.range((first_row + 1, 0)..=(last_row, u32::MAX));
        let mut rows = Vec::from_iter(below.map(|(&(row, _), _)| row));
        rows.dedup();
        for row in rows {
            self.cells.entry((row, column)).or_insert_with(|| merged.clone());
        }
    }

    pub fn is_empty(&self) -> bool {
        self.cells.is_empty()
    }

    /// The position of each column in use, where the first is 1.
    pub fn positions(&self) -> Vec<usize> {
        self.columns.iter().map(|column| (column - self.columns[0]) as usize + 1).collect()
    }

    /// The rows from `line` or the first used, to the last, over the columns in use. A blank row has no cells.
    pub fn rows_from(&self, line: u64) -> impl Iterator<Item = Row<'_>> {
        let line_of = |(&(row, _), _): (&Place, _)| u64::from(row) + 1;
        let first = self.cells.first_key_value().map_or(1, line_of).max(line);
        let last = self.cells.last_key_value().map_or(0, line_of);
        let mut filled =
            self.cells.iter().skip_while(move |&cell| line_of(cell) < first).peekable();
        (first..=last).map(move |line| {
            let mut cells = Vec::new();
            while let Some((&(_, column), value)) = filled.next_if(|&cell| line_of(cell) == line) {
                cells.resize(self.columns.len(), Cell::Null);
                cells[self.columns.partition_point(|&other| other < column)] = value.cell();
            }
            Row { line, cells }
        })
    }

    /// The first rows, from which columns are chosen. They reach past any `header_line` that is given.
    pub fn preview(&self, header_line: Option<u64>) -> Vec<Row<'_>> {
        let count = DEPTH.max(PREVIEW_CELLS / self.columns.len().max(1));
        let is_title = |row: &Row<'_>| header_line.is_some_and(|line| row.line < line);
        let mut rows = self.rows_from(0).peekable();
        let mut preview = Vec::new();
        while let Some(mut title) = rows.next_if(is_title) {
            // Only whether it is blank matters.
            title.cells = Vec::from_iter(title.cells.into_iter().find(|cell| !cell.is_blank()));
            preview.push(title);
        }
        preview.extend(rows.take(count));
        preview
    }
}

fn is_uncomputed(cell: &XlsxCellFormula<'_>, doubts_zeros: bool) -> bool {
    let has_no_value = match &cell.value {
        DataRef::Empty => true,
        DataRef::Float(number) => doubts_zeros && *number == 0.0,
        DataRef::DateTime(time) => doubts_zeros && time.as_f64() == 0.0,
        _ => false,
    };
    has_no_value && cell.formula.as_ref().is_some_and(|formula| !formula.is_empty())
}

fn owned(value: &DataRef<'_>, currency: Option<Currency>) -> Owned {
    match (value, currency) {
        (&DataRef::Float(number), Some(currency)) => Owned::Other(Cell::Money(number, currency)),
        (&DataRef::Float(number), None) => Owned::Other(Cell::Number(number)),
        (&DataRef::Int(number), _) => Owned::Other(Cell::Integer(number)),
        (DataRef::DateTime(time), _) => Owned::text(time_text(time)),
        (DataRef::SharedString(text), _) if text.len() > MAX_LABEL => {
            Owned::Other(Cell::Flawed(Flaw::TooLong))
        }
        (other, _) => Owned::text(calamine::Data::from(other.clone()).to_string()),
    }
}

fn time_text(time: &ExcelDateTime) -> String {
    let nanos = |days: f64| (days * 86_400_000.0).round() as i64 as i128 * 1_000_000;
    let days = time.as_f64();
    if time.is_duration() || days < 1.0 {
        return time::clock(nanos(days));
    }
    let (year, month, day, ..) = time.to_ymd_hms_milli();
    match NaiveDate::from_ymd_opt(year.into(), month.into(), day.into()) {
        Some(date) => {
            let day_fraction = nanos(days) % DAY;
            time::moment(i128::from((date - NaiveDate::default()).num_days()) * DAY + day_fraction)
        }
        None => format!("{year}-{month:02}-{day:02}"),
    }
}
