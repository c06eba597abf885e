//! Finds the column names among a file's first rows.

use anyhow::{Context, Result};

use super::Request;
use super::cell::{Cell, Row};
use super::number::{is_missing, is_number};
use super::plan::same_name;

/// Titles and notes above the column names are looked for in this many rows.
pub const DEPTH: usize = 200;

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
}

/// The number of cells up to the last that is not blank.
pub fn filled(cells: &[Cell<'_>]) -> usize {
    cells.iter().rposition(|cell| !cell.is_blank()).map_or(0, |last| last + 1)
}

/// Whether most of a column's cells are numbers, leaving out those that are missing.
pub fn is_numeric(rows: &[Row<'_>], column: usize) -> bool {
    let cells = rows
        .iter()
        .filter_map(|row| row.1.get(column))
        .filter(|cell| !is_missing(**cell))
        .take(DEPTH);
    let (numbers, all) = cells
        .fold((0, 0), |(numbers, all), cell| (numbers + usize::from(is_number(*cell)), all + 1));
    numbers > 0 && 2 * numbers >= all
}

impl<'a> Header<'a> {
    /// The header of a format that states its names.
    pub fn named(names: Vec<String>, rows: Vec<Row<'a>>, place: &'static str) -> Self {
        Self { width: names.len(), names: Some(names), rows, place, continental: false }
    }

    /// Splits a grid into titles, names and data. Also returns the number of title lines with anything on them.
    pub fn find(
        mut rows: Vec<Row<'a>>,
        request: &Request,
        place: &'static str,
    ) -> Result<(Self, usize)> {
        let top = &rows[..rows.len().min(DEPTH)];
        let at = match request.options.header_line {
            Some(0) => Err(0),
            Some(line) => Ok(rows
                .iter()
                .position(|row| row.0 == line)
                .with_context(|| format!("there is no {place} {line} to take the names from"))?),
            None => by_name(top, request).map_or_else(|| by_shape(top), Ok),
        };
        let (Ok(titles) | Err(titles)) = at;
        let skipped = rows.drain(..titles).filter(|row| filled(&row.1) > 0).count();
        let names: Option<Vec<String>> =
            at.is_ok().then(|| rows.remove(0).1.iter().map(|cell| cell.text().into()).collect());
        let first = rows.iter().find(|row| filled(&row.1) > 0).map_or(0, |row| row.1.len());
        let width = names.as_ref().map_or(first, Vec::len);
        Ok((Self { names, width, rows, place, continental: false }, skipped))
    }
}

/// The first row that has every name asked for, above any numbers in the first of them.
fn by_name(rows: &[Row<'_>], request: &Request) -> Option<usize> {
    let names: Vec<&String> = request.columns.iter().chain(&request.by).collect();
    let column =
        |row: &Row<'_>, name: &str| row.1.iter().position(|cell| same_name(&cell.text(), name));
    // A name that is a number may mean a position, and may well equal a value.
    let guessed = by_shape(rows).ok();
    let has_all = |(i, row): (usize, &Row<'_>)| {
        names.iter().all(|name| column(row, name).is_some())
            && (guessed == Some(i) || names.iter().any(|name| name.parse::<f64>().is_err()))
    };
    rows.iter().enumerate().position(has_all).filter(|_| !names.is_empty())
}

/// The row of names, or else the first row of data. In doubt it takes the earlier row, so that a bad cell in the data
/// is reported and never passed over as a title.
fn by_shape(rows: &[Row<'_>]) -> Result<usize, usize> {
    let body: Vec<_> =
        rows.iter().filter(|row| row.1.iter().any(|cell| is_number(*cell))).cloned().collect();
    let body = &body[body.len() / 2..];
    let width = body.iter().map(|row| filled(&row.1)).min().unwrap_or(1);
    let numeric: Vec<usize> = (0..body.first().map_or(0, |row| row.1.len()))
        .filter(|&column| is_numeric(body, column))
        .collect();
    let blank = |i: usize| rows.get(i).is_some_and(|row| filled(&row.1) == 0);
    let is_data = |row: &Row<'_>| {
        row.1.len() >= width
            && numeric.iter().any(|&i| row.1.get(i).is_some_and(|cell| is_number(*cell)))
    };
    let is_names = |row: &Row<'_>| {
        !is_data(row)
            && filled(&row.1) >= width
            && !row.1[..width].iter().all(|cell| is_missing(*cell))
    };
    let is_title = |i: usize| {
        let first = rows[i].1.first().map(|cell| cell.text()).unwrap_or_default();
        blank(i + 1)
            || first.starts_with('#')
            || first.contains(':')
            || filled(&rows[i].1) == 1 && first.contains(' ')
    };

    // Notes such as "Year,2024" look like data, but a blank row and then the names follow them.
    let after_notes = (2..rows.len().min(12)).find(|&i| {
        width > 1
            && blank(i - 1)
            && is_names(&rows[i])
            && !rows[..i].iter().any(is_names)
            && rows[i + 1..].iter().filter(|row| is_data(row)).count() > i
    });
    let start = after_notes.unwrap_or(0);
    let data = (start..rows.len()).find(|&i| is_data(&rows[i])).unwrap_or(rows.len());
    let candidates: Vec<usize> = (start..data).filter(|&i| is_names(&rows[i])).collect();
    let names = candidates.iter().find(|&&i| !is_title(i)).or(candidates.last()).copied();
    names.ok_or_else(|| {
        (0..data)
            .find(|&i| {
                width == 1 && !blank(i)
                    || rows[i].1.len() >= width.max(2) && !is_title(i) && !blank(i)
            })
            .unwrap_or(data)
    })
}
