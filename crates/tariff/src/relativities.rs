//! What each level of a factor does to a rate, with the other factors held at the book's mix.

use std::collections::BTreeMap;

use meanest_core::rating::Relativity;
use meanest_core::{Error, Interval};
use rayon::prelude::*;

use super::backfit;
use super::design::Point;
use super::heights::{covariance, mean_of};
use super::model::Model;
use super::posterior::Posterior;
use super::rows::{Row, Rows, Terms, sum};
use super::uncertainty::WIDEST;

/// This many of the largest cells stand for the book's mix.
const STANDARD_CELLS: usize = 256;

/// The sums over one level's rows.
#[derive(Clone, Copy, Default)]
struct Experience {
    rows: u64,
    exposure: f64,
    volume: f64,
    value: f64,
}

/// What the levels are compared at.
struct Base<'m> {
    /// The levels of its largest cells, and their volumes.
    cells: Vec<(&'m [u32], f64)>,
    /// For each factor, each level's part of the log offset.
    log_offsets: Vec<Vec<f64>>,
}

impl<'m> Base<'m> {
    fn new(rows: &'m Rows) -> Self {
        let cell = |own: &[Row]| (rows.design.levels(own[0].cell), sum(own, |row| row.volume));
        let mut cells = Vec::from_iter(rows.by_cell().map(cell));
        cells.sort_by(|a, b| b.1.total_cmp(&a.1));
        cells.truncate(STANDARD_CELLS);
        Self { cells, log_offsets: backfit::log_offsets(rows) }
    }

    /// The mix of the other factors' levels among those cells, as shares.
    fn mix_beside(&self, factor: usize) -> Mix {
        let total: f64 = self.cells.iter().map(|cell| cell.1).sum();
        let mut mix = Mix::new();
        for &(levels, volume) in &self.cells {
            let mut others = levels.to_vec();
            others[factor] = 0;
            *mix.entry(others).or_default() += volume / total;
        }
        mix
    }
}

type Mix = BTreeMap<Vec<u32>, f64>;

/// What a level would have in a mix of the other factors. Tilts add, but their effects on the mean do not quite multiply, and cells have
/// effects of their own, so no one point can stand for the mix.
#[derive(Clone, Default)]
struct Mixed {
    /// The mean logs of the number of losses and of their size.
    logs: [f64; 2],
    /// The slope of the first in the frequency's predictor,
    elasticity: f64,
    /// and those of the second in each component of the tilt.
    slopes: Vec<f64>,
}

impl Mixed {
    fn new(model: &Model, base: &Base<'_>, mix: &Mix, factor: usize, level: usize) -> Self {
        let (frequency, shape, sizes) =
            (&model.parts.frequency, &model.parts.severity.shape, &model.sizes.means);
        let mut mixed = Self { slopes: vec![0.0; shape.tilts.len()], ..Self::default() };
        for (others, share) in mix {
            let mut levels = others.clone();
            levels[factor] = level as u32;
            let cell = model.parts.rows.design.find(&levels);
            let parts = base.log_offsets.iter().zip(&levels).map(|(it, &own)| it[own as usize]);
            let point = Point { levels: &levels, cell, log_offset: parts.sum() };
            let (predictor, law) = (frequency.at(point), model.law(point));
            mixed.logs[0] += share * frequency.per_volume(predictor).ln();
            mixed.logs[1] += share * (model.on_number(point, Terms::NONE) * law.mean()).ln();
            mixed.elasticity += share * frequency.elasticity(predictor);
            for (slope, statistic) in mixed.slopes.iter_mut().zip(shape.family.statistics()) {
                *slope +=
                    share * covariance(&law.masses, sizes, statistic) / mean_of(&law.masses, sizes);
            }
        }
        mixed
    }
}

/// For each stage, the variance of each level's effect about the factor's mean.
struct Contrasts {
    frequency: Option<Vec<f64>>,
    scale: Option<Vec<f64>>,
    tilts: Vec<Vec<f64>>,
    loading: Vec<f64>,
}

