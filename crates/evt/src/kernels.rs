//! The loops that touch every value of an unsorted sample.
//!
//! Each works in fixed lanes and fixed chunks, so its result is the same for any vector width and thread count.

use multiversion::multiversion;
use rayon::prelude::*;

use crate::Moments;
use crate::cell::Cell;
use crate::moments::unit_for;
use crate::ordered::{key, value_of};

const LANES: usize = 16;
/// Values per parallel task.
const CHUNK: usize = 1 << 18;
/// The most exceedances that a tail keeps one by one.
pub(crate) const EXACT_LIMIT: usize = 1 << 12;
/// The bits of an excess below its bin number: 16 bins to each doubling.
const BIN_SHIFT: u32 = 48;

/// `task(range)` for each chunk of `len` values, in order.
fn chunked<T: Send>(len: usize, task: impl Fn(std::ops::Range<usize>) -> T + Sync) -> Vec<T> {
    if len <= CHUNK {
        return vec![task(0..len)];
    }
    (0..len.div_ceil(CHUNK))
        .into_par_iter()
        .map(|i| task(i * CHUNK..len.min((i + 1) * CHUNK)))
        .collect()
}

/// Calls `step(lane, value)` on every value, in a shape that the compiler turns into vector instructions.
#[inline(always)]
fn in_lanes(values: &[f64], mut step: impl FnMut(usize, f64)) {
    let (rows, rest) = values.as_chunks::<LANES>();
    for row in rows {
        for (lane, &value) in row.iter().enumerate() {
            step(lane, value);
        }
    }
    for (lane, &value) in rest.iter().enumerate() {
        step(lane, value);
    }
}

/// What validation learns about a sample.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Extent {
    pub min: f64,
    pub max: f64,
    pub positives: u64,
    pub finite: bool,
}

pub(crate) fn extent(values: &[f64]) -> Extent {
    let parts = chunked(values.len(), |range| chunk_extent(&values[range]));
    parts[1..].iter().fold(parts[0], |a, b| Extent {
        min: a.min.min(b.min),
        max: a.max.max(b.max),
        positives: a.positives + b.positives,
        finite: a.finite && b.finite,
    })
}

#[multiversion(targets("x86_64+avx512f+avx512dq+avx512vl", "x86_64+avx2"))]
fn chunk_extent(values: &[f64]) -> Extent {
    // Integer reductions vectorise where float ones may not. NaN and the infinities sort outside every number.
    let (mut low, mut high, mut positives) = (i64::MAX, i64::MIN, 0);
    for &value in values {
        let key = key(value);
        low = low.min(key);
        high = high.max(key);
        positives += u64::from(key > 0);
    }
    let [min, max] = [low, high].map(|extreme| value_of(extreme) + 0.0);
    Extent { min, max, positives, finite: min.is_finite() && max.is_finite() }
}

/// The moments of the values at or below `limit`.
pub(crate) fn moments_up_to(values: &[f64], limit: f64) -> Moments {
    let parts = chunked(values.len(), |range| chunk_moments(&values[range], limit));
    parts.into_iter().fold(Moments::default(), Moments::merge)
}

#[multiversion(targets("x86_64+avx512f+avx512dq+avx512vl", "x86_64+avx2"))]
fn chunk_moments(values: &[f64], limit: f64) -> Moments {
    let (mut largest, mut count) = (0, 0_u64);
    for &value in values {
        largest = largest.max(if value <= limit { value.abs().to_bits() } else { 0 });
        count += u64::from(value <= limit);
    }
    let (count, unit) = (count as f64, unit_for(f64::from_bits(largest)));
    let inverse = unit.recip();
    let offset = |value: f64, from: f64| if value <= limit { value * inverse - from } else { 0.0 };
    let [mut totals, mut sums, mut squares] = [[0.0; LANES]; 3];
    in_lanes(values, |lane, value| totals[lane] += offset(value, 0.0));
    let rough = totals.iter().sum::<f64>() / count;
    in_lanes(values, |lane, value| {
        let offset = offset(value, rough);
        sums[lane] += offset;
        squares[lane] += offset * offset;
    });
    Moments::corrected(count, unit, rough, sums.iter().sum(), squares.iter().sum())
}

