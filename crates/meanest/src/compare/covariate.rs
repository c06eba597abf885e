//! CUPED (Deng, Xu, Kohavi and Walker, 2013) for a heavy-tailed covariate.
//!
//! Randomisation gives any fixed function of the covariate the same mean in every arm, so a bounded one serves as well
//! as the covariate itself, and no single unit can sway it. Whether the covariate is known is a second such function.

use std::hint::select_unpredictable;

use rayon::prelude::*;

use super::arm::{Arm, Row};

/// The covariate x enters as x/(|x| + this many times its median size).
const SOFTNESS: f64 = 3.0;
/// A float's bits above this give its sign, its exponent, and one of 32 steps within that.
const BIN_SHIFT: u32 = 47;
/// Values are binned from this share of the unit up to its inverse. Beyond, they share the last bins.
const SMALLEST: f64 = 1.0 / (1_u64 << 20) as f64;

/// What the covariate does to one arm's mean.
#[derive(Clone, Copy, Default)]
pub(super) struct Adjusted {
    pub shift: f64,
    /// The variance removed, in units of `unit` squared.
    explained: f64,
    unit: f64,
}

impl Adjusted {
    /// The same for the mean times `factor`.
    pub fn times(self, factor: f64) -> Self {
        Self { shift: self.shift * factor, unit: self.unit * factor, ..self }
    }

    /// The share of an estimate's variance that the covariate explains, given its standard error.
    pub fn share_explained(&self, std_error: f64) -> f64 {
        if self.explained == 0.0 || std_error == 0.0 {
            0.0
        } else {
            self.explained * (self.unit / std_error).powi(2)
        }
    }
}

/// What is left of a standard error when this `share` of its variance is explained. That is a first-order figure, so it
/// is never allowed to account for everything.
pub(super) fn remaining(share: f64) -> f64 {
    (1.0 - share).max(0.01).sqrt()
}

