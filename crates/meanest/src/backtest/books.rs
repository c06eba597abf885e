//! What each method predicts for a book's rows, from those of one fold.

use meanest_core::rating::{Book, Cell, Rater};
use meanest_evt::Moments;
use meanest_tariff::{Glm, Tariff};
use rayon::prelude::*;

use super::deviance::{Row, check_rate};
use super::predictor::Predictor;
use super::standings::Predictions;
use crate::Error;

/// The built-in methods that are compared on a book. Beside an offset, a cell's plain mean gives way to the offset alone.
pub(super) fn methods(book: &Book<'_>) -> [Predictor; 5] {
    let plain = if book.offset.is_some() { Predictor::Offset } else { Predictor::Mean };
    [Predictor::Auto, Predictor::Glm, Predictor::Credibility, Predictor::CappedCredibility, plain]
}

/// A book's rows, in runs that every method rates alike.
pub(super) struct Runs<'b> {
    book: &'b Book<'b>,
    pub cells: usize,
    runs: Vec<Run>,
    /// The geometric mean of the rows' volumes per unit of exposure.
    mean_offset: f64,
}

struct Run {
    cell: usize,
    /// Each row's index with its count, in an order that does not depend on the book's.
    rows: Vec<(usize, u64)>,
}

impl<'b> Runs<'b> {
    /// The book has been checked.
    pub fn new(book: &'b Book<'b>) -> Result<Self, Error> {
        let cells = book.cells()?;
        let mut runs = Self { book, cells: cells.len(), runs: Vec::new(), mean_offset: 1.0 };
        runs.runs =
            cells.into_iter().enumerate().flat_map(|(at, cell)| runs.split(at, cell)).collect();
        let exposed = book.values.iter().enumerate().filter(|&(row, _)| runs.exposure(row) > 0.0);
        let logs = exposed
            .map(|(row, (_, count))| (runs.log_offset(row), count as f64 * runs.volume(row)));
        Ok(Self { mean_offset: Moments::of(Vec::from_iter(logs)).mean().exp(), ..runs })
    }

    fn split(&self, cell: usize, Cell { mut rows, .. }: Cell) -> Vec<Run> {
        let key = |&(row, count): &(usize, u64)| {
            let (value, claims) =
                (self.book.values.values()[row], item(&self.book.claims, row).max(1.0));
            let claims = if value > 0.0 { claims } else { 0.0 };
            [
                self.log_offset(row),
                value,
                self.exposure(row),
                self.volume(row),
                claims,
                count as f64,
            ]
        };
        rows.sort_by(|a, b| key(a).partial_cmp(&key(b)).unwrap_or(std::cmp::Ordering::Equal));
        let is_alike = |a: usize, b: usize| {
            self.book.offset.is_none() || self.log_offset(a) == self.log_offset(b)
        };
        rows.chunk_by(|a, b| is_alike(a.0, b.0))
            .map(|rows| Run { cell, rows: rows.to_vec() })
            .collect()
    }

    fn exposure(&self, row: usize) -> f64 {
        item(&self.book.exposure, row)
    }

    /// A row's offset, or else its exposure.
    fn volume(&self, row: usize) -> f64 {
        self.book.offset.as_ref().map_or(self.exposure(row), |offset| offset[row])
    }

    /// The log of its volume per unit of exposure. The rows with no exposure come last.
    fn log_offset(&self, row: usize) -> f64 {
        if self.exposure(row) > 0.0 {
            self.volume(row).ln() - self.exposure(row).ln()
        } else {
            f64::MAX
        }
    }

    /// Each run's rows, after their indices in the book.
    pub fn rows(&self) -> impl Iterator<Item = impl Iterator<Item = (usize, Row)>> {
        let row = |&(at, count): &(usize, u64)| {
            (at, Row { value: self.book.values.values()[at], exposure: self.exposure(at), count })
        };
        self.runs.iter().map(move |run| run.rows.iter().map(row))
    }

