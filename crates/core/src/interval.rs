//! Confidence intervals, and the quantiles that set their reach.

use meanest_evt::Error as InputError;
use statrs::distribution::{ContinuousCDF, Normal, StudentsT};

use crate::Error;

/// From this many degrees of freedom, four terms of the expansion below give t quantiles to about ten digits.
const LARGE_SAMPLE: f64 = 200.0;

/// A confidence interval.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Interval {
    low: f64,
    high: f64,
}

impl Interval {
    /// The interval between these ends.
    ///
    /// # Errors
    /// If either is not finite.
    pub fn new(low: f64, high: f64) -> Result<Self, Error> {
        if low.is_finite() && high.is_finite() {
            Ok(Self { low, high })
        } else {
            Err(InputError::OutOfRange { what: "the interval" }.into())
        }
    }

    /// The lower end.
    pub fn low(&self) -> f64 {
        self.low
    }

    /// The upper end.
    pub fn high(&self) -> f64 {
        self.high
    }

    /// The distance between the ends.
    pub fn width(&self) -> f64 {
        self.high - self.low
    }

    /// Whether `value` is inside, ends included.
    pub fn contains(&self, value: f64) -> bool {
        self.low <= value && value <= self.high
    }
}

/// The multiple of the standard error in a two-sided interval: Student's t, which is normal at infinite `freedom`.
///
/// # Errors
/// Unless `level` is strictly between 0 and 1.
pub fn critical_value(level: f64, freedom: f64) -> Result<f64, Error> {
    InputError::check(
        "the confidence level",
        level,
        level > 0.0 && level < 1.0,
        "between 0 and 1, such as 0.95",
    )?;
    let tail = (1.0 - level) / 2.0;
    if freedom < LARGE_SAMPLE
        && let Ok(law) = StudentsT::new(0.0, 1.0, freedom)
    {
        return Ok(-law.inverse_cdf(tail));
    }
    // Fisher's expansion (Abramowitz and Stegun, 26.7.5). Inverting the beta function is slow and loses digits here.
    let z = -Normal::standard().inverse_cdf(tail);
    let s = z * z;
    let terms = [
        (s + 1.0) / 4.0,
        ((5.0 * s + 16.0) * s + 3.0) / 96.0,
        (((3.0 * s + 19.0) * s + 17.0) * s - 15.0) / 384.0,
        ((((79.0 * s + 776.0) * s + 1482.0) * s - 1920.0) * s - 945.0) / 92160.0,
    ];
    Ok(z * (1.0 + terms.iter().rev().fold(0.0, |sum, term| (sum + term) / freedom)))
}

/// The two-sided p-value of `value` against 0. With no error at all, only 0 itself is compatible.
pub fn two_sided_p_value(value: f64, std_error: f64, freedom: f64) -> f64 {
    let statistic = if value == 0.0 { 0.0 } else { value.abs() / std_error };
    // Past a million degrees of freedom the beta function's series is less accurate than the normal limit.
    match StudentsT::new(0.0, 1.0, freedom) {
        Ok(law) if freedom < 1e6 && statistic < 1e100 => 2.0 * law.sf(statistic),
        _ => 2.0 * Normal::standard().sf(statistic),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn critical_values_match_r() {
        // qt(0.975, freedom)
        let cases = [
            (1.0, 12.706204736),
            (9.0, 2.262157163),
            (399.0, 1.965927296),
            (f64::INFINITY, 1.959963985),
        ];
        for (freedom, expected) in cases {
            let found = critical_value(0.95, freedom).unwrap();
            assert!((found - expected).abs() < 1e-8, "{freedom}: {found}");
        }
    }
}
