//! CSV, TSV and space-aligned text.

mod dialect;
mod grid;
mod plain_rows;
mod short_decimal;

use self::dialect::Split;
use super::blocks::Blocks;
use super::records::Records;
use crate::cells::cell::{Cell, Row};
use crate::cells::notation::Hints;
use crate::cells::number::is_number;
use crate::cells::totals::may_hold_totals;
use crate::columns::header::Header;
use crate::columns::plan::Plan;
use crate::error::{Result, fail};
use crate::gather::batch::Batch;
use crate::gather::collector::Collector;
use crate::gather::grid_rows::GridRows;
use crate::message::Note;
use crate::options::{Separator, Totals};

pub fn read(blocks: Blocks<'_>, collector: &mut Collector<'_>) -> Result<()> {
    let mut blocks = blocks.allowing_backslashes();
    let (preview, job) = (blocks.preview()?, collector.job);
    check_text(&preview, collector)?;
    let declaration = dialect::declaration(&preview);
    let (start, line) = declaration.as_ref().map_or((0, 1), |it| (it.length, 2));
    let (text, layout) = (&preview[start..], collector.planner.layout.as_ref());
    let stated = job.options.separator.or(declaration.map(|it| it.separator));
    let separator = stated.or(layout.and_then(|layout| layout.separator)).unwrap_or_else(|| {
        let detected = dialect::detect_separator(text, job.options.decimal);
        job.rows.map_or(detected, |request| dialect::separator_by_names(text, request, detected))
    });

    let Split { mut rows, offsets } = dialect::split(text, separator, line, usize::MAX);
    if rows.iter().all(|row| row.filled() == 0) {
        // The first record may be what is wrong.
        let mut records = Records::new(text, separator, line);
        while records.next(&mut Vec::new())?.is_some() {}
        return Ok(());
    }
    name_row_names(&mut rows, separator);
    let mut header = Header::find(rows, job, layout, "line")?;
    header.separator = Some(separator);
    header.hints = Hints {
        continental: separator == Separator::Byte(b';'),
        spaces_in_doubt: stated.is_none()
            && header.names.is_none()
            && matches!(separator, Separator::Spaces(_)),
        ..Hints::default()
    };
    drop_trailing_blank_names(&mut header);
    let Some(plan) = collector.plan(&header)? else { return Ok(()) };
    blocks.skip(start + offsets[offsets.len() - 1 - header.rows.len()]);
    drop(header);

    let parse = |line: u64, block: &[u8]| parse_block(&plan, separator, line, block);
    blocks.process(Some(separator), parse, |batch| collector.commit(&plan, batch))
}

fn check_text(preview: &[u8], collector: &mut Collector<'_>) -> Result<()> {
    if preview.contains(&0) {
        fail!(Unsupported, "it is not text, Parquet or xlsx"; "if it is text, give {encoding}");
    }
    if std::str::from_utf8(preview).is_err() {
        let note = Note::new("not_utf8", "A file is not UTF-8, so it was read as Windows-1252.");
        collector.note(note.advice(" If its labels look wrong, give {encoding}."));
    }
    Ok(())
}

/// R's `write.table` starts each row with its name, and gives that column none. This gives it a blank one.
fn name_row_names(rows: &mut [Row<'_>], separator: Separator) {
    let Some((names, data)) = rows.split_first_mut() else { return };
    let mut seen = foldhash::HashSet::default();
    let has_row_name = |row: &Row<'_>| {
        // Unquoted and after a comma, the extra field is more likely part of a number.
        let is_set_apart = matches!(separator, Separator::Spaces(_) | Separator::Byte(b'\t'))
            || matches!(row.cells[0], Cell::Quoted(_));
        is_set_apart
            && row.cells.len() == names.cells.len() + 1
            && seen.insert(row.cells[0].text().into_owned())
    };
    let fills_the_last = |row: &Row<'_>| row.filled() == row.cells.len();
    let are_names = names.cells.iter().all(|&cell| !cell.is_blank() && !is_number(cell));
    let has_own_names =
        data.first().is_some_and(|row| !row.cells.iter().any(|&cell| is_number(cell)));
    if are_names
        && !has_own_names
        && data.iter().filter(|row| row.filled() > 0).all(has_row_name)
        && data.iter().any(fills_the_last)
    {
        names.cells.insert(0, Cell::Null);
    }
}

/// Some writers end every line but the header with a separator, and some only the header.
fn drop_trailing_blank_names(header: &mut Header<'_>) {
    let data_width = header.rows.iter().map(|row| row.cells.len()).max().unwrap_or(0);
    while header.width > data_width
        && header.names.as_mut().and_then(|names| names.pop_if(|name| name.is_empty())).is_some()
    {
        header.width -= 1;
    }
}

/// The rows of a block that starts on `line`, by the fast path where it can take them.
fn parse_block(plan: &Plan, separator: Separator, line: u64, block: &[u8]) -> Result<Batch> {
    let mut batch = Batch::new(plan, block.len() / 8);
    let check_totals = plan.totals != Totals::Keep && may_hold_totals(block);
    let general = |batch: &mut Batch, line: u64, text: &[u8]| {
        let (mut records, mut cells) = (Records::new(text, separator, line), Vec::new());
        let mut rows = GridRows::new(plan, line, check_totals);
        while let Some(line) = records.next(&mut cells)? {
            rows.push(batch, line, &cells)?;
        }
        Ok(())
    };
    let plain_separator = match separator {
        Separator::Byte(byte) => Some(byte),
        Separator::None => Some(b'\n'),
        Separator::Spaces(_) => None,
    };
    match plain_separator.filter(|_| !check_totals && plain_rows::suits(plan)) {
        Some(byte) => plain_rows::read(plan, byte, (line, block), &mut batch, general)?,
        None => general(&mut batch, line, block)?,
    }
    Ok(batch)
}
