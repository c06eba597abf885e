//! Tells covariates of numbers from those of text, and gives each text one code in all groups and files.
//!
//! A column holds numbers if at least half of its distinct values are numbers. Its first values decide how it is read,
//! and the rest must bear that out: text among numbers is an error, and so are mostly numbers among text. So the order of
//! the rows never chooses between two readings.

use foldhash::{HashMap, HashSet};

use super::batch::Batch;
use super::factor::{Factor, Ranked};
use super::levels::Levels;
use super::refusals::{Fault, Refusals};
use crate::cells::cell::Cell;
use crate::cells::notation::truth;
use crate::cells::number::{is_missing, is_number};
use crate::columns::header::Header;
use crate::columns::plan::{Field, Plan};
use crate::error::{Error, ErrorKind, Result, fail};
use crate::limits::MAX_CATEGORIES;
use crate::request::{Holds, Request};
use crate::table::CovariateColumn;
use crate::text::quoted;

/// The most values of a file's beginning that are looked at.
const PREVIEW: usize = 1000;

enum Kind {
    /// It has had only missing values.
    Unknown,
    Numbers,
    Text(Categories),
    Factor(Factor),
}

/// A text column's values so far.
#[derive(Default)]
struct Categories {
    /// In the order first met. Until all is read, a category's code is its index here.
    labels: Vec<String>,
    codes: HashMap<String, usize>,
    /// The place and text of the first that is not a number.
    first_text: Option<String>,
    /// Whether they were asked for as labels, and so may be numbers, and any number of them.
    are_labels: bool,
}

/// One covariate of one batch.
struct Read<'b> {
    field: &'b Field,
    levels: Levels,
    /// Each row's level.
    rows: &'b [f64],
}

/// One covariate, when all has been read.
pub struct Settled {
    pub column: CovariateColumn,
    /// For each code given while reading, the value that is to replace it. Empty if numbers were read.
    pub recoding: Vec<f64>,
}

pub struct Covariates {
    /// Each one's name and kind.
    columns: Vec<(String, Kind)>,
    /// The position of the first among a plan's columns of numbers.
    start: usize,
}

impl Covariates {
    pub fn new(request: &Request) -> Self {
        let kind = |holds| match holds {
            Holds::Covariate => Kind::Unknown,
            Holds::Labels => Kind::Text(Categories { are_labels: true, ..Categories::default() }),
            Holds::Factor => Kind::Factor(Factor::default()),
            _ => Kind::Numbers,
        };
        let columns =
            request.companions().map(|(name, holds)| (name.into(), kind(holds))).collect();
        Self { columns, start: request.amounts() }
    }

    /// Tells a file's plan what its covariates are known to hold, from earlier files or from its first rows.
    pub fn prepare(&mut self, plan: &mut Plan, header: &Header<'_>) {
        for ((_, kind), field) in
            self.columns.iter_mut().zip(plan.numbers.iter_mut().skip(self.start))
        {
            let present = header.column(field.index).filter(|&cell| !is_missing(cell));
            if matches!(kind, Kind::Unknown) && are_mostly_numbers(present.take(PREVIEW)) {
                *kind = Kind::Numbers;
            }
            field.was_text = matches!(kind, Kind::Text(_) | Kind::Factor(_));
            if matches!(kind, Kind::Numbers) {
                field.settle_as_numbers();
            }
        }
    }

    /// Replaces a batch's own levels with numbers, or with the codes that all batches share. `in_part` completes a place.
    pub fn resolve(
        &mut self,
        plan: &Plan,
        batch: &mut Batch,
        in_part: impl Fn(&str) -> String,
    ) -> Result<()> {
        for (column, (_, kind)) in (self.start..).zip(&mut self.columns) {
            let Some(levels) = batch.levels[column].take() else {
                if matches!(kind, Kind::Unknown)
                    && batch.numbers[column].iter().any(|it| !it.is_nan())
                {
                    *kind = Kind::Numbers;
                }
                continue;
            };
            if let Kind::Factor(factor) = kind {
                factor.encode(plan, &plan.numbers[column], &levels, &mut batch.numbers[column])?;
                continue;
            }
            let read = Read { field: &plan.numbers[column], levels, rows: &batch.numbers[column] };
            let meanings = kind.meanings(plan, read, &mut batch.refusals, &in_part)?;
            batch.numbers[column].iter_mut().for_each(|it| *it = meanings[*it as u32 as usize]);
        }
        Ok(())
    }

    /// A value of the covariate in a plan's `column` of numbers, for a message.
    pub fn shown(&self, column: usize, value: f64) -> String {
        match &self.columns[column - self.start].1 {
            Kind::Text(categories) => quoted(&categories.labels[value as usize]),
            Kind::Factor(factor) => quoted(&factor.labels[value as usize]),
            _ => value.to_string(),
        }
    }

    /// The levels of all the factors.
    pub fn levels(&self) -> impl Iterator<Item = &String> {
        self.columns.iter().flat_map(|(_, kind)| match kind {
            Kind::Factor(factor) => &factor.labels[..],
            _ => &[],
        })
    }

