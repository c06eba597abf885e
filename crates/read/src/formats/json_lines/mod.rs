//! JSON Lines: one object to a line. A nested field is named by its path, as in `order.total`.

mod keys;
mod object;

use std::borrow::Cow;

use self::keys::Keys;
use self::object::{Value, quote_bare_words};
use super::blocks::Blocks;
use crate::cells::cell::{Cell, Row};
use crate::cells::text::decode;
use crate::columns::header::{Header, PREVIEW_CELLS};
use crate::columns::plan::Plan;
use crate::error::{Result, fail};
use crate::gather::batch::Batch;
use crate::gather::collector::Collector;
use crate::gather::refusals::Fault;

/// The objects from which columns are chosen.
const PREVIEW: usize = 1000;

/// A block as valid JSON in UTF-8, with all its lines.
fn prepared(block: &[u8]) -> Cow<'_, str> {
    match std::str::from_utf8(block) {
        Ok(text) => quote_bare_words(text),
        Err(_) => {
            let line_end = line_end(block);
            let lines = Vec::from_iter(block.split(|&byte| byte == line_end).map(decode));
            quote_bare_words(&lines.join("\n")).into_owned().into()
        }
    }
}

fn line_end(block: &[u8]) -> u8 {
    if block.contains(&b'\n') { b'\n' } else { b'\r' }
}

/// The lines that are not blank, with their numbers.
fn lines(first: u64, text: &str) -> impl Iterator<Item = (u64, &str)> {
    let lines = text
        .split(char::from(line_end(text.as_bytes())))
        .map(|line| line.trim_start_matches('\u{feff}'));
    (first..).zip(lines).filter(|(_, line)| !Cell::Text(line.as_bytes()).is_blank())
}

pub fn read(mut blocks: Blocks<'_>, collector: &mut Collector<'_>) -> Result<()> {
    if collector.job.rows.is_some() {
        // Every key is a column, and any line may be the first to have one.
        blocks.read_ahead()?;
    }
    let preview = blocks.preview()?;
    let preview = prepared(&preview);
    let mut keys = Keys::new(lines(1, &preview), &collector.planner)?;
    let mut objects = Vec::new();
    for (line, text) in
        lines(1, &preview).take(PREVIEW.min(PREVIEW_CELLS / keys.names.len().max(1)))
    {
        let mut values = Vec::new();
        if keys.fill(text, false, &mut values).is_ok() {
            objects.push((line, values));
        }
    }
    let rows = objects
        .iter()
        .map(|(line, values)| Row { line: *line, cells: values.iter().map(Value::cell).collect() });
    let header = Header::named(keys.names.clone(), rows.collect(), "line");
    let header = Header { positions: keys.positions(), ..header };
    let Some(plan) = collector.plan(&header)? else { return Ok(()) };
    keys.keep_only(&plan);

    let is_guessed =
        collector.job.request.columns.is_empty() && !plan.is_summary && plan.copying.is_none();
    let parse =
        |line: u64, block: &[u8]| parse_block(&plan, &keys, is_guessed, line, &prepared(block));
    let result = blocks.process(None, parse, |batch| collector.commit(&plan, batch));
    keys.report_to(&mut collector.planner.sought);
    result
}

/// `is_guessed` says that the metric was taken for the only column of numbers.
fn parse_block(
    plan: &Plan,
    keys: &Keys,
    is_guessed: bool,
    first_line: u64,
    text: &str,
) -> Result<Batch> {
    let (mut batch, mut values, mut cells) =
        (Batch::new(plan, text.len() / 32), Vec::new(), Vec::new());
    for (line, text) in lines(first_line, text) {
        let stranger = match keys.fill(text, is_guessed, &mut values) {
            Ok(stranger) => stranger,
            Err(error) => {
                batch.refusals.add(plan, line, Fault::new(None, error), 1);
                continue;
            }
        };
        if let Some(key) = stranger {
            fail!(Ambiguous, "line {line}: several columns hold numbers: {}, {key}", plan.numbers[0].name; "choose one with {column}");
        }
        // Cells that borrow only from the block can go in the same vector for every line.
        cells.clear();
        cells.extend(
            values
                .iter()
                .map_while(|value| if let Value::Cell(cell) = value { Some(*cell) } else { None }),
        );
        if cells.len() == values.len() {
            batch.push(plan, line, &cells)?;
        } else {
            batch.push(plan, line, &Vec::from_iter(values.iter().map(Value::cell)))?;
        }
    }
    Ok(batch)
}
