//! The past units as a few thousand of themselves, so that an arm of any size is drawn in the same time.

use meanest_evt::Sample;
use rand::{Rng, RngExt};
use rand_distr::Binomial;
use rayon::prelude::*;

use crate::Error;
use crate::compare::{Arm, MetricKind, Row};

/// A kept row stands for at most one in this many of the units with larger values,
const RANK_SHARE: u64 = 50;
/// and one in this many of all the units that are not mere zeros.
const WHOLE_SHARE: u64 = 1500;
/// The rows with the largest denominators or covariates are kept as they are, as those with the largest values are.
const EXTREMES: usize = 100;

pub(super) struct Population {
    pub kind: MetricKind,
    /// That of the mean, and so of a positive lift's difference.
    pub sign: f64,
    rows: Vec<Row>,
    count: u64,
    has_covariate: bool,
}

impl Population {
    pub fn new(past: &Arm<'_>) -> Self {
        let kind = past.kind();
        let mut rows: Vec<Row> = match (&past.denominator, &past.covariate) {
            (None, None) => past
                .sample
                .ordered()
                .iter()
                .map(|(value, count)| Row { value, denominator: 1.0, covariate: None, count })
                .collect(),
            _ => past.rows().collect(),
        };
        let mut kept = Vec::new();
        if past.denominator.is_some() {
            kept.extend(take_extremes(&mut rows, |row| row.denominator));
        }
        if past.covariate.is_some() {
            kept.extend(take_extremes(&mut rows, |row| row.covariate.map_or(0.0, f64::abs)));
        }
        let (losses, gains): (Vec<Row>, Vec<Row>) =
            rows.into_iter().partition(|row| row.value < 0.0);
        kept.extend(thinned(gains).into_iter().chain(thinned(losses)));
        Self {
            kind,
            sign: past.sample.moments().mean().signum(),
            rows: kept,
            count: past.sample.count(),
            has_covariate: past.covariate.is_some(),
        }
    }

    /// The largest lift that can be: a share cannot pass 1.
    pub fn largest_lift(&self) -> f64 {
        let ones: u64 = self.rows.iter().filter(|row| row.value > 0.0).map(|row| row.count).sum();
        if self.kind == MetricKind::Binary {
            self.count as f64 / ones as f64 - 1.0
        } else {
            f64::INFINITY
        }
    }

    /// An arm of `size` units under a `lift`.
    pub fn draw(&self, size: u64, lift: f64, rng: &mut impl Rng) -> Result<Arm<'static>, Error> {
        let (mut wanted, mut remaining) = (size, self.count);
        let mut drawn = Vec::with_capacity(self.rows.len());
        for &row in &self.rows {
            let count = binomial(wanted, row.count as f64 / remaining as f64, rng);
            (wanted, remaining) = (wanted - count, remaining - row.count);
            drawn.extend((count > 0).then_some(Row { count, ..row }));
        }
        if self.kind == MetricKind::Binary {
            self.convert(&mut drawn, lift, rng);
        } else {
            drawn.iter_mut().for_each(|row| row.value *= 1.0 + lift);
        }
        self.arm(&drawn)
    }

    /// Turns zeros into ones at random, or the reverse, so that the share of ones has this `lift`.
    fn convert(&self, rows: &mut Vec<Row>, lift: f64, rng: &mut impl Rng) {
        let (from, chance) =
            if lift > 0.0 { (0.0, lift / self.largest_lift()) } else { (1.0, -lift) };
        let mut converted = Vec::new();
        for row in rows.iter_mut().filter(|row| row.value == from) {
            let count = binomial(row.count, chance, rng);
            row.count -= count;
            converted.push(Row { value: 1.0 - from, count, ..*row });
        }
        rows.extend(converted);
        rows.retain(|row| row.count > 0);
    }

    fn arm(&self, rows: &[Row]) -> Result<Arm<'static>, Error> {
        let column =
            |of: fn(&Row) -> f64| Sample::from_pairs(rows.iter().map(|row| (of(row), row.count)));
        let mut arm = Arm::new(column(|row| row.value)?);
        if self.kind == MetricKind::Ratio {
            arm = arm.with_denominator(column(|row| row.denominator)?)?;
        }
        if self.has_covariate {
            let some_unknown = rows.iter().any(|row| row.covariate.is_none());
            let unknown =
                rows.iter().filter(|_| some_unknown).map(|row| row.covariate.is_none()).collect();
            arm =
                arm.with_partial_covariate(column(|row| row.covariate.unwrap_or(0.0))?, unknown)?;
        }
        Ok(arm)
    }
}

fn binomial(count: u64, chance: f64, rng: &mut impl Rng) -> u64 {
    Binomial::new(count, chance.min(1.0)).map_or(0, |law| rng.sample(law))
}

/// Removes the rows with the largest `size`, and returns them.
fn take_extremes(rows: &mut Vec<Row>, size: impl Fn(&Row) -> f64) -> Vec<Row> {
    let Some(first) = rows.len().checked_sub(EXTREMES) else { return std::mem::take(rows) };
    rows.select_nth_unstable_by(first, |a, b| size(a).total_cmp(&size(b)).then(order(a, b)));
    let mut extremes = rows.split_off(first);
    extremes.sort_by(order);
    extremes
}

/// From the largest size of value down. Rows of one value, such as the zeros, go by their other columns.
fn order(a: &Row, b: &Row) -> std::cmp::Ordering {
    let covariate = |row: &Row| row.covariate.unwrap_or(f64::NEG_INFINITY);
    (b.value.abs().total_cmp(&a.value.abs()))
        .then(b.denominator.total_cmp(&a.denominator))
        .then(covariate(b).total_cmp(&covariate(a)))
}

/// The middle row of each run of neighbours, with the run's count. The values are all on one side of zero.
fn thinned(mut rows: Vec<Row>) -> Vec<Row> {
    rows.par_sort_unstable_by(order);
    rows.dedup_by(|later, earlier| {
        let same = order(later, earlier).is_eq();
        earlier.count += if same { later.count } else { 0 };
        same
    });
    let (zeros, others): (Vec<Row>, Vec<Row>) = rows.into_iter().partition(|row| row.value == 0.0);
    [runs_of(&others), runs_of(&zeros)].concat()
}

fn runs_of(sorted: &[Row]) -> Vec<Row> {
    let longest = sorted.iter().map(|row| row.count).sum::<u64>() / WHOLE_SHARE;
    let (mut kept, mut before, mut rest) = (Vec::new(), 0, sorted);
    while let Some(first) = rest.first() {
        let room = (before / RANK_SHARE).min(longest);
        let (mut length, mut count) = (1, first.count);
        while let Some(next) = rest.get(length).filter(|next| count + next.count <= room) {
            (length, count) = (length + 1, count + next.count);
        }
        kept.push(Row { count, ..rest[length / 2] });
        (before, rest) = (before + count, &rest[length..]);
    }
    kept
}
