//! What each level of a factor does to a rate, with the other factors held at the book's mix.

use std::collections::BTreeMap;

use meanest_core::rating::Relativity;
use meanest_core::{Error, Interval};
use rayon::prelude::*;

use super::backfit;
use super::design::Point;
use super::law::{covariance, mean_of};
use super::model::Model;
use super::regression::{Contrast, Posterior};
use super::rows::{Row, sum};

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
    /// The book's mean predictor of the frequency.
    frequency: f64,
    /// The levels of its largest cells, and their volumes.
    cells: Vec<(&'m [u32], f64)>,
    /// For each factor, each level's part of the log offset.
    log_offsets: Vec<Vec<f64>>,
}

impl<'m> Base<'m> {
    fn new(model: &'m Model) -> Self {
        let (rows, volume) = (&model.rows, model.rows.sum(|row| row.volume));
        let mean =
            |it: &Posterior| rows.sum(|row| row.volume / volume * it.mode.at(rows.point(row)));
        let cell = |own: &[Row]| (rows.design.levels(own[0].cell), sum(own, |row| row.volume));
        let mut cells = Vec::from_iter(rows.by_cell().map(cell));
        cells.sort_by(|a, b| b.1.total_cmp(&a.1));
        cells.truncate(STANDARD_CELLS);
        let frequency = model.frequency.log_rate.as_ref().map_or(0.0, mean);
        Self { frequency, cells, log_offsets: backfit::log_offsets(rows) }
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

/// The log of the mean loss that a level would have in a mix of the other factors, and its slope in each component of the tilt.
/// Tilts add, but their effects on the mean do not quite multiply, so no one point can stand for the mix.
struct Size {
    log_mean: f64,
    slopes: Vec<f64>,
}

impl Size {
    fn new(model: &Model, base: &Base<'_>, mix: &Mix, factor: usize, level: usize) -> Self {
        let (severity, sizes) = (&model.severity, &model.sizes.means);
        let mut size = Self { log_mean: 0.0, slopes: vec![0.0; severity.tilts.len()] };
        for (others, share) in mix {
            let mut levels = others.clone();
            levels[factor] = level as u32;
            let cell = model.rows.design.find(&levels);
            let parts = base.log_offsets.iter().zip(&levels).map(|(it, &own)| it[own as usize]);
            let law = severity.law(Point { levels: &levels, cell, log_offset: parts.sum() });
            let mean = mean_of(&law, sizes);
            size.log_mean += share * mean.ln();
            for (slope, statistic) in size.slopes.iter_mut().zip(severity.family.statistics()) {
                *slope += share * covariance(&law, sizes, statistic) / mean;
            }
        }
        size
    }
}

pub(super) fn of_factors(model: &Model, critical: f64) -> Result<Vec<Vec<Relativity>>, Error> {
    let base = Base::new(model);
    (0..model.rows.given.factors).map(|factor| of_factor(model, &base, factor, critical)).collect()
}

fn of_factor(
    model: &Model,
    base: &Base<'_>,
    factor: usize,
    critical: f64,
) -> Result<Vec<Relativity>, Error> {
    let levels = experience(model, factor);
    let total = |of: fn(&Experience) -> f64| levels.iter().map(of).sum::<f64>();
    let (volume, value) = (total(|it| it.volume), total(|it| it.value));
    let weights = Vec::from_iter(levels.iter().map(|level| level.volume / volume));
    let contrasts =
        |posterior: &Posterior| posterior.contrasts(factor, &weights, &base.log_offsets[factor]);
    let of_frequency = model.frequency.log_rate.as_ref().map(contrasts);
    let of_tilts = Vec::from_iter(model.severity.tilts.iter().map(contrasts));
    let mix = base.mix_beside(factor);
    let size = |level: usize| Size::new(model, base, &mix, factor, level);
    let sizes: Vec<Size> = (0..levels.len()).into_par_iter().map(size).collect();
    let centre = sizes.iter().zip(&weights).map(|(size, weight)| weight * size.log_mean).sum();

    let relativity = |(level, own): (usize, &Experience)| {
        let frequency =
            of_frequency.as_ref().map_or(Part::NONE, |it| Part::frequency(model, base, it[level]));
        let severity = Part::severity(&sizes[level], centre, of_tilts.iter().map(|it| it[level]));
        let both = frequency.ratio * severity.ratio;
        let reach = (critical * (frequency.variance + severity.variance).sqrt()).exp();
        let mut relativity = Relativity::new(
            frequency.ratio,
            severity.ratio,
            Interval::new(both / reach, both * reach)?,
        );
        (relativity.rows, relativity.exposure) = (own.rows, own.exposure);
        relativity.observed =
            (own.volume > 0.0).then(|| (own.value / value) / (own.volume / volume));
        Ok(relativity)
    };
    levels.iter().enumerate().map(relativity).collect()
}

fn experience(model: &Model, factor: usize) -> Vec<Experience> {
    let design = &model.rows.design;
    let mut levels = vec![Experience::default(); design.sizes[factor]];
    for rows in model.rows.by_cell() {
        let level = &mut levels[design.levels(rows[0].cell)[factor] as usize];
        level.rows += rows.iter().map(|row: &Row| row.count).sum::<u64>();
        level.exposure += sum(rows, |row| row.exposure);
        level.volume += sum(rows, |row| row.volume);
        level.value += sum(rows, |row| row.value);
    }
    levels
}

/// A ratio to the base, and the variance of its log.
#[derive(Clone, Copy)]
struct Part {
    ratio: f64,
    variance: f64,
}

impl Part {
    const NONE: Self = Self { ratio: 1.0, variance: 0.0 };

    fn frequency(model: &Model, base: &Base<'_>, Contrast { effect, variance }: Contrast) -> Self {
        let (frequency, own) = (&model.frequency, base.frequency + effect);
        Self {
            ratio: frequency.per_volume(own) / frequency.per_volume(base.frequency),
            variance: variance * frequency.elasticity(own).powi(2),
        }
    }

    fn severity(size: &Size, centre: f64, contrasts: impl Iterator<Item = Contrast>) -> Self {
        let variances =
            contrasts.zip(&size.slopes).map(|(own, slope)| own.variance * slope * slope);
        Self { ratio: (size.log_mean - centre).exp(), variance: variances.sum() }
    }
}
