//! Each covariate as cells, from which every regressor is built. The cells never see the arms or the metric.
//!
//! A category's cells are its levels. A number's are segments between its own quantiles, on each side of zero, and a row
//! has a position from 0 to 1 within its segment. So any piecewise linear function of it is linear in two features for
//! each cell: being in the cell, and the position.

use meanest_core::Error;
use meanest_evt::Sample;
use multiversion::multiversion;
use rayon::prelude::*;

use super::column::Covariate;
use crate::score::{CAP_QUANTILE, compact};

/// The quantiles at which a fitted function may bend. They crowd at the top, where a heavy tail has its variance.
const KNOTS: [f64; 6] = [0.25, 0.5, 0.75, 0.9, 0.97, 0.995];
/// A regressor rests on at least this many units. With fewer it would fit their noise, and hide any effect on them.
const LEAST_SUPPORT: u64 = 5;
/// Only the commonest levels of a category have cells of their own, since the work grows with the cube of their number.
const MOST_LEVELS: usize = 250;

const UNKNOWN: usize = 0;
/// The cell of zeros, or of a category's rare levels.
const BASE: usize = 1;

/// What a set of regressors is for.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Basis {
    /// The comparison: each number's layers between its knots.
    Layers,
    /// The usual CUPED: each number itself.
    Linear,
    /// The capped reference: each number capped as the values are.
    CappedLinear,
}

/// A function of one covariate, as its coefficients on each cell's two features in turn.
pub(crate) type Regressor = Vec<f64>;

pub(crate) enum Cells {
    Numeric {
        positive: Side,
        negative: Side,
    },
    /// Each code's cell.
    Categorical {
        cells: Vec<u32>,
        count: usize,
        /// Whether some levels with enough units have none of their own.
        is_crowded: bool,
    },
}

/// The segments of the sizes on one side of zero.
pub(crate) struct Side {
    /// The smallest size, then the upper end of each segment. Empty if no value is on this side.
    edges: Vec<f64>,
    knots: Vec<f64>,
    cap: f64,
    units: u64,
    first_cell: usize,
}

impl Side {
    /// `largest(rank)` is the size at that rank from the top, of `units` in all.
    fn new(units: u64, first_cell: usize, largest: impl Fn(u64) -> f64) -> Self {
        if units == 0 {
            return Self { edges: Vec::new(), knots: Vec::new(), cap: 0.0, units, first_cell };
        }
        let rank = |level: f64| units + 1 - (level * units as f64 - 1e-9).ceil() as u64;
        let knots = KNOTS.map(|level| largest(rank(level).max(LEAST_SUPPORT).min(units)));
        let cap = largest(rank(CAP_QUANTILE));
        let mut edges = [&[largest(units)], &knots[..], &[cap, largest(1)]].concat();
        edges.dedup();
        // A side with one size is one segment, of no width.
        edges.resize(edges.len().max(2), cap);
        Self { edges, knots: knots.to_vec(), cap, units, first_cell }
    }

    fn end_cell(&self) -> usize {
        self.first_cell + self.edges.len().saturating_sub(1)
    }

    /// Adds the function that has the value `at(edge)` at each edge, and is linear between them.
    fn add_to(&self, regressor: &mut Regressor, at: impl Fn(f64) -> f64) {
        for (cell, ends) in (self.first_cell..).zip(self.edges.windows(2)) {
            regressor[2 * cell] += at(ends[0]);
            regressor[2 * cell + 1] += at(ends[1]) - at(ends[0]);
        }
    }

    /// Steps from 0 to 1: at zero itself, from each knot to the next, and from the last to the largest size.
    fn layers(&self, blank: &Regressor) -> Vec<Regressor> {
        if self.units < LEAST_SUPPORT {
            return Vec::new();
        }
        let mut bends =
            [&self.edges[..1], &self.knots, &self.edges[self.edges.len() - 1..]].concat();
        bends.dedup();
        let layer = |at: &dyn Fn(f64) -> f64| {
            let mut regressor = blank.clone();
            self.add_to(&mut regressor, at);
            regressor
        };
        let ramp =
            |ends: &[f64]| layer(&|edge| ((edge - ends[0]) / (ends[1] - ends[0])).clamp(0.0, 1.0));
        bends.windows(2).map(ramp).chain([layer(&|_| 1.0)]).collect()
    }
}

