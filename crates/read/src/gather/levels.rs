//! The distinct cells of a covariate in one batch.
//!
//! Batches are decoded in parallel, so each numbers its own. [`Covariates`](super::covariates::Covariates) then takes
//! them in order, and gives each the meaning that it has in the whole table.

use foldhash::HashMap;

use crate::cells::cell::{Cell, Owned};
use crate::cells::number::is_missing;
use crate::columns::labels::label_text;
use crate::columns::plan::Field;
use crate::error::{Result, fail};
use crate::limits::MAX_LABEL;
use crate::request::Holds;

struct Level {
    cell: Owned,
    /// The first line of data that has it. The fast paths also meet cells in rows that are not data.
    line: Option<u64>,
}

pub struct Levels {
    levels: Vec<Level>,
    /// Each level's index, by its raw bytes.
    indices: HashMap<Vec<u8>, u32>,
    /// If so, a cell is refused whenever it would be as a group's label.
    is_factor: bool,
}

impl Levels {
    /// `None` if the field is known to hold numbers.
    pub fn of(field: &Field) -> Option<Self> {
        let is_factor = field.holds == Holds::Factor;
        field.may_be_text().then(|| Self {
            levels: Vec::new(),
            indices: HashMap::default(),
            is_factor,
        })
    }

    /// The index of the cell's level, which is added if it is new.
    pub fn index(&mut self, cell: Cell<'_>) -> Result<u32> {
        let bytes = cell.key()?;
        self.indices.get(&*bytes).copied().map_or_else(|| self.add(&bytes, cell), Ok)
    }

    #[cold]
    fn add(&mut self, bytes: &[u8], cell: Cell<'_>) -> Result<u32> {
        if self.is_factor {
            label_text(cell)?;
        } else if bytes.len() > MAX_LABEL {
            fail!(Limit, "a category is longer than the limit of {MAX_LABEL} bytes"; "check the {covariate} column");
        }
        // A typed number keeps its type, since the column's decimal mark does not apply to it.
        let cell = match cell {
            Cell::Number(number) => Owned::Other(Cell::Number(number)),
            Cell::Narrow(number, width) => Owned::Other(Cell::Narrow(number, width)),
            Cell::Literal(_) => Owned::Literal(cell.text().into()),
            _ => Owned::text(cell.text()),
        };
        let index = self.levels.len() as u32;
        self.levels.push(Level { cell, line: None });
        self.indices.insert(bytes.into(), index);
        Ok(index)
    }

    /// What stands for a level among the batch's numbers, in the row of data on `line`.
    #[inline(always)]
    pub fn number(&mut self, index: u32, line: u64) -> f64 {
        self.levels[index as usize].line.get_or_insert(line);
        f64::from(index)
    }

    /// [`Levels::number`] for a cell.
    pub fn read(&mut self, cell: Cell<'_>, line: u64) -> Result<f64> {
        self.index(cell).map(|index| self.number(index, line))
    }

    /// How many of a batch's `numbers` stand for each level.
    pub fn counts(&self, numbers: &[f64]) -> Vec<u64> {
        let mut counts = vec![0; self.len()];
        numbers.iter().for_each(|&index| counts[index as usize] += 1);
        counts
    }

    pub fn len(&self) -> usize {
        self.levels.len()
    }

    /// The index, cell and first line of each level that is in the data, by line.
    pub fn met(&self) -> Vec<(usize, Cell<'_>, u64)> {
        let levels = self.levels.iter().enumerate();
        let used =
            levels.filter_map(|(index, level)| Some((index, level.cell.cell(), level.line?)));
        let mut met = Vec::from_iter(used);
        met.sort_by_key(|&(.., line)| line);
        met
    }

    /// Those of them that are not missing values.
    pub fn present(&self) -> Vec<(usize, Cell<'_>, u64)> {
        let mut present = self.met();
        present.retain(|&(_, cell, _)| !is_missing(cell));
        present
    }
}
