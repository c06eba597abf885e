//! The score with fixed constants, for a platform that does its own analysis.

use meanest_core::Error;
use meanest_evt::{Error as InputError, Sample};

use super::column::Column;

/// With fewer losses than this, under three would lie past their bend.
const FEWEST_LOSSES: u64 = 100;

/// A stand-in for a cap, fitted to past data. Any test of means, with or without CUPED, can be run on the scores.
///
/// It is [`Compare`](crate::compare::Compare)'s score to first order. Its constants do not follow the arms, so a large
/// lift comes out a little too small, and there is no check of the arms' shapes.
///
/// ```
/// use meanest_experiment::{Sample, Score};
///
/// let past = Sample::from_vec((0..1000).map(|i| ((f64::from(i) + 0.5) / 1000.0).powf(-0.4)).collect())?;
/// let score = Score::fit(&past)?;
///
/// let mean = past.values().iter().map(|&value| score.of(value)).sum::<f64>() / 1000.0;
/// assert!((mean / past.moments().mean() - 1.0).abs() < 1e-9);
/// assert!(score.of(1e9) < 100.0 && score.of(0.0) == 0.0);
/// # Ok::<(), meanest_experiment::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Score {
    /// That of the positive values.
    pub gains: Curve,
    /// That of the sizes of the negative ones. If the past had under a hundred, they are their own scores.
    pub losses: Option<Curve>,
}

/// The score of a positive amount y.
///
/// # Formula
/// intercept + slope × h(y), where h(y) = y/√(1 + (y/κ)²). Over the past amounts, slope = Σy / Σy h′(y), so that the
/// total score follows a rescaling in full; and the intercept makes that total Σy. A freak is capped in both.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Curve {
    /// κ, where it bends.
    pub kappa: f64,
    /// It is negative.
    pub intercept: f64,
    /// It is over 1.
    pub slope: f64,
}

impl Curve {
    fn of(self, amount: f64) -> f64 {
        self.intercept + self.slope * (amount / (amount / self.kappa).hypot(1.0))
    }
}

impl Score {
    /// Fits it to units like those that it will score, over a period as long.
    ///
    /// # Errors
    /// If no value is positive.
    pub fn fit(past: &Sample<'_>) -> Result<Self, Error> {
        let column = Column::fit(vec![past], true)?;
        let curve = |sign: f64| {
            let part = column.parts.iter().find(|part| part.sign == sign)?;
            let count: f64 =
                past.iter().filter(|(value, _)| sign * value > 0.0).map(|it| it.1 as f64).sum();
            let (kappa, sums) = (part.bend(0) * column.units.plain, part.totals());
            let slope = sums.amounts / sums.response;
            Some(Curve {
                kappa,
                intercept: kappa * (sums.amounts - slope * sums.capped) / count,
                slope,
            })
        };
        let negative: u64 =
            past.iter().filter(|&(value, _)| value < 0.0).map(|(_, count)| count).sum();
        let gains = curve(1.0).ok_or(Error::NothingToScore)?;
        let losses = curve(-1.0).filter(|_| negative >= FEWEST_LOSSES);
        let is_finite = |it: &Curve| (it.kappa + it.intercept + it.slope).is_finite();
        if !is_finite(&gains) || !losses.iter().all(is_finite) {
            return Err(InputError::OutOfRange { what: "the score" }.into());
        }
        Ok(Self { gains, losses })
    }

    /// The score of one value. That of zero is zero.
    pub fn of(&self, value: f64) -> f64 {
        match self.losses {
            _ if value > 0.0 => self.gains.of(value),
            Some(losses) if value < 0.0 => -losses.of(-value),
            _ => value,
        }
    }
}
