//! How much rows vary about a regression, and which of them vary too much to be believed.

use meanest_core::formulas::cap_rank;

use super::regression::Regression;
use super::scores::Score;

/// Where claims are counted, their usual dispersion is known about as well as this many rows would show it.
pub(super) const COUNTED_ROWS: f64 = 20.0;
/// A row within this many standard deviations is never capped.
const PLAUSIBLE: f64 = 5.0;

/// φ of a quasi-likelihood, which is learned along with the regression's variances.
///
/// # Formula
/// With each row's gradient g, information w and leverage h, φ = Σ g² / Σ w (1 − h). Unlike Pearson's mean of g²/w, a row with next
/// to no exposure cannot sway it.
#[derive(Clone, Copy, Debug)]
pub(super) struct Dispersion {
    pub value: f64,
    usual: f64,
    /// The usual one counts as this many rows, which matters only if the effects fit nearly every row.
    usual_rows: f64,
    least: f64,
    /// Σ g², Σ w (1 − h), Σ w and Σ w².
    sums: [f64; 4],
}

impl Dispersion {
    pub fn new(usual: f64, usual_rows: f64, least: f64) -> Self {
        Self { value: usual, usual, usual_rows, least, sums: [0.0; 4] }
    }

    /// The score of `weight` rows of a cell, each with this one at φ = 1. They count towards the next φ.
    pub fn weigh(
        &mut self,
        regression: &Regression,
        cell: usize,
        weight: f64,
        score: Score,
    ) -> Score {
        if let Some(variance) = regression.cell_variance(cell) {
            let Score { gradient, information } = score;
            let left = (1.0 - information * variance / self.value).max(0.0);
            let terms =
                [gradient * gradient, information * left, information, information * information];
            self.sums.iter_mut().zip(terms).for_each(|(sum, term)| *sum += weight * term);
        }
        score.times(weight / self.value)
    }

    /// Moves halfway to the φ of the rows that have been weighed since the last time, whose leverages lag a step behind.
    pub fn update(&mut self) {
        let [squares, left, information, second] = std::mem::take(&mut self.sums);
        if left > 0.0 || information > 0.0 && self.usual_rows > 0.0 {
            let prior = self.usual_rows * second / information;
            let found = ((squares + prior * self.usual) / (left + prior)).max(self.least);
            self.value = (self.value * found).sqrt();
        }
    }
}

/// The cap on standardised residuals, given each positive row's with its count. It is the one at the rank at which a portfolio caps
/// its values, so that no freak can carry a level while many such rows are taken as they are.
pub(super) fn cap(residuals: impl Iterator<Item = (f64, f64)>, std_dev: f64) -> f64 {
    let (least, mut rows) = (PLAUSIBLE * std_dev, 0.0);
    let mut large = Vec::from_iter(residuals.inspect(|it| rows += it.1).filter(|it| it.0 > least));
    large.sort_unstable_by(|a, b| b.0.total_cmp(&a.0));
    let mut rank = cap_rank(rows).floor();
    let found = large.into_iter().find(|(_, count)| {
        rank -= count;
        rank <= 0.0
    });
    found.map_or(least, |it| it.0)
}