impl Contrasts {
    fn new(model: &Model, of: impl Fn(&Posterior) -> Vec<f64>) -> Self {
        let severity = &model.parts.severity;
        Self {
            frequency: model.parts.frequency.log_rate.as_ref().map(&of),
            scale: severity.scale.log_scale.as_ref().map(&of),
            tilts: severity.shape.tilts.iter().map(&of).collect(),
            loading: of(&model.loading.log_loading),
        }
    }

    /// That of the log of a level's relativity. The stages combine as they do for a [cell](super::uncertainty).
    fn variance(&self, model: &Model, factor: usize, level: usize, mixed: &Mixed) -> f64 {
        let of = |stage: &Option<Vec<f64>>| stage.as_ref().map_or(0.0, |it| it[level]);
        let left = |stage: &Posterior| stage.left_in_level(factor, level);
        let earlier = mixed.elasticity.powi(2) * of(&self.frequency)
            + model.parts.severity.shape.tilts.first().map_or(1.0, left) * of(&self.scale)
            + self
                .tilts
                .iter()
                .zip(&mixed.slopes)
                .map(|(it, slope)| slope * slope * it[level])
                .sum::<f64>();
        let applied = model.loading.share.powi(2);
        (1.0 - applied * (1.0 - left(&model.loading.log_loading))) * earlier
            + applied * self.loading[level]
    }
}

pub(super) fn of_factors(model: &Model, critical: f64) -> Result<Vec<Vec<Relativity>>, Error> {
    let base = Base::new(&model.parts.rows);
    (0..model.parts.rows.given.factors)
        .map(|factor| of_factor(model, &base, factor, critical))
        .collect()
}

fn of_factor(
    model: &Model,
    base: &Base<'_>,
    factor: usize,
    critical: f64,
) -> Result<Vec<Relativity>, Error> {
    let levels = experience(&model.parts.rows, factor);
    let total = |of: fn(&Experience) -> f64| levels.iter().map(of).sum::<f64>();
    let (volume, value) = (total(|it| it.volume), total(|it| it.value));
    let weights = Vec::from_iter(levels.iter().map(|level| level.volume / volume));
    let contrasts =
        Contrasts::new(model, |stage| stage.contrasts(factor, &weights, &base.log_offsets[factor]));
    let mix = base.mix_beside(factor);
    let mixed: Vec<Mixed> = (0..levels.len())
        .into_par_iter()
        .map(|level| Mixed::new(model, base, &mix, factor, level))
        .collect();
    let centres = [0, 1].map(|part| {
        mixed.iter().zip(&weights).map(|(it, weight)| weight * it.logs[part]).sum::<f64>()
    });

    let relativity = |(level, own): (usize, &Experience)| {
        let [frequency, severity] =
            [0, 1].map(|part| (mixed[level].logs[part] - centres[part]).exp());
        let frequency = if contrasts.frequency.is_some() { frequency } else { 1.0 };
        let log_error = contrasts.variance(model, factor, level, &mixed[level]).sqrt().min(WIDEST);
        let (both, reach) = (frequency * severity, (critical * log_error).exp());
        let mut relativity =
            Relativity::new(frequency, severity, Interval::new(both / reach, both * reach)?);
        (relativity.rows, relativity.exposure) = (own.rows, own.exposure);
        relativity.observed =
            (own.volume > 0.0).then(|| (own.value / value) / (own.volume / volume));
        Ok(relativity)
    };
    levels.iter().enumerate().map(relativity).collect()
}

fn experience(rows: &Rows, factor: usize) -> Vec<Experience> {
    let design = &rows.design;
    let mut levels = vec![Experience::default(); design.sizes[factor]];
    for rows in rows.by_cell() {
        let level = &mut levels[design.levels(rows[0].cell)[factor] as usize];
        level.rows += rows.iter().map(|row: &Row| row.count).sum::<u64>();
        level.exposure += sum(rows, |row| row.exposure);
        level.volume += sum(rows, |row| row.volume);
        level.value += sum(rows, |row| row.value);
    }
    levels
}
