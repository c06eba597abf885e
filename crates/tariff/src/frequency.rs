//! How often a row has a claim.
//!
//! # Formula
//! A row of volume v has a quasi-Poisson number n of paid claims with mean x = λ v S(d), where S(d) is the share of losses that pass
//! its deductible. Its residual (n − x)/√(x + 1) is [capped](super::dispersion::cap). If the numbers are not given, it is positive with
//! probability 1 − exp(−x), as in a portfolio. Under policy terms a positive row is one claim, so they are always known.

use meanest_core::Error;
use meanest_core::formulas::claims_if_any;
use meanest_core::rating::RowKind;
use rayon::prelude::*;

use super::design::Point;
use super::dispersion::{self, COUNTED_ROWS, Dispersion};
use super::kind;
use super::posterior::Posterior;
use super::prior::{OwnEffects, Prior, Usual};
use super::regression::Regression;
use super::rows::{Given, Row, Rows};
use super::scores::{Score, Scores};

/// Levels' log frequencies usually have about this variance: a standard deviation of 14%.
pub(super) const USUAL: Prior =
    Prior::Learned { usual: Usual { variance: 0.02, effects: 0.5 }, cells: OwnEffects::All };

#[derive(Debug)]
pub(super) struct Frequency {
    /// `None` if every row is positive and no counts tell them apart, so that there is no frequency to estimate.
    pub log_rate: Option<Posterior>,
    pub kind: RowKind,
    pub is_counted: bool,
    /// φ.
    pub dispersion: f64,
    /// The rows whose counts were capped.
    pub capped: Vec<Capped>,
    /// v̄, the mean volume of a row.
    volume: f64,
}

/// A row with far more claims than any like it.
#[derive(Clone, Copy, Debug)]
pub(super) struct Capped {
    /// Its index among the rows.
    pub row: usize,
    pub expected: f64,
    /// The claims that it counts for.
    pub kept: f64,
}

impl Frequency {
    /// `passing` has S(d) for each row, over any share that its offset stands for. It is empty if there are no terms.
    pub fn fit(rows: &Rows, passing: &[f64], prior: Prior) -> Result<Self, Error> {
        let (kind, Given { claims, terms, .. }) = (kind::of(rows, passing), rows.given);
        // Where each row is one claim, the counts do not vary by chance.
        let are_claims = kind == RowKind::Claims && rows.rows.iter().all(|row| row.claims <= 1.0);
        let is_counted = (claims || terms) && !are_claims;
        let volume = rows.sum(|row| row.volume) / rows.sum(|_| 1.0);
        let none =
            Self { log_rate: None, kind, is_counted, dispersion: 1.0, capped: Vec::new(), volume };
        let per_row = rows.sum(|row| row.claims) / rows.sum(|_| 1.0);
        if !is_counted && rows.rows.iter().all(|row| row.claims > 0.0) {
            return Ok(none);
        }
        let start = if is_counted { per_row } else { -(-per_row).ln_1p() };
        let mut counts = Counts {
            rows,
            passing: if kind == RowKind::Claims { &[] } else { passing },
            volume,
            is_counted,
            is_robust: is_counted && matches!(prior, Prior::Learned { .. }),
            dispersion: Dispersion::new(1.0, COUNTED_ROWS, 1.0),
            capped: Vec::new(),
        };
        let log_rate = Posterior::fit(Regression::new(&rows.design, prior, start.ln()), |it| {
            counts.scores(it)
        })?;
        Ok(Self {
            log_rate: Some(log_rate),
            dispersion: counts.dispersion.value,
            capped: counts.capped,
            ..none
        })
    }

    /// The share of its claims that the row at this index counts for.
    pub fn kept(&self, rows: &Rows, row: usize) -> f64 {
        self.capped
            .iter()
            .find(|it| it.row == row)
            .map_or(1.0, |it| it.kept / rows.rows[row].claims)
    }

    /// ln(λ v̄).
    pub fn at(&self, point: Point<'_>) -> f64 {
        self.log_rate.as_ref().map_or(0.0, |log_rate| log_rate.mode.at(point))
    }

    /// The number of amounts per unit of volume, at this linear predictor.
    pub fn per_volume(&self, predictor: f64) -> f64 {
        let per_row = match self.log_rate {
            None => 1.0,
            Some(_) if self.is_counted => predictor.exp(),
            Some(_) => -(-predictor.exp()).exp_m1(),
        };
        per_row / self.volume
    }

