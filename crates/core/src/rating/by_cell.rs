//! The rates of a model that knows groups, and nothing of the factors that make them.

use std::collections::HashMap;

use super::book::Book;
use super::estimates::{Cells, GroupEstimates};
use super::group::Group;
use super::rater::{Quoter, Rates};
use super::risk::{Quote, Risk};
use crate::{Error, Estimate};

/// Prices a row by its cell's estimate. A row whose cell has none gets the [prior mean](GroupEstimates::prior_mean), and no interval.
#[derive(Clone, Debug)]
pub struct ByCell {
    estimates: Vec<Result<Estimate, Error>>,
    /// The index of the cell that has each set of levels.
    places: HashMap<Vec<Option<u32>>, usize>,
    prior_mean: Option<f64>,
    /// If it fitted a book itself.
    cells: Option<Cells>,
}

impl ByCell {
    /// The rates of groups that have these `levels` in turn.
    pub fn new(fit: &GroupEstimates<'_>, levels: impl IntoIterator<Item = Vec<u32>>) -> Self {
        let places = levels
            .into_iter()
            .map(|levels| levels.into_iter().map(Some).collect())
            .zip(0..)
            .collect();
        Self {
            estimates: fit.estimates().to_vec(),
            places,
            prior_mean: fit.prior_mean(),
            cells: None,
        }
    }

    /// The rates that `estimate` gives a book's cells, as groups.
    ///
    /// # Errors
    /// If the book has offsets or terms, its columns do not line up, or `estimate` fails.
    pub fn fit(
        book: &Book<'_>,
        estimate: impl FnOnce(Vec<Group<'static>>) -> Result<GroupEstimates<'static>, Error>,
    ) -> Result<Self, Error> {
        if book.offset.is_some() || book.has_terms() {
            return Err(Error::Book(
                "a model of groups takes no offsets, deductibles or limits; use a tariff",
            ));
        }
        let cells = book.cells()?;
        let fit =
            estimate(cells.iter().map(|cell| book.group(&cell.rows)).collect::<Result<_, _>>()?)?;
        let levels = Vec::from_iter(cells.into_iter().map(|cell| cell.levels));
        let (rates, count) = (Self::new(&fit, levels.iter().cloned()), levels.len());
        Ok(Self { cells: Some(Cells::new(fit, levels, count)), ..rates })
    }

    /// That of the row's cell, if the book has the cell.
    fn estimate(&self, risk: &Risk) -> Option<Result<&Estimate, Error>> {
        let estimate = self.estimates.get(*self.places.get(&risk.levels)?)?;
        Some(estimate.as_ref().map_err(Error::clone))
    }

    fn prior_mean(&self) -> Result<f64, Error> {
        self.prior_mean.ok_or(Error::Book(
            "no group has an estimate, so no row can be priced; try another method",
        ))
    }
}

impl Rates for ByCell {
    fn rate(&self, risk: &Risk) -> Result<f64, Error> {
        self.estimate(risk).map_or_else(|| self.prior_mean(), |estimate| Ok(estimate?.mean()))
    }

    fn std_error(&self, risk: &Risk) -> Result<f64, Error> {
        let unseen = Error::Book("the row's group is not in the book, so its error is not known");
        Ok(self.estimate(risk).ok_or(unseen)??.std_error())
    }

    fn quoter(&self, level: f64) -> Result<Quoter<'_>, Error> {
        let figures = |estimate: &Estimate| Ok((estimate.mean(), estimate.interval(level)?));
        let each = self.estimates.iter().map(|it| it.as_ref().ok().map(figures).transpose());
        let each = each.collect::<Result<Vec<_>, Error>>()?;
        Ok(Box::new(move |risk| {
            risk.check()?;
            let (rate, interval) =
                match self.places.get(&risk.levels).and_then(|&place| *each.get(place)?) {
                    Some((rate, interval)) => (rate, Some(interval)),
                    None => (self.prior_mean()?, None),
                };
            Ok(Quote::new(rate, interval, rate * risk.exposure))
        }))
    }

    fn cells(&self, _: &Book<'_>, _: usize) -> Result<Cells, Error> {
        self.cells
            .clone()
            .ok_or(Error::Book("these rates were not fitted to a book, so they have no cells"))
    }
}
