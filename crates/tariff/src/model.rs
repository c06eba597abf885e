//! Frequency, severity and a loading, fitted to one book.

use meanest_core::Error;
use meanest_core::rating::{RowKind, Stretch};
use meanest_tilt::SufficientStatistic;
use rayon::prelude::*;

use super::claims::{Claim, Claims, total};
use super::design::Point;
use super::frequency::{self, Frequency};
use super::heights::{self, Heights, Node, covariance, mean_of};
use super::kind;
use super::law::Law;
use super::loading::{Expectation, Loading};
use super::own_law::OwnLaw;
use super::posterior::Posterior;
use super::rows::{Row, Rows, Terms, sum};
use super::scale::USUAL_VARIATION;
use super::severity::Severity;

/// Where one cell's claims are all known singly, their law is the product-limit estimate, and needs no loading. It has the whole of
/// one when this share of them are in sums.
const SUMMED: f64 = 0.05;
/// The usual variation of a claim counts as this many single claims, beside that of the fitted law.
const USUAL_CLAIMS: f64 = 30.0;

/// Frequency and severity, before any loading.
#[derive(Debug)]
pub(super) struct Parts {
    pub rows: Rows,
    pub claims: Claims,
    pub frequency: Frequency,
    pub severity: Severity,
    /// If offsets are net of terms, the severity with no slope on them. It takes the terms out of what the slopes are on.
    by_factors: Option<Severity>,
    /// The share of the claims that are known singly.
    pub single_share: f64,
}

#[derive(Debug)]
pub(super) struct Model {
    pub parts: Parts,
    pub loading: Loading,
    /// Under terms the loading is on the number of losses, since payments are not in proportion to their scale.
    loads_scale: bool,
    /// For each cell, if they are needed.
    own_loadings: Vec<f64>,
    /// What makes the book add up, if it is balanced. It then takes the place of the cap.
    pub stretch: Option<Stretch>,
    pub largest_limit: Option<f64>,
    pub nodes: Vec<Node>,
    /// The scaled loss in units of its pooled mean: up to the cap, and whole.
    pub sizes: Heights,
    pub whole_sizes: Heights,
}

impl Parts {
    fn fit(rows: Rows, statistic: &dyn SufficientStatistic) -> Result<Self, Error> {
        if rows.sum(|row| row.exposure) == 0.0 {
            return Err(Error::Exposure(
                "no row has any exposure, so there is no rate; check the exposures",
            ));
        }
        kind::check(&rows)?;
        let is_net = rows.given.offset && rows.given.terms;
        let by_factors = is_net.then(|| by_factors_alone(&rows, statistic)).transpose()?;
        let rows = match &by_factors {
            Some(severity) => rows.grossed_up(|point, terms| severity.law(point).paid_share(terms)),
            None => rows,
        };
        let fit = if rows.have_terms() { with_terms } else { without_terms };
        let (claims, frequency, severity) = fit(&rows, statistic)?;
        Ok(Self {
            single_share: claims.single_share(),
            rows,
            claims,
            frequency,
            severity,
            by_factors,
        })
    }

    pub fn are_uncounted_sums(&self) -> bool {
        self.frequency.kind == RowKind::Sums && !self.frequency.is_counted
    }

    /// The share of a row's losses that its offset stands for. It is 1 if the book has no offsets.
    pub fn offset_share(&self, point: Point<'_>, terms: Terms) -> f64 {
        offset_share(&self.rows, &self.severity, point, terms)
    }

    /// That share as the factors alone give it, whatever the point's offset.
    pub fn first_offset_share(&self, point: Point<'_>, terms: Terms) -> f64 {
        let severity = self.by_factors.as_ref().unwrap_or(&self.severity);
        offset_share(&self.rows, severity, Point { log_offset: 0.0, ..point }, terms)
    }

    /// The number of payments per unit of volume under these terms, and the mean of one. A listing has only the losses that were paid.
    fn payments(&self, point: Point<'_>, law: &Law<'_>, terms: Terms) -> (f64, f64) {
        match law.survival(terms.deductible) {
            0.0 => (0.0, 0.0),
            passing => (
                self.frequency.payments(point, passing / self.offset_share(point, terms)),
                law.payment(terms) / passing,
            ),
        }
    }

    /// The share of the loading that applies from the ground up. Single claims need none where their law is one cell's own, or where
    /// every row has terms, since the loading then corrects what those terms pay.
    fn loading_share(&self) -> f64 {
        let summed = 1.0 - self.single_share;
        if self.rows.all_have_terms() {
            return summed;
        }
        if self.severity.scale.log_scale.is_none() { (summed / SUMMED).min(1.0) } else { 1.0 }
    }