    /// The number of payments per unit of volume, if this share of the losses pass the deductible.
    pub fn payments(&self, point: Point<'_>, passing: f64) -> f64 {
        self.per_volume(
            self.at(point) + if self.kind == RowKind::Claims { 0.0 } else { passing.ln() },
        )
    }

    /// The slope of the log of the number of amounts in the predictor.
    pub fn elasticity(&self, predictor: f64) -> f64 {
        if self.is_counted { 1.0 } else { slope_if_any(predictor.exp()) }
    }

    /// The variance of the log of the number of amounts: the part that the whole book shares, and the rest.
    pub fn variances(&self, point: Point<'_>) -> [f64; 2] {
        let Some(log_rate) = &self.log_rate else { return [0.0; 2] };
        let slope = self.elasticity(log_rate.mode.at(point));
        [log_rate.shared_variance, log_rate.own_variance(point)]
            .map(|variance| slope * slope * variance)
    }

    /// That of a row being positive, if claims are not counted.
    pub fn chance(&self, row: &Row, point: Point<'_>) -> f64 {
        -(-self.at(point).exp() * (row.volume / self.volume)).exp_m1()
    }

    /// A row's expected claims, or that chance, and the variance of the actual number. It makes this `number` of payments per unit of
    /// volume.
    pub fn expected(&self, row: &Row, point: Point<'_>, number: f64) -> (f64, f64) {
        if self.is_counted {
            return (row.volume * number, self.dispersion * row.volume * number);
        }
        let chance = self.chance(row, point);
        (chance, chance * (1.0 - chance))
    }

    /// How many amounts a positive row's value is the sum of. If the claims are not counted, an amount is what a positive row of
    /// the mean volume costs. So a single policy's is its cost, and a whole class's is in proportion to its cost per volume.
    pub fn amounts_in(&self, row: &Row, point: Point<'_>) -> f64 {
        let (expected, size) = (self.at(point).exp(), row.volume / self.volume);
        match self.log_rate {
            None => size,
            Some(_) if self.is_counted => row.claims,
            Some(_) => claims_if_any(expected * size) / claims_if_any(expected),
        }
    }
}

/// The slope of ln(1 − exp(−x)) in ln x.
fn slope_if_any(expected: f64) -> f64 {
    claims_if_any(expected) * (-expected).exp()
}

/// The data of the fit.
struct Counts<'c> {
    rows: &'c Rows,
    passing: &'c [f64],
    volume: f64,
    is_counted: bool,
    /// Whether counts may vary by more than Poisson's, and the most extreme are capped.
    is_robust: bool,
    dispersion: Dispersion,
    capped: Vec<Capped>,
}

impl Counts<'_> {
    fn scores(&mut self, regression: &Regression) -> Scores {
        let rows = &self.rows.rows;
        let expected = |(at, row): (usize, &Row)| {
            let passing = self.passing.get(at).unwrap_or(&1.0);
            regression.at(self.rows.point(row)).exp() * passing * (row.volume / self.volume)
        };
        let expected: Vec<f64> = rows.par_iter().enumerate().map(expected).collect();
        let rated = || {
            rows.iter().zip(expected.iter().copied()).enumerate().filter(|(_, it)| !it.0.is_orphan)
        };
        let residual = |row: &Row, expected: f64| (row.claims - expected) / (expected + 1.0).sqrt();
        let positive = rated()
            .filter(|(_, it)| it.0.claims > 0.0)
            .map(|(_, (row, x))| (residual(row, x), row.weight()));
        let cap = if self.is_robust {
            dispersion::cap(positive, self.dispersion.value.sqrt())
        } else {
            f64::INFINITY
        };

        let mut scores = Scores::default();
        self.capped.clear();
        for (at, (row, expected)) in rated() {
            let mut score = self.score(row, expected);
            if row.claims > cap && residual(row, expected) > cap {
                // As in Huber's reweighted least squares, so that a row which is merely far from the start is still reached.
                score = score.times(cap / residual(row, expected));
                self.capped.push(Capped { row: at, expected, kept: expected + score.gradient });
            }
            scores.add(
                row.cell,
                self.dispersion.weigh(regression, row.cell, row.weight(), score),
                row.log_offset,
            );
        }
        if self.is_robust {
            self.dispersion.update();
        }
        scores
    }

    fn score(&self, row: &Row, expected: f64) -> Score {
        if self.is_counted || row.claims == 0.0 {
            return Score { gradient: row.claims - expected, information: expected };
        }
        let slope = slope_if_any(expected);
        Score { gradient: slope, information: (slope * (expected + slope - 1.0)).max(0.0) }
    }
}
