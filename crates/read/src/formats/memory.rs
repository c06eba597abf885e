//! Columns that are already in memory.

use crate::cells::cell::{Cell, Row};
use crate::columns::header::{DEPTH, Header};
use crate::error::{Result, fail};
use crate::gather::batch::Batch;
use crate::gather::collector::Collector;
use crate::progress::Meter;
use crate::source::Column;

const BATCH: usize = 1 << 15;

fn cell<'c>(column: &'c Column<'_>, row: usize) -> Cell<'c> {
    match column {
        Column::Floats(values) if values[row].is_nan() => Cell::Null,
        Column::Floats(values) => Cell::Number(values[row]),
        Column::Integers(values) => Cell::Integer(values[row]),
        Column::Text { texts, codes } => {
            texts.get(codes[row] as usize).map_or(Cell::Null, |text| Cell::Text(text.as_bytes()))
        }
    }
}

pub fn read(
    columns: &[(String, Column<'_>)],
    collector: &mut Collector<'_>,
    meter: &Meter,
) -> Result<()> {
    let rows = columns.first().map_or(0, |(_, column)| column.len());
    if let Some((name, column)) = columns.iter().find(|(_, column)| column.len() != rows) {
        fail!(Request, "column {name:?} has {} rows, but the first has {rows}", column.len());
    }
    let row = |row: usize| Row {
        line: row as u64 + 1,
        cells: columns.iter().map(|(_, column)| cell(column, row)).collect(),
    };
    let names = columns.iter().map(|(name, _)| name.clone()).collect();
    let plan =
        collector.plan(&Header::named(names, (0..rows.min(DEPTH)).map(row).collect(), "row"))?;
    for start in (0..rows).step_by(BATCH) {
        let (end, mut batch) = (rows.min(start + BATCH), Batch::new(&plan, BATCH));
        (start..end).map(row).try_for_each(|row| batch.push(&plan, row.line, &row.cells))?;
        collector.commit(&plan, batch)?;
        meter.report(end as u64, Some(rows as u64))?;
    }
    Ok(())
}
