//! The usual rival: main effects for a Poisson frequency, times those for a gamma severity with large claims capped.

use super::claims::Claims;
use super::frequency::Frequency;
use super::regression::{CellScore, MOST_STEPS, Prior, Regression, Score};
use super::rows::{Row, Rows};
use crate::Error;
use crate::cap::customary_cap;

/// With no penalty at all, a level with no claim would get the rate 0, and lose any holdout outright.
const SLIGHT_PENALTY: f64 = 1.0;
/// The squared coefficient of variation that is taken for a capped claim. It matters only beside the penalty.
const DISPERSION: f64 = 2.0;

#[derive(Debug)]
pub(crate) struct Glm {
    frequency: Frequency,
    /// The log of the mean capped claim.
    severity: Regression,
    /// The factor that makes the rows add up to their uncapped total.
    balance: f64,
}

impl Glm {
    pub fn fit(rows: &Rows) -> Result<Self, Error> {
        Self::with_variance(rows, SLIGHT_PENALTY)
    }

    fn with_variance(rows: &Rows, variance: f64) -> Result<Self, Error> {
        Claims::require_some(rows)?;
        let prior = Prior::Fixed(variance);
        let frequency = Frequency::fit(rows, &[], prior)?;
        let severity = severity(rows, &frequency, prior)?;
        let glm = Self { frequency, severity, balance: 1.0 };
        let balance =
            rows.sum(|row| row.value) / rows.sum(|row| row.volume * glm.loading(rows, row));
        Ok(Self { balance, ..glm })
    }

    /// The expected value per unit of volume of a row that is in the design of `rows`.
    pub fn loading(&self, rows: &Rows, row: &Row) -> f64 {
        let point = rows.point(row);
        self.balance
            * self.frequency.per_volume(self.frequency.at(point))
            * self.severity.at(point).exp()
    }
}

fn severity(rows: &Rows, frequency: &Frequency, prior: Prior) -> Result<Regression, Error> {
    let paid = Vec::from_iter(rows.rows.iter().filter(|row| row.value > 0.0));
    let claims = Vec::from_iter(paid.iter().map(|row| frequency.amounts_in(row, rows.point(row))));
    let sizes = paid.iter().zip(&claims).map(|(row, claims)| (row.value / claims, row.count));
    let sizes = meanest_evt::Sample::from_pairs(sizes)?;
    let cap = customary_cap(&sizes)?;
    let capped = sizes.map(|size| size.min(cap))?;
    let mut regression = Regression::new(&rows.design, prior, capped.moments().mean().ln());
    for _ in 0..MOST_STEPS {
        let mut scores = vec![CellScore::default(); rows.design.cells()];
        for ((row, claims), size) in paid.iter().zip(&claims).zip(capped.values()) {
            let information = row.weight() * claims / DISPERSION;
            let gradient = information * (size / regression.at(rows.point(row)).exp() - 1.0);
            scores[row.cell].add(Score { gradient, information }, row.log_offset);
        }
        regression.step(&scores)?;
        if regression.has_settled() {
            break;
        }
    }
    Ok(regression)
}