    /// For each cell, what its own law makes of its mean loss. That stands in for the loading where no row shows a whole loss.
    fn own_loadings(&self) -> Vec<f64> {
        let of_cell = |cell: usize| {
            let law = self.severity.law(self.rows.design.point(cell, 0.0));
            OwnLaw::new(&self.claims, cell, &law).map_or(1.0, |own| own.loading(&law))
        };
        let is_needed = self.rows.all_have_terms()
            && self.severity.scale.log_scale.is_some()
            && !self.rows.given.offset;
        (0..if is_needed { self.rows.design.cells() } else { 0 })
            .into_par_iter()
            .map(of_cell)
            .collect()
    }

    /// What they expect of each row.
    fn expectations(&self) -> Vec<Expectation> {
        let (rows, carrier) = (&self.rows, &self.severity.shape.carrier);
        let sizes = carrier.binned(|bin| bin.mean.min(self.severity.scaled.start) / carrier.mean);
        let singles = total(&self.claims.claims, |it| it.weight);
        let of_alike = |alike: &[Row]| {
            let point = rows.point(&alike[0]);
            let law = self.severity.law(point);
            let of_singles =
                covariance(&law.masses, &sizes, &sizes) / mean_of(&law.masses, &sizes).powi(2);
            let variation =
                (singles * of_singles + USUAL_CLAIMS * USUAL_VARIATION) / (singles + USUAL_CLAIMS);
            let (loss, mut last) = (law.mean(), None::<(Terms, (f64, f64))>);
            let of_row = |row: &Row| {
                let known = last.filter(|last| last.0 == row.terms).map(|last| last.1);
                let (number, payment) =
                    known.unwrap_or_else(|| self.payments(point, &law, row.terms));
                last = Some((row.terms, (number, payment)));
                let amounts =
                    if row.claims > 0.0 { self.frequency.amounts_in(row, point) } else { 0.0 };
                Expectation {
                    cost: row.volume * number * payment,
                    number,
                    payment,
                    loss,
                    size: payment,
                    variation,
                    amounts,
                    kept: 1.0,
                }
            };
            Vec::from_iter(alike.iter().map(of_row))
        };
        let mut each: Vec<_> =
            rows.rows.par_chunk_by(Row::is_rated_like).flat_map_iter(of_alike).collect();
        self.frequency
            .capped
            .iter()
            .for_each(|it| each[it.row].kept = self.frequency.kept(rows, it.row));
        each
    }
}

impl Model {
    /// The model, and what it expected of each row before the loading.
    pub fn fit(
        rows: Rows,
        statistic: &dyn SufficientStatistic,
    ) -> Result<(Self, Vec<Expectation>), Error> {
        let parts = Parts::fit(rows, statistic)?;
        let (rows, carrier, mut expected) =
            (&parts.rows, &parts.severity.shape.carrier, parts.expectations());
        let share = parts.loading_share();
        let mut loading = Loading::fit(
            rows,
            &mut expected,
            !parts.are_uncounted_sums(),
            parts.single_share,
            share,
        )?;
        // Without counts it is only a guess how a row's noise grows with its volume. The total does not depend on that.
        if !parts.frequency.is_counted && rows.given.has_volume() {
            loading.overall = loading.shortfall(rows, &expected);
        }
        let own_loadings = parts.own_loadings();
        let nodes = heights::nodes_of(carrier);
        let sizes = Heights::new(
            carrier,
            &nodes,
            &|loss| loss.min(carrier.cap) / carrier.mean,
            &[carrier.cap],
        )?;
        let whole_sizes = Heights::new(carrier, &nodes, &|loss| loss / carrier.mean, &[])?;
        let (loads_scale, largest_limit) = (!rows.have_terms(), parts.claims.largest_limit());
        Ok((
            Self {
                parts,
                loading,
                loads_scale,
                own_loadings,
                stretch: None,
                largest_limit,
                nodes,
                sizes,
                whole_sizes,
            },
            expected,
        ))
    }

    pub fn regressions(&self) -> impl Iterator<Item = &Posterior> {
        let Parts { frequency, severity, .. } = &self.parts;
        let sizes = severity.scale.log_scale.iter().chain(&severity.shape.tilts);
        frequency.log_rate.iter().chain(sizes).chain([&self.loading.log_loading])
    }

