//! The objects' keys, as columns.

use std::sync::atomic::{AtomicBool, Ordering};

use foldhash::{HashMap, HashSet};

use super::object::{Raw, Value, members};
use crate::cells::cell::Cell;
use crate::cells::flaw::Flaw;
use crate::cells::number::{is_missing, is_number};
use crate::columns::names::same_name;
use crate::columns::plan::Plan;
use crate::columns::planner::Planner;
use crate::columns::sought::Sought;
use crate::error::{Located, Result, fail, failure};
use crate::summary::format::MARK_COLUMN;
use crate::text;

const MAX_KEYS: usize = 10_000;

#[derive(Default)]
pub struct Keys {
    pub names: Vec<String>,
    indices: HashMap<String, usize>,
    /// The paths at which the first lines have an object.
    objects: HashSet<String>,
    /// The names asked for that the first lines have.
    present: Vec<String>,
    /// The columns of those that they lack, and whether each has turned up since.
    awaited: Vec<(usize, AtomicBool)>,
    /// Whether each column's values are decoded.
    used: Vec<bool>,
    /// The path of each object around a column in use, with that column.
    holders: Vec<(String, usize)>,
}

impl Keys {
    /// Those of the first `lines`, of the folder's other parts and of the request, since a writer may leave out a key
    /// whose value is null.
    pub fn new<'t>(
        lines: impl Iterator<Item = (u64, &'t str)>,
        planner: &Planner<'_>,
    ) -> Result<Self> {
        let (mut keys, mut has_object) = (Self::default(), false);
        for (line, text) in lines {
            let met = read_object(text, |key, raw| keys.meet(key, raw));
            // Once there are columns, a line that is at fault can be refused when it is read, and so be counted.
            if !has_object {
                met.at(|| format!("line {line}"))?;
                has_object = !keys.names.is_empty();
            }
            if keys.names.len() > MAX_KEYS {
                fail!(Limit, "the objects have over 10,000 different keys, which is the limit"; "keep only the fields needed");
            }
        }
        let is_summary = keys.indices.contains_key(MARK_COLUMN);
        let required = if is_summary { Vec::new() } else { planner.required_names()? };
        if !planner.job.request.columns.is_empty() {
            let shared = planner.layout.iter().flat_map(|layout| layout.names.iter().flatten());
            let is_required = |name: &str| required.iter().any(|it| same_name(it, name));
            shared.filter(|name| !is_required(name)).for_each(|name| keys.add(name));
        }
        required.into_iter().for_each(|name| keys.require(name));
        keys.used = vec![true; keys.names.len()];
        Ok(keys)
    }

    fn meet(&mut self, key: &str, raw: Raw<'_>) {
        if !raw.is_object() {
            self.add(key);
        } else if !self.objects.contains(key) {
            self.objects.insert(key.into());
        }
    }

    fn add(&mut self, name: &str) {
        if !self.indices.contains_key(name) {
            self.indices.insert(name.into(), self.names.len());
            self.names.push(name.into());
        }
    }

    /// Makes room for a column, if only later objects can have it.
    fn require(&mut self, name: &str) {
        match self.names.iter().position(|known| same_name(known, name)) {
            Some(index) if index < self.indices.len() => self.present.push(name.into()),
            None if name.parse::<usize>().is_err() => {
                self.awaited.push((self.names.len(), AtomicBool::new(false)));
                self.names.push(name.into());
            }
            _ => {}
        }
    }

    /// See [`Header::positions`](crate::columns::header::Header::positions). An awaited column has none.
    pub fn positions(&self) -> Vec<usize> {
        let mut outermost = HashMap::default();
        let position = |name| {
            let next = outermost.len() + 1;
            *outermost.entry(self.objects_around(name).next().unwrap_or(name)).or_insert(next)
        };
        self.names[..self.indices.len()].iter().map(String::as_str).map(position).collect()
    }

    /// The paths of the objects that hold the column `name`, from the outermost.
    fn objects_around<'n>(&self, name: &'n str) -> impl Iterator<Item = &'n str> {
        let paths = name.match_indices('.').map(|(at, _)| &name[..at]);
        paths.filter(|path| self.objects.contains(*path))
    }

    /// From now on, decodes only the columns that `plan` needs.
    pub fn keep_only(&mut self, plan: &Plan) {
        self.used.fill(false);
        for index in plan.columns() {
            self.used[index] = true;
            let holders = Vec::from_iter(self.objects_around(&self.names[index]));
            self.holders.extend(holders.into_iter().map(|path| (path.into(), index)));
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

    /// Puts an object's values in their columns. If it `watches`, returns a key that holds a number and has no column.
    pub fn fill<'t>(
        &self,
        text: &'t str,
        watches: bool,
        values: &mut Vec<Value<'t>>,
    ) -> Result<Option<String>> {
        values.clear();
        values.resize_with(self.names.len(), || Value::NULL);
        let (mut expected, mut stranger) = (0, None);
        read_object(text, |key, raw| {
            for (_, index) in self.holders.iter().filter(|(path, _)| path == key) {
                if !raw.is_object() && !is_missing(raw.value().cell()) {
                    values[*index] = Value::Cell(Cell::Flawed(Flaw::NoObject));
                }
            }
            match self.index(key, expected) {
                Some(index) => {
                    expected = index + 1;
                    if self.used[index] {
                        values[index] = raw.value();
                    }
                }
                None if watches && stranger.is_none() && is_number(raw.value().cell()) => {
                    stranger = Some(key.into());
                }
                None => {}
            }
        })?;
        Ok(stranger)
    }

    /// Says which of the names asked for this file had.
    pub fn report_to(&self, sought: &mut Sought) {
        self.present.iter().for_each(|name| sought.found(name));
        let known = || text::list(self.names[..self.indices.len()].iter().map(String::as_str));
        for (index, found) in &self.awaited {
            if found.load(Ordering::Relaxed) {
                sought.found(&self.names[*index]);
            } else {
                sought.lacked(&self.names[*index], known);
            }
        }
    }
}

fn read_object<'t>(text: &'t str, mut found: impl FnMut(&str, Raw<'t>)) -> Result<()> {
    members(text, &mut found).map_err(|error| {
        // The parser is given one line at a time.
        let error = error.to_string().replace(" at line 1 column ", " at byte ");
        failure!(Damaged, "it is not one whole JSON object ({error})"; "the file may be truncated, or the line needs correcting")
    })
}