impl Cells {
    /// From one covariate's column in each arm.
    pub fn new(columns: &[&Covariate<'_>]) -> Result<Self, Error> {
        if columns[0].is_categorical {
            Ok(Self::categorical(columns))
        } else {
            Self::numeric(columns)
        }
    }

    fn numeric(columns: &[&Covariate<'_>]) -> Result<Self, Error> {
        let parts = columns.par_iter().map(|column| compact(&column.values));
        let parts = parts.collect::<Result<Vec<_>, _>>()?;
        let all = Sample::pooled(&parts)?;
        let (ordered, count) = (all.ordered(), all.count());
        let negatives = count - ordered.count_above(0_f64.next_down());
        let positive = Side::new(all.positive_count(), BASE + 1, |rank| ordered.largest(rank));
        let negative =
            Side::new(negatives, positive.end_cell(), |rank| -ordered.largest(count + 1 - rank));
        Ok(Self::Numeric { positive, negative })
    }

    fn categorical(columns: &[&Covariate<'_>]) -> Self {
        let largest = columns.iter().map(|column| column.values.max()).fold(0.0, f64::max);
        let mut units = vec![0_u64; largest as usize + 1];
        for column in columns {
            for (row, (code, count)) in column.values.iter().enumerate() {
                let count = count * u64::from(column.unknown.get(row) != Some(&true));
                units[code as usize] = units[code as usize].saturating_add(count);
            }
        }
        // A bar on the count treats tied levels alike, whatever their labels.
        let mut common = Vec::from_iter(units.iter().copied().filter(|&it| it >= LEAST_SUPPORT));
        common.sort_unstable_by(|a, b| b.cmp(a));
        let bar = common.get(MOST_LEVELS).map_or(LEAST_SUPPORT, |&count| count + 1);
        let (mut cells, mut count) = (vec![BASE as u32; units.len()], BASE + 1);
        for (cell, _) in cells.iter_mut().zip(units).filter(|&(_, units)| units >= bar) {
            (*cell, count) = (count as u32, count + 1);
        }
        Self::Categorical { cells, count, is_crowded: common.len() > MOST_LEVELS }
    }

    /// How many levels have cells of their own, if more have the units for that.
    pub fn crowded(&self) -> Option<usize> {
        if let Self::Categorical { count, is_crowded: true, .. } = self {
            Some(count - BASE - 1)
        } else {
            None
        }
    }

    pub fn count(&self) -> usize {
        match self {
            Self::Numeric { negative, .. } => negative.end_cell(),
            Self::Categorical { count, .. } => *count,
        }
    }

    /// Writes the cell and the position of each row from `first`.
    pub fn place(
        &self,
        column: &Covariate<'_>,
        first: usize,
        cells: &mut [u32],
        positions: &mut [f64],
    ) {
        let values = &column.values.values()[first..][..cells.len()];
        cells.fill(BASE as u32);
        positions.fill(0.0);
        match self {
            Self::Numeric { positive, negative } => {
                place_on_side(positive, 1.0, values, cells, positions);
                place_on_side(negative, -1.0, values, cells, positions);
            }
            Self::Categorical { cells: cell_of, .. } => {
                cells
                    .iter_mut()
                    .zip(values)
                    .for_each(|(cell, &code)| *cell = cell_of[code as usize]);
            }
        }
        for (cell, &unknown) in
            cells.iter_mut().zip(column.unknown.get(first..).unwrap_or_default())
        {
            *cell = if unknown { UNKNOWN as u32 } else { *cell };
        }
    }

    /// The regressors of a basis. They may be constant or collinear.
    pub fn regressors(&self, basis: Basis) -> Vec<Regressor> {
        let blank = vec![0.0; 2 * self.count()];
        let indicator = |cell: usize| {
            let mut regressor = blank.clone();
            regressor[2 * cell] = 1.0;
            regressor
        };
        let mut regressors = vec![indicator(UNKNOWN)];
        match self {
            Self::Categorical { count, .. } => regressors.extend((BASE + 1..*count).map(indicator)),
            Self::Numeric { positive, negative } if basis == Basis::Layers => {
                regressors.extend([positive, negative].map(|side| side.layers(&blank)).concat());
            }
            Self::Numeric { positive, negative } => {
                let sizes =
                    |side: &Side| side.edges.first().copied().zip(side.edges.last().copied());
                let cap = if basis == Basis::Linear { f64::MAX } else { positive.cap };
                // Measured from the least value over their range, a large offset costs no digits.
                let least =
                    sizes(negative).map_or(sizes(positive).unwrap_or_default().0, |it| -it.1);
                let most = sizes(positive)
                    .map_or(-sizes(negative).unwrap_or_default().0, |it| it.1.min(cap));
                let range = if most > least {
                    most / 2.0 - least / 2.0
                } else {
                    most.abs().max(f64::MIN_POSITIVE)
                };
                let (mut line, at) =
                    (blank.clone(), |value: f64| (value / 2.0 - least / 2.0) / range);
                line[2 * BASE] = at(0.0);
                positive.add_to(&mut line, |size| at(size.min(cap)));
                negative.add_to(&mut line, |size| at(-size));
                regressors.push(line);
            }
        }
        regressors
    }
}

/// Moves the rows whose values have this `sign` to their segments. It has no branches, so it runs on vectors.
#[multiversion(targets("x86_64+avx512f+avx512dq+avx512vl", "x86_64+avx2"))]
fn place_on_side(side: &Side, sign: f64, values: &[f64], cells: &mut [u32], positions: &mut [f64]) {
    for (segment, ends) in side.edges.windows(2).enumerate() {
        let (start, per_width) = (ends[0], (ends[1] - ends[0]).recip().min(f64::MAX));
        let floor = if segment == 0 { 0.0 } else { start };
        for ((cell, position), &value) in cells.iter_mut().zip(&mut *positions).zip(values) {
            let reached = sign * value > floor;
            *cell = if reached { (side.first_cell + segment) as u32 } else { *cell };
            *position = if reached { (sign * value - start) * per_width } else { *position };
        }
    }
}
