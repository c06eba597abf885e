use super::placing::{place, position};
use crate::Error;

/// The values of one sign in one bin of a [`Summary`](crate::Summary), or its zeros.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Bin {
    pub(super) count: u64,
    pub(super) extremes: [f64; 2],
    pub(super) offsets: [f64; 2],
}

impl Bin {
    /// A bin computed elsewhere: its number, its count, its least and greatest values, and the sums of its values'
    /// offsets and of their squares.
    ///
    /// # Errors
    /// If the figures cannot all be true of one bin.
    pub fn new(
        index: i32,
        count: u64,
        [min, max]: [f64; 2],
        offsets: [f64; 2],
    ) -> Result<Self, Error> {
        // Another machine's logarithm may round a value on the very edge the other way.
        let inside = |value: f64| (position(value) - f64::from(index)).abs() < 0.500_001;
        let zeros = min == 0.0 && max == 0.0;
        let bound = 0.500_001 * count as f64;
        let sums = offsets[0].abs() <= bound && (0.0..=bound / 2.0).contains(&offsets[1]);
        let extremes = min <= max
            && min.signum() == max.signum()
            && inside(min)
            && inside(max)
            && (count > 1 || min == max);
        if count == 0 || !(zeros || sums && extremes) {
            return Err(Error::InvalidBin { index, count, min, max });
        }
        let mut bin = Self { count, extremes: [min, max], offsets };
        // Such a bin is filed where this machine puts it.
        let shift = if zeros { 0.0 } else { f64::from(index - bin.index()) };
        let n = count as f64;
        bin.offsets =
            [offsets[0] + n * shift, offsets[1] + 2.0 * shift * offsets[0] + n * shift * shift];
        Ok(bin)
    }

    /// The bin's number; 0 for the zeros.
    pub fn index(&self) -> i32 {
        let middle = self.extremes[0].midpoint(self.extremes[1]);
        if middle == 0.0 { 0 } else { place(middle).0 }
    }

    /// The number of values.
    pub fn count(&self) -> u64 {
        self.count
    }

    /// The least and the greatest value.
    pub fn extremes(&self) -> [f64; 2] {
        self.extremes
    }

    /// The sums of the offsets and of their squares.
    pub fn offsets(&self) -> [f64; 2] {
        self.offsets
    }

    #[inline(always)]
    pub(super) fn of(value: f64, count: u64, offset: f64) -> Self {
        let sum = count as f64 * offset;
        Self { count, extremes: [value; 2], offsets: [sum, sum * offset] }
    }

    #[inline(always)]
    pub(super) fn absorb(&mut self, other: Self) {
        let ([low, high], [min, max]) = (self.extremes, other.extremes);
        self.count += other.count;
        self.extremes = [if min < low { min } else { low }, if max > high { max } else { high }];
        self.offsets = [self.offsets[0] + other.offsets[0], self.offsets[1] + other.offsets[1]];
    }

    /// The extremes and one value between them, counted so as to keep the mean and, up to rounding, the variance.
    pub(super) fn points(&self) -> [(f64, u64); 3] {
        let ([min, max], n, index) = (self.extremes, self.count as f64, f64::from(self.index()));
        let [low, high] = [min, max].map(|value| position(value) - index);
        if min == max || low == high {
            return [(min, self.count - 1), (min, 0), (max, 1)];
        }
        // In these units the least value is 0 and the greatest 1.
        let mean = ((self.offsets[0] / n - low) / (high - low)).clamp(1.0 / n, 1.0 - 1.0 / n);
        let variance = (self.offsets[1] / n - (self.offsets[0] / n).powi(2)) / (high - low).powi(2);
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