    /// The law of a loss, with any loading on its scale.
    pub fn law(&self, point: Point<'_>) -> Law<'_> {
        let law = self.parts.severity.law(point);
        let loading = if self.loads_scale { self.loading.at(point, Terms::NONE) } else { 1.0 };
        let law = Law { scale: loading * law.scale, ..law };
        match self.stretch {
            Some(stretch) => Law { stretch, cap: f64::INFINITY, ..law },
            None => law,
        }
    }

    /// The loading on the number of losses that have these terms.
    pub fn on_number(&self, point: Point<'_>, terms: Terms) -> f64 {
        let own = if terms == Terms::NONE { self.own_loading(point) } else { 1.0 };
        if self.loads_scale { 1.0 } else { own * self.loading.at(point, terms) }
    }

    /// What a cell's own law makes of its mean loss, from the ground up.
    pub fn own_loading(&self, point: Point<'_>) -> f64 {
        point.cell.and_then(|cell| self.own_loadings.get(cell).copied()).unwrap_or(1.0)
    }

    /// The expected loss per unit of volume.
    pub fn rate(&self, point: Point<'_>) -> f64 {
        let frequency = &self.parts.frequency;
        frequency.per_volume(frequency.at(point)) * self.loaded_size(point)
    }

    /// The mean loss, with all the loading.
    pub fn loaded_size(&self, point: Point<'_>) -> f64 {
        self.on_number(point, Terms::NONE) * self.law(point).mean()
    }

    /// The expected payment per unit of volume under these terms. For a listing it is the mean of one payment.
    pub fn payment(&self, point: Point<'_>, terms: Terms) -> f64 {
        let (number, payment) = self.parts.payments(point, &self.law(point), terms);
        self.on_number(point, terms) * number * payment
    }

    pub fn base_rate(&self) -> f64 {
        let (rows, volume) = (&self.parts.rows, self.parts.rows.sum(|row| row.volume));
        let of_alike = |alike: &[Row]| {
            sum(alike, |row| row.volume / volume) * self.rate(rows.point(&alike[0])).ln()
        };
        rows.rows
            .par_chunk_by(Row::is_rated_like)
            .map(of_alike)
            .collect::<Vec<f64>>()
            .iter()
            .sum::<f64>()
            .exp()
    }

    /// The expected payments of all the rows.
    pub fn fitted_total(&self) -> f64 {
        let rows = &self.parts.rows;
        let of_alike = |alike: &[Row]| {
            sum(alike, |row| row.volume) * self.payment(rows.point(&alike[0]), alike[0].terms)
        };
        let alike = rows.rows.par_chunk_by(|a, b| a.is_rated_like(b) && a.terms == b.terms);
        alike.map(of_alike).collect::<Vec<f64>>().iter().sum()
    }
}

/// An offset is an expected payment, so it already allows for the row's terms.
fn offset_share(rows: &Rows, severity: &Severity, point: Point<'_>, terms: Terms) -> f64 {
    if rows.given.offset && terms != Terms::NONE {
        severity.law(point).paid_share(terms)
    } else {
        1.0
    }
}

fn by_factors_alone(rows: &Rows, statistic: &dyn SufficientStatistic) -> Result<Severity, Error> {
    let claims = Claims::new(rows, |_, row| (row.claims, 1.0))?;
    Severity::fit(rows, &claims.map(|claim| Claim { log_offset: 0.0, ..claim }), statistic)
}

/// The frequency comes first, since it says how many claims a row holds.
fn without_terms(
    rows: &Rows,
    statistic: &dyn SufficientStatistic,
) -> Result<(Claims, Frequency, Severity), Error> {
    Claims::require_some(rows)?;
    let frequency = Frequency::fit(rows, &[], frequency::USUAL)?;
    let claims = Claims::new(rows, |at, row| {
        (frequency.amounts_in(row, rows.point(row)), frequency.kept(rows, at))
    })?;
    let severity = Severity::fit(rows, &claims, statistic)?;
    Ok((claims, frequency, severity))
}

/// The severity comes first, since it says what share of the losses pass a deductible.
fn with_terms(
    rows: &Rows,
    statistic: &dyn SufficientStatistic,
) -> Result<(Claims, Frequency, Severity), Error> {
    let claims = Claims::new(rows, |_, row| (row.claims, 1.0))?;
    let severity = Severity::fit(rows, &claims, statistic)?;
    let passing = |row: &Row| {
        let (point, deductible) = (rows.point(row), row.terms.deductible);
        let passing =
            if deductible <= rows.floor { 1.0 } else { severity.law(point).survival(deductible) };
        passing / offset_share(rows, &severity, point, row.terms)
    };
    let passing: Vec<f64> = rows.rows.par_iter().map(passing).collect();
    let frequency = Frequency::fit(rows, &passing, frequency::USUAL)?;
    Ok((claims, frequency, severity))
}
