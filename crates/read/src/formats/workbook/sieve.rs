//! Leaves out the cells of a sheet that cannot affect the reading.

use foldhash::{HashMap, HashSet};

use crate::cells::cell::{Cell, Owned};
use crate::cells::totals::mark;
use crate::columns::header::DEPTH;
use crate::columns::names::words;
use crate::job::Job;

/// A row and a column, from 0.
pub type Place = (u32, u32);

/// Takes a sheet's cells in order. Its top, where the header is, passes whole. If that shows where each column that is
/// asked for may be, the other columns then give only what tells a blank row or a total.
pub struct Sieve {
    /// The words of each name that is asked for, and whether the top has it. Empty if any column may be read.
    names: HashMap<String, bool>,
    /// The columns that have one of those.
    named: HashSet<u32>,
    header_row: u32,
    /// The row after the top, once that is known.
    body: Option<u32>,
    last_row: Option<u32>,
    /// Each other column's latest text and the row where it began, which a subtotal may refer to.
    runs: HashMap<u32, (u32, Vec<u8>)>,
}

impl Sieve {
    pub fn new(job: Job<'_>) -> Self {
        let is_by_name = !job.request.columns.is_empty()
            && job.options.header_line != Some(0)
            && job.names().all(|name| name.parse::<usize>().is_err());
        Self {
            names: job.names().filter(|_| is_by_name).map(|name| (words(name), false)).collect(),
            named: HashSet::default(),
            header_row: job.options.header_line.unwrap_or(0).try_into().unwrap_or(u32::MAX),
            body: None,
            last_row: None,
            runs: HashMap::default(),
        }
    }

    /// Whether the cell there may be read as a value or a label.
    pub fn may_use(&self, (row, column): Place) -> bool {
        self.names.is_empty()
            || self.body.is_none_or(|body| row < body)
            || self.named.contains(&column)
    }

    /// Adds a cell that is not blank to those that are `kept`, if it is needed.
    pub fn pass(
        &mut self,
        place @ (row, column): Place,
        value: Owned,
        kept: &mut Vec<(Place, Owned)>,
    ) {
        let body = *self.body.get_or_insert(row.max(self.header_row).saturating_add(DEPTH as u32));
        let starts_row = self.last_row.replace(row) != Some(row);
        if row < body {
            self.look_for_name(column, value.cell());
        } else if starts_row && self.names.values().any(|found| !found) {
            // The sheet may have no header, and then a name means whichever column fits.
            self.names.clear();
        }
        if self.may_use(place) {
            return kept.push((place, value));
        }
        if mark(value.cell()).is_some() {
            let run = self.runs.remove(&column);
            kept.extend(run.map(|(first_row, text)| ((first_row, column), Owned::Text(text))));
            return kept.push((place, value));
        }
        if starts_row {
            kept.push((place, value.clone()));
        }
        if let Owned::Text(text) = value
            && self.runs.get(&column).is_none_or(|(_, latest)| *latest != text)
        {
            self.runs.insert(column, (row, text));
        }
    }

    fn look_for_name(&mut self, column: u32, cell: Cell<'_>) {
        if !self.names.is_empty()
            && let Some(found) = self.names.get_mut(&words(&cell.text()))
        {
            *found = true;
            self.named.insert(column);
        }
    }
}
