//! A rater's data, and what they must satisfy.

use meanest_evt::{Sample, is_rounded_from};
use rayon::prelude::*;

use super::group::Group;
use super::review::RowKind;
use super::risk::Risk;
use crate::Error;

/// The rows of a book of policies or of claims. Every column lines up with the values.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Book<'a> {
    /// What each row cost. With policy terms it is what was paid: the loss less the deductible, and at most the limit.
    pub values: Sample<'a>,
    /// For each rating factor, each row's level, from 0.
    pub factors: Vec<Vec<u32>>,
    /// Each row's exposure, such as its years in force.
    pub exposure: Option<Vec<f64>>,
    /// Each row's number of claims. Without it, the frequency comes from which rows are positive.
    pub claims: Option<Vec<f64>>,
    /// An earlier model's expected value for each row, under the row's terms. The factors' effects are then loadings on that.
    pub offset: Option<Vec<f64>>,
    /// Each row's deductible, which is 0 if it has none.
    pub deductible: Option<Vec<f64>>,
    /// The most that is paid for one of the row's claims, which is infinite if it has no limit.
    pub limit: Option<Vec<f64>>,
    /// What a row stands for. Without it, a rater may guess.
    pub rows: Option<RowKind>,
    /// What warnings call each factor and its levels. Without them, they give the indices.
    pub names: Vec<FactorNames>,
}

/// The names of a factor and of its levels.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct FactorNames {
    /// The factor's.
    pub factor: String,
    /// Each level's, by its index.
    pub levels: Vec<String>,
}

/// The rows of a book that share a level of every factor.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Cell {
    /// Those levels.
    pub levels: Vec<u32>,
    /// Each row's index in the book, with its count.
    pub rows: Vec<(usize, u64)>,
}

impl<'a> Book<'a> {
    /// A book with these values, and no other column yet.
    pub fn new(values: Sample<'a>) -> Self {
        Self {
            values,
            factors: Vec::new(),
            exposure: None,
            claims: None,
            offset: None,
            deductible: None,
            limit: None,
            rows: None,
            names: Vec::new(),
        }
    }

    /// Whether it has deductibles or limits.
    pub fn has_terms(&self) -> bool {
        self.deductible.is_some() || self.limit.is_some()
    }

    /// A level as a warning names it, such as `level "north" of "region"`.
    pub fn level_name(&self, factor: usize, level: u32) -> String {
        match self
            .names
            .get(factor)
            .and_then(|it| Some((&it.factor, it.levels.get(level as usize)?)))
        {
            Some((factor, level)) if level.is_empty() => format!("the blank level of {factor:?}"),
            Some((factor, level)) => format!("level {level:?} of {factor:?}"),
            None => format!("level {level} of factor {factor}"),
        }
    }

    /// The cells that have any rows, in ascending order of their levels. A book with no factor is one cell.
    ///
    /// # Errors
    /// If its columns do not line up.
    pub fn cells(&self) -> Result<Vec<Cell>, Error> {
        self.check_lengths()?;
        let levels = |row: usize| self.factors.iter().map(move |codes| codes[row]);
        let counts = self.values.iter().map(|(_, count)| count).enumerate();
        let mut rows = Vec::from_iter(counts.filter(|&(_, count)| count > 0));
        rows.par_sort_by(|a, b| levels(a.0).cmp(levels(b.0)));
        let cell = |rows: &[(usize, u64)]| Cell {
            levels: levels(rows[0].0).collect(),
            rows: rows.to_vec(),
        };
        Ok(rows.chunk_by(|a, b| levels(a.0).eq(levels(b.0))).map(cell).collect())
    }