    /// `kept(index)` gives the values that a covariate has in the rows that were kept.
    pub fn settle<I: Iterator<Item = f64>>(
        self,
        kept: impl Fn(usize) -> I,
    ) -> Result<Vec<Settled>> {
        let settle = |(index, (name, kind))| match kind {
            Kind::Text(categories) => categories.settle(name),
            Kind::Factor(factor) => {
                let Ranked { labels, ranks } = factor.rank(kept(index).map(|code| code as usize));
                let column = CovariateColumn { name, categories: Some(labels) };
                Ok(Settled { column, recoding: ranks.into_iter().map(f64::from).collect() })
            }
            _ => Ok(Settled {
                column: CovariateColumn { name, categories: None },
                recoding: Vec::new(),
            }),
        };
        self.columns.into_iter().enumerate().map(settle).collect()
    }
}

impl Kind {
    /// The number or code of each of a batch's levels, or NaN for a missing value.
    fn meanings(
        &mut self,
        plan: &Plan,
        Read { field, levels, rows }: Read<'_>,
        refusals: &mut Refusals,
        in_part: impl Fn(&str) -> String,
    ) -> Result<Vec<f64>> {
        let present = levels.present();
        if matches!(self, Self::Unknown) && !present.is_empty() {
            *self = if are_mostly_numbers(present.iter().map(|&(_, cell, _)| cell)) {
                field.settle_as_numbers();
                Self::Numbers
            } else {
                Self::Text(Categories::default())
            };
        }
        let (mut meanings, mut counts) = (vec![f64::NAN; levels.len()], None);
        for (index, cell, line) in present {
            let place = || plan.place_of(line, Some(field.index));
            meanings[index] = match self {
                Self::Text(categories) => {
                    let code = categories.code(cell, || in_part(&place()));
                    categories.check_count(place)?;
                    code as f64
                }
                _ => field.read(cell).unwrap_or_else(|error| {
                    let counts = counts.get_or_insert_with(|| levels.counts(rows));
                    let fault = Fault::in_number(plan, Some(field.index), cell, error);
                    refusals.add(plan, line, fault, counts[index]);
                    f64::NAN
                }),
            };
        }
        Ok(meanings)
    }
}

impl Categories {
    fn code(&mut self, cell: Cell<'_>, place: impl FnOnce() -> String) -> usize {
        let label = cell.text();
        if let Some(&code) = self.codes.get(&*label) {
            return code;
        }
        if self.first_text.is_none() && !self.are_labels && !is_number(cell) {
            self.first_text = Some(format!("{}: {}", place(), quoted(&label)));
        }
        self.codes.insert(label.to_string(), self.labels.len());
        self.labels.push(label.into());
        self.labels.len() - 1
    }

    fn check_count(&self, place: impl FnOnce() -> String) -> Result<()> {
        if self.labels.len() > MAX_CATEGORIES && !self.are_labels {
            self.check_not_numbers()?;
            fail!(
                Limit,
                "{}: there are more different texts than the limit of {MAX_CATEGORIES} categories", place();
                "check that {covariate} does not name a column of identifiers, or merge the rare categories"
            );
        }
        Ok(())
    }

    /// A column of numbers may begin with its stray cells.
    fn check_not_numbers(&self) -> Result<()> {
        let cells = self.labels.iter().map(|label| Cell::Text(label.as_bytes()));
        match &self.first_text {
            Some(first) if are_mostly_numbers(cells) => {
                let cause = format!("{first} is not a finite number; correct or remove it");
                Err(Field::among_numbers(Error::new(ErrorKind::BadCell, cause)))
            }
            _ => Ok(()),
        }
    }

    /// Truth values become 1 and 0. Other texts are numbered in their own order, which is not the rows'.
    fn settle(self, name: String) -> Result<Settled> {
        let as_truth = |label: &String| match label.as_str() {
            "0" => Some(0.0),
            "1" => Some(1.0),
            label => truth(label).map(f64::from),
        };
        if let Some(recoding) = self.labels.iter().map(as_truth).collect()
            && !self.are_labels
        {
            return Ok(Settled { column: CovariateColumn { name, categories: None }, recoding });
        }
        self.check_not_numbers()?;
        let mut sorted = self.labels.clone();
        // Labels are in the order of groups: numbers first, and by value.
        let number =
            |label: &str| label.parse().ok().filter(|_| self.are_labels).unwrap_or(f64::INFINITY);
        let order = |a: &String, b: &String| number(a).total_cmp(&number(b)).then_with(|| a.cmp(b));
        sorted.sort_unstable_by(order);
        let rank = |label| sorted.partition_point(|other| order(other, label).is_lt()) as f64;
        let recoding = self.labels.iter().map(rank).collect();
        Ok(Settled { column: CovariateColumn { name, categories: Some(sorted) }, recoding })
    }
}

/// Whether some of the distinct cells, and at least half, are meant as numbers.
fn are_mostly_numbers<'c>(cells: impl Iterator<Item = Cell<'c>>) -> bool {
    let distinct = HashSet::from_iter(cells.map(Cell::text));
    // A percentage is refused as a number, which is better than to take each for a category.
    let numbers =
        distinct.iter().filter(|text| is_number(Cell::Text(text.trim_end_matches('%').as_bytes())));
    !distinct.is_empty() && 2 * numbers.count() >= distinct.len()
}
