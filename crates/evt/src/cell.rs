//! Many close values as two weighted points.
//!
//! The two-point Gauss rule reproduces a cell's count and first three moments, so the sum of a smooth function over
//! the cell is right to the fourth power of the cell's width (Golub and Welsch, 1969).

/// Sums of the powers 0 to 3 of positions between 0 and 1 within a cell.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Cell([f64; 4]);

impl Cell {
    /// Adds `count` observations at `position`; a negative count removes them.
    #[inline(always)]
    pub fn add(&mut self, position: f64, count: f64) {
        let square = position * position;
        self.merge(&Self([count, count * position, count * square, count * (square * position)]));
    }

    #[inline(always)]
    pub fn merge(&mut self, other: &Self) {
        for (sum, term) in self.0.iter_mut().zip(other.0) {
            *sum += term;
        }
    }

    pub fn less(&self, other: &Self) -> Self {
        Self(std::array::from_fn(|power| self.0[power] - other.0[power]))
    }

    pub fn count(&self) -> f64 {
        self.0[0]
    }

    /// Up to two `(position, count)` points, the lower first.
    pub fn points(&self) -> impl DoubleEndedIterator<Item = (f64, f64)> + use<> {
        let count = self.count();
        let [_, mean, square, cube] = self.0.map(|sum| sum / count);
        let variance = square - mean * mean;
        // A smaller variance is mostly rounding error, and would make the skew meaningless.
        let points = if count > 1.5 && variance > 1e-9 {
            let lean = (cube - mean * (3.0 * variance + mean * mean)) / (2.0 * variance);
            let reach = (lean * lean + variance).sqrt();
            let lower = count * (reach + lean) / (2.0 * reach);
            [(mean + lean - reach, lower), (mean + lean + reach, count - lower)]
        } else {
            [(mean, count), (mean, 0.0)]
        };
        points
            .into_iter()
            .filter(|point| point.1 > 0.0)
            .map(|(at, count)| (at.clamp(0.0, 1.0), count))
    }
}