    /// Some of its rows, each given as an index with a count, as a book of their own.
    ///
    /// # Errors
    /// If there are none, one is not in the book, or its columns do not line up.
    pub fn part(&self, rows: &[(usize, u64)]) -> Result<Book<'static>, Error> {
        fn of<T: Copy>(column: &[T], rows: &[(usize, u64)]) -> Vec<T> {
            rows.iter().map(|&(row, _)| column[row]).collect()
        }
        self.check_rows(rows.iter().map(|it| it.0))?;
        let numbers = |column: &Option<Vec<f64>>| column.as_ref().map(|column| of(column, rows));
        Ok(Book {
            values: sample_of(self.values.values(), rows)?,
            factors: self.factors.iter().map(|codes| of(codes, rows)).collect(),
            exposure: numbers(&self.exposure),
            claims: numbers(&self.claims),
            offset: numbers(&self.offset),
            deductible: numbers(&self.deductible),
            limit: numbers(&self.limit),
            rows: self.rows,
            names: self.names.clone(),
        })
    }

    /// Such rows as one group, with their exposures.
    ///
    /// # Errors
    /// As [`Book::part`]; also if an exposure is negative.
    pub fn group(&self, rows: &[(usize, u64)]) -> Result<Group<'static>, Error> {
        self.check_rows(rows.iter().map(|it| it.0))?;
        let group = Group::new(sample_of(self.values.values(), rows)?);
        match &self.exposure {
            Some(exposure) => group.with_exposure(sample_of(exposure, rows)?),
            None => Ok(group),
        }
    }

    /// The row at this index, as one to be priced.
    ///
    /// # Errors
    /// If it is not in the book, or the columns do not line up.
    pub fn risk(&self, row: usize) -> Result<Risk, Error> {
        self.check_rows([row])?;
        Ok(Risk {
            levels: self.factors.iter().map(|codes| Some(codes[row])).collect(),
            exposure: item(&self.exposure, row, 1.0),
            offset: self.offset.as_ref().map(|offset| offset[row]),
            deductible: item(&self.deductible, row, 0.0),
            limit: self.limit_of(row),
        })
    }

    fn check_rows(&self, rows: impl IntoIterator<Item = usize>) -> Result<(), Error> {
        self.check_lengths()?;
        if rows.into_iter().any(|row| row >= self.values.values().len()) {
            return Err(Error::Book("the book has no such row; count its rows from 0"));
        }
        Ok(())
    }

    fn amounts(&self) -> [&Option<Vec<f64>>; 4] {
        [&self.exposure, &self.claims, &self.offset, &self.deductible]
    }

    fn check_lengths(&self) -> Result<(), Error> {
        let columns = self.amounts().into_iter().chain([&self.limit]).flatten();
        let mut lengths = columns.map(Vec::len).chain(self.factors.iter().map(Vec::len));
        if lengths.any(|length| length != self.values.values().len()) {
            return Err(Error::Book(
                "give every column one item for each value, in the same order",
            ));
        }
        Ok(())
    }

    /// Checks that it is a book of claims.
    ///
    /// # Errors
    /// If its columns do not line up, or a row is impossible.
    pub fn check(&self) -> Result<(), Error> {
        self.check_lengths()?;
        let is_amount = |it: &f64| it.is_finite() && *it >= 0.0;
        let causes = [
            "its exposure is negative or not finite",
            "its number of claims is negative or not finite",
            "its offset is negative or not finite",
            "its deductible is negative or not finite",
        ];
        for (column, cause) in self.amounts().into_iter().zip(causes) {
            self.require(cause, |row| column.as_ref().is_none_or(|it| is_amount(&it[row])))?;
        }
        let values = self.values.values();
        self.require("its value is negative, which no claim can be", |row| values[row] >= 0.0)?;
        self.require("its limit is not positive", |row| self.limit_of(row) > 0.0)?;
        self.require("its offset is zero, but it has exposure", |row| {
            item(&self.offset, row, 1.0) > 0.0 || item(&self.exposure, row, 1.0) == 0.0
        })?;
        self.require("its payment is above its limit", |row| {
            let claims = item(&self.claims, row, 1.0).max(1.0);
            let (paid, limit) = (values[row] / claims, self.limit_of(row));
            paid <= limit || is_rounded_from(paid, limit)
        })
    }

    fn limit_of(&self, row: usize) -> f64 {
        item(&self.limit, row, f64::INFINITY)
    }

    fn require(&self, cause: &'static str, holds: impl Fn(usize) -> bool) -> Result<(), Error> {
        let mut faulty = (0..self.values.values().len()).filter(|&row| !holds(row));
        faulty
            .next()
            .map_or(Ok(()), |row| Err(Error::BookRow { row, others: faulty.count(), cause }))
    }
}

fn sample_of(column: &[f64], rows: &[(usize, u64)]) -> Result<Sample<'static>, Error> {
    Ok(Sample::from_pairs(rows.iter().map(|&(row, count)| (column[row], count)))?)
}

/// A row's item in a column that the book may lack.
fn item(column: &Option<Vec<f64>>, row: usize, default: f64) -> f64 {
    column.as_ref().map_or(default, |column| column[row])
}
