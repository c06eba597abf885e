//! The usual rival: main effects for a Poisson frequency, times those for a gamma severity with large claims capped.

use meanest_core::Error;
use meanest_core::cap::customary_cap;
use meanest_core::rating::{Book, Rater, Rates, Risk};

use super::claims::Claims;
use super::design::Point;
use super::frequency::Frequency;
use super::posterior::Posterior;
use super::prior::Prior;
use super::regression::Regression;
use super::rows::Rows;
use super::scores::{Score, Scores};

/// With no penalty at all, a level with no claim would get the rate 0, and lose any holdout outright.
const SLIGHT_PENALTY: f64 = 1.0;
/// The squared coefficient of variation that is taken for a capped claim. It matters only beside the penalty.
const DISPERSION: f64 = 2.0;

/// The usual rival of a tariff: main effects for a Poisson frequency, times those for a gamma severity that is capped at its 99th
/// percentile, scaled to the uncapped total. Each effect has a standard normal prior, so that no rate is zero. It takes no terms.
#[derive(Clone, Copy, Debug, Default)]
pub struct Glm;

impl Rater for Glm {
    fn rates(&self, book: &Book<'_>) -> Result<Box<dyn Rates>, Error> {
        if book.has_terms() {
            return Err(Error::Book("the GLM takes no deductibles or limits; use a tariff"));
        }
        Ok(Box::new(Fitted::new(Rows::new(book)?, SLIGHT_PENALTY)?))
    }
}

struct Fitted {
    rows: Rows,
    frequency: Frequency,
    /// The log of the mean capped claim.
    severity: Posterior,
    /// The factor that makes the rows add up to their uncapped total.
    balance: f64,
}

impl Fitted {
    fn new(rows: Rows, variance: f64) -> Result<Self, Error> {
        Claims::require_some(&rows)?;
        let prior = Prior::Fixed(variance);
        let frequency = Frequency::fit(&rows, &[], prior)?;
        let severity = severity(&rows, &frequency, prior)?;
        let glm = Self { rows, frequency, severity, balance: 1.0 };
        let fitted = glm.rows.sum(|row| row.volume * glm.loading(glm.rows.point(row)));
        Ok(Self { balance: glm.rows.sum(|row| row.value) / fitted, ..glm })
    }

    /// The expected value per unit of volume.
    fn loading(&self, point: Point<'_>) -> f64 {
        self.balance
            * self.frequency.per_volume(self.frequency.at(point))
            * self.severity.mode.at(point).exp()
    }
}

impl Rates for Fitted {
    fn rate(&self, risk: &Risk) -> Result<f64, Error> {
        let (levels, volume) = self.rows.place(risk)?;
        let point = self.rows.new_point(&levels, volume, risk.exposure);
        Ok(self.loading(point) * (point.log_offset + self.rows.mean_log_offset).exp())
    }

    /// It leaves out the noise of the excess over the cap, as the GLM's own does.
    fn std_error(&self, risk: &Risk) -> Result<f64, Error> {
        let (levels, volume) = self.rows.place(risk)?;
        let point = self.rows.new_point(&levels, volume, risk.exposure);
        Ok(self.rate(risk)?
            * (self.frequency.variances(point).iter().sum::<f64>() + self.severity.variance(point))
                .sqrt())
    }
}

fn severity(rows: &Rows, frequency: &Frequency, prior: Prior) -> Result<Posterior, Error> {
    let paid = Vec::from_iter(rows.rows.iter().filter(|row| row.value > 0.0));
    let claims = Vec::from_iter(paid.iter().map(|row| frequency.amounts_in(row, rows.point(row))));
    let sizes = paid.iter().zip(&claims).map(|(row, claims)| (row.value / claims, row.count));
    let sizes = meanest_evt::Sample::from_pairs(sizes)?;
    let cap = customary_cap(&sizes)?;
    let capped = sizes.map(|size| size.min(cap))?;
    let mut regression = Regression::new(&rows.design, prior, capped.moments().mean().ln());
    // Steps use the observed information. With the expected one they may not settle where sizes are far from their fit.
    let scores = |regression: &Regression, is_observed: bool| {
        let mut scores = Scores::default();
        for ((row, claims), size) in paid.iter().zip(&claims).zip(capped.values()) {
            let weight = row.weight() * claims / DISPERSION;
            let ratio = size / regression.at(rows.point(row)).exp();
            let gradient = weight * (ratio - 1.0);
            let information = if is_observed { weight * ratio } else { weight };
            scores.add(row.cell, Score { gradient, information }, row.log_offset);
        }
        scores
    };
    if !(regression.fit(|it| scores(it, true))?.is_settled()
        && frequency.log_rate.as_ref().is_none_or(|it| it.is_settled))
    {
        return Err(Error::Book(
            "the GLM did not settle, as can happen when some levels' claims dwarf the others'; merge or leave out such levels",
        ));
    }
    let scores = scores(&regression, false);
    Posterior::at(regression, &scores, true)
}

#[cfg(test)]
mod tests {
    use meanest_evt::Sample;

    use super::*;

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

        let glm = Fitted::new(Rows::new(&book).unwrap(), 1e7).unwrap();
        for (row, expected) in expected.into_iter().enumerate() {
            let found = glm.rate(&book.risk(row).unwrap()).unwrap();
            assert!((found / expected - 1.0).abs() < 1e-5, "{found} against {expected}");
        }
    }
}
