//! A tariff's cells, each with its estimate and its distribution.

use std::sync::Arc;

use meanest_core::rating::{Cells, Group, GroupEstimates, GroupModel, Total};
use meanest_core::{Diagnostics, Error, Estimate, FittedDistribution, Warning};
use meanest_evt::{Background, Sample};
use rayon::prelude::*;

use super::checks;
use super::design::Point;
use super::heights::{covariance, mean_of};
use super::model::Model;
use super::row_law;
use super::rows::{Row, sum};
use super::uncertainty::{freedom, log_errors};

pub(super) fn of_model(
    model: &Arc<Model>,
    most: usize,
    total: Total,
    is_balanced: bool,
    warnings: Vec<Warning>,
) -> Result<Cells, Error> {
    let mut cells = Vec::from_iter(model.parts.rows.by_cell());
    let count = cells.len();
    if count > most {
        // The bits of amounts are in the amounts' order.
        cells.sort_by_cached_key(|rows| std::cmp::Reverse(sum(rows, |row| row.exposure).to_bits()));
        cells.truncate(most);
        cells.sort_by_key(|rows| rows[0].cell);
    }
    let exposure = model.parts.rows.given.exposure.then_some::<fn(&Row) -> f64>(|row| row.exposure);
    let groups: Vec<_> =
        cells.par_iter().map(|rows| Row::group(rows, exposure)).collect::<Result<_, _>>()?;
    let rated: Vec<_> = cells.par_iter().map(|rows| Rated::new(model, rows)).collect();
    let estimates: Vec<_> =
        rated.par_iter().zip(&groups).map(|(it, group)| it.per_exposure(model, group)).collect();
    let levels = |rows: &&[Row]| {
        model.parts.rows.design.levels(rows[0].cell)[..model.parts.rows.given.factors].to_vec()
    };
    let fit = GroupEstimates::new(groups.into_iter().zip(estimates))
        .with_model(Listed { model: Arc::clone(model), cells: rated })
        .with_total(total)
        .with_balance(is_balanced)
        .with_warnings(warnings);
    Ok(Cells::new(fit, cells.iter().map(levels).collect(), count))
}

/// One cell's rows, rated.
#[derive(Clone, Copy, Debug)]
struct Rated {
    cell: usize,
    /// Their mean, by volume.
    log_offset: f64,
    /// Their expected loss per unit of exposure.
    rate: f64,
}

impl Rated {
    fn new(model: &Model, rows: &[Row]) -> Self {
        let (volume, exposure) = (sum(rows, |row| row.volume), sum(rows, |row| row.exposure));
        let cell = rows[0].cell;
        if exposure == 0.0 {
            return Self {
                cell,
                log_offset: 0.0,
                rate: model.rate(model.parts.rows.point(&rows[0]))
                    * model.parts.rows.volume_per_exposure(&rows[0]),
            };
        }
        // Terms are taken out of the cell as a whole, since a row that pays a tiny share says little of the rest.
        let covered = sum(rows, |row| {
            row.exposure * model.parts.offset_share(model.parts.rows.point(row), row.terms)
        });
        let of_alike = |rows: &[Row]| {
            sum(rows, |row| row.volume / covered) * model.rate(model.parts.rows.point(&rows[0]))
        };
        Self {
            cell,
            log_offset: sum(rows, |row| row.volume / volume * row.log_offset),
            rate: rows.chunk_by(Row::is_rated_like).map(of_alike).sum(),
        }
    }

