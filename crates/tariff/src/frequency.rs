//! How often a row has a claim.
//!
//! # Formula
//! A row of volume v has a Poisson number of paid claims with mean x = λ v S(d), where S(d) is the share of losses that pass its
//! deductible. If the numbers are not given, it is positive with probability 1 − exp(−x), as in a portfolio. Under
//! policy terms a positive row is one claim, so they are always known.

use meanest_core::Error;
use meanest_core::formulas::claims_if_any;
use rayon::prelude::*;

use super::design::Point;
use super::regression::{Posterior, Prior, Regression, Score, Scores};
use super::rows::{Given, Row, Rows};

/// Levels' log frequencies usually have about this variance: a standard deviation of 14%.
pub(super) const USUAL: Prior = Prior::Learned(0.02);

#[derive(Debug)]
pub(super) struct Frequency {
    /// `None` if every row is positive and no counts tell them apart, so that there is no frequency to estimate.
    pub log_rate: Option<Posterior>,
    pub is_counted: bool,
    pub is_settled: bool,
    /// Whether the rows are a listing of claims. They are there because they were paid, so no deductible thins them.
    is_listing: bool,
    /// v̄, the mean volume of a row.
    volume: f64,
}

impl Frequency {
    /// `passing` has S(d) for each row, over any share that its offset stands for. It is empty if there are no terms.
    pub fn fit(rows: &Rows, passing: &[f64], prior: Prior) -> Result<Self, Error> {
        let volume = rows.sum(|row| row.volume) / rows.sum(|_| 1.0);
        let Given { claims, terms, .. } = rows.given;
        let has_volume = rows.given.has_volume();
        let is_listing = terms && !has_volume && rows.lack_zeros(passing);
        let are_positive = rows.are_all_positive();
        // Where each row is one claim, the counts do not vary by chance.
        let are_claims = (is_listing || are_positive && !has_volume)
            && rows.rows.iter().all(|row| row.claims <= 1.0);
        let is_counted = (claims || terms) && !are_claims;
        if are_positive && !is_counted {
            return Ok(Self { log_rate: None, is_counted, is_settled: true, is_listing, volume });
        }
        let passing = if is_listing { &[] } else { passing };
        let per_row = rows.sum(|row| row.claims) / rows.sum(|_| 1.0);
        let start = if is_counted { per_row } else { -(-per_row).ln_1p() };
        let mut regression = Regression::new(&rows.design, prior, start.ln());
        let is_dispersed = is_counted && matches!(prior, Prior::Learned(_));
        let counts = Counts { rows, passing, volume, is_counted, is_dispersed };
        let is_settled = regression.fit(|it| counts.scores(it))?.is_settled();
        let scores = counts.scores(&regression);
        Ok(Self {
            log_rate: Some(regression.into_posterior(&scores)?),
            is_counted,
            is_settled,
            is_listing,
            volume,
        })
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
        self.per_volume(self.at(point) + if self.is_listing { 0.0 } else { passing.ln() })
    }

    /// The slope of the log of the number of amounts in the predictor.
    pub fn elasticity(&self, predictor: f64) -> f64 {
        if self.is_counted { 1.0 } else { slope_if_any(predictor.exp()) }
    }

    /// The variance of the log of the number of amounts.
    pub fn relative_variance(&self, point: Point<'_>) -> f64 {
        let variance =
            |it: &Posterior| it.variance(point) * self.elasticity(it.mode.at(point)).powi(2);
        self.log_rate.as_ref().map_or(0.0, variance)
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
    /// Whether counts may vary by more than Poisson's.
    is_dispersed: bool,
}

impl Counts<'_> {
    fn scores(&self, regression: &Regression) -> Scores {
        let rows = &self.rows.rows;
        let expected = |(at, row): (usize, &Row)| {
            let passing = self.passing.get(at).unwrap_or(&1.0);
            regression.at(self.rows.point(row)).exp() * passing * (row.volume / self.volume)
        };
        let expected: Vec<f64> = rows.par_iter().enumerate().map(expected).collect();
        let dispersion = self.dispersion(&expected);
        let mut scores = Scores::default();
        for (row, expected) in rows.iter().zip(expected) {
            let Score { gradient, information } = self.score(row, expected);
            let weight = row.weight() / dispersion;
            let score = Score { gradient: weight * gradient, information: weight * information };
            scores.add(row.cell, score, row.log_offset);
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

    /// φ of a quasi-Poisson model, as Σ (n − x)² / Σ x, which a row with next to no exposure cannot sway.
    fn dispersion(&self, expected: &[f64]) -> f64 {
        if !self.is_dispersed {
            return 1.0;
        }
        let sum = |of: fn(f64, f64) -> f64| -> f64 {
            let rows = self.rows.rows.iter().zip(expected);
            rows.map(|(row, &expected)| row.weight() * of(row.claims, expected)).sum()
        };
        (sum(|claims, expected| (claims - expected).powi(2)) / sum(|_, expected| expected)).max(1.0)
    }
}
