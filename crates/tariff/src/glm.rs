//! The usual rival: main effects for a Poisson frequency, times those for a gamma severity with large claims capped.

use meanest_core::Error;
use meanest_core::cap::customary_cap;

use super::claims::Claims;
use super::frequency::Frequency;
use super::regression::{MOST_STEPS, Prior, Regression, Score, Scores};
use super::rows::{Row, Rows};

/// With no penalty at all, a level with no claim would get the rate 0, and lose any holdout outright.
const SLIGHT_PENALTY: f64 = 1.0;
/// The squared coefficient of variation that is taken for a capped claim. It matters only beside the penalty.
const DISPERSION: f64 = 2.0;

#[derive(Debug)]
pub struct Glm {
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
        let mut scores = Scores::default();
        for ((row, claims), size) in paid.iter().zip(&claims).zip(capped.values()) {
            let information = row.weight() * claims / DISPERSION;
            let gradient = information * (size / regression.at(rows.point(row)).exp() - 1.0);
            scores.add(row.cell, Score { gradient, information }, row.log_offset);
        }
        regression.step(&scores)?;
        if regression.has_settled() {
            break;
        }
    }
    Ok(regression)
}

#[cfg(test)]
mod tests {
    use meanest_evt::Sample;

    use super::*;
    use crate::Book;

    /// The rates are R's, from `glm(n ~ a + b, poisson, offset = log(e))` times `glm(size ~ a + b, Gamma("log"), weights = n)`,
    /// scaled to the total. The largest size is tied, so the cap changes nothing.
    #[test]
    fn with_no_penalty_it_is_the_glm_of_r() {
        let column = |of: fn(u32) -> f64| Vec::from_iter((0..60).map(of));
        let claims = column(|i| f64::from(i * 7 % 11 / 3));
        let sizes = column(|i| f64::from((100 + i * 13 % 17 * 20 + 50 * (i % 3)).min(400)));
        let costs = claims.iter().zip(&sizes).map(|(claims, size)| claims * size).collect();
        let mut book = Book::new(Sample::from_vec(costs).unwrap());
        book.factors = vec![(0..60).map(|i| i % 3).collect(), (0..60).map(|i| i / 3 % 4).collect()];
        (book.claims, book.exposure) =
            (Some(claims), Some(column(|i| 1.0 + f64::from(i % 5) / 2.0)));
        let expected = [
            243.236860, 214.186176, 290.269648, 184.538357, 162.498254, 220.221080, 162.314008,
            142.928242, 193.699385, 200.755488, 176.778513, 239.573989,
        ];

        let rows = Rows::new(&book).unwrap();
        let glm = Glm::with_variance(&rows, 1e7).unwrap();
        for row in &rows.rows {
            let (found, expected) = (glm.loading(&rows, row), expected[row.source % 12]);
            assert!((found / expected - 1.0).abs() < 1e-5, "{found} against {expected}");
        }
    }
}
