//! What each level of a factor does to a rate, with the other factors held at the book's mean.

use super::carrier::Binned;
use super::law::{covariance, mean_of};
use super::model::Model;
use super::regression::{Contrast, Posterior};
use super::rows::{Row, sum};
use crate::{Error, Interval};

/// One level's rate over that of the factor's mean effect, in which each level counts by its exposure or its offset.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Relativity {
    /// The product of the two parts.
    pub value: f64,
    /// Its confidence interval.
    pub interval: Interval,
    /// The part that is how often claims come.
    pub frequency: f64,
    /// The part that is how large they are.
    pub severity: f64,
    /// The level's rows.
    pub rows: u64,
    /// Their exposure, or their number if the book has none.
    pub exposure: f64,
    /// Their plain rate over the book's, with no allowance for the other factors. `None` if they have no exposure.
    pub observed: Option<f64>,
}

/// The sums over one level's rows.
#[derive(Clone, Copy, Default)]
struct Experience {
    rows: u64,
    exposure: f64,
    volume: f64,
    value: f64,
}

/// The book's mean linear predictors, and the law of losses there.
struct Base {
    frequency: f64,
    tilts: Vec<f64>,
    law: Binned,
}

impl Base {
    fn new(model: &Model) -> Self {
        let (rows, volume) = (&model.rows, model.rows.sum(|row| row.volume));
        let mean =
            |it: &Posterior| rows.sum(|row| row.volume / volume * it.mode.at(rows.point(row)));
        let tilts = Vec::from_iter(model.severity.tilts.iter().map(mean));
        let law = model.severity.family.law(tilts.iter().copied());
        Self { frequency: model.frequency.log_rate.as_ref().map_or(0.0, mean), tilts, law }
    }
}

pub(super) fn of_factors(model: &Model, critical: f64) -> Result<Vec<Vec<Relativity>>, Error> {
    let base = Base::new(model);
    (0..model.rows.given.factors).map(|factor| of_factor(model, &base, factor, critical)).collect()
}

fn of_factor(
    model: &Model,
    base: &Base,
    factor: usize,
    critical: f64,
) -> Result<Vec<Relativity>, Error> {
    let levels = experience(model, factor);
    let total = |of: fn(&Experience) -> f64| levels.iter().map(of).sum::<f64>();
    let (volume, value) = (total(|it| it.volume), total(|it| it.value));
    let weights = Vec::from_iter(levels.iter().map(|level| level.volume / volume));
    let contrasts = |posterior: &Posterior| posterior.contrasts(factor, &weights);
    let of_frequency = model.frequency.log_rate.as_ref().map(contrasts);
    let of_tilts = Vec::from_iter(model.severity.tilts.iter().map(contrasts));

    let relativity = |(level, own): (usize, &Experience)| {
        let frequency =
            of_frequency.as_ref().map_or(Part::NONE, |it| Part::frequency(model, base, it[level]));
        let severity =
            Part::severity(model, base, &Vec::from_iter(of_tilts.iter().map(|it| it[level])));
        let both = frequency.ratio * severity.ratio;
        let reach = (critical * (frequency.variance + severity.variance).sqrt()).exp();
        Ok(Relativity {
            value: both,
            interval: Interval::new(both / reach, both * reach)?,
            frequency: frequency.ratio,
            severity: severity.ratio,
            rows: own.rows,
            exposure: own.exposure,
            observed: (own.volume > 0.0).then(|| (own.value / value) / (own.volume / volume)),
        })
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
        level.volume += sum(rows, |row| row.volume * model.offset_share(row.terms));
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

    fn frequency(model: &Model, base: &Base, Contrast { effect, variance }: Contrast) -> Self {
        let (frequency, own) = (&model.frequency, base.frequency + effect);
        Self {
            ratio: frequency.per_volume(own) / frequency.per_volume(base.frequency),
            variance: variance * frequency.elasticity(own).powi(2),
        }
    }

    fn severity(model: &Model, base: &Base, contrasts: &[Contrast]) -> Self {
        let (family, sizes) = (&model.severity.family, &model.sizes.means);
        let law = family.law(base.tilts.iter().zip(contrasts).map(|(base, it)| base + it.effect));
        let mean = mean_of(&law, sizes);
        let tilts = family.statistics.iter().zip(contrasts);
        Self {
            ratio: mean / mean_of(&base.law, sizes),
            variance: tilts
                .map(|(it, own)| own.variance * (covariance(&law, sizes, it) / mean).powi(2))
                .sum(),
        }
    }
}
