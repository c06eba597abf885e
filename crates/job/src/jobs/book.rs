//! A table that is read row by row, with its rating factors and terms.

use std::collections::BTreeMap;

use meanest::Sample;
use meanest::portfolio::Group;
use meanest::tariff::Book;
use meanest_read::{Covariate, Message, Metric, Request};
use meanest_report::Label;

use super::metric;
use crate::error::{Error, Result};

/// A book with its levels' labels.
pub struct Labelled {
    pub book: Book<'static>,
    /// For each factor, each level's.
    pub levels: Vec<Vec<String>>,
    /// The column that was asked for as a covariate.
    pub covariate: Option<Covariate>,
}

impl Labelled {
    /// `metric` is what the reader gave for `columns`.
    pub fn new(mut metric: Metric, columns: &Request) -> Result<Self> {
        let mut group =
            metric.groups.pop().ok_or_else(|| Error::data(Message::new("no row was read")))?;
        let mut read = group.take_covariates().into_iter();
        let covariate = columns.covariate.as_ref().and_then(|_| read.next());
        let codes = |it: Covariate| it.sample.values().iter().map(|&code| code as u32).collect();

        let mut book = Book::new(group.sample);
        book.exposure = group.denominator.map(|exposure| exposure.values().to_vec());
        book.factors = read.by_ref().take(columns.factors.len()).map(codes).collect();
        let mut next = |name: &Option<String>, blank: f64| {
            name.as_ref().and_then(|_| read.next()).map(|column| metric::filled(&column, blank))
        };
        book.claims = next(&columns.claims, 0.0);
        book.offset = next(&columns.offset, 0.0);
        book.deductible = next(&columns.deductible, 0.0);
        book.limit = next(&columns.limit, f64::INFINITY);

        let factors = metric.covariates.into_iter().skip(usize::from(covariate.is_some()));
        let levels = factors.take(book.factors.len()).map(|it| it.categories.unwrap_or_default());
        Ok(Self { book, levels: levels.collect(), covariate })
    }

    /// Its cells as unrelated groups, for a method that knows nothing of factors.
    pub fn cells(&self) -> Result<(Vec<Label>, Vec<Group<'static>>)> {
        let mut cells: BTreeMap<Vec<u32>, Vec<(usize, u64)>> = BTreeMap::new();
        for (row, (_, count)) in self.book.values.iter().enumerate() {
            let codes = self.book.factors.iter().map(|codes| codes[row]).collect();
            cells.entry(codes).or_default().push((row, count));
        }
        let groups = cells.values().map(|rows| self.group(rows)).collect::<Result<_>>()?;
        Ok((cells.keys().map(|codes| label(&self.levels, codes)).collect(), groups))
    }

    /// Each of the `rows` is an index with its count.
    fn group(&self, rows: &[(usize, u64)]) -> Result<Group<'static>> {
        let of = |column: &[f64]| {
            Sample::from_pairs(rows.iter().map(|&(row, count)| (column[row], count)))
        };
        let group = Group::new(of(self.book.values.values())?);
        match &self.book.exposure {
            Some(exposure) => Ok(group.with_exposure(of(exposure)?)?),
            None => Ok(group),
        }
    }
}

/// That of the cell with these `codes` among each factor's `levels`.
pub fn label(levels: &[Vec<String>], codes: &[u32]) -> Label {
    let level = |(labels, &code): (&Vec<String>, &u32)| labels[code as usize].clone();
    Label::of_cell(levels.iter().zip(codes).map(level).collect())
}
