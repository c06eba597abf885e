//! Excel workbooks.

use std::io::Cursor;

use anyhow::{Context, Result, bail};
use calamine::{DataRef, Reader, Xlsx};

use super::batch::Batch;
use super::cell::{Cell, Owned, Row};
use super::collector::Collector;
use super::header::{Header, is_numeric};
use super::plan::find_name;
use crate::output::{notify, text};

const DAMAGED: &str =
    "it is not a whole xlsx workbook; it may be truncated, or another kind of zip file";
/// Rows are padded to the sheet's width, so a stray cell far to the right could otherwise fill the memory.
const MAX_CELLS: usize = 200_000_000;

/// A sheet's cells that are not empty, by row and column from 0.
type Sparse = Vec<((u32, u32), Owned)>;

fn read_sheet(workbook: &mut Xlsx<Cursor<Vec<u8>>>, name: &str) -> Result<Sparse> {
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
        bail!(
            "the sheet spans more than the limit of {MAX_CELLS} cells; save the needed columns as CSV"
        );
    }
    let mut rows: Vec<Row<'_>> =
        (first..=last).map(|row| (u64::from(row) + 1, vec![Cell::Null; columns.len()])).collect();
    for ((row, column), value) in cells {
        rows[(row - first) as usize].1[columns.partition_point(|other| other < column)] =
            value.cell();
    }
    Ok(rows)
}

pub fn read(bytes: Vec<u8>, collector: &mut Collector<'_>) -> Result<()> {
    let (mut workbook, request) =
        (Xlsx::new(Cursor::new(bytes)).context(DAMAGED)?, collector.request);
    let mut names = workbook.sheet_names();
    if let Some(wanted) = &request.options.sheet {
        let all = || names.iter().map(String::as_str);
        let found = find_name(all(), wanted)?.with_context(|| {
            format!("there is no sheet {wanted:?}; the sheets are {}", text::list(all()))
        })?;
        names = vec![names.swap_remove(found)];
    }
    let sheets = names
        .iter()
        .map(|name| read_sheet(&mut workbook, name).context(DAMAGED))
        .collect::<Result<Vec<_>>>()?;
    let mut tables = Vec::new();
    for (name, cells) in names.iter().zip(&sheets).filter(|sheet| !sheet.1.is_empty()) {
        let (header, titles) = Header::find(grid(cells)?, request, "row")?;
        if names.len() == 1 || (0..header.width).any(|column| is_numeric(&header.rows, column)) {
            tables.push((name.as_str(), header, titles));
        }
    }
    let (_, header, titles) = match &tables[..] {
        [] => return Ok(()),
        [only] => only,
        several => bail!(
            "several sheets hold numbers: {}; choose one with --sheet",
            text::list(several.iter().map(|sheet| sheet.0))
        ),
    };
    if *titles > 0 {
        notify("note", &format!("Title rows passed over: {titles}."));
    }
    let (plan, mut batch) = (collector.plan(header)?, Batch::default());
    header.rows.iter().try_for_each(|(row, cells)| batch.push_typed(&plan, *row, cells, true))?;
    collector.commit(&plan, batch)
}
