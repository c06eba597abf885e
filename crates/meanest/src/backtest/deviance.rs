//! The loss by which predicted rates are scored.

use meanest_evt::Error as InputError;

use crate::Error;
use crate::portfolio::Group;

/// The Tweedie deviance, with power 1.5, of one group's rows about a predicted `rate`.
///
/// # Formula
///
/// For rows with value x and exposure e, which is 1 if the group has none, and the rate μ:
///
/// ```text
/// D = Σ 4e (√(x/e) − √μ)² / √μ  =  Σ 4 (√x − √(eμ))² / √μ
/// ```
///
/// The second form holds for a row with no exposure too. D is least at μ = Σx / Σe, so it rewards the true mean
/// whatever the law. At μ = 0 it is infinite if any value is positive, and 0 if none is.
///
/// ```
/// use meanest::backtest::tweedie_deviance;
/// use meanest::{Sample, portfolio::Group};
///
/// // 4 (0 − 2)²/2 + 4 (3 − 2)²/2
/// assert_eq!(tweedie_deviance(&Group::new(Sample::new(&[0, 9])?), 4.0)?, 10.0);
/// # Ok::<(), meanest::Error>(())
/// ```
///
/// # Errors
/// If a value is negative, or the rate is negative or not finite.
pub fn tweedie_deviance(group: &Group<'_>, rate: f64) -> Result<f64, Error> {
    check_not_negative(std::slice::from_ref(group))?;
    check_rate(rate)?;
    Ok(rows(group).map(|row| row.count as f64 * row.deviance(rate)).sum())
}

/// Some identical rows.
#[derive(Clone, Copy, Debug)]
pub(super) struct Row {
    pub value: f64,
    pub exposure: f64,
    pub count: u64,
}

impl Row {
    /// That of one of them.
    pub fn deviance(self, rate: f64) -> f64 {
        if rate == 0.0 {
            return if self.value > 0.0 { f64::INFINITY } else { 0.0 };
        }
        let residual = self.value.sqrt() - self.exposure.sqrt() * rate.sqrt();
        4.0 * residual * (residual / rate.sqrt())
    }

    pub fn is_like(self, other: Self) -> bool {
        (self.value, self.exposure) == (other.value, other.exposure)
    }
}

/// A group's rows, in its own order.
pub(super) fn rows<'g>(group: &'g Group<'_>) -> impl Iterator<Item = Row> + 'g {
    group.sample().iter().enumerate().map(|(index, (value, count))| {
        let exposure = group.exposure().map_or(1.0, |exposure| exposure.values()[index]);
        // Adding 0 turns −0 into 0, so that the two sort as one.
        Row { value: value + 0.0, exposure: exposure + 0.0, count }
    })
}

pub(super) fn check_rate(rate: f64) -> Result<f64, Error> {
    let valid = rate.is_finite() && rate >= 0.0;
    Ok(InputError::check("a predicted rate", rate, valid, "finite, and 0 or more")?)
}

pub(super) fn check_not_negative(groups: &[Group<'_>]) -> Result<(), Error> {
    let smallest = groups.iter().map(|group| group.sample().min()).fold(0.0, f64::min);
    if smallest < 0.0 {
        let negative = groups.iter().flat_map(rows).filter(|row| row.value < 0.0);
        let rows = negative.fold(0, |rows: u64, row| rows.saturating_add(row.count));
        return Err(Error::NegativeValues { rows, smallest });
    }
    Ok(())
}
