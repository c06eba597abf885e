//! One sheet's cells, as what they show.

use std::collections::BTreeMap;
use std::io::Cursor;

use calamine::{DataRef, ExcelDateTime, Xlsx, XlsxCellFormula, XlsxError};
use chrono::NaiveDate;

use crate::cells::cell::{Cell, Owned, Row};
use crate::cells::currency::Currency;
use crate::cells::flaw::Flaw;
use crate::cells::time::{self, DAY};
use crate::error::{Result, fail};

/// Rows are padded to the sheet's width, so stray cells far to the right could otherwise fill the memory.
const MAX_CELLS: usize = 200_000_000;

pub type Workbook = Xlsx<Cursor<Vec<u8>>>;

/// The cells that are not blank, by row and column from 0.
#[derive(Default)]
pub struct Sheet(BTreeMap<(u32, u32), Owned>);

impl Sheet {
    /// If it `doubts_zeros`, a formula's 0 is no value.
    pub fn read(
        workbook: &mut Workbook,
        name: &str,
        doubts_zeros: bool,
    ) -> std::result::Result<Self, XlsxError> {
        let mut reader = match workbook.worksheet_cells_reader(name) {
            Err(XlsxError::NotAWorksheet(_)) => return Ok(Self::default()),
            reader => reader?,
        };
        let formats = reader.styles().iter().map(|style| style.number_format.as_ref());
        let currencies =
            Vec::from_iter(formats.map(|format| Currency::of_format(&format?.format_code)));
        let (mut cells, mut has_empty) = (Vec::new(), false);
        while let Some((cell, style)) = reader.next_cell_with_style_id()? {
            let value = owned(cell.get_value(), currencies.get(style).copied().flatten());
            if matches!(cell.get_value(), DataRef::Empty) {
                has_empty = true;
            } else if !value.cell().is_blank() {
                cells.push((cell.get_position(), value));
            }
        }
        drop(reader);
        let mut sheet = Self(cells.into_iter().collect());
        if doubts_zeros || has_empty {
            let mut reader = workbook.worksheet_cells_reader(name)?;
            while let Some(cell) = reader.next_cell_with_formula()? {
                if is_uncomputed(&cell, doubts_zeros) {
                    sheet.0.insert(
                        cell.pos,
                        Owned::Other(Cell::Flawed(Flaw::Uncomputed)),
                    );
                }
            }
        }
        for region in workbook.merge_cells_by_sheet_name(name)? {
            sheet.carry_down(region.start, region.end.0);
        }
        Ok(sheet)
    }

    /// Lets a merged cell cover each row down to `last_row` that has anything else in it.
    fn carry_down(&mut self, (first_row, column): (u32, u32), last_row: u32) {
        let Some(text) = self.0.get(&(first_row, column)).filter(|_| last_row > first_row) else {
            return;
        };
        let merged = Owned::Merged(text.cell().text().into());
        let mut rows = Vec::from_iter(
            self.0.range((first_row + 1, 0)..=(last_row, u32::MAX)).map(|(&(row, _), _)| row),
        );
        rows.dedup();
        for row in rows {
            self.0.entry((row, column)).or_insert_with(|| merged.clone());
        }
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// The columns in use, in order.
    fn columns(&self) -> Vec<u32> {
        let mut columns = Vec::from_iter(self.0.keys().map(|&(_, column)| column));
        columns.sort_unstable();
        columns.dedup();
        columns
    }

    /// The position of each column in use, where the first is 1.
    pub fn positions(&self) -> Vec<usize> {
        let columns = self.columns();
        columns.iter().map(|column| (column - columns[0]) as usize + 1).collect()
    }

    /// The rows from the first used to the last, over the columns in use. A blank row has no cells.
    pub fn rows(&self) -> Result<Vec<Row<'_>>> {
        let columns = self.columns();
        let (mut rows, mut cells) = (Vec::<Row<'_>>::new(), 0);
        for (&(row, column), value) in &self.0 {
            let line = u64::from(row) + 1;
            let next = rows.last().map_or(line, |last| last.line + 1);
            if next <= line {
                cells += columns.len() + (line - next) as usize;
                if cells > MAX_CELLS {
                    fail!(Limit, "the sheet spans more than the limit of {MAX_CELLS} cells"; "save the needed columns as CSV");
                }
                rows.extend((next..line).map(|line| Row { line, cells: Vec::new() }));
                rows.push(Row { line, cells: vec![Cell::Null; columns.len()] });
            }
            let last = rows.len() - 1;
            rows[last].cells[columns.partition_point(|&other| other < column)] = value.cell();
        }
        Ok(rows)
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
