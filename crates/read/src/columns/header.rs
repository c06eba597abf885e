//! Finds the column names among a file's first rows.

use super::names::same_name;
use crate::cells::cell::{Cell, Row};
use crate::cells::number::{is_missing, is_number};
use crate::error::{Result, fail};
use crate::job::Job;
use crate::request::Request;

/// Titles and notes above the column names are looked for in this many rows.
pub const DEPTH: usize = 200;
/// Notes that look like data are looked for in this many.
const NOTES_DEPTH: usize = 12;

/// A file's columns, and its first rows of data.
pub struct Header<'a> {
    /// `None` if the file has no header.
    pub names: Option<Vec<String>>,
    pub width: usize,
    pub rows: Vec<Row<'a>>,
    /// What a row is called in messages.
    pub place: &'static str,
    /// Whether the file has a sign of a locale with decimal commas.
    pub continental: bool,
    /// The number of lines with anything on them above the table.
    pub titles: usize,
}

/// Where a table starts among a file's rows.
#[derive(Clone, Copy, PartialEq)]
enum Start {
    Names(usize),
    /// It has no names, and this is its first row.
    Data(usize),
}

/// Whether most of a column's cells are numbers, leaving out those that are missing.
pub fn is_numeric(rows: &[Row<'_>], column: usize) -> bool {
    let cells = rows.iter().filter_map(|row| row.cells.get(column));
    let present: Vec<Cell<'_>> =
        cells.copied().filter(|&cell| !is_missing(cell)).take(DEPTH).collect();
    let numbers = present.iter().filter(|&&cell| is_number(cell)).count();
    numbers > 0 && 2 * numbers >= present.len()
}

impl<'a> Header<'a> {
    /// The header of a format that states its names.
    pub fn named(names: Vec<String>, rows: Vec<Row<'a>>, place: &'static str) -> Self {
        Self { width: names.len(), names: Some(names), rows, place, continental: false, titles: 0 }
    }

    /// Splits a grid into titles, names and data.
    pub fn find(mut rows: Vec<Row<'a>>, job: Job<'_>, place: &'static str) -> Result<Self> {
        let start = match job.options.header_line {
            Some(0) => Start::Data(0),
            Some(line) => match rows.iter().position(|row| row.line == line) {
                Some(index) => Start::Names(index),
                None => fail!(Request, "there is no {place} {line} to take the names from"),
            },
            None => guess_start(&rows[..rows.len().min(DEPTH)], job.request),
        };
        let (Start::Names(first) | Start::Data(first)) = start;
        let titles = rows.drain(..first).filter(|row| row.filled() > 0).count();
        let names: Option<Vec<String>> = matches!(start, Start::Names(_))
            .then(|| rows.remove(0).cells.iter().map(|cell| cell.text().into()).collect());
        let data_width = rows.iter().find(|row| row.filled() > 0).map_or(0, |row| row.cells.len());
        let width = names.as_ref().map_or(data_width, Vec::len);
        Ok(Self { names, width, rows, place, continental: false, titles })
    }
}

/// The first row that has every name asked for, or else what the rows' shapes suggest.
fn guess_start(rows: &[Row<'_>], request: &Request) -> Start {
    let by_shape = Shape::of(rows).start();
    let names: Vec<&String> = request.columns.iter().chain(&request.by).collect();
    // A name that is a number may mean a position, and may well equal a value.
    let all_numbers = names.iter().all(|name| name.parse::<f64>().is_ok());
    let has_names = |index: &usize| {
        let has =
            |name: &&String| rows[*index].cells.iter().any(|cell| same_name(&cell.text(), name));
        names.iter().all(has) && (!all_numbers || by_shape == Start::Names(*index))
    };
    (0..rows.len()).find(has_names).filter(|_| !names.is_empty()).map_or(by_shape, Start::Names)
}

/// What the data look like, judged by the later of the rows that hold a number.
struct Shape<'r> {
    rows: &'r [Row<'r>],
    /// The fewest cells in use.
    width: usize,
    numeric_columns: Vec<usize>,
}

impl<'r> Shape<'r> {
    fn of(rows: &'r [Row<'r>]) -> Self {
        let has_number = |row: &&Row<'_>| row.cells.iter().any(|cell| is_number(*cell));
        let body: Vec<_> = rows.iter().filter(has_number).cloned().collect();
        let body = &body[body.len() / 2..];
        let columns = 0..body.first().map_or(0, |row| row.cells.len());
        Self {
            rows,
            width: body.iter().map(Row::filled).min().unwrap_or(1),
            numeric_columns: columns.filter(|&column| is_numeric(body, column)).collect(),
        }
    }

    /// In doubt this takes the earlier row, so that a bad cell in the data is reported and never passed over as a title.
    fn start(&self) -> Start {
        let top = self.after_notes().unwrap_or(0);
        let data = (top..self.rows.len()).find(|&at| self.is_data(at)).unwrap_or(self.rows.len());
        let candidates: Vec<usize> = (top..data).filter(|&at| self.is_names(at)).collect();
        match candidates.iter().find(|&&at| !self.is_title(at)).or(candidates.last()) {
            Some(&names) => Start::Names(names),
            None => Start::Data((0..data).find(|&at| self.may_be_data(at)).unwrap_or(data)),
        }
    }

    /// Notes such as "Year,2024" look like data, but a blank row and then the names follow them.
    fn after_notes(&self) -> Option<usize> {
        (2..self.rows.len().min(NOTES_DEPTH)).find(|&at| {
            self.width > 1
                && self.is_blank(at - 1)
                && self.is_names(at)
                && !(0..at).any(|earlier| self.is_names(earlier))
                && (at + 1..self.rows.len()).filter(|&later| self.is_data(later)).count() > at
        })
    }

    fn is_blank(&self, at: usize) -> bool {
        self.rows.get(at).is_some_and(|row| row.filled() == 0)
    }

    fn is_data(&self, at: usize) -> bool {
        let cells = &self.rows[at].cells;
        let has_number = |&column: &usize| cells.get(column).is_some_and(|cell| is_number(*cell));
        cells.len() >= self.width && self.numeric_columns.iter().any(has_number)
    }

    /// Whether a row with no number where the data have one could still be a row of them.
    fn may_be_data(&self, at: usize) -> bool {
        let full = self.rows[at].cells.len() >= self.width.max(2) && !self.is_title(at);
        !self.is_blank(at) && (self.width == 1 || full)
    }

    fn is_names(&self, at: usize) -> bool {
        let row = &self.rows[at];
        !self.is_data(at)
            && row.filled() >= self.width
            && !row.cells[..self.width].iter().all(|cell| is_missing(*cell))
    }

    fn is_title(&self, at: usize) -> bool {
        let first = self.rows[at].cells.first().map(|cell| cell.text()).unwrap_or_default();
        self.is_blank(at + 1)
            || first.starts_with('#')
            || first.contains(':')
            || self.rows[at].filled() == 1 && first.contains(' ')
    }
}
