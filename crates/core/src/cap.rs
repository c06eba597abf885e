//! The cap that the rivals in a holdout put on large losses.

use meanest_evt::Sample;

use crate::Error;

/// The quantile of the positive values at which large losses are customarily capped.
const CAP_LEVEL: f64 = 0.99;

/// The positive values' quantile, interpolated between order statistics as R and NumPy do by default.
///
/// # Errors
/// If no value is positive.
pub fn customary_cap(all: &Sample<'_>) -> Result<f64, Error> {
    let from_top = (1.0 - CAP_LEVEL) * all.positive_count().saturating_sub(1) as f64;
    let above = all.largest_positive(from_top.floor() as u64 + 1)?;
    let below = all.largest_positive(from_top.ceil() as u64 + 1)?;
    Ok(above - from_top.fract() * (above - below))
}
