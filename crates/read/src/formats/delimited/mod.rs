//! CSV, TSV and space-aligned text.

mod dialect;
mod grid;
mod plain_rows;
mod short_decimal;

use self::dialect::Split;
use super::blocks::Blocks;
use super::records::Records;
use crate::cells::totals::may_hold_totals;
use crate::columns::header::Header;
use crate::columns::plan::Plan;
use crate::error::{Result, fail};
use crate::gather::batch::Batch;
use crate::gather::collector::Collector;
use crate::message::Note;
use crate::options::{Separator, Totals};

pub fn read(mut blocks: Blocks<'_>, collector: &mut Collector<'_>) -> Result<()> {
    let (preview, job) = (blocks.preview()?, collector.job);
    check_text(&preview, collector)?;
    let declaration = dialect::declaration(&preview);
    let (start, line) = declaration.as_ref().map_or((0, 1), |it| (it.length, 2));
    let text = &preview[start..];
    let separator = (job.options.separator.or(declaration.map(|it| it.separator)))
        .unwrap_or_else(|| dialect::detect_separator(text, job.options.decimal));

    let Split { rows, offsets } = dialect::split(text, separator, line, usize::MAX);
    if rows.iter().all(|row| row.filled() == 0) {
        // The first record may be what is wrong.
        let mut records = Records::new(text, separator, line);
        while records.next(&mut Vec::new())?.is_some() {}
        return Ok(());
    }
    let mut header = Header::find(rows, job, "line")?;
    header.continental = separator == Separator::Byte(b';');
    drop_trailing_blank_names(&mut header);
    let plan = collector.plan(&header)?;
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
        while let Some(line) = records.next(&mut cells)? {
            batch.push_typed(plan, line, &cells, check_totals)?;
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
