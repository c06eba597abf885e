//! Tells what separates the fields of a text file.

use crate::cells::cell::{Cell, Row};
use crate::cells::number::{Decimal, is_number};
use crate::columns::header::{DEPTH, best_naming};
use crate::formats::records::Records;
use crate::options::Separator;
use crate::rows::RowRequest;

/// In order of preference. A comma or a space may be part of a number, so they come last.
const SEPARATORS: [Separator; 7] = [
    // Hive's.
    Separator::Byte(1),
    Separator::Byte(b'\t'),
    Separator::Byte(b';'),
    Separator::Byte(b'|'),
    Separator::Byte(b','),
    Separator::Spaces(2),
    Separator::Spaces(1),
];

/// Excel's `sep=;` line.
pub struct Declaration {
    pub separator: Separator,
    /// The line's length in bytes.
    pub length: usize,
}

pub fn declaration(text: &[u8]) -> Option<Declaration> {
    let (mut records, mut cells) = (Records::new(text, Separator::None, 1), Vec::new());
    records.next(&mut cells).ok()?;
    let (Cell::Text(line) | Cell::Quoted(line)) = *cells.first()? else { return None };
    let &byte = line.get(4).filter(|_| line[..4].eq_ignore_ascii_case(b"sep="))?;
    let separator = if byte == b' ' { Separator::Spaces(1) } else { Separator::Byte(byte) };
    Some(Declaration { separator, length: records.offset() })
}

/// The first records of a text.
pub struct Split<'t> {
    pub rows: Vec<Row<'t>>,
    /// The offset of each, and of their end.
    pub offsets: Vec<usize>,
}

/// Up to `limit` records of `text`, which starts on `line`. A record that the text cuts short is left out.
pub fn split(text: &[u8], separator: Separator, line: u64, limit: usize) -> Split<'_> {
    let mut records = Records::new(text, separator, line);
    let (mut rows, mut offsets, mut cells) = (Vec::new(), vec![0], Vec::new());
    while rows.len() < limit
        && let Ok(Some(line)) = records.next(&mut cells)
    {
        rows.push(Row { line, cells: cells.clone() });
        offsets.push(records.offset());
    }
    Split { rows, offsets }
}

fn first_rows(text: &[u8], separator: Separator) -> Vec<Row<'_>> {
    let mut rows = split(text, separator, 1, DEPTH).rows;
    rows.retain(|row| row.filled() > 0);
    rows
}

/// How well a separator suits a text. A greater one is better.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
struct Agreement {
    has_numbers: bool,
    /// The rows that have the commonest number of fields.
    rows: usize,
}

/// The separator that gives the most rows the same number of fields, two or more, with a number among them.
pub fn detect_separator(text: &[u8], decimal: Option<Decimal>) -> Separator {
    let numbers_from = lines_are_numbers_from(text);
    let mut best: Option<(Agreement, Separator)> = None;
    for separator in SEPARATORS.into_iter().rev() {
        let Some(found) = agreement(&first_rows(text, separator), numbers_from, decimal) else {
            continue;
        };
        // One or two more rows in agreement are no reason to pass over a likelier separator: they may be titles.
        let favoured = Agreement { rows: found.rows + found.rows / 4, ..found };
        // Where single spaces part every row alike, wider gaps are only padding.
        let is_padding = |best: Agreement| separator == Separator::Spaces(2) && found <= best;
        if best.is_none_or(|(best, _)| best <= favoured && !is_padding(best)) {
            best = Some((found, separator));
        }
    }
    best.map_or(Separator::None, |(_, separator)| separator)
}

/// The separator that best shows the names asked for, or else the one that was `detected`. Rows that are read whole
/// may be all labels, such as `Zone 1`, whose spaces look more like separators than the real ones do.
pub fn separator_by_names(text: &[u8], request: &RowRequest, detected: Separator) -> Separator {
    let lines = first_rows(text, Separator::None);
    // R starts each line below the header with the row's name, in quotes.
    let has_row_names = lines.iter().any(|line| matches!(line.cells[0], Cell::Text([b'"', ..])));
    if !has_row_names && best_naming(&lines[..lines.len().min(1)], request).is_some() {
        return Separator::None;
    }
    // Of those that tie, the last is taken.
    let candidates = SEPARATORS.into_iter().rev().chain([detected]);
    candidates.max_by_key(|&it| best_naming(&first_rows(text, it), request)).unwrap_or(detected)
}

/// The first line that is a number as a whole, if most of those after it are too.
fn lines_are_numbers_from(text: &[u8]) -> Option<usize> {
    let lines: Vec<bool> =
        first_rows(text, Separator::None).iter().map(|row| is_number(row.cells[0])).collect();
    let first = lines.iter().position(|&is_number| is_number)?;
    let numbers = lines[first..].iter().filter(|&&is_number| is_number).count();
    (2 * numbers > lines.len() - first).then_some(first)
}

fn agreement(
    rows: &[Row<'_>],
    numbers_from: Option<usize>,
    decimal: Option<Decimal>,
) -> Option<Agreement> {
    let mut widths: Vec<usize> = rows.iter().map(|row| row.cells.len()).collect();
    widths.sort_unstable();
    let runs = widths
        .chunk_by(|a, b| a == b)
        .filter(|run| run[0] > 1 && 2 * run.len() >= rows.len().min(10));
    let commonest = runs.max_by_key(|run| run.len())?;
    let (width, agreeing) = (commonest[0], commonest.len());
    if let Some(first) = numbers_from {
        // Lines such as 1,234 or 12 345 are two fields only under two names, or if every one of them splits alike.
        let two_fields = match first.checked_sub(1).and_then(|above| rows.get(above)) {
            Some(above) => above.cells.len() == width,
            None => agreeing == rows.len() && decimal != Some(Decimal::Comma),
        };
        if !two_fields {
            return None;
        }
    }
    let has_numbers = rows
        .iter()
        .any(|row| row.cells.len() == width && row.cells.iter().any(|cell| is_number(*cell)));
    Some(Agreement { has_numbers, rows: agreeing })
}
