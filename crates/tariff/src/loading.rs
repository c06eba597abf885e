//! What frequency and size leave unexplained in the cost itself.
//!
//! Those two are fitted so that no row can sway them, and on assumptions that a book may break: that sizes do not depend on numbers,
//! say. This last regression is of actual on expected cost, and assumes only their means. Its effects stay near nothing until the data
//! show otherwise, and with ample data they take every level to its own total.
//!
//! # Formula
//! A row's cost has the mean E L, where E is what the other stages expect, and the variance φ E L m (1 + c²), where m is the mean of one
//! payment and c a claim's coefficient of variation. A row of n claims has the residual (cost − n m L)/(√n × the mean loss), which is
//! [capped](super::dispersion::cap).

use meanest_core::Error;

use super::design::Point;
use super::dispersion::{self, Dispersion};
use super::posterior::Posterior;
use super::prior::{Prior, Usual};
use super::regression::Regression;
use super::rows::{Row, Rows};
use super::scores::{Score, Scores};

/// Levels' log loadings usually have about this variance: a standard deviation of 1%.
const USUAL: Prior =
    Prior::Learned { usual: Usual { variance: 0.0001, effects: 1.0 }, has_cells: true };
/// No dispersion is under this, so that a book which is fitted exactly leaves the equations solvable.
const LEAST_DISPERSION: f64 = 1e-6;

/// What the other stages expect of a row.
#[derive(Clone, Copy, Debug)]
pub(super) struct Expectation {
    /// E.
    pub cost: f64,
    /// The number of payments per unit of volume.
    pub number: f64,
    /// m.
    pub payment: f64,
    /// The mean loss, from the ground up.
    pub loss: f64,
    /// c².
    pub variation: f64,
    /// n, if the row is positive, and the share of its claims that it counts for.
    pub amounts: f64,
    pub kept: f64,
}

#[derive(Debug)]
pub(super) struct Loading {
    pub log_loading: Posterior,
    /// The share of it that applies.
    share: f64,
    dispersion: f64,
    cap: f64,
}

impl Loading {
    /// There is an expectation for each row.
    pub fn fit(rows: &Rows, expected: &[Expectation], share: f64) -> Result<Self, Error> {
        let (mut dispersion, mut cap) = (Dispersion::new(1.0, LEAST_DISPERSION), f64::INFINITY);
        let rated = || {
            rows.rows.iter().zip(expected).filter(|(row, it)| !row.is_orphan && it.payment > 0.0)
        };
        let variation = rated().map(|(row, it)| row.weight() * it.variation).sum::<f64>()
            / rated().map(|it| it.0.weight()).sum::<f64>();
        let scores = |regression: &Regression| {
            let loading = |row: &Row| regression.at(rows.point(row)).exp();
            let positive = rated().filter(|it| it.0.claims > 0.0);
            cap = dispersion::cap(
                positive.map(|(row, it)| (it.residual(row, loading(row)), row.weight())),
                (1.0 + variation).sqrt(),
            );
            let (mut scores, mut last) = (Scores::default(), None::<(&Row, f64)>);
            for (row, it) in rated() {
                let loading = last
                    .filter(|last| last.0.is_rated_like(row))
                    .map_or_else(|| loading(row), |last| last.1);
                last = Some((row, loading));
                let (actual, expected) = (it.capped(row, loading, cap), loading * it.cost);
                let score = Score {
                    gradient: (actual - expected) / it.unit(),
                    information: expected / it.unit(),
                };
                scores.add(
                    row.cell,
                    dispersion.weigh(regression, row.cell, row.weight(), score),
                    row.log_offset,
                );
            }
            dispersion.update();
            scores
        };
        let log_loading = Posterior::fit(Regression::new(&rows.design, USUAL, 0.0), scores)?;
        Ok(Self { log_loading, share, dispersion: dispersion.value, cap })
    }

    /// L.
    pub fn at(&self, point: Point<'_>) -> f64 {
        (self.share * self.log_loading.mode.at(point)).exp()
    }

    /// A row's capped cost, its expected cost, and the standard deviation of the one about the other.
    pub fn costs(&self, row: &Row, point: Point<'_>, it: &Expectation) -> [f64; 3] {
        let loading = self.at(point);
        let std_dev = (self.dispersion * loading * it.cost).sqrt() * it.unit().sqrt();
        [it.capped(row, loading, self.cap), loading * it.cost, std_dev]
    }
}

impl Expectation {
    /// The variance of the cost over its mean, at φ = 1.
    fn unit(&self) -> f64 {
        self.payment * (1.0 + self.variation)
    }

    fn residual(&self, row: &Row, loading: f64) -> f64 {
        (row.value / loading - self.amounts * self.payment) / (self.amounts.sqrt() * self.loss)
    }

    /// The row's cost, as it counts.
    fn capped(&self, row: &Row, loading: f64, cap: f64) -> f64 {
        if row.claims == 0.0 {
            return 0.0;
        }
        let most = loading * (self.amounts * self.payment + cap * self.amounts.sqrt() * self.loss);
        self.kept * row.value.min(most)
    }
}
