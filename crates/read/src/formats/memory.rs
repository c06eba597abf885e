//! Columns that are already in memory.

use std::ops::Range;
use std::sync::Arc;

use super::pipeline;
use super::typed::{BATCH, Rows, Values};
use crate::cells::cell::{Owned, Row, Width};
use crate::columns::header::{DEPTH, Header};
use crate::columns::preview::{Interest, interests};
use crate::error::{Result, fail};
use crate::gather::collector::Collector;
use crate::progress::Meter;
use crate::source::Column;

/// A column, with its texts as cells.
struct Prepared<'c> {
    column: &'c Column<'c>,
    dictionary: Arc<[Owned]>,
}

impl<'c> Prepared<'c> {
    /// Text that is of no `interest` is not copied, and seems to be missing.
    fn new(column: &'c Column<'c>, interest: Interest) -> Self {
        let dictionary = match column {
            _ if interest == Interest::None => Arc::default(),
            Column::Text { texts, .. } => texts.iter().map(Owned::text).collect(),
            Column::Mixed { values, .. } => values.iter().map(crate::Value::cell).collect(),
            _ => Arc::default(),
        };
        Self { column, dictionary }
    }

    fn values(&self, rows: Range<usize>) -> Values<'c> {
        match self.column {
            Column::Floats(values) => Values::Floats(values[rows].into()),
            Column::Floats32(values) => Values::Narrow(values[rows].into(), Width::Single),
            Column::Floats16(values) => Values::Narrow(values[rows].into(), Width::Half),
            Column::Integers(values) => {
                Values::Integers { values: values[rows].into(), missing: Default::default() }
            }
            Column::MaskedIntegers { values, missing } => Values::Integers {
                values: values[rows.clone()].into(),
                missing: missing.get(rows).unwrap_or_default().into(),
            },
            Column::Text { codes, .. } | Column::Mixed { codes, .. } => {
                Values::Coded { dictionary: self.dictionary.clone(), codes: codes[rows].into() }
            }
        }
    }
}

pub fn read<'c>(
    columns: &'c [(String, Column<'c>)],
    collector: &mut Collector<'_>,
    meter: &Meter,
) -> Result<()> {
    let count = columns.first().map_or(0, |(_, column)| column.len());
    if let Some((name, column)) = columns.iter().find(|(_, column)| column.len() != count) {
        fail!(Request, "column {name:?} has {} rows, but the first has {count}", column.len());
    }
    let interests =
        interests(collector.job, columns.iter().map(|(name, _)| name.as_str()).zip(1..));
    let prepare = |((_, column), interest): (&'c (_, _), _)| Prepared::new(column, interest);
    let prepared = Vec::from_iter(columns.iter().zip(interests).map(prepare));
    let preview = Vec::from_iter(prepared.iter().map(|column| column.values(0..count.min(DEPTH))));
    let row = |row: usize| Row {
        line: row as u64 + 1,
        cells: preview.iter().map(|values| values.cell(row)).collect(),
    };
    let names = columns.iter().map(|(name, _)| name.clone()).collect();
    let mut header = Header::named(names, (0..count.min(DEPTH)).map(row).collect(), "row");
    header.hints.counts_typed_numbers = true;
    let Some(plan) = collector.plan(&header)? else { return Ok(()) };

    let (needed, mut starts) = (plan.columns(), (0..count).step_by(BATCH));
    let next_round = || {
        let round = Vec::from_iter(starts.by_ref().take(4 * pipeline::width()));
        meter.report(round.first().map_or(count, |&start| start) as u64, Some(count as u64))?;
        Ok(round)
    };
    let decode = |start: usize| {
        let rows = start..count.min(start + BATCH);
        let columns =
            needed.iter().map(|&index| (index, prepared[index].values(rows.clone()))).collect();
        Ok(vec![Rows { first: start as u64 + 1, count: rows.len(), columns }.into_batch(&plan)?])
    };
    pipeline::run(next_round, decode, |batch| collector.commit(&plan, batch))
}
