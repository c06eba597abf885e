//! The past units as a few thousand of themselves, so that an arm of any size is drawn in the same time.

use std::cmp::Ordering;

use meanest_core::Error;
use meanest_evt::Sample;
use rand::{Rng, RngExt};
use rand_distr::Binomial;
use rayon::prelude::*;

use crate::compare::{Arm, Covariate, MetricKind};

/// A kept row stands for at most one in this many of the units with larger values,
const RANK_SHARE: u64 = 50;
/// and one in this many of all the units that are not mere zeros.
const WHOLE_SHARE: u64 = 1500;
/// The rows with the largest denominators or covariates are kept as they are, as those with the largest values are.
const EXTREMES: usize = 100;

/// Some units that are alike.
#[derive(Clone, Copy)]
struct Row {
    value: f64,
    count: u64,
    /// The past row that has their denominator and their covariates.
    source: usize,
}

pub(super) struct Population<'p> {
    pub kind: MetricKind,
    /// That of the mean, and so of a positive lift's difference.
    pub sign: f64,
    past: &'p Arm<'p>,
    rows: Vec<Row>,
    count: u64,
}

impl<'p> Population<'p> {
    pub fn new(past: &'p Arm<'p>) -> Self {
        let row = |(source, (value, count))| Row { value, count, source };
        let mut rows: Vec<Row> = if past.denominator.is_none() && past.covariates.is_empty() {
            past.sample.ordered().iter().enumerate().map(row).collect()
        } else {
            past.sample.iter().enumerate().map(row).collect()
        };
        let numeric = past.covariates.iter().filter(|it| !it.is_categorical).map(|it| &it.values);
        let mut kept = Vec::new();
        for column in past.denominator.iter().chain(numeric) {
            kept.extend(take_extremes(past, &mut rows, column.values()));
        }
        let (losses, gains): (Vec<Row>, Vec<Row>) =
            rows.into_iter().partition(|row| row.value < 0.0);
        kept.extend(thinned(past, gains).into_iter().chain(thinned(past, losses)));
        let sign = past.sample.moments().mean().signum();
        Self { kind: past.kind(), sign, past, rows: kept, count: past.sample.count() }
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
        let values = Sample::from_pairs(rows.iter().map(|row| (row.value, row.count)))?;
        let column = |past: &Sample<'_>| {
            values.with_values(rows.iter().map(|row| past.values()[row.source]).collect())
        };
        let covariate = |past: &Covariate<'_>| {
            let unknown =
                rows.iter().filter_map(|row| past.unknown.get(row.source).copied()).collect();
            Ok(Covariate {
                values: column(&past.values)?,
                unknown,
                is_categorical: past.is_categorical,
                name: None,
            })
        };
        let covariates =
            self.past.covariates.iter().map(covariate).collect::<Result<_, Error>>()?;
        let denominator = self.past.denominator.as_ref().map(column).transpose()?;
        let arm = Arm { covariates, ..Arm::new(values) };
        denominator.into_iter().try_fold(arm, Arm::with_denominator)
    }
}

pub(super) fn binomial(count: u64, chance: f64, rng: &mut impl Rng) -> u64 {
    Binomial::new(count, chance.min(1.0)).map_or(0, |law| rng.sample(law))
}

/// Removes the rows that are largest in one of the past's columns, and returns them.
fn take_extremes(past: &Arm<'_>, rows: &mut Vec<Row>, column: &[f64]) -> Vec<Row> {
    let size = |row: &Row| column[row.source].abs();
    let first = rows.len().saturating_sub(EXTREMES);
    if first > 0 {
        rows.select_nth_unstable_by(first, |a, b| {
            size(a).total_cmp(&size(b)).then_with(|| order(past, a, b))
        });
    }
    let mut extremes = rows.split_off(first);
    extremes.sort_by(|a, b| order(past, a, b));
    extremes
}

/// From the largest size of value down. Rows of one value, such as the zeros, go by their other columns.
fn order(past: &Arm<'_>, a: &Row, b: &Row) -> Ordering {
    let others = |row: &Row| {
        let at = row.source;
        let covariates = past.covariates.iter().map(move |covariate| covariate.at(at));
        past.denominator.iter().map(move |column| Some(column.values()[at])).chain(covariates)
    };
    (b.value.abs().total_cmp(&a.value.abs()))
        .then_with(|| others(b).partial_cmp(others(a)).unwrap_or(Ordering::Equal))
        .then(b.value.total_cmp(&a.value))
}

/// The middle row of each run of neighbours, with the run's count. The values are all on one side of zero.
fn thinned(past: &Arm<'_>, mut rows: Vec<Row>) -> Vec<Row> {
    rows.par_sort_unstable_by(|a, b| order(past, a, b));
    rows.dedup_by(|later, earlier| {
        let same = order(past, later, earlier).is_eq();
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
