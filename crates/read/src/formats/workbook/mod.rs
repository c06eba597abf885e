//! Excel workbooks.

mod placeholders;
mod sheet;
mod sieve;

use std::io::Cursor;

use calamine::{Reader, Xlsx};

use self::placeholders::may_have_placeholders;
use self::sheet::{DAMAGED, Sheet};
use crate::columns::header::{Header, is_numeric};
use crate::columns::names::{find_name, same_name};
use crate::error::{Located, OrDamaged, Result, fail};
use crate::gather::batch::Batch;
use crate::gather::collector::Collector;
use crate::gather::grid_rows::GridRows;
use crate::rows::RowRequest;
use crate::source::Grouping;
use crate::text;

/// A sheet that may be read.
struct Table<'s> {
    name: &'s str,
    sheet: &'s Sheet,
    header: Header<'s>,
    /// That of its first row of data.
    first_line: u64,
}

impl Table<'_> {
    fn has_columns(&self, request: &RowRequest) -> bool {
        request
            .required()
            .all(|name| self.header.names.iter().flatten().any(|it| same_name(it, name)))
    }
}

pub fn read(bytes: Vec<u8>, collector: &mut Collector<'_>) -> Result<()> {
    let doubts_zeros = may_have_placeholders(&bytes).or_damaged(DAMAGED)?;
    let (mut workbook, job) = (Xlsx::new(Cursor::new(bytes)).or_damaged(DAMAGED)?, collector.job);
    let (as_groups, wanted) = match &collector.planner.grouping {
        Grouping::Sheets(names) => (true, names.clone()),
        _ => (false, Vec::from_iter(job.options.sheet.clone())),
    };
    let names = chosen_sheets(workbook.sheet_names(), &wanted)?;
    let sheets = names.iter().map(|name| Sheet::read(&mut workbook, name, job, doubts_zeros));
    let sheets = sheets.collect::<Result<Vec<_>>>()?;
    let mut tables = Vec::new();
    for (name, sheet) in names.iter().zip(&sheets) {
        let preview = sheet.preview(job.options.header_line);
        let after_preview = preview.last().map_or(0, |row| row.line + 1);
        let header = Header::find(preview, job, collector.planner.layout.as_ref(), "row")?;
        let header = Header { positions: sheet.positions(), ..header };
        let has_numbers = (0..header.width).any(|column| is_numeric(&header.rows, column));
        let needs_no_numbers = names.len() == 1 || !wanted.is_empty() || job.rows.is_some();
        if has_numbers || !sheet.is_empty() && needs_no_numbers {
            let first_line = header.rows.first().map_or(after_preview, |row| row.line);
            tables.push(Table { name, sheet, header, first_line });
        }
    }
    if let Some(request) = job.rows.filter(|_| wanted.is_empty())
        && tables.iter().any(|table| table.has_columns(request))
    {
        tables.retain(|table| table.has_columns(request));
    }
    match &tables[..] {
        [] => Ok(()),
        [only] => read_table(only, collector),
        several if as_groups => several.iter().try_for_each(|table @ Table { name, .. }| {
            collector.planner.grouping = Grouping::Whole((*name).into());
            collector.start_part(format!("sheet {name:?}"));
            read_table(table, collector)
                .and_then(|()| collector.end_file())
                .at(|| format!("sheet {name:?}"))
        }),
        several => {
            let names = text::list(several.iter().map(|table| table.name));
            let content = if job.rows.is_some() { "rows" } else { "numbers" };
            fail!(Ambiguous, "several sheets hold {content}: {names}"; "choose one with {sheet}")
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

fn read_table(table: &Table<'_>, collector: &mut Collector<'_>) -> Result<()> {
    let Table { sheet, header, first_line, .. } = table;
    let Some(plan) = collector.plan(header)? else { return Ok(()) };
    let (mut batch, mut rows) = (Batch::new(&plan, 0), GridRows::new(&plan, 1, true));
    sheet.rows_from(*first_line).try_for_each(|row| rows.push(&mut batch, row.line, &row.cells))?;
    collector.commit(&plan, batch.sealed())
}
