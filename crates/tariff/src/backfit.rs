//! The earlier model's own relativities: the logs of its rates, as a sum of the factors' effects.
//!
//! A tariff has a slope on those logs, and the levels' effects make up for whatever that takes from them. So a level's loading is its
//! effect and the slope's together.

use super::rows::{Row, Rows, sum};

/// Backfitting is exact in one sweep for factors that are nested or unrelated, and converges geometrically for others.
const SWEEPS: usize = 25;

/// For each factor, each level's effect by least squares, weighted by volume. Each factor's have mean 0.
pub(super) fn log_offsets(rows: &Rows) -> Vec<Vec<f64>> {
    let design = &rows.design;
    let mut effects = Vec::from_iter(design.sizes.iter().map(|&size| vec![0.0; size]));
    if !rows.given.offset {
        return effects;
    }
    let mut cells = Vec::from_iter(rows.by_cell().filter_map(Residual::of));
    // A parent comes before the factor that is nested in it, and so gets what they share.
    let mut order = Vec::from_iter(0..effects.len());
    order.sort_by_key(|&factor| design.sizes[factor]);
    for &factor in order.iter().cycle().take(SWEEPS * order.len()) {
        let level = |it: &Residual| design.levels(it.cell)[factor] as usize;
        let mut sums = vec![(0.0, 0.0); design.sizes[factor]];
        for it in &cells {
            let (volume, moment) = &mut sums[level(it)];
            (*volume, *moment) = (*volume + it.volume, *moment + it.volume * it.value);
        }
        let mean = |(volume, moment): (f64, f64)| if volume > 0.0 { moment / volume } else { 0.0 };
        let steps = Vec::from_iter(sums.into_iter().map(mean));
        cells.iter_mut().for_each(|it| it.value -= steps[level(it)]);
        effects[factor].iter_mut().zip(steps).for_each(|(effect, step)| *effect += step);
    }
    effects
}

/// What is left of a cell's mean log offset.
struct Residual {
    cell: usize,
    volume: f64,
    value: f64,
}

impl Residual {
    fn of(rows: &[Row]) -> Option<Self> {
        let volume = sum(rows, |row| row.volume);
        let value = sum(rows, |row| row.volume / volume * row.log_offset);
        (volume > 0.0).then_some(Self { cell: rows[0].cell, volume, value })
    }
}