    /// Fits every method to the rows that have these `counts`, and calls `fitted` after each. A "group" is a run.
    pub fn predict<'r>(
        &self,
        counts: &[u64],
        entered: impl Iterator<Item = &'r dyn Rater>,
        fitted: &dyn Fn() -> Result<(), Error>,
    ) -> Result<Predictions, Error> {
        let mut by_cell = vec![Vec::new(); self.cells];
        for run in &self.runs {
            by_cell[run.cell]
                .extend(run.rows.iter().map(|&(row, _)| (row, counts[row])).filter(|it| it.1 > 0));
        }
        let kept = by_cell.concat();
        let sum = |of: &dyn Fn(usize) -> f64| {
            kept.iter().map(|&(row, count)| count as f64 * of(row)).sum::<f64>()
        };
        let (value, exposure) =
            (sum(&|row| self.book.values.values()[row]), sum(&|row| self.exposure(row)));
        if value == 0.0 || exposure == 0.0 {
            return Err(Predictions::NOTHING_TO_TRAIN_ON);
        }
        let (training, flat_loading) =
            (self.book.part(&kept)?, value / sum(&|row| self.volume(row)));
        let built_in = methods(self.book).into_iter().map(|method| match method {
            Predictor::Auto => self.rated(&Tariff::default(), &training),
            Predictor::Glm => self.rated(&Glm, &training),
            Predictor::Offset => Ok(self.loaded(&vec![flat_loading; self.cells])),
            of_groups => Ok(self.loaded(&self.loadings(of_groups, &by_cell, flat_loading)?)),
        });
        let rates = built_in.chain(entered.map(|rater| self.rated(rater, &training)));
        let is_seen = Vec::from_iter(
            by_cell.iter().map(|rows| rows.iter().any(|it| self.exposure(it.0) > 0.0)),
        );
        Ok(Predictions {
            flat: value / exposure,
            seen: self.runs.iter().map(|run| is_seen[run.cell]).collect(),
            rates: rates.map(|rates| fitted().map(|()| rates)).collect::<Result<_, _>>()?,
        })
    }

    /// Each run's rate under a rater.
    fn rated(&self, rater: &dyn Rater, training: &Book<'_>) -> Result<Vec<f64>, Error> {
        let rates = rater.rates(training)?;
        let rate = |run: &Run| check_rate(rates.rate(&self.book.risk(run.rows[0].0)?)?);
        // The first error is the one given, whatever the threads do.
        self.runs.par_iter().map(rate).collect::<Vec<_>>().into_iter().collect()
    }

    /// Each cell's expected value per unit of volume, under a method that takes the cells for groups.
    fn loadings(
        &self,
        method: Predictor,
        by_cell: &[Vec<(usize, u64)>],
        flat: f64,
    ) -> Result<Vec<f64>, Error> {
        let mut by_volume = Book::new(self.book.values.clone());
        by_volume.exposure =
            Some((0..self.book.values.values().len()).map(|row| self.volume(row)).collect());
        let groups =
            by_cell.iter().filter(|rows| !rows.is_empty()).map(|rows| by_volume.group(rows));
        let mut rates = method.rates(&groups.collect::<Result<Vec<_>, _>>()?)?.into_iter();
        Ok(by_cell
            .iter()
            .map(|rows| rows.first().and_then(|_| rates.next()).unwrap_or(flat))
            .collect())
    }

    /// Each run's rate, from each cell's loading. One with no exposure has the book's mean offset.
    fn loaded(&self, loadings: &[f64]) -> Vec<f64> {
        let rate = |run: &Run| {
            let (volume, exposure) = (self.volume(run.rows[0].0), self.exposure(run.rows[0].0));
            loadings[run.cell] * if exposure > 0.0 { volume / exposure } else { self.mean_offset }
        };
        self.runs.iter().map(rate).collect()
    }
}

/// A row's item in a column, which is 1 if the book lacks that.
fn item(column: &Option<Vec<f64>>, row: usize) -> f64 {
    column.as_ref().map_or(1.0, |column| column[row])
}
