//! A tariff's data, and what they must satisfy.

use meanest_core::Error;
use meanest_evt::{Sample, is_rounded_from};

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
        }
    }

    pub(super) fn check(&self) -> Result<(), Error> {
        let amounts = [&self.exposure, &self.claims, &self.offset, &self.deductible];
        let columns = amounts.into_iter().chain([&self.limit]).flatten();
        let mut lengths = columns.map(Vec::len).chain(self.factors.iter().map(Vec::len));
        if lengths.any(|length| length != self.values.values().len()) {
            return Err(Error::Book(
                "give every column one item for each value, in the same order",
            ));
        }
        let is_amount = |it: &f64| it.is_finite() && *it >= 0.0;
        let causes = [
            "its exposure is negative or not finite",
            "its number of claims is negative or not finite",
            "its offset is negative or not finite",
            "its deductible is negative or not finite",
        ];
        for (column, cause) in amounts.into_iter().zip(causes) {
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

    pub(super) fn limit_of(&self, row: usize) -> f64 {
        item(&self.limit, row, f64::INFINITY)
    }

    fn require(&self, cause: &'static str, holds: impl Fn(usize) -> bool) -> Result<(), Error> {
        let mut faulty = (0..self.values.values().len()).filter(|&row| !holds(row));
        faulty
            .next()
            .map_or(Ok(()), |row| Err(Error::BookRow { row, others: faulty.count(), cause }))
    }
}

/// A row's item in a column that the book may lack.
pub(super) fn item(column: &Option<Vec<f64>>, row: usize, default: f64) -> f64 {
    column.as_ref().map_or(default, |column| column[row])
}
