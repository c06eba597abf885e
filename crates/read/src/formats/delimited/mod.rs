//! CSV, TSV and space-aligned text.

use anyhow::{Result, ensure};

use super::Request;
use super::batch::Batch;
use super::blocks::Blocks;
use super::cell::{Cell, Row};
use super::collector::Collector;
use super::header::{DEPTH, Header, filled};
use super::number::is_number;
use super::plain_rows;
use super::records::Records;
use super::totals::may_hold_totals;
use crate::args::{Decimal, Separator, Totals};
use crate::output::notify;

/// In order of preference. A comma or a space may be part of a number, so they come last.
const SEPARATORS: [Separator; 6] = [
    Separator::Byte(b'\t'),
    Separator::Byte(b';'),
    Separator::Byte(b'|'),
    Separator::Byte(b','),
    Separator::Spaces(2),
    Separator::Spaces(1),
];

pub fn read(mut blocks: Blocks<'_>, collector: &mut Collector<'_>) -> Result<()> {
    let (preview, request) = (blocks.preview()?, collector.request);
    ensure!(
        !preview.contains(&0),
        "it is not text, Parquet or xlsx; if it is text, give --encoding"
    );
    if std::str::from_utf8(&preview).is_err() {
        notify(
            "note",
            "A file is not UTF-8, so it was read as Windows-1252. If its labels look wrong, give --encoding.",
        );
    }
    let (declared, start) = declared_separator(&preview).unzip();
    let (start, line) = start.map_or((0, 1), |start| (start, 2));
    let text = &preview[start..];
    let separator =
        request.options.separator.or(declared).unwrap_or_else(|| detect_separator(text, request));

    let (rows, offsets) = split(text, separator, line, usize::MAX);
    if rows.iter().all(|row| filled(&row.1) == 0) {
        // The first record may be what is wrong.
        let mut records = Records::new(text, separator, line);
        while records.next(&mut Vec::new())?.is_some() {}
        return Ok(());
    }
    let (mut header, titles) = Header::find(rows, request, "line")?;
    if titles > 0 {
        notify("note", &format!("Title lines passed over: {titles}."));
    }
    header.continental = separator == Separator::Byte(b';');
    // Some writers end every line but the header with a separator, and some only the header.
    let data_width = header.rows.iter().map(|row| row.1.len()).max().unwrap_or(0);
    while header.width > data_width
        && header.names.as_mut().and_then(|names| names.pop_if(|name| name.is_empty())).is_some()
    {
        header.width -= 1;
    }
    let plan = collector.plan(&header)?;
    blocks.skip(start + offsets[offsets.len() - 1 - header.rows.len()]);
    drop(header);

    let plain_separator = match separator {
        Separator::Byte(byte) => Some(byte),
        Separator::None => Some(b'\n'),
        _ => None,
    };
    let plain_separator = plain_separator.filter(|_| plain_rows::suits(&plan));
    let parse = |line: u64, block: &[u8]| {
        let (mut batch, check_totals) =
            (Batch::with_capacity(block.len() / 8, &plan), may_hold_totals(block));
        let general = |batch: &mut Batch, line: u64, text: &[u8]| {
            let (mut records, mut cells) = (Records::new(text, separator, line), Vec::new());
            while let Some(line) = records.next(&mut cells)? {
                batch.push_typed(&plan, line, &cells, check_totals)?;
            }
            Ok(())
        };
        match plain_separator.filter(|_| !check_totals || plan.totals == Totals::Keep) {
            Some(byte) => plain_rows::read(&plan, byte, (line, block), &mut batch, general)?,
            None => general(&mut batch, line, block)?,
        }
        Ok(batch)
    };
    blocks.process(Some(separator), parse, |batch| collector.commit(&plan, batch))
}

/// The separator of Excel's `sep=;` line, and that line's length.
fn declared_separator(text: &[u8]) -> Option<(Separator, usize)> {
    let (mut records, mut cells) = (Records::new(text, Separator::None, 1), Vec::new());
    records.next(&mut cells).ok()?;
    let (Cell::Text(line) | Cell::Quoted(line)) = *cells.first()? else { return None };
    let &byte = line.get(4).filter(|_| line[..4].eq_ignore_ascii_case(b"sep="))?;
    Some((
        if byte == b' ' { Separator::Spaces(1) } else { Separator::Byte(byte) },
        records.offset(),
    ))
}

/// Up to `limit` records, and the offset of each and of their end. A record that the preview cuts short is left out.
fn split(text: &[u8], separator: Separator, line: u64, limit: usize) -> (Vec<Row<'_>>, Vec<usize>) {
    let mut records = Records::new(text, separator, line);
    let (mut rows, mut offsets, mut cells) = (Vec::new(), vec![0], Vec::new());
    while rows.len() < limit
        && let Ok(Some(line)) = records.next(&mut cells)
    {
        rows.push((line, cells.clone()));
        offsets.push(records.offset());
    }
    (rows, offsets)
}

/// The separator that gives the most rows the same number of fields, two or more, with a number among them.
fn detect_separator(text: &[u8], request: &Request) -> Separator {
    let rows = |separator| {
        split(text, separator, 1, DEPTH)
            .0
            .into_iter()
            .map(|row| row.1)
            .filter(|cells| filled(cells) > 0)
    };
    let lines: Vec<_> = rows(Separator::None).map(|cells| cells[0]).collect();
    let first_number = lines.iter().position(|line| is_number(*line));
    let all_numbers = first_number.is_some_and(|first| {
        2 * lines[first..].iter().filter(|line| is_number(**line)).count() > lines.len() - first
    });

    let agreement = |separator: Separator| {
        let rows: Vec<_> = rows(separator).collect();
        let mut widths: Vec<usize> = rows.iter().map(Vec::len).collect();
        let above_numbers =
            first_number.and_then(|first| widths.get(first.checked_sub(1)?)).copied();
        widths.sort_unstable();
        let runs = widths
            .chunk_by(|a, b| a == b)
            .filter(|run| run[0] > 1 && 2 * run.len() >= rows.len().min(10));
        let (width, agreeing) = runs.map(|run| (run[0], run.len())).max_by_key(|run| run.1)?;
        // Lines such as 1,234 or 12 345 are two fields only under two names, or if every one of them splits alike.
        let two_fields = above_numbers.map_or(
            agreeing == rows.len() && request.options.decimal != Some(Decimal::Comma),
            |above| above == width,
        );
        let has_numbers = rows
            .iter()
            .any(|cells| cells.len() == width && cells.iter().any(|cell| is_number(*cell)));
        (two_fields || !all_numbers).then_some((has_numbers, agreeing))
    };
    let scored = SEPARATORS
        .into_iter()
        .rev()
        .filter_map(|separator| Some((agreement(separator)?, separator)));
    // One or two more rows in agreement are no reason to pass over a likelier separator: they may be titles.
    let best = scored.fold(None, |best: Option<((bool, usize), Separator)>, next| match best {
        Some(best) if best.0 > (next.0.0, next.0.1 + next.0.1 / 4) => Some(best),
        _ => Some(next),
    });
    best.map_or(Separator::None, |best| best.1)
}