    fn point<'m>(&self, model: &'m Model) -> Point<'m> {
        model.parts.rows.design.point(self.cell, self.log_offset)
    }

    /// The number of amounts that a row of this exposure expects.
    fn amounts(&self, model: &Model, exposure: f64) -> f64 {
        let point = self.point(model);
        self.rate * exposure / (model.own_loading(point) * model.law(point).mean())
    }

    /// The estimate for rows of this mean exposure.
    fn estimate(
        &self,
        model: &Model,
        sample: &Sample<'_>,
        exposure: f64,
    ) -> Result<Estimate, Error> {
        let (mean, point) = (self.rate * exposure, self.point(model));
        let errors = log_errors(model, point).map(|error| mean * error);
        let mut diagnostics = Diagnostics::default();
        diagnostics.credibility = Some(credibility(model, point));
        Ok(Estimate::borrowed("auto", sample, mean, errors.below)?
            .with_spread(errors.below, errors.above)?
            .on_log_scale()
            .with_degrees_of_freedom(freedom(model))
            .with_tail_index(model.parts.severity.shape.carrier.tail.map(|tail| tail.law.shape()))
            .with_warnings(checks::cell_past_limit(model, self.cell, point))
            .with_diagnostics(diagnostics))
    }

    /// A cell with no exposure has a rate like any other, from its factors, but no plain one.
    fn per_exposure(&self, model: &Model, group: &Group<'_>) -> Result<Estimate, Error> {
        let exposure = group.mean_exposure();
        if exposure == 0.0 {
            return self.estimate(model, group.sample(), 1.0);
        }
        self.estimate(model, group.sample(), exposure)?.per(exposure, 1.0)
    }
}

/// The mean of the frequency's leverage and the scale's, each weighted by what it adds to the variance of a plain rate.
fn credibility(model: &Model, point: Point<'_>) -> f64 {
    let (law, sizes) = (model.parts.severity.shape.law(point), &model.sizes.means);
    let of_sizes = covariance(&law, sizes, sizes) / mean_of(&law, sizes).powi(2);
    let scale = model.parts.severity.scale.log_scale.as_ref().map_or(1.0, |it| it.leverage(point));
    let Some(log_rate) = &model.parts.frequency.log_rate else { return scale };
    let of_counts =
        model.parts.frequency.elasticity(log_rate.mode.at(point)).max(f64::MIN_POSITIVE);
    (of_counts * log_rate.leverage(point) + of_sizes * scale) / (of_counts + of_sizes)
}

/// That of a loss in one of a cell's rows, or in a part of one, which expects this many.
fn chance(model: &Model, cell: usize, losses: f64) -> f64 {
    let (rows, frequency) = (&model.parts.rows, &model.parts.frequency);
    match frequency.log_rate {
        None => 1.0,
        Some(_) if frequency.is_counted => losses.min(1.0),
        Some(_) => {
            let own = rows.of_cell(cell);
            sum(own, |row| frequency.chance(row, rows.point(row))) / sum(own, |_| 1.0)
        }
    }
}

#[derive(Debug)]
struct Listed {
    model: Arc<Model>,
    cells: Vec<Rated>,
}

impl GroupModel for Listed {
    /// Where claims are counted, a row that expects several losses has a part for each.
    fn parts(&self, index: usize, group: &Group<'_>) -> f64 {
        let amounts = self.cells[index].amounts(&self.model, group.mean_exposure());
        if self.model.parts.frequency.is_counted { amounts.max(1.0) } else { 1.0 }
    }

    /// A part has one amount or none, so that a layer applies to each claim. Where they are not counted, an amount is a whole row's,
    /// and that of a larger row is scaled up.
    fn distribution(
        &self,
        index: usize,
        group: &Group<'_>,
        _: Option<&Background<'_>>,
    ) -> Result<FittedDistribution, Error> {
        group.check_exposed()?;
        let (model, rated) = (&self.model, self.cells[index]);
        let parts = self.parts(index, group);
        let exposure = group.mean_exposure() / parts;
        let estimate = rated.estimate(model, group.sample(), exposure)?;
        let losses = rated.amounts(model, exposure);
        let row = row_law::Losses { expected: losses, chance: chance(model, rated.cell, losses) };
        let fitted = row_law::distribution(
            model,
            rated.cell,
            rated.point(model),
            row,
            estimate,
            group.sample(),
        )?;
        // Payments say nothing directly of losses from the ground up, nor do sums of their parts.
        Ok(if model.parts.rows.given.terms || parts > 1.0 { fitted.unobserved() } else { fitted })
    }
}
