//! Keeps every row of a source, in order, where a reading of samples would sort them into groups.

use super::batch::Batch;
use super::factor::{Factor, Ranked};
use super::similar::similar_levels;
use super::text_table::TextTable;
use crate::columns::plan::{Copying, Partition, Plan};
use crate::error::{Result, fail};
use crate::limits::MAX_ROWS;
use crate::message::Note;
use crate::rows::{RowRequest, Rows, TextColumn};

#[derive(Clone, Default)]
struct Numbers {
    values: Vec<f64>,
    /// Whether any file has had the column.
    is_found: bool,
}

struct Coded {
    name: String,
    factor: Factor,
    codes: Vec<u32>,
}

impl Coded {
    fn into_column(self) -> TextColumn {
        let Self { name, factor, mut codes } = self;
        let Ranked { labels, ranks } = factor.rank(codes.iter().map(|&code| code as usize));
        codes.iter_mut().for_each(|code| *code = ranks[*code as usize]);
        TextColumn { name, texts: labels, codes }
    }
}

#[derive(Default)]
pub struct Transcript {
    table: TextTable,
    numbers: Vec<Numbers>,
    factors: Vec<Coded>,
}

impl Transcript {
    pub fn new(request: &RowRequest) -> Self {
        let coded = |name: &String| Coded {
            name: name.clone(),
            factor: Factor::default(),
            codes: Vec::new(),
        };
        Self {
            table: TextTable::default(),
            numbers: vec![
                Numbers::default();
                request.numbers.len() + request.optional_numbers.len()
            ],
            factors: request.factors.iter().map(coded).collect(),
        }
    }

    pub fn start_file(&mut self, plan: &Plan, copying: &Copying, partitions: &[Partition]) {
        self.table.start_file(&plan.names[..copying.columns], partitions);
        for (numbers, &is_found) in self.numbers.iter_mut().zip(&copying.has_numbers) {
            numbers.is_found |= is_found;
        }
    }

    /// Takes the file's next rows. `in_part` completes a place.
    pub fn add(
        &mut self,
        plan: &Plan,
        mut batch: Batch,
        in_part: impl Fn(&str) -> String,
    ) -> Result<()> {
        let rows = batch.len();
        if self.table.len() + rows > MAX_ROWS {
            fail!(Limit, "there are more rows than the limit of {MAX_ROWS}"; "split the file");
        }
        for (numbers, values) in self.numbers.iter_mut().zip(&batch.numbers) {
            numbers.values.extend(values);
        }
        for (column, coded) in (self.numbers.len()..).zip(&mut self.factors) {
            let codes = &mut batch.numbers[column];
            if let Some(levels) = &batch.levels[column] {
                coded.factor.encode(plan, &plan.numbers[column], levels, codes)?;
            }
            coded.codes.extend(codes.iter().map(|&code| code as u32));
        }
        self.table.add(plan, batch.texts, rows, in_part);
        Ok(())
    }

    pub fn is_empty(&self) -> bool {
        self.table.len() == 0
    }

    /// Takes back the latest `rows`.
    pub fn retract(&mut self, rows: usize) {
        let kept = self.table.len().saturating_sub(rows);
        self.table.truncate(kept);
        self.numbers.iter_mut().for_each(|numbers| numbers.values.truncate(kept));
        self.factors.iter_mut().for_each(|coded| coded.codes.truncate(kept));
    }

    /// Its own notes follow those given.
    pub fn into_rows(self, mut notes: Vec<Note>) -> Rows {
        let factors = Vec::from_iter(self.factors.into_iter().map(Coded::into_column));
        notes.extend(self.table.notes());
        notes.extend(factors.iter().filter_map(|it| similar_levels(&it.name, &it.texts)));
        Rows {
            count: self.table.len(),
            columns: self.table.into_columns(),
            factors,
            numbers: self.numbers.into_iter().map(|it| it.is_found.then_some(it.values)).collect(),
            notes,
        }
    }
}
