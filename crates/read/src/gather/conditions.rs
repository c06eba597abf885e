//! Applies conditions to rows, and keeps what is needed to say that one matched nothing.

use std::collections::BTreeSet;

use crate::cells::cell::Cell;
use crate::columns::plan::Filter;
use crate::condition::Condition;
use crate::error::{Result, fail};
use crate::text;

/// One more than a message lists.
const MOST_SEEN: usize = 51;

/// What one condition has met.
#[derive(Clone, Default)]
struct Met {
    matched: bool,
    /// Some of its column's values, until it matches.
    seen: BTreeSet<String>,
}

#[derive(Default)]
pub struct Matches {
    met: Vec<Met>,
    /// Whether each condition matched the latest row.
    latest: Vec<bool>,
}

impl Matches {
    pub fn new(conditions: usize) -> Self {
        Self { met: vec![Met::default(); conditions], latest: vec![false; conditions] }
    }

    /// Whether a row is to be read.
    pub fn keeps(&mut self, filters: &[Filter], cells: &[Cell<'_>]) -> bool {
        for ((filter, met), matched) in filters.iter().zip(&mut self.met).zip(&mut self.latest) {
            let text = filter.origin.cell(cells).text();
            *matched = text == filter.value;
            met.matched |= *matched;
            if !met.matched && met.seen.len() < MOST_SEEN && !met.seen.contains(&*text) {
                met.seen.insert(text.into());
            }
        }
        let outcomes = || filters.iter().zip(&self.latest);
        let has_wanted_value = |subject: &str| {
            outcomes().any(|(it, &matched)| matched && it.wanted && it.subject == subject)
        };
        outcomes().all(|(filter, &matched)| {
            if filter.wanted { matched || has_wanted_value(&filter.subject) } else { !matched }
        })
    }

    pub fn add(&mut self, later: &Self) {
        for (met, later) in self.met.iter_mut().zip(&later.met) {
            met.matched |= later.matched;
            if !met.matched && met.seen.len() < MOST_SEEN {
                met.seen.extend(later.seen.iter().cloned());
            }
        }
    }

    /// Fails if one of the `conditions` has matched no row.
    pub fn check(&self, conditions: &[Condition]) -> Result<()> {
        let Some((condition, met)) = conditions.iter().zip(&self.met).find(|(_, met)| !met.matched)
        else {
            return Ok(());
        };
        let (value, column) = (text::quoted(&condition.value), &condition.column);
        let verb = if met.seen.len() < MOST_SEEN { "are" } else { "include" };
        let values = text::list(met.seen.iter().take(MOST_SEEN - 1).map(String::as_str));
        fail!(Request, "no row has {value} in column {column:?}; its values {verb} {values}")
    }
}
