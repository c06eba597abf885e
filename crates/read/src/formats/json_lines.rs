//! JSON Lines: one object to a line. A nested field is named by its path, as in `order.total`.

use serde_json::{Map, Value};

use super::blocks::Blocks;
use crate::cells::cell::{Cell, Row};
use crate::columns::header::Header;
use crate::error::{OrDamaged, Result, fail};
use crate::gather::batch::Batch;
use crate::gather::collector::Collector;

fn objects(
    first_line: u64,
    block: &[u8],
) -> impl Iterator<Item = Result<(u64, Map<String, Value>)>> {
    let ending = if block.contains(&b'\n') { b'\n' } else { b'\r' };
    let lines = (first_line..)
        .zip(block.split(move |&byte| byte == ending))
        .filter(|line| !Cell::Text(line.1).is_blank());
    lines.map(|(line, bytes)| {
        let text = Cell::Text(bytes).text();
        let parsed = serde_json::from_str(&text).or_else(|error| {
            Err(error).or_damaged(&format!(
                "line {line} is not one whole JSON object; the file may be truncated"
            ))
        })?;
        let mut flat = Map::new();
        flatten(None, parsed, &mut flat);
        Ok((line, flat))
    })
}

fn flatten(prefix: Option<&str>, object: Map<String, Value>, flat: &mut Map<String, Value>) {
    for (key, value) in object {
        let key = prefix.map_or(key.clone(), |prefix| format!("{prefix}.{key}"));
        match value {
            Value::Object(inner) => flatten(Some(&key), inner, flat),
            value => drop(flat.insert(key, value)),
        }
    }
}

fn cells<'o>(object: &'o Map<String, Value>, names: &[String]) -> Vec<Cell<'o>> {
    let cell = |name| match object.get(name) {
        None | Some(Value::Null) => Cell::Null,
        Some(Value::Number(number)) => number
            .as_i64()
            .map(Cell::Integer)
            .or(number.as_f64().map(Cell::Number))
            .unwrap_or(Cell::Null),
        Some(Value::String(text)) => Cell::Text(text.as_bytes()),
        Some(Value::Bool(flag)) => Cell::Text(if *flag { b"true" } else { b"false" }),
        Some(_) => Cell::Text(b"[a list]"),
    };
    names.iter().map(cell).collect()
}

pub fn read(mut blocks: Blocks<'_>, collector: &mut Collector<'_>) -> Result<()> {
    let first = objects(1, &blocks.preview()?).collect::<Result<Vec<_>>>()?;
    let mut seen = foldhash::HashSet::default();
    let names: Vec<String> = first
        .iter()
        .flat_map(|row| row.1.keys())
        .filter(|key| seen.insert(*key))
        .cloned()
        .collect();
    if names.len() > 10_000 {
        fail!(Limit, "the objects have over 10,000 different keys, which is the limit"; "keep only the fields needed");
    }
    let rows = first
        .iter()
        .take(1000)
        .map(|(line, object)| Row { line: *line, cells: cells(object, &names) })
        .collect();
    let plan = collector.plan(&Header::named(names.clone(), rows, "line"))?;
    let parse = |line: u64, block: &[u8]| {
        let mut batch = Batch::new(&plan, 0);
        for object in objects(line, block) {
            let (line, object) = object?;
            batch.push(&plan, line, &cells(&object, &names))?;
        }
        Ok(batch)
    };
    blocks.process(None, parse, |batch| collector.commit(&plan, batch))
}
