//! Frequency and severity, fitted to one book.

use meanest_core::Error;
use meanest_tilt::SufficientStatistic;
use rayon::prelude::*;

use super::claims::Claims;
use super::design::Point;
use super::frequency::{self, Frequency};
use super::law::{self, Heights, Law, Node, mean_of};
use super::rows::{Row, Rows, Terms};
use super::severity::Severity;

/// No interval reaches further than this standard deviation takes it, on the log scale.
const WIDEST: f64 = 2.0;

#[derive(Debug)]
pub(super) struct Model {
    pub(super) rows: Rows,
    pub(super) claims: Claims,
    pub(super) frequency: Frequency,
    pub(super) severity: Severity,
    /// If offsets are net of terms, the severity with no slope on them. It takes the terms out of what the slopes are on.
    by_factors: Option<Severity>,
    pub(super) nodes: Vec<Node>,
    /// The loss itself, in units of the pooled mean.
    pub(super) sizes: Heights,
    /// The factor on every rate that makes the book add up.
    pub(super) balance: f64,
}

impl Model {
    pub fn fit(rows: Rows, statistic: &dyn SufficientStatistic) -> Result<Self, Error> {
        if rows.sum(|row| row.exposure) == 0.0 {
            return Err(Error::Exposure(
                "no row has any exposure, so there is no rate; check the exposures",
            ));
        }
        let is_net = rows.given.offset && rows.given.terms;
        let by_factors = is_net.then(|| by_factors_alone(&rows, statistic)).transpose()?;
        let rows = match &by_factors {
            Some(severity) => rows.grossed_up(|point, terms| paid_share(severity, point, terms)),
            None => rows,
        };
        let (claims, frequency, severity) = if rows.given.terms {
            with_terms(&rows, statistic)?
        } else {
            without_terms(&rows, statistic)?
        };
        let carrier = &severity.carrier;
        let nodes = law::nodes_of(carrier);
        let sizes = Heights::new(carrier, &nodes, &|loss| loss / carrier.mean, &[])?;
        let model =
            Self { rows, claims, frequency, severity, by_factors, nodes, sizes, balance: 1.0 };
        if model.frequency.is_counted || !model.rows.given.has_volume() {
            return Ok(model);
        }
        // Without counts it is only a guess that a large row has more claims, and not larger ones. The total does not depend on that.
        Ok(Self { balance: model.smoothed_total() / model.fitted_total(), ..model })
    }

    /// Whether every one of its regressions settled.
    pub(super) fn is_settled(&self) -> bool {
        self.frequency.is_settled
            && self.severity.is_settled
            && self.by_factors.as_ref().is_none_or(|it| it.is_settled)
    }

    /// The observed total, with each loss in the smooth tail at that tail's mean.
    fn smoothed_total(&self) -> f64 {
        let tail = self.severity.carrier.tail;
        self.rows.sum(|row| {
            if row.value == 0.0 {
                return 0.0;
            }
            let amounts = self.frequency.amounts_in(row, self.rows.point(row));
            let tail = tail.filter(|tail| row.value / amounts > tail.law.start);
            tail.map_or(row.value, |tail| amounts * tail.mean_beyond(0.0))
        })
    }

    /// A row's expected loss per unit of volume.
    pub fn loading_of(&self, row: &Row) -> f64 {
        self.loading(self.rows.point(row))
    }

    pub(super) fn loading(&self, point: Point<'_>) -> f64 {
        self.balance * self.frequency.per_volume(self.frequency.at(point)) * self.mean_size(point)
    }

    pub(super) fn mean_size(&self, point: Point<'_>) -> f64 {
        mean_of(&self.severity.law(point), &self.sizes.means) * self.severity.carrier.mean
    }

    /// The standard error of the log of that.
    pub(super) fn log_error(&self, point: Point<'_>) -> f64 {
        let law = Law::new(&self.severity, point);
        let of_size = law.variance(&self.severity, &self.sizes)
            / mean_of(&law.masses, &self.sizes.means).powi(2);
        (self.frequency.relative_variance(point) + of_size).sqrt().min(WIDEST)
    }

    /// The degrees of freedom of that error.
    pub(super) fn freedom(&self) -> f64 {
        (self.claims.count - 1.0).max(1.0)
    }

