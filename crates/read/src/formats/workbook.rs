//! Excel workbooks.

use std::io::Cursor;

use calamine::{DataRef, Reader, Xlsx};

use crate::cells::cell::{Cell, Owned, Row};
use crate::columns::header::{Header, is_numeric};
use crate::columns::names::find_name;
use crate::error::{Located, OrDamaged, Result, fail};
use crate::gather::batch::Batch;
use crate::gather::collector::Collector;
use crate::source::Grouping;
use crate::text;

const DAMAGED: &str =
    "it is not a whole xlsx workbook; it may be truncated, or another kind of zip file";
/// Rows are padded to the sheet's width, so a stray cell far to the right could otherwise fill the memory.
const MAX_CELLS: usize = 200_000_000;

/// A sheet's cells that are not empty, by row and column from 0.
type Sparse = Vec<((u32, u32), Owned)>;

fn read_sheet(
    workbook: &mut Xlsx<Cursor<Vec<u8>>>,
    name: &str,
) -> std::result::Result<Sparse, calamine::XlsxError> {
    let mut reader = match workbook.worksheet_cells_reader(name) {
        Err(calamine::XlsxError::NotAWorksheet(_)) => return Ok(Vec::new()),
        reader => reader?,
    };
    let mut cells = Vec::new();
    while let Some(cell) = reader.next_cell()? {
        let value = match cell.get_value() {
            DataRef::Empty => continue,
            DataRef::Int(number) => Owned::Other(Cell::Integer(*number)),
            DataRef::Float(number) => Owned::Other(Cell::Number(*number)),
            DataRef::DateTime(date) => {
                let (year, month, day, ..) = date.to_ymd_hms_milli();
                Owned::text(format!("{year}-{month:02}-{day:02}"))
            }
            other => Owned::text(calamine::Data::from(other.clone()).to_string()),
        };
        cells.push((cell.get_position(), value));
    }
    cells.sort_by_key(|cell| cell.0);
    Ok(cells)
}

/// The rows from the first used to the last, over the columns in use.
fn grid(cells: &Sparse) -> Result<Vec<Row<'_>>> {
    let mut columns: Vec<u32> = cells.iter().map(|cell| cell.0.1).collect();
    columns.sort_unstable();
    columns.dedup();
    let (first, last) =
        cells.first().zip(cells.last()).map_or((1, 0), |(first, last)| (first.0.0, last.0.0));
    if (first..=last).count().saturating_mul(columns.len()) > MAX_CELLS {
        fail!(Limit, "the sheet spans more than the limit of {MAX_CELLS} cells"; "save the needed columns as CSV");
    }
    let mut rows: Vec<Row<'_>> = (first..=last)
        .map(|row| Row { line: u64::from(row) + 1, cells: vec![Cell::Null; columns.len()] })
        .collect();
    for ((row, column), value) in cells {
        rows[(row - first) as usize].cells[columns.partition_point(|other| other < column)] =
            value.cell();
    }
    Ok(rows)
}

pub fn read(bytes: Vec<u8>, collector: &mut Collector<'_>) -> Result<()> {
    let (mut workbook, job) = (Xlsx::new(Cursor::new(bytes)).or_damaged(DAMAGED)?, collector.job);
    let (as_groups, wanted) = match &collector.grouping {
        Grouping::Sheets(names) => (true, names.clone()),
        _ => (false, Vec::from_iter(job.options.sheet.clone())),
    };
    let names = chosen_sheets(workbook.sheet_names(), &wanted)?;
    let sheets = names.iter().map(|name| read_sheet(&mut workbook, name).or_damaged(DAMAGED));
    let sheets = sheets.collect::<Result<Vec<_>>>()?;
    let mut tables = Vec::new();
    for (name, cells) in names.iter().zip(&sheets) {
        let header = Header::find(grid(cells)?, job, "row")?;
        let has_numbers = (0..header.width).any(|column| is_numeric(&header.rows, column));
        if has_numbers || !cells.is_empty() && (names.len() == 1 || !wanted.is_empty()) {
            tables.push((name.as_str(), header));
        }
    }
    match &tables[..] {
        [] => Ok(()),
        [(_, only)] => read_table(only, collector),
        several if as_groups => several.iter().try_for_each(|(name, header)| {
            collector.grouping = Grouping::Whole((*name).into());
            read_table(header, collector)
                .and_then(|()| collector.end_file())
                .at(|| format!("sheet {name:?}"))
        }),
        several => {
            let names = text::list(several.iter().map(|(name, _)| *name));
            fail!(Ambiguous, "several sheets hold numbers: {names}"; "choose one with {sheet}")
        }
    }
}

/// The sheets that are `wanted`, or all if none is.
fn chosen_sheets(all: Vec<String>, wanted: &[String]) -> Result<Vec<String>> {
    let names = || all.iter().map(String::as_str);
    let mut chosen = Vec::new();
    for wanted in wanted {
        let Some(found) = find_name(names(), wanted)? else {
            fail!(Request, "there is no sheet {wanted:?}; the sheets are {}", text::list(names()));
        };
        if !chosen.contains(&all[found]) {
            chosen.push(all[found].clone());
        }
    }
    Ok(if wanted.is_empty() { all } else { chosen })
}

fn read_table(header: &Header<'_>, collector: &mut Collector<'_>) -> Result<()> {
    let plan = collector.plan(header)?;
    let mut batch = Batch::new(&plan, header.rows.len());
    header.rows.iter().try_for_each(|row| batch.push_typed(&plan, row.line, &row.cells, true))?;
    collector.commit(&plan, batch)
}
