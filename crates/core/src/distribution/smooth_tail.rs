//! The continuous end of a fitted distribution: a generalized Pareto law above some value.

use meanest_evt::Gpd;
use statrs::distribution::ContinuousCDF;

use crate::Error;

/// As atoms, the tail is cut into slices that each take the log of the survival function down by this much,
const SLICE: f64 = 0.15;
/// until a hundred-thousandth of it is left for the last.
const SLICES: u32 = 77;
/// Past this, the survival function underflows.
const DEEPEST: f64 = 700.0;

/// A generalized Pareto law above some value.
#[derive(Clone, Copy, Debug)]
pub struct SmoothTail {
    /// The value that it lies above.
    pub start: f64,
    /// Its probability.
    pub mass: f64,
    /// The law of the excess, whose shape is under 1.
    excess: Gpd,
}

impl SmoothTail {
    /// The tail above `start`, with the probability `mass`.
    ///
    /// # Errors
    /// If the shape or the scale is not finite.
    pub fn new(start: f64, mass: f64, shape: f64, scale: f64) -> Result<Self, Error> {
        Ok(Self { start, mass, excess: Gpd::new(shape, scale.max(f64::MIN_POSITIVE))? })
    }

    /// A strict Pareto tail, whose survival function falls as x^(−1/γ) from a positive `start`.
    ///
    /// # Errors
    /// As [`SmoothTail::new`].
    pub fn pareto(start: f64, mass: f64, tail_index: f64) -> Result<Self, Error> {
        Self::new(start, mass, tail_index, tail_index * start)
    }

    /// The tail with its probability multiplied by `factor`.
    pub fn weighted(self, factor: f64) -> Self {
        Self { mass: self.mass * factor, ..self }
    }

    /// γ.
    pub fn shape(&self) -> f64 {
        self.excess.shape()
    }

    /// σ.
    pub fn scale(&self) -> f64 {
        self.excess.scale()
    }

    /// The probability above `x`, which is at or past the start. It is never 0 unless the tail ends.
    pub fn survival(&self, x: f64) -> f64 {
        let least = if self.shape() >= 0.0 && x.is_finite() { f64::MIN_POSITIVE } else { 0.0 };
        (self.mass * self.excess.sf(x - self.start)).max(least)
    }

    /// The value with this probability above it, if that is in the tail and can be represented.
    pub fn value_leaving(&self, survival: f64) -> Option<f64> {
        let value = self.start + self.scale() * self.excess_at((self.mass / survival).ln());
        (survival > 0.0 && survival < self.mass && value.is_finite()).then_some(value)
    }

    /// The part above `x`, which is at or past the start.
    ///
    /// # Errors
    /// As [`SmoothTail::new`].
    pub fn above(&self, x: f64) -> Result<Self, Error> {
        let scale = self.scale() + self.shape() * (x - self.start);
        Self::new(x, self.survival(x), self.shape(), scale)
    }

    /// The tail as `(value, probability)` atoms, smallest first. Each is the exact mean of its slice, and no slice
    /// spans one of `cuts`, so the mean of a function that is straight between the cuts is exact.
    pub fn slices(&self, cuts: &[f64]) -> Vec<(f64, f64)> {
        let cut_depths = cuts.iter().map(|cut| -self.excess.sf(cut - self.start).ln());
        let mut depths: Vec<f64> = (0..=SLICES)
            .map(|slice| SLICE * f64::from(slice))
            .chain(cut_depths.filter(|depth| (0.0..DEEPEST).contains(depth)))
            .collect();
        depths.sort_by(f64::total_cmp);
        depths.dedup_by(|later, earlier| *later - *earlier < 1e-7);
        let ends = depths.iter().copied().skip(1).chain([f64::INFINITY]);
        depths.iter().zip(ends).map(|(&from, to)| self.slice(from, to)).collect()
    }

    /// The mean of `f` over the tail, given that a value is in it.
    pub fn mean_of(&self, f: &dyn Fn(f64) -> f64, cuts: &[f64]) -> f64 {
        Self { mass: 1.0, ..*self }.slices(cuts).into_iter().map(|(x, share)| share * f(x)).sum()
    }

    /// The slice between two depths, where a depth is minus the log of the survival function.
    fn slice(&self, from: f64, to: f64) -> (f64, f64) {
        let mean_beyond = |depth: f64| (1.0 + self.excess_at(depth)) / (1.0 - self.shape());
        let passing = (from - to).exp();
        let further = if passing > 0.0 { passing * mean_beyond(to) } else { 0.0 };
        let mean = (mean_beyond(from) - further) / (1.0 - passing);
        let value = (self.start + self.scale() * mean).max(self.start.next_up()).min(f64::MAX);
        (value, self.mass * (-from).exp() * (1.0 - passing))
    }

    /// The excess at a depth, in units of the scale.
    fn excess_at(&self, depth: f64) -> f64 {
        if self.shape() == 0.0 { depth } else { (self.shape() * depth).exp_m1() / self.shape() }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn slices_give_a_pareto_tails_mean_and_layers_exactly() {
        // The survival function is 1/x² from 1.
        let tail = SmoothTail::pareto(1.0, 1.0, 0.5).unwrap();
        assert!((tail.mean_of(&|x| x, &[]) - 2.0).abs() < 1e-12);
        let layer = tail.mean_of(&|x| (x - 1e4).clamp(0.0, 1e4), &[1e4, 2e4]);
        assert!((layer / 5e-5 - 1.0).abs() < 1e-9, "{layer}");
        assert!((tail.value_leaving(1e-6).unwrap() - 1e3).abs() < 1e-9);
    }
}