/// Each arm's adjustment.
///
/// `residual(row)` is a row's value, of which `unit` is a large one. `influence(arm)` gives the function by which such a
/// value moves that arm's estimate.
pub(super) fn adjustments<F: Fn(f64) -> f64>(
    arms: &[Arm<'_>],
    unit: f64,
    residual: impl Fn(Row) -> f64 + Sync,
    influence: impl Fn(usize) -> F + Sync,
) -> Vec<Adjusted> {
    let (softness, per_unit) = (SOFTNESS * median_size(arms), unit.recip());
    let bin = |arm: &Arm<'_>| Binned::new(arm, softness, |row| residual(row) * per_unit);
    let binned: Vec<Binned> = arms.par_iter().map(bin).collect();
    let all = binned.iter().fold(Bin::default(), |all, arm| all.plus(arm.total));
    let centre = all.bounded / (all.count - all.unknown).max(1.0);

    let describe = |(arm, binned): (usize, &Binned)| {
        let influence = influence(arm);
        binned.regressors(centre, |value| influence(value * unit) / unit)
    };
    let described: Vec<Regressors> = binned.par_iter().enumerate().map(describe).collect();
    let mut adjusted = vec![Adjusted { unit, ..Adjusted::default() }; arms.len()];
    // The two are uncorrelated, since the first is 0 where it is unknown and averages 0 elsewhere.
    regress(&Vec::from_iter(described.iter().map(|arm| arm.bounded)), &mut adjusted);
    regress(&Vec::from_iter(described.iter().map(|arm| arm.unknown)), &mut adjusted);
    adjusted
}

/// One regressor in one arm.
#[derive(Clone, Copy)]
struct Regressor {
    count: f64,
    mean: f64,
    variance: f64,
    /// With each unit's influence on the estimate.
    covariance: f64,
}

struct Regressors {
    bounded: Regressor,
    unknown: Regressor,
}

/// Adds to each arm's adjustment that for one regressor, with the slope within the arms.
fn regress(arms: &[Regressor], adjusted: &mut [Adjusted]) {
    let total = |of: fn(&Regressor) -> f64| arms.iter().map(|arm| arm.count * of(arm)).sum::<f64>();
    let (count, variance) = (total(|_| 1.0), total(|arm| arm.variance));
    // The regressors are at most 1 in size, so a smaller variance is rounding.
    if variance <= 1e-12 * count {
        return;
    }
    let (slope, overall) = (total(|arm| arm.covariance) / variance, total(|arm| arm.mean) / count);
    for (arm, adjusted) in arms.iter().zip(adjusted) {
        adjusted.shift -= slope * (arm.mean - overall) * adjusted.unit;
        adjusted.explained += slope * (2.0 * arm.covariance - slope * arm.variance) / arm.count;
    }
}

/// Sums over the rows whose values are within about 2% of each other.
#[derive(Clone, Copy, Default)]
struct Bin {
    count: f64,
    values: f64,
    /// Of the bounded covariate, where it is known.
    bounded: f64,
    /// The rows where it is not.
    unknown: f64,
}

impl Bin {
    fn plus(self, other: Self) -> Self {
        Self {
            count: self.count + other.count,
            values: self.values + other.values,
            bounded: self.bounded + other.bounded,
            unknown: self.unknown + other.unknown,
        }
    }

    /// The sum of the bounded covariate less `centre`, where it is known.
    fn centred(self, centre: f64) -> f64 {
        self.bounded - centre * (self.count - self.unknown)
    }
}

/// An arm's covariate by its values, so that their influence need not be found for every row.
struct Binned {
    bins: Vec<Bin>,
    total: Bin,
    /// The sum of the bounded covariate's squares.
    squares: f64,
}

impl Binned {
    fn new(arm: &Arm<'_>, softness: f64, value_of: impl Fn(Row) -> f64) -> Self {
        let step = |size: f64| {
            (size.to_bits().clamp(SMALLEST.to_bits(), SMALLEST.recip().to_bits()) >> BIN_SHIFT)
                as usize
        };
        let half_softness = (softness / 2.0).max(f64::MIN_POSITIVE);
        // Neighbouring rows have bins of their own, so that they do not wait for each other.
        let mut lanes = vec![[Bin::default(); 2]; 2 * (step(f64::MAX) + 1 - step(0.0))];
        let mut squares = 0.0;
        for (at, row) in arm.rows().enumerate() {
            let (value, count) = (value_of(row), row.count as i64 as f64);
            // Halving keeps the sum finite.
            let half = row.covariate.unwrap_or(0.0) / 2.0;
            let bounded = half / (half.abs() + half_softness);
            let unknown = count * f64::from(u8::from(row.covariate.is_none()));
            let bin =
                &mut lanes[2 * (step(value.abs()) - step(0.0)) + usize::from(value < 0.0)][at % 2];
            *bin =
                bin.plus(Bin { count, values: count * value, bounded: count * bounded, unknown });
            squares += count * bounded * bounded;
        }
        let mut bins = Vec::from_iter(lanes.into_iter().map(|[even, odd]| even.plus(odd)));
        bins.retain(|bin| bin.count > 0.0);
        Self { total: bins.iter().copied().fold(Bin::default(), Bin::plus), bins, squares }
    }

    /// `centre` is the bounded covariate's mean over all the arms, where it is known.
    fn regressors(&self, centre: f64, influence: impl Fn(f64) -> f64) -> Regressors {
        let Bin { count, bounded, unknown, .. } = self.total;
        let influences: Vec<f64> =
            self.bins.iter().map(|bin| influence(bin.values / bin.count)).collect();
        let regressor = |sum_in: &dyn Fn(Bin) -> f64, squares: f64| {
            let mean = sum_in(self.total) / count;
            let products = self
                .bins
                .iter()
                .zip(&influences)
                .map(|(&bin, influence)| influence * (sum_in(bin) - mean * bin.count));
            Regressor {
                count,
                mean,
                variance: squares / count - mean * mean,
                covariance: products.sum::<f64>() / count,
            }
        };
        let centred_squares =
            self.squares - 2.0 * centre * bounded + centre * centre * (count - unknown);
        Regressors {
            bounded: regressor(&|bin| bin.centred(centre), centred_squares),
            unknown: regressor(&|bin| bin.unknown, unknown),
        }
    }
}

/// The median of the covariate's sizes other than zero, or 1 if there are none. Counting them by their leading bits
/// leaves only a few to sort.
fn median_size(arms: &[Arm<'_>]) -> f64 {
    let size_of = |row: Row| row.covariate.unwrap_or(0.0).abs();
    let bin_of = |size: f64| (size.to_bits() >> (BIN_SHIFT + 2)) as usize;
    let tally = |arm: &Arm<'_>| {
        let mut counts = vec![0; bin_of(f64::MAX) + 1];
        // Zeros come at random, so they are passed over without a branch, and each goes to another bin.
        for (at, row) in arm.rows().enumerate() {
            let (size, is_zero) = (size_of(row), size_of(row).to_bits() == 0);
            counts[select_unpredictable(is_zero, at % 8, bin_of(size))] +=
                row.count * u64::from(!is_zero);
        }
        counts
    };
    let add =
        |a: Vec<u64>, b: Vec<u64>| a.into_iter().zip(b).map(|(a, b)| a.saturating_add(b)).collect();
    let counts = arms.par_iter().map(tally).reduce_with(add).unwrap_or_default();
    let mut rank =
        counts.iter().fold(0, |total: u64, &count| total.saturating_add(count)).div_ceil(2);
    let Some(bin) = first_to_reach(counts.into_iter().enumerate(), &mut rank) else { return 1.0 };

    let in_bin = |arm: &Arm<'_>| {
        let rows = arm.rows().map(|row| (size_of(row), row.count));
        Vec::from_iter(rows.filter(|&(size, _)| (bin_of(size) == bin) & (size.to_bits() != 0)))
    };
    let mut sizes = arms.par_iter().map(in_bin).collect::<Vec<_>>().concat();
    sizes.sort_unstable_by_key(|(size, _)| size.to_bits());
    first_to_reach(sizes.into_iter(), &mut rank).unwrap_or(1.0)
}

/// The item that holds the observation at `rank`, which is left as the rank within that item.
fn first_to_reach<T>(counted: impl Iterator<Item = (T, u64)>, rank: &mut u64) -> Option<T> {
    for (item, count) in counted.filter(|&(_, count)| count > 0) {
        if count >= *rank {
            return Some(item);
        }
        *rank -= count;
    }
    None
}
