//! The fast path for delimited text: lines of equal length in fields, whose numbers are plain decimals.
//! Any other line is handed to the general reader, so the two always agree.

use super::grid::{Grid, NO_LABEL};
use crate::cells::number::{has_nan, has_negative};
use crate::columns::plan::{Field, Origin, Plan};
use crate::error::Result;
use crate::gather::batch::Batch;
use crate::gather::levels::Levels;
use crate::gather::terms::breaching_rows;

/// Whether [`read`] can follow this plan.
pub fn suits(plan: &Plan) -> bool {
    plan.unit.is_none()
        && plan.is_columnar()
        && plan.numbers.iter().all(|field| field.notation.trusts_points())
}

/// Reads a block that starts at `line`. `general(batch, line, text)` takes the lines that are not plain.
///
/// It works a column at a time, in loops short enough for the processor to overlap many rows.
pub fn read(
    plan: &Plan,
    separator: u8,
    (line, block): (u64, &[u8]),
    batch: &mut Batch,
    general: impl Fn(&mut Batch, u64, &[u8]) -> Result<()>,
) -> Result<()> {
    let Some(grid) = Grid::new(block, separator, plan.width) else {
        return general(batch, line, block);
    };
    let column = |(field, levels): (&Field, &mut Option<Levels>)| match levels {
        Some(levels) => level_indices(&grid, field.index, levels),
        None => grid.numbers(field.index),
    };
    let mut columns = Vec::from_iter(plan.numbers.iter().zip(&mut batch.levels).map(column));
    if let Some(at) = plan.never_negative().filter(|&at| has_negative(&columns[at])) {
        columns[at].iter_mut().filter(|value| **value < 0.0).for_each(|value| *value = f64::NAN);
    }
    for row in breaching_rows(plan, &columns, grid.rows) {
        columns[0][row] = f64::NAN;
    }
    let mut index_of = |cell| batch.label(plan, cell).ok().flatten().unwrap_or(NO_LABEL);
    let groups = match &plan.label {
        Some(Origin::Column(index)) => grid.labels(*index, index_of),
        Some(constant) => vec![index_of(constant.cell(&[])); grid.rows],
        None => vec![0; grid.rows],
    };
    let clean = !groups.contains(&NO_LABEL) && !columns.iter().any(|column| has_nan(column));
    let mut start = 0;
    let is_plain =
        |row: usize| groups[row] != NO_LABEL && columns.iter().all(|column| !column[row].is_nan());
    while start < grid.rows {
        let end = if clean {
            grid.rows
        } else {
            (start..grid.rows).find(|&row| !is_plain(row)).unwrap_or(grid.rows)
        };
        for ((values, levels), column) in
            batch.numbers.iter_mut().zip(&mut batch.levels).zip(&columns)
        {
            let plain = &column[start..end];
            match levels {
                Some(levels) => {
                    let lines = plain.iter().zip(line + start as u64..);
                    values.extend(lines.map(|(&index, line)| levels.number(index as u32, line)));
                }
                None => values.extend(plain),
            }
        }
        batch.end_rows(&groups[start..end], line + start as u64);
        start = (end..grid.rows).find(|&row| is_plain(row)).unwrap_or(grid.rows);
        general(batch, line + end as u64, &block[grid.row_start(end)..grid.row_start(start)])?;
    }
    general(batch, line + grid.rows as u64, &block[grid.row_start(grid.rows)..])
}

/// The index of each of a column's cells among its `levels`, with NaN for any that is refused.
fn level_indices(grid: &Grid<'_>, column: usize, levels: &mut Levels) -> Vec<f64> {
    let indices = grid.labels(column, |cell| levels.index(cell).unwrap_or(NO_LABEL));
    indices.iter().map(|&index| if index == NO_LABEL { f64::NAN } else { index.into() }).collect()
}
