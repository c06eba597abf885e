//! Positive values with fractional counts, and statistics of them that are continuous in every value.

use meanest_evt::{Moments, Tail};

/// An amount is dust below this share of the geometric mean of the larger half, which dust itself barely moves.
const DUST: f64 = 0.002;
/// So many more tiny values than one show that a sample's own scale is tiny.
const TINY_SCALE: f64 = 3.0;
/// Few amounts say little of a tail index, so this typical one counts as
const TYPICAL_INDEX: f64 = 0.5;
/// this many of them.
const INDEX_PRIOR: f64 = 2.0;
/// The top values look cut off when this many of them lie
const PILE: f64 = 4.0;
/// within this share of each other.
const PILE_WIDTH: f64 = 0.02;

/// Values and their counts, from the largest down.
#[derive(Clone, Debug, Default)]
pub(super) struct Amounts {
    points: Vec<(f64, f64)>,
    count: f64,
}

impl Amounts {
    /// A tail's points, each of whose counts stands for `1/resolution` amounts.
    pub fn new(tail: Option<&Tail>, resolution: f64) -> Self {
        Self::of(
            tail.into_iter()
                .flat_map(Tail::iter)
                .map(|(value, count)| (value, count / resolution))
                .collect(),
        )
    }

    fn of(points: Vec<(f64, f64)>) -> Self {
        Self { count: points.iter().map(|point| point.1).sum(), points }
    }

    pub fn with(&self, other: &Self) -> Self {
        let mut points = [&self.points[..], &other.points].concat();
        points.sort_by(|a, b| b.0.total_cmp(&a.0));
        Self::of(points)
    }

    /// The size below which an amount is dust.
    pub fn dust(&self) -> f64 {
        if self.count > 0.0 { DUST * self.mean_log(0.0, self.count / 2.0).exp() } else { 0.0 }
    }

    pub fn without_dust(&self, dust: f64) -> Self {
        Self::of(self.iter().map(|point| without_dust(point, dust)).collect())
    }

    pub fn at_most(&self, cap: f64) -> Self {
        Self::of(self.iter().map(|(value, count)| (value.min(cap), count)).collect())
    }

    pub fn iter(&self) -> impl Iterator<Item = (f64, f64)> + Clone + '_ {
        self.points.iter().copied()
    }

    pub fn count(&self) -> f64 {
        self.count
    }

    /// The mean log of the amounts between two counts from the top. Past the last amount, that one stands in.
    pub fn mean_log(&self, from: f64, to: f64) -> f64 {
        let (mut sum, mut before) = (0.0, 0.0_f64);
        for (at, (value, count)) in self.iter().enumerate() {
            let through = if at + 1 == self.points.len() { f64::MAX } else { before + count };
            if through > from {
                sum += (through.min(to) - before.max(from)) / (to - from) * value.ln();
            }
            if through >= to {
                break;
            }
            before = through;
        }
        sum
    }

    /// The value at a rank from 1, or 0 if there are none.
    pub fn largest(&self, rank: f64) -> f64 {
        let mut before = 0.0;
        let holder = self.iter().find(|&(_, count)| {
            before += count;
            before >= rank
        });
        match (holder, self.points.last()) {
            // It fills that rank alone, so no logarithm need round it.
            (Some((value, count)), _) if before - count <= rank - 1.0 => value,
            (_, Some(_)) => self.mean_log(rank - 1.0, rank).exp(),
            (_, None) => 0.0,
        }
    }

    /// The moments of the values under a cap, in multiples of `unit`.
    pub fn capped(&self, cap: f64, unit: f64) -> Moments {
        Moments::of(self.iter().map(|(value, count)| (value.min(cap) / unit, count)))
    }

    /// The tail index γ from the top 2k amounts. In a Pareto tail, the first k have a mean log 2γ ln 2 above the rest's.
    pub fn tail_index(&self, k: f64) -> f64 {
        let gap = if k > 0.0 { self.mean_log(0.0, k) - self.mean_log(k, 2.0 * k) } else { 0.0 };
        (k * gap / 4_f64.ln() + INDEX_PRIOR * TYPICAL_INDEX) / (k + INDEX_PRIOR)
    }

    /// How plainly the largest values pile up at one size, from 0 to 1.
    pub fn pile(&self) -> f64 {
        let enough = (self.count - PILE).clamp(0.0, 1.0);
        if enough > 0.0 { enough * closeness(self.largest(1.0), self.largest(PILE)) } else { 0.0 }
    }

    /// How plainly `value` is a common price here, with others beyond it, from 0 to 1.
    pub fn price(&self, value: f64) -> f64 {
        let tied = |(other, count): (f64, f64)| count * closeness(value, other).powi(20);
        let nearby =
            |(other, count): (f64, f64)| if (other / value).ln().abs() < 0.2 { count } else { 0.0 };
        let (tied, nearby) =
            (self.iter().map(tied).sum::<f64>(), self.iter().map(nearby).sum::<f64>());
        let is_beyond =
            if self.largest(1.0) > value { 1.0 - closeness(self.largest(1.0), value) } else { 0.0 };
        // A smooth law has under a hundredth of the nearby values as close as that.
        is_beyond * ((tied - 0.05 * nearby) / PILE).clamp(0.0, 1.0)
    }
}

/// 1 for equal values, and 0 for those further apart than a pile is wide.
fn closeness(a: f64, b: f64) -> f64 {
    (1.0 - (a / b).ln().abs() / PILE_WIDTH).max(0.0)
}

/// The size below which a value is dust in a sample of so many `positive` ones up to `largest`, if it is `dust` in all the
/// data. One tiny value may stand for a zero, but several with nothing larger are the sample's own scale.
///
/// # Formula
/// It is at most the largest value over ((k − 1)/3)⁴, for k positive values. That divisor stops where a sample alone has it.
pub(super) fn own_dust(dust: f64, positive: f64, largest: f64) -> f64 {
    let divisor = ((positive - 1.0) / TINY_SCALE).powi(4).min(DUST.recip());
    if positive > 1.0 { dust.min(largest / divisor) } else { dust }
}

/// A value under `dust`, as that share of an amount of that size. The total is kept, and a cent counts almost as a zero does.
pub(super) fn without_dust((value, count): (f64, f64), dust: f64) -> (f64, f64) {
    (value.max(dust), count * (value / dust).min(1.0))
}
