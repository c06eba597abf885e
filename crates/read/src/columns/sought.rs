//! Columns that any row of any part may be the first to have, as the keys of JSON objects may.

use std::collections::BTreeMap;

use crate::error::{Result, fail};

/// For each name, nothing if it has been found, and otherwise a list of the columns that there are.
#[derive(Default)]
pub struct Sought(BTreeMap<String, Option<String>>);

impl Sought {
    pub fn found(&mut self, name: &str) {
        self.0.insert(name.into(), None);
    }

    /// Says that one file lacks the column, and has the `others`.
    pub fn lacked(&mut self, name: &str, others: impl FnOnce() -> String) {
        self.0.entry(name.into()).or_insert_with(|| Some(others()));
    }

    /// Fails if one was in no file.
    pub fn check(&self) -> Result<()> {
        match self.0.iter().find_map(|(name, others)| Some((name, others.as_ref()?))) {
            Some((name, others)) => {
                fail!(Request, "there is no column {name:?}; the columns are {others}")
            }
            None => Ok(()),
        }
    }
}
