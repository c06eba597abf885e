//! A table that is read row by row, with its rating factors and terms.

use meanest::rating::{Book, FactorNames, RowKind};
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
    pub fn new(mut metric: Metric, columns: &Request, rows: Option<RowKind>) -> Result<Self> {
        let mut group =
            metric.groups.pop().ok_or_else(|| Error::data(Message::new("no row was read")))?;
        let read = columns.named(group.take_covariates());
        let codes = |it: &Covariate| it.sample.values().iter().map(|&code| code as u32).collect();
        let filled =
            |column: Option<Covariate>, blank: f64| column.map(|it| metric::filled(&it, blank));

        let mut book = Book::new(group.sample);
        book.exposure = group.denominator.map(|exposure| exposure.values().to_vec());
        book.factors = read.factors.iter().map(codes).collect();
        book.claims = filled(read.claims, 0.0);
        book.offset = filled(read.offset, 0.0);
        book.deductible = filled(read.deductible, 0.0);
        book.limit = filled(read.limit, f64::INFINITY);
        book.rows = rows;

        let levels = columns
            .named(metric.covariates)
            .factors
            .into_iter()
            .map(|it| it.categories.unwrap_or_default());
        let levels = Vec::from_iter(levels);
        let names = |(factor, levels)| FactorNames { factor, levels };
        book.names = columns.factors.iter().cloned().zip(levels.clone()).map(names).collect();
        Ok(Self { book, levels, covariate: read.covariates.into_iter().next() })
    }
}

/// That of the cell with these `codes` among each factor's `levels`.
pub fn label(levels: &[Vec<String>], codes: &[u32]) -> Label {
    let level = |(labels, &code): (&Vec<String>, &u32)| {
        labels.get(code as usize).cloned().unwrap_or_default()
    };
    Label::of_cell(levels.iter().zip(codes).map(level).collect())
}
