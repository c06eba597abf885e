//! The levels of a rating factor, which are labelled as groups are.

use foldhash::HashMap;

use super::levels::Levels;
use crate::columns::labels::label_order;
use crate::columns::plan::{Field, Plan};
use crate::error::{Located, Result, fail};
use crate::limits::MAX_GROUPS;

/// One factor's levels in all batches and files.
#[derive(Default)]
pub struct Factor {
    /// In the order first met. Until all is read, a level's code is its index here.
    pub labels: Vec<String>,
    codes: HashMap<String, usize>,
}

/// A factor, when all has been read.
pub struct Ranked {
    /// In the order of groups.
    pub labels: Vec<String>,
    /// For each code given while reading, its index among those.
    pub ranks: Vec<u32>,
}

impl Factor {
    /// Replaces each of a batch's `rows`, which is an index among its own `levels`, with the code that all batches share.
    pub fn encode(
        &mut self,
        plan: &Plan,
        field: &Field,
        levels: &Levels,
        rows: &mut [f64],
    ) -> Result<()> {
        let mut codes = vec![0.0; levels.len()];
        for (index, cell, line) in levels.met() {
            let text = cell.text();
            let label = plan.labels.rules.replacement(&text).unwrap_or(&text);
            codes[index] = self.code(label).at(|| plan.place_of(line, field.column()))? as f64;
        }
        rows.iter_mut().for_each(|row| *row = codes[*row as usize]);
        Ok(())
    }

    fn code(&mut self, label: &str) -> Result<usize> {
        if let Some(&code) = self.codes.get(label) {
            return Ok(code);
        }
        if self.labels.len() >= MAX_GROUPS {
            fail!(
                Limit,
                "the factor has more levels than the limit of {MAX_GROUPS}";
                "check that {by} names columns of categories, not of identifiers"
            );
        }
        self.codes.insert(label.into(), self.labels.len());
        self.labels.push(label.into());
        Ok(self.labels.len() - 1)
    }

    /// Sorts the levels of the rows that were `kept`, given by their codes. A level whose rows were all dropped is none.
    pub fn rank(self, kept: impl Iterator<Item = usize>) -> Ranked {
        let mut is_kept = vec![false; self.labels.len()];
        kept.for_each(|code| is_kept[code] = true);
        let mut levels =
            Vec::from_iter(self.labels.into_iter().enumerate().filter(|&(code, _)| is_kept[code]));
        levels.sort_unstable_by(|(_, a), (_, b)| label_order(a, b));
        let mut ranks = vec![0; is_kept.len()];
        (0..).zip(&levels).for_each(|(rank, &(code, _))| ranks[code] = rank);
        Ranked { labels: levels.into_iter().map(|(_, label)| label).collect(), ranks }
    }
}
