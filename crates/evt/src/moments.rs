/// The count, mean and standard deviation of weighted values, free of overflow at any magnitude.
///
/// ```
/// use meanest_evt::Moments;
///
/// let moments = Moments::of([(1e300, 1.0), (3e300, 1.0)]);
/// assert_eq!((moments.mean(), moments.std_dev()), (2e300, 1e300));
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Moments {
    count: f64,
    mean: f64,
    std_dev: f64,
}

impl Moments {
    /// Moments that are already known. `std_dev` has divisor `count`.
    pub fn new(count: f64, mean: f64, std_dev: f64) -> Self {
        Self { count, mean, std_dev }
    }

    /// The moments of `(value, weight)` pairs. With no weight at all, each is 0.
    pub fn of(pairs: impl IntoIterator<Item = (f64, f64), IntoIter: Clone>) -> Self {
        let pairs = pairs.into_iter().filter(|&(_, weight)| weight > 0.0);
        let (count, largest) =
            pairs.clone().fold((0.0, 0.0), |(n, m), (value, w)| (n + w, value.abs().max(m)));
        let unit = unit_for(largest);
        let inverse = unit.recip();
        let rough =
            pairs.clone().map(|(value, weight)| weight * (value * inverse)).sum::<f64>() / count;
        let offsets = pairs.map(|(value, weight)| (value * inverse - rough, weight));
        let (sum, squares) = offsets.fold((0.0, 0.0), |(s, q), (d, w)| (s + w * d, q + w * d * d));
        Self::corrected(count, unit, rough, sum, squares)
    }

    /// Finishes the corrected two-pass method (Chan, Golub and LeVeque, 1983), from the sums of the offsets from a
    /// `rough` mean and of their squares, all in multiples of `unit`.
    pub(crate) fn corrected(count: f64, unit: f64, rough: f64, sum: f64, squares: f64) -> Self {
        if count == 0.0 {
            return Self::default();
        }
        let shift = sum / count;
        let variance = squares / count - shift * shift;
        // A constant sample leaves only the rounding error of that subtraction.
        let variance = if variance <= 1e-9 * shift * shift { 0.0 } else { variance };
        Self::new(count, (rough + shift) * unit, variance.sqrt() * unit)
    }

    /// The moments of both sets of values together.
    #[must_use]
    pub fn merge(self, other: Self) -> Self {
        if self.count == 0.0 || other.count == 0.0 {
            return if self.count == 0.0 { other } else { self };
        }
        let count = self.count + other.count;
        let (p, q) = (self.count / count, other.count / count);
        let half_gap = other.mean / 2.0 - self.mean / 2.0;
        let within = (p.sqrt() * self.std_dev).hypot(q.sqrt() * other.std_dev);
        let mean = if half_gap == 0.0 { self.mean } else { p * self.mean + q * other.mean };
        Self::new(count, mean, within.hypot(2.0 * (p * q).sqrt() * half_gap))
    }

    /// The total weight.
    pub fn count(&self) -> f64 {
        self.count
    }

    /// The mean.
    pub fn mean(&self) -> f64 {
        self.mean
    }

    /// The standard deviation, with divisor n.
    pub fn std_dev(&self) -> f64 {
        self.std_dev
    }

    /// The standard error of the mean, from the variance with divisor n − 1. `None` for a single value.
    pub fn std_error(&self) -> Option<f64> {
        (self.count > 1.0).then(|| self.std_dev / (self.count - 1.0).sqrt())
    }
}

/// A power of two near `magnitude`. Dividing by it is exact, and brings squares into range.
pub(crate) fn unit_for(magnitude: f64) -> f64 {
    let exponent = (magnitude.to_bits() >> 52).clamp(2, 2044);
    f64::from_bits(exponent << 52)
}
