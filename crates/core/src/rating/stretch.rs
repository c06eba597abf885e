//! How a model is made to add up to the observed total.
//!
//! The gap comes from the largest values, which are mostly chance within a group and are real within the whole.
//! So every fitted excess over one high threshold is stretched by one factor.

use meanest_evt::Sample;

use crate::Error;

/// Large losses are the excesses over the first of these quantiles of the positive values that can bear the gap.
const QUANTILES: [f64; 3] = [0.99, 0.9, 0.5];
/// No excess shrinks to less than this share of itself while a lower threshold is left to try.
const LEAST_FACTOR: f64 = 0.5;

/// Takes a loss x above the threshold t to t + factor × (x − t).
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Stretch {
    /// t, which is not negative.
    pub threshold: f64,
    /// It is positive.
    pub factor: f64,
}

impl Stretch {
    /// The one that changes nothing.
    pub const NONE: Self = Self { threshold: 0.0, factor: 1.0 };

    /// The one at the highest threshold among `values` that can bear the gap. `factor_at(threshold)` closes it, or is not finite if
    /// none does. The last threshold is 0, which spreads the gap over all the positive amounts.
    ///
    /// # Errors
    /// As `factor_at`, or if no threshold can bear the gap.
    pub fn closing(
        values: &Sample<'_>,
        mut factor_at: impl FnMut(f64) -> Result<f64, Error>,
    ) -> Result<Self, Error> {
        for threshold in
            QUANTILES.iter().filter_map(|&level| values.positive_quantile(level).ok()).chain([0.0])
        {
            let (factor, least) =
                (factor_at(threshold)?, if threshold > 0.0 { LEAST_FACTOR } else { 0.0 });
            if factor.is_finite() && factor > least {
                return Ok(Self { threshold, factor });
            }
        }
        Err(Error::Balance("the positive estimates are too small to bear the difference"))
    }

    /// Where it takes the loss `x`.
    pub fn apply(self, x: f64) -> f64 {
        if x > self.threshold { self.threshold + (x - self.threshold) * self.factor } else { x }
    }

    /// The loss that it takes to `x`.
    pub fn origin(self, x: f64) -> f64 {
        if x > self.threshold { self.threshold + (x - self.threshold) / self.factor } else { x }
    }
}
