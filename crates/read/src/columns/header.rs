//! Finds the column names among a file's first rows.

use std::cmp::Reverse;

use super::layout::Layout;
use super::names::same_name;
use crate::cells::cell::{Cell, Row};
use crate::cells::flaw::Flaw;
use crate::cells::notation::Hints;
use crate::cells::number::{is_missing, is_number};
use crate::error::{Result, fail};
use crate::job::Job;
use crate::options::Separator;
use crate::request::Request;
use crate::rows::RowRequest;

/// Titles and notes above the column names are looked for in this many rows.
pub const DEPTH: usize = 200;
/// The most cells of a wide table from which its columns are chosen.
pub const PREVIEW_CELLS: usize = 1 << 20;
/// Notes that look like data are looked for in this many.
const NOTES_DEPTH: usize = 12;

/// A file's columns, and its first rows of data.
pub struct Header<'a> {
    /// `None` if the file has no header.
    pub names: Option<Vec<String>>,
    pub width: usize,
    /// Each column's position from 1, as people count them: the fields of an object share one, and a sheet's empty
    /// column has one.
    pub positions: Vec<usize>,
    pub rows: Vec<Row<'a>>,
    /// What a row is called in messages.
    pub place: &'static str,
    /// If it is delimited text.
    pub separator: Option<Separator>,
    pub hints: Hints,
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
    // A column of formulas is refused when it is chosen, which is better than to choose another in silence.
    let is_meant_as_number =
        |&&cell: &&Cell<'_>| is_number(cell) || cell == Cell::Flawed(Flaw::Uncomputed);
    let numbers = present.iter().filter(is_meant_as_number).count();
    numbers > 0 && 2 * numbers >= present.len()
}

impl<'a> Header<'a> {
    /// The header of a format that states its names.
    pub fn named(names: Vec<String>, rows: Vec<Row<'a>>, place: &'static str) -> Self {
        Self {
            width: names.len(),
            positions: (1..=names.len()).collect(),
            names: Some(names),
            rows,
            place,
            separator: None,
            hints: Hints::default(),
            titles: 0,
        }
    }

    /// A column's first cells.
    pub fn column(&self, index: usize) -> impl Iterator<Item = Cell<'a>> {
        self.rows.iter().filter_map(move |row| row.cells.get(index).copied())
    }

    /// Splits a grid into titles, names and data, as its `layout` has them if that is known.
    pub fn find(
        mut rows: Vec<Row<'a>>,
        job: Job<'_>,
        layout: Option<&Layout>,
        place: &'static str,
    ) -> Result<Self> {
        let start = match job.options.header_line {
            Some(0) => Start::Data(0),
            Some(line) => match rows.iter().position(|row| row.line == line) {
                Some(index) => Start::Names(index),
                None => fail!(Request, "there is no {place} {line} to take the names from"),
            },
            None => {
                let first = &rows[..rows.len().min(DEPTH)];
                layout.and_then(|layout| known_start(first, layout)).unwrap_or_else(|| {
                    match job.rows {
                        Some(request) => guess_start_of_rows(first, request),
                        None => guess_start(first, job.request),
                    }
                })
            }
        };
        let (Start::Names(first) | Start::Data(first)) = start;
        let titles = rows.drain(..first).filter(|row| row.filled() > 0).count();
        let names: Option<Vec<String>> = matches!(start, Start::Names(_))
            .then(|| rows.remove(0).cells.iter().map(|cell| cell.text().into()).collect());
        let data_width = rows.iter().find(|row| row.filled() > 0).map_or(0, |row| row.cells.len());
        // A file that was split by lines has its names in the first part alone.
        let names =
            names.or_else(|| layout?.names.clone().filter(|names| names.len() == data_width));
        let width = names.as_ref().map_or(data_width, Vec::len);
        let positions = (1..=width).collect();
        Ok(Self {
            names,
            width,
            positions,
            rows,
            place,
            separator: None,
            hints: Hints::default(),
            titles,
        })
    }
}

fn known_start(rows: &[Row<'_>], layout: &Layout) -> Option<Start> {
    let Some(names) = &layout.names else { return Some(Start::Data(0)) };
    let has_names = |row: &Row<'_>| {
        row.cells.iter().map(|cell| cell.text()).eq(names.iter().map(String::as_str))
    };
    let metric = names.iter().position(|name| *name == layout.metric);
    let is_data = |row: &Row<'_>| {
        let value =
            metric.and_then(|at| row.cells.get(at)).filter(|_| row.cells.len() == names.len());
        let has_a_name = row.cells.iter().any(|cell| cell.text() == layout.metric);
        !has_a_name && value.is_some_and(|&cell| is_missing(cell) || is_number(cell))
    };
    let headerless = || rows.first().is_some_and(is_data).then_some(Start::Data(0));
    rows.iter().position(has_names).map(Start::Names).or_else(headerless)
}

/// The first row that has every name asked for, or else what the rows' shapes suggest.
fn guess_start(rows: &[Row<'_>], request: &Request) -> Start {
    let by_shape = Shape::of(rows).start();
    let names: Vec<&String> =
        request.columns.iter().chain(&request.by).chain(&request.factors).collect();
    // A name that is a number may mean a position, and may well equal a value.
    let all_numbers = names.iter().all(|name| name.parse::<f64>().is_ok());
    let has_names = |index: &usize| {
        let has =
            |name: &&String| rows[*index].cells.iter().any(|cell| same_name(&cell.text(), name));
        names.iter().all(has) && (!all_numbers || by_shape == Start::Names(*index))
    };
    (0..rows.len()).find(has_names).filter(|_| !names.is_empty()).map_or(by_shape, Start::Names)
}

/// How well a row would do as a header. A greater one is better.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Naming {
    /// How many of the names asked for it has.
    pub names: usize,
    row: Reverse<usize>,
}

/// That of the first row with the most of the names, if any has one. A name that may be a position is not counted.
pub fn best_naming(rows: &[Row<'_>], request: &RowRequest) -> Option<Naming> {
    let names = Vec::from_iter(request.names().filter(|name| name.parse::<f64>().is_err()));
    let naming = |(index, row): (usize, &Row<'_>)| {
        let has = |name: &&&str| row.cells.iter().any(|cell| same_name(&cell.text(), name));
        Naming { names: names.iter().filter(has).count(), row: Reverse(index) }
    };
    rows.iter().enumerate().map(naming).filter(|it| it.names > 0).max()
}

/// Rows that are read whole may have no numbers, and so no shape. Their first line is then their header.
fn guess_start_of_rows(rows: &[Row<'_>], request: &RowRequest) -> Start {
    let has_numbers = || rows.iter().flat_map(|row| &row.cells).any(|&cell| is_number(cell));
    let first_line = || rows.iter().position(|row| row.filled() > 0).filter(|_| !has_numbers());
    let names = best_naming(rows, request).map(|it| it.row.0).or_else(first_line);
    names.map_or_else(|| Shape::of(rows).start(), Start::Names)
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
        let is_unnamed =
            |&column: &usize| row.cells.get(column).is_none_or(|cell| is_missing(*cell));
        // A row of data may lack all its numbers, but a header does not lack all their names.
        let lacks_numbers =
            !self.numeric_columns.is_empty() && self.numeric_columns.iter().all(is_unnamed);
        !self.is_data(at)
            && !lacks_numbers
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
