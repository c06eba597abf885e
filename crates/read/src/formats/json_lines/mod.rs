//! JSON Lines: one object to a line. A nested field is named by its path, as in `order.total`.

mod object;

use std::borrow::Cow;
use std::sync::atomic::{AtomicBool, Ordering};

use foldhash::HashMap;

use self::object::{Value, members, quote_bare_words};
use super::blocks::Blocks;
use crate::cells::cell::{Cell, Row};
use crate::cells::number::is_number;
use crate::cells::text::decode;
use crate::columns::header::Header;
use crate::columns::names::same_name;
use crate::columns::plan::Plan;
use crate::error::{OrDamaged, Result, fail};
use crate::gather::batch::Batch;
use crate::gather::collector::Collector;
use crate::summary::format::MARK_COLUMN;
use crate::text;

const MAX_KEYS: usize = 10_000;
/// The objects from which columns are chosen.
const PREVIEW: usize = 1000;

/// The keys, as columns.
#[derive(Default)]
struct Keys {
    names: Vec<String>,
    indices: HashMap<String, usize>,
    /// Those that were asked for and are not among the first objects', and whether each has turned up since.
    awaited: Vec<(usize, AtomicBool)>,
}

impl Keys {
    fn add(&mut self, name: &str) {
        if !self.indices.contains_key(name) {
            self.indices.insert(name.into(), self.names.len());
            self.names.push(name.into());
        }
    }

    /// Makes room for a column that later objects may have.
    fn await_key(&mut self, name: &str) {
        if name.parse::<usize>().is_err() && !self.names.iter().any(|known| same_name(known, name))
        {
            self.awaited.push((self.names.len(), AtomicBool::new(false)));
            self.names.push(name.into());
        }
    }

    /// The column of `key`, which is most likely `expected`.
    #[inline(always)]
    fn index(&self, key: &str, expected: usize) -> Option<usize> {
        if expected < self.indices.len() && self.names[expected] == key {
            return Some(expected);
        }
        self.indices.get(key).copied().or_else(|| {
            let (index, found) =
                self.awaited.iter().find(|(index, _)| same_name(&self.names[*index], key))?;
            found.store(true, Ordering::Relaxed);
            Some(*index)
        })
    }

    /// Puts an object's values in their columns. Returns a key that has no column, if it holds a number.
    fn fill<'t>(
        &self,
        line: u64,
        text: &'t str,
        values: &mut Vec<Value<'t>>,
    ) -> Result<Option<String>> {
        values.clear();
        values.resize_with(self.names.len(), || Value::NULL);
        let (mut expected, mut stranger) = (0, None);
        read_object(line, text, |key, value| match self.index(key, expected) {
            Some(index) => (values[index], expected) = (value, index + 1),
            None if stranger.is_none() && is_number(value.cell()) => stranger = Some(key.into()),
            None => {}
        })?;
        Ok(stranger)
    }

    fn check_awaited(&self) -> Result<()> {
        if let Some((index, _)) =
            self.awaited.iter().find(|(_, found)| !found.load(Ordering::Relaxed))
        {
            let known = text::list(self.names[..self.indices.len()].iter().map(String::as_str));
            fail!(Request, "there is no column {:?}; the columns are {known}", self.names[*index]);
        }
        Ok(())
    }
}

fn read_object<'t>(line: u64, text: &'t str, mut found: impl FnMut(&str, Value<'t>)) -> Result<()> {
    members(text, &mut found).or_else(|error| {
        Err(error).or_damaged(&format!(
            "line {line} is not one whole JSON object; the file may be truncated"
        ))
    })
}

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
    let preview = blocks.preview()?;
    let preview = prepared(&preview);
    let keys = keys(&preview, collector)?;
    let mut objects = Vec::new();
    for (line, text) in lines(1, &preview).take(PREVIEW) {
        let mut values = Vec::new();
        keys.fill(line, text, &mut values)?;
        objects.push((line, values));
    }
    let rows = objects
        .iter()
        .map(|(line, values)| Row { line: *line, cells: values.iter().map(Value::cell).collect() });
    let Some(plan) = collector.plan(&Header::named(keys.names.clone(), rows.collect(), "line"))?
    else {
        return Ok(());
    };

    let is_guessed = collector.job.request.columns.is_empty() && !plan.is_summary;
    let parse =
        |line: u64, block: &[u8]| parse_block(&plan, &keys, is_guessed, line, &prepared(block));
    blocks.process(None, parse, |batch| collector.commit(&plan, batch))?;
    keys.check_awaited()
}

/// Those of the first objects, and of the folder's other parts, since a writer may leave out a key whose value is null.
fn keys(preview: &str, collector: &Collector<'_>) -> Result<Keys> {
    let mut keys = Keys::default();
    for (line, text) in lines(1, preview) {
        read_object(line, text, |key, _| keys.add(key))?;
        if keys.names.len() > MAX_KEYS {
            fail!(Limit, "the objects have over 10,000 different keys, which is the limit"; "keep only the fields needed");
        }
    }
    let (request, layout) = (collector.job.request, &collector.planner.layout);
    if !request.columns.is_empty() {
        layout
            .iter()
            .flat_map(|layout| layout.names.iter().flatten())
            .for_each(|name| keys.add(name));
    }
    if !keys.indices.contains_key(MARK_COLUMN) {
        request
            .columns
            .iter()
            .chain(&request.per)
            .map(String::as_str)
            .chain(request.covariates())
            .for_each(|name| keys.await_key(name));
    }
    Ok(keys)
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
        if let Some(key) = keys.fill(line, text, &mut values)?.filter(|_| is_guessed) {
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
