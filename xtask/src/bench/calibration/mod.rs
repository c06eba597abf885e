//! Whether `compare` keeps its error rates, in every cell of a cross of designs and effects.
//!
//! A [`Design`] says who the users are, and an [`Effect`] what the treatment does to them. Each pair is a cell, which
//! ends as a [`Row`]: its level in each dimension, and its measures. The tables know nothing else. So a new dimension is
//! a field and a level of `Design`, and a new family of cases is another source of rows.
//!
//! Two further tables are about `estimate`: whether it has [`cliffs`], and how it treats extreme [`shares`] of zeros.

mod cliffs;
mod design;
mod effect;
mod measures;
mod shares;
mod tables;
mod users;
mod values;

use anyhow::{Result, ensure};
use meanest::compare::Compare;

use self::design::Design;
use self::effect::Effect;
use self::measures::Measures;
use self::tables::{Level, Row};
use self::users::Users;
use self::values::Values;
use super::Options;
use super::report::Report;
use super::simulate::repeat;
use super::trial::{Replicate, Trial};
use crate::progress::progress;

pub fn run(options: &Options) -> Result<Report> {
    let designs = Design::cross(&Values::all(options.data.as_deref())?);
    let bar = progress("calibration", designs.len());
    let rows = Vec::from_iter(bar.wrap_iter(designs.iter()).flat_map(|it| rows_of(options, it)));
    let mut tables = Vec::new();
    if !rows.is_empty() {
        tables.extend([tables::summary(&rows), tables::misses(&rows), tables::cells(&rows)]);
    }
    tables.extend(cliffs::tables(options));
    tables.extend(shares::table(options));
    ensure!(!tables.is_empty(), "no calibration cell's name matches every --only");
    Ok(Report { tables, charts: Vec::new() })
}

/// The selected cells of one design. They share each replicate's users, whichever of them are selected.
fn rows_of(options: &Options, design: &Design) -> Vec<Row> {
    let levels = |effect: Effect| [design.levels(), vec![effect.level()]].concat();
    let mut effects = Effect::all_for(design.metric);
    effects.retain(|&effect| options.selects(&Level::name_of(&levels(effect))));
    if effects.is_empty() {
        return Vec::new();
    }
    let stream = Level::name_of(&design.levels());
    let replicates = repeat(options, &stream, design.replicates(options.replicates()), |rng| {
        let users = design.sizes().map(|size| Users::draw(design, size, rng));
        Vec::from_iter(effects.iter().map(|&effect| replicate(design, effect, &users)))
    });
    let mut replicates = Vec::from_iter(replicates.into_iter().map(Vec::into_iter));
    let row = |&effect: &Effect| {
        let ours = replicates.iter_mut().filter_map(Iterator::next).collect();
        Row {
            levels: levels(effect),
            measures: Measures::of(ours, effect.truth(design), effect == Effect::None),
        }
    };
    effects.iter().map(row).collect()
}

/// `None` if an arm has no denominators at all, which `compare` is right to refuse.
fn replicate(design: &Design, effect: Effect, users: &[Users; 2]) -> Option<Replicate> {
    let units = [0, 1].map(|side| users[side].units(design, effect.changes()[side]));
    let has_ratio = units.iter().all(|arm| arm.iter().any(|unit| unit.denominator != 0.0));
    has_ratio.then(|| Trial::new(units, design.columns()).run(&Compare::default(), &[]))
}
