use super::placing::{place, position};
use crate::Error;

/// The values of one sign in one bin of a [`Summary`](crate::Summary), or its zeros.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Bin {
    count: u64,
    min: f64,
    max: f64,
    offset_sum: f64,
    offset_squares: f64,
}

impl Bin {
    /// A bin that any other can be absorbed into.
    pub(super) const EMPTY: Self = Self {
        count: 0,
        min: f64::INFINITY,
        max: f64::NEG_INFINITY,
        offset_sum: 0.0,
        offset_squares: 0.0,
    };

    /// A bin computed elsewhere: its number, its count, its least and greatest values, and the sums of its values'
    /// offsets and of their squares.
    ///
    /// # Errors
    /// If the figures cannot all be true of one bin.
    pub fn new(
        index: i32,
        count: u64,
        [min, max]: [f64; 2],
        [offset_sum, offset_squares]: [f64; 2],
    ) -> Result<Self, Error> {
        // Another machine's logarithm may round a value on the very edge the other way.
        let inside = |value: f64| (position(value) - f64::from(index)).abs() < 0.500_001;
        let zeros = min == 0.0 && max == 0.0;
        let bound = 0.500_001 * count as f64;
        let sums = offset_sum.abs() <= bound && (0.0..=bound / 2.0).contains(&offset_squares);
        let extremes = min <= max
            && min.signum() == max.signum()
            && inside(min)
            && inside(max)
            && (count > 1 || min == max);
        if count == 0 || !(zeros || sums && extremes) {
            return Err(Error::InvalidBin { index, count, min, max });
        }
        let bin = Self { count, min, max, offset_sum, offset_squares };
        // Such a bin is filed where this machine puts it.
        let (shift, n) = (if zeros { 0.0 } else { f64::from(index - bin.index()) }, count as f64);
        Ok(Self {
            offset_sum: offset_sum + n * shift,
            offset_squares: offset_squares + 2.0 * shift * offset_sum + n * shift * shift,
            ..bin
        })
    }

    /// The bin's number; 0 for the zeros.
    pub fn index(&self) -> i32 {
        let middle = self.min.midpoint(self.max);
        if middle == 0.0 { 0 } else { place(middle).0 }
    }

    /// The number of values.
    pub fn count(&self) -> u64 {
        self.count
    }

    /// The least value.
    pub fn min(&self) -> f64 {
        self.min
    }

    /// The greatest value.
    pub fn max(&self) -> f64 {
        self.max
    }

    /// The sum of the offsets.
    pub fn offset_sum(&self) -> f64 {
        self.offset_sum
    }

    /// The sum of their squares.
    pub fn offset_squares(&self) -> f64 {
        self.offset_squares
    }

    /// The least and the greatest value, as [`Bin::new`] takes them.
    pub fn extremes(&self) -> [f64; 2] {
        [self.min, self.max]
    }

    /// The sums of the offsets and of their squares, as [`Bin::new`] takes them.
    pub fn offsets(&self) -> [f64; 2] {
        [self.offset_sum, self.offset_squares]
    }

    #[inline(always)]
    pub(super) fn of(value: f64, count: u64, offset: f64) -> Self {
        let offset_sum = count as f64 * offset;
        Self { count, min: value, max: value, offset_sum, offset_squares: offset_sum * offset }
    }

    #[inline(always)]
    pub(super) fn absorb(&mut self, other: Self) {
        self.count += other.count;
        // No value is NaN, so these are cheaper than `f64::min` and `f64::max`.
        self.min = if other.min < self.min { other.min } else { self.min };
        self.max = if other.max > self.max { other.max } else { self.max };
        self.offset_sum += other.offset_sum;
        self.offset_squares += other.offset_squares;
    }

    /// The extremes and one value between them, counted so as to keep the mean and, up to rounding, the variance.
    pub(super) fn points(&self) -> [(f64, u64); 3] {
        let (min, max, n, index) = (self.min, self.max, self.count as f64, f64::from(self.index()));
        let [low, high] = [min, max].map(|value| position(value) - index);
        if min == max || low == high {
            return [(min, self.count - 1), (min, 0), (max, 1)];
        }
        // In these units the least value is 0 and the greatest 1.
        let mean = ((self.offset_sum / n - low) / (high - low)).clamp(1.0 / n, 1.0 - 1.0 / n);
        let variance =
            (self.offset_squares / n - (self.offset_sum / n).powi(2)) / (high - low).powi(2);
        let at_max =
            ((n * variance / (1.0 - mean)).min(n * mean).round() as u64).clamp(1, self.count - 1);
        let at_min =
            ((n * variance / mean).min(n - n * mean).round() as u64).clamp(1, self.count - at_max);
        let between = self.count - at_min - at_max;
        let position = ((n * mean - at_max as f64) / between.max(1) as f64).clamp(0.0, 1.0);
        [
            (min, at_min),
            ((min * (max / min).powf(position)).clamp(min, max), between),
            (max, at_max),
        ]
    }
}