    /// The expected payment per unit of volume under these terms: how often one is made, times its mean. A book with no zeros
    /// has only the losses that were paid, so for it this is the mean of one payment.
    pub(super) fn payment(&self, point: Point<'_>, terms: Terms) -> f64 {
        if terms == Terms::NONE {
            return self.loading(point);
        }
        let (carrier, law) = (&self.severity.carrier, self.severity.law(point));
        let passing = law::survival(carrier, &law, terms.deductible);
        if passing == 0.0 {
            return 0.0;
        }
        let payments = self.frequency.payments(point, passing / self.offset_share(point, terms));
        self.balance * payments * (law::payment(carrier, &law, terms) / passing)
    }

    /// The share of a row's losses that its offset stands for. It is 1 if the book has no offsets.
    pub(super) fn offset_share(&self, point: Point<'_>, terms: Terms) -> f64 {
        offset_share(&self.rows, &self.severity, point, terms)
    }

    /// That share as the factors alone give it, whatever the point's offset.
    pub(super) fn first_offset_share(&self, point: Point<'_>, terms: Terms) -> f64 {
        let severity = self.by_factors.as_ref().unwrap_or(&self.severity);
        offset_share(&self.rows, severity, Point { log_offset: 0.0, ..point }, terms)
    }

    pub(super) fn base_rate(&self) -> f64 {
        let volume = self.rows.sum(|row| row.volume);
        let of_alike = |rows: &[Row]| {
            super::rows::sum(rows, |row| row.volume / volume) * self.loading_of(&rows[0]).ln()
        };
        let alike = self.rows.rows.par_chunk_by(Row::is_rated_like);
        alike.map(of_alike).collect::<Vec<f64>>().iter().sum::<f64>().exp()
    }

    /// The expected payments of all the rows.
    pub(super) fn fitted_total(&self) -> f64 {
        let of_alike = |rows: &[Row]| {
            let volume = super::rows::sum(rows, |row| row.volume);
            volume * self.payment(self.rows.point(&rows[0]), rows[0].terms)
        };
        let alike = self.rows.rows.par_chunk_by(|a, b| a.is_rated_like(b) && a.terms == b.terms);
        alike.map(of_alike).collect::<Vec<f64>>().iter().sum()
    }
}

/// An offset is an expected payment, so it already allows for the row's terms.
fn offset_share(rows: &Rows, severity: &Severity, point: Point<'_>, terms: Terms) -> f64 {
    if rows.given.offset { paid_share(severity, point, terms) } else { 1.0 }
}

fn paid_share(severity: &Severity, point: Point<'_>, terms: Terms) -> f64 {
    if terms == Terms::NONE {
        return 1.0;
    }
    law::paid_share(&severity.carrier, &severity.law(point), terms)
}

fn by_factors_alone(rows: &Rows, statistic: &dyn SufficientStatistic) -> Result<Severity, Error> {
    let mut claims = Claims::new(rows, |row| row.claims)?;
    claims.claims.iter_mut().for_each(|claim| claim.log_offset = 0.0);
    Severity::fit(rows, &claims, statistic)
}

/// The frequency comes first, since it says how many claims a row holds.
fn without_terms(
    rows: &Rows,
    statistic: &dyn SufficientStatistic,
) -> Result<(Claims, Frequency, Severity), Error> {
    Claims::require_some(rows)?;
    let frequency = Frequency::fit(rows, &[], frequency::USUAL)?;
    let claims = Claims::new(rows, |row| frequency.amounts_in(row, rows.point(row)))?;
    let severity = Severity::fit(rows, &claims, statistic)?;
    Ok((claims, frequency, severity))
}

/// The severity comes first, since it says what share of the losses pass a deductible.
fn with_terms(
    rows: &Rows,
    statistic: &dyn SufficientStatistic,
) -> Result<(Claims, Frequency, Severity), Error> {
    if rows.are_all_positive() && !rows.given.claims && rows.given.has_volume() {
        return Err(Error::Book(
            "every row has a claim, but under deductibles or limits an exposure or an offset needs the policies that had \
             none as well; add those rows, or, if there are none, give each row's number of claims",
        ));
    }
    let claims = Claims::new(rows, |row| row.claims)?;
    let severity = Severity::fit(rows, &claims, statistic)?;
    let passing = |row: &Row| {
        let point = rows.point(row);
        let passing = match row.terms.deductible {
            deductible if deductible <= claims.floor => 1.0,
            deductible => law::survival(&severity.carrier, &severity.law(point), deductible),
        };
        passing / offset_share(rows, &severity, point, row.terms)
    };
    let passing: Vec<f64> = rows.rows.par_iter().map(passing).collect();
    let frequency = Frequency::fit(rows, &passing, frequency::USUAL)?;
    Ok((claims, frequency, severity))
}