/// The `rank`-th largest value, which must be positive.
pub(crate) fn select_largest(values: &[f64], rank: usize) -> f64 {
    // Positive floats sort as their bits do, and the negative ones' bits are negative integers.
    let mut keys: Vec<i64> = values.iter().map(|value| value.to_bits() as i64).collect();
    let index = keys.len() - rank;
    f64::from_bits(*keys.select_nth_unstable(index).1 as u64)
}

/// The exceedances that a scan found.
pub(crate) enum Scanned {
    /// Values and counts, in row order.
    Exact(Vec<(f64, u64)>),
    /// The bins' points, largest first.
    Binned(Vec<(f64, f64)>),
}

/// Collects the values above `threshold` in one pass, binning their excesses in case there are many.
pub(crate) fn scan_tail(
    values: &[f64],
    counts: Option<&[u64]>,
    threshold: f64,
    max: f64,
) -> Scanned {
    if values.len() <= EXACT_LIMIT {
        let above = values.iter().enumerate().filter(|row| *row.1 > threshold);
        return Scanned::Exact(
            above.map(|(i, &value)| (value, counts.map_or(1, |c| c[i]))).collect(),
        );
    }
    let first = bin_of(threshold.next_up() - threshold);
    let bins = bin_of(max - threshold) + 1 - first;
    let mut parts = chunked(values.len(), |range| {
        let mut scan = Scan {
            threshold,
            first,
            cells: vec![Cell::default(); bins],
            rows: 0,
            kept: Vec::new(),
        };
        match counts {
            None => read(&mut scan, &values[range]),
            Some(counts) => scan.read_counted(&values[range.clone()], &counts[range]),
        }
        scan
    });
    if parts.iter().map(|part| part.rows).sum::<usize>() <= EXACT_LIMIT {
        return Scanned::Exact(parts.into_iter().flat_map(|part| part.kept).collect());
    }
    let mut cells = std::mem::take(&mut parts[0].cells);
    for part in &parts[1..] {
        cells.iter_mut().zip(&part.cells).for_each(|(cell, other)| cell.merge(other));
    }
    let mut points = Vec::new();
    for (index, cell) in cells.iter().enumerate().rev().filter(|cell| cell.1.count() > 0.0) {
        let low = f64::from_bits(((first + index) as u64) << BIN_SHIFT);
        let width = 2.0 * (f64::from_bits(low.to_bits() + (1 << (BIN_SHIFT - 1))) - low);
        points.extend(
            cell.points().rev().map(|(at, n)| ((threshold + (low + at * width)).min(max), n)),
        );
    }
    Scanned::Binned(points)
}

#[inline(always)]
fn bin_of(excess: f64) -> usize {
    (excess.to_bits() >> BIN_SHIFT) as usize
}

struct Scan {
    threshold: f64,
    first: usize,
    cells: Vec<Cell>,
    rows: usize,
    kept: Vec<(f64, u64)>,
}

impl Scan {
    #[inline(always)]
    fn add(&mut self, value: f64, count: f64) {
        let excess = value - self.threshold;
        let position =
            f64::from_bits(1.0_f64.to_bits() | (excess.to_bits() << (64 - BIN_SHIFT) >> 12)) - 1.0;
        self.cells[bin_of(excess) - self.first].add(position, count);
    }

    fn read_counted(&mut self, values: &[f64], counts: &[u64]) {
        for (&value, &count) in values.iter().zip(counts) {
            if value > self.threshold {
                self.add(value, count as f64);
                self.rows += 1;
                if self.rows <= EXACT_LIMIT {
                    self.kept.push((value, count));
                }
            }
        }
    }
}

#[multiversion(targets("x86_64+avx512f+avx512dq+avx512vl+bmi1+popcnt", "x86_64+avx2+bmi1+popcnt"))]
fn read(scan: &mut Scan, values: &[f64]) {
    let (rows, rest) = values.as_chunks::<64>();
    for row in rows {
        // One vector comparison finds the exceedances, and visiting their bits leaves almost no branch to mispredict.
        let mut above = row
            .iter()
            .enumerate()
            .fold(0, |bits, (i, &value)| bits | u64::from(value > scan.threshold) << i);
        scan.rows += above.count_ones() as usize;
        let keep = scan.rows <= EXACT_LIMIT;
        while above != 0 {
            let value = row[above.trailing_zeros() as usize % 64];
            scan.add(value, 1.0);
            if keep {
                scan.kept.push((value, 1));
            }
            above &= above - 1;
        }
    }
    scan.read_counted(rest, &[1; 64]);
}
