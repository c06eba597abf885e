//! Columns whose values have a type, which are taken whole where no row needs judging.

use std::borrow::Cow;
use std::sync::Arc;

use crate::cells::cell::{Cell, Owned, Width};
use crate::cells::number::{has_nan, has_negative};
use crate::columns::plan::{Field, Origin, Plan};
use crate::error::Result;
use crate::gather::batch::{Batch, Lines};
use crate::gather::terms::breaching_rows;

/// The rows of a batch. Its columns stay in cache.
pub const BATCH: usize = 1 << 15;

/// One column of a batch.
pub enum Values<'v> {
    /// NaN is a missing value.
    Floats(Cow<'v, [f64]>),
    Narrow(Cow<'v, [f32]>, Width),
    /// `missing` is empty if none is.
    Integers {
        values: Cow<'v, [i64]>,
        missing: Cow<'v, [bool]>,
    },
    /// A code past the dictionary's end is a missing value.
    Coded {
        dictionary: Arc<[Owned]>,
        codes: Cow<'v, [u32]>,
    },
    /// End to end, with the end of each.
    Texts {
        bytes: Vec<u8>,
        ends: Vec<usize>,
    },
    Cells(Vec<Owned>),
    /// The same in every row.
    Constant(Cell<'static>),
}

impl Values<'_> {
    #[inline(always)]
    pub fn cell(&self, row: usize) -> Cell<'_> {
        match self {
            Self::Floats(values) if values[row].is_nan() => Cell::Null,
            Self::Floats(values) => Cell::Number(values[row]),
            Self::Narrow(values, _) if values[row].is_nan() => Cell::Null,
            Self::Narrow(values, width) => Cell::Narrow(values[row], *width),
            Self::Integers { missing, .. } if missing.get(row) == Some(&true) => Cell::Null,
            Self::Integers { values, .. } => Cell::Integer(values[row]),
            Self::Coded { dictionary, codes } => {
                dictionary.get(codes[row] as usize).map_or(Cell::Null, Owned::cell)
            }
            Self::Texts { bytes, ends } => {
                Cell::Text(&bytes[row.checked_sub(1).map_or(0, |before| ends[before])..ends[row]])
            }
            Self::Cells(cells) => cells[row].cell(),
            Self::Constant(cell) => *cell,
        }
    }

    /// `read(row, cell)` for each of the `rows`, or `None` if it gives that for any. A value that recurs is mostly read
    /// only in its first row.
    fn map<T: Copy + Default>(
        &self,
        rows: usize,
        mut read: impl FnMut(usize, Cell<'_>) -> Option<T>,
    ) -> Option<Vec<T>> {
        let mut read = |row: usize| read(row, self.cell(row));
        match self {
            Self::Coded { dictionary, codes } if dictionary.len() <= rows => {
                let slot = |row: usize| (codes[row] as usize).min(dictionary.len());
                remembering(rows, dictionary.len() + 1, |row| (slot(row), ()), read)
            }
            Self::Integers { values, missing } if missing.is_empty() => {
                remembering(rows, 256, |row| (values[row] as usize % 256, values[row]), read)
            }
            _ => (0..rows).map(&mut read).collect(),
        }
    }

    /// The values as numbers, or `None` if one is at fault.
    fn numbers(&self, field: &Field, rows: usize) -> Option<Vec<f64>> {
        match self {
            Self::Floats(values) => if_finite(values.to_vec()),
            Self::Narrow(values, _) => if_finite(values.iter().map(|&it| it.into()).collect()),
            Self::Integers { values, missing } if !missing.is_empty() => {
                let number = |(&value, &is_missing): (&i64, &bool)| {
                    std::hint::select_unpredictable(is_missing, f64::NAN, value as f64)
                };
                Some(values.iter().zip(missing.iter()).map(number).collect())
            }
            Self::Integers { values, .. } => {
                Some(values.iter().map(|&value| value as f64).collect())
            }
            _ => self.map(rows, |_, cell| field.notation.read(cell).ok()),
        }
    }
}

/// `values`, unless one is infinite.
fn if_finite(values: Vec<f64>) -> Option<Vec<f64>> {
    let is_infinite = values.iter().fold(false, |found, value| found | value.is_infinite());
    (!is_infinite).then_some(values)
}

/// `read(row)` for each row. `key(row)` gives one of `slots` places to remember it in, and what tells it from others there.
#[inline(always)]
fn remembering<K: Copy + PartialEq, T: Copy + Default>(
    rows: usize,
    slots: usize,
    key: impl Fn(usize) -> (usize, K),
    mut read: impl FnMut(usize) -> Option<T>,
) -> Option<Vec<T>> {
    let (mut known, mut results) = (vec![None::<(K, T)>; slots], vec![T::default(); rows]);
    for (row, result) in results.iter_mut().enumerate() {
        let (slot, key) = key(row);
        *result = match known[slot] {
            Some((known_key, value)) if known_key == key => value,
            _ => known[slot].insert((key, read(row)?)).1,
        };
    }
    Some(results)
}

/// Some rows of the columns that a plan needs.
pub struct Rows<'v> {
    /// The number of the first, from 1.
    pub first: u64,
    pub count: usize,
    /// Each with its index in the file.
    pub columns: Vec<(usize, Values<'v>)>,
}

impl Rows<'_> {
    pub fn into_batch(self, plan: &Plan) -> Result<Batch> {
        // The type tells a column of numbers even where its first rows are all missing.
        for field in plan.numbers.iter().filter(|field| field.may_be_text() && !field.was_text) {
            if matches!(
                self.column(field.index),
                Some(Values::Floats(_) | Values::Narrow(..) | Values::Integers { .. })
            ) {
                field.settle_as_numbers();
            }
        }
        let whole = if plan.is_columnar() { self.by_columns(plan) } else { None };
        whole.map_or_else(|| self.one_by_one(plan), Ok).map(Batch::sealed)
    }

    fn column(&self, index: usize) -> Option<&Values<'_>> {
        self.columns.iter().find(|(at, _)| *at == index).map(|(_, values)| values)
    }

    /// `None` if any row is at fault or is to be left out.
    fn by_columns(&self, plan: &Plan) -> Option<Batch> {
        let mut batch = Batch::new(plan, 0);
        for (at, field) in plan.numbers.iter().enumerate() {
            let values = self.column(field.index)?;
            let numbers = match &mut batch.levels[at] {
                Some(levels) => values
                    .map(self.count, |row, cell| levels.read(cell, self.first + row as u64).ok())?,
                None => values.numbers(field, self.count)?,
            };
            if plan.never_negative() == Some(at) && has_negative(&numbers) {
                return None;
            }
            if field.is_amount() && has_nan(&numbers) {
                let row = numbers.iter().position(|number| number.is_nan())?;
                batch.note_missing(plan, field, self.first + row as u64, values.cell(row));
            }
            batch.numbers[at] = numbers;
        }
        if !breaching_rows(plan, &batch.numbers, self.count).is_empty() {
            return None;
        }
        let mut index_of = |cell: Cell<'_>| batch.label(plan, cell).ok().flatten();
        batch.groups = match &plan.label {
            Some(Origin::Column(index)) => {
                self.column(*index)?.map(self.count, |_, cell| index_of(cell))?
            }
            Some(constant) => vec![index_of(constant.cell(&[]))?; self.count],
            None => vec![0; self.count],
        };
        if let Some(index) = plan.unit {
            let units = self.column(index)?;
            (0..self.count)
                .all(|row| batch.units.push(units.cell(row)) == Ok(true))
                .then_some(())?;
        }
        batch.lines =
            Some(Lines { first: self.first, last: self.first + self.count.checked_sub(1)? as u64 });
        Some(batch)
    }

    fn one_by_one(&self, plan: &Plan) -> Result<Batch> {
        let (mut batch, mut cells) = (Batch::new(plan, self.count), vec![Cell::Null; plan.width]);
        for row in 0..self.count {
            self.columns.iter().for_each(|(index, values)| cells[*index] = values.cell(row));
            batch.push(plan, self.first + row as u64, &cells)?;
        }
        Ok(batch)
    }
}
