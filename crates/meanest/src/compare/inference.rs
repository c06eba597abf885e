//! From an estimate and its standard error to an interval and a p-value, for one look or for many.

use meanest_evt::Error as InputError;
use statrs::distribution::{ChiSquared, ContinuousCDF};

use super::results::Contrast;
use crate::interval::{critical_value, two_sided_p_value};
use crate::{Error, Interval};

#[derive(Clone, Copy, Debug)]
pub(crate) struct Inference {
    level: f64,
    /// The normal law's critical value at that level.
    normal: f64,
    /// For repeated looks, r: the units so far, over the mixing variance that suits the planned number.
    progress: Option<f64>,
}

/// A standard error and its degrees of freedom.
#[derive(Clone, Copy, Debug)]
pub(super) struct StdError {
    pub value: f64,
    pub freedom: f64,
}

impl StdError {
    /// That of a sum or difference of two independent estimates, with Satterthwaite's degrees of freedom.
    pub fn plus(self, other: Self) -> Self {
        let value = self.value.hypot(other.value);
        let term = |part: Self| (part.value / value).powi(4) / part.freedom.max(1.0);
        Self { value, freedom: if value > 0.0 { (term(self) + term(other)).recip() } else { 1.0 } }
    }
}

impl Inference {
    /// For one look at a finished experiment.
    pub fn fixed(level: f64) -> Result<Self, Error> {
        Ok(Self { level, normal: critical_value(level, f64::INFINITY)?, progress: None })
    }

    /// The asymptotic confidence sequence of Waudby-Smith and others (2024), which is narrowest at `planned` units.
    pub fn sequential(self, units: f64, planned: u64) -> Result<Self, Error> {
        InputError::check("the planned number of units", planned as f64, planned > 0, "1 or more")?;
        let surprise = -2.0 * (1.0 - self.level).ln();
        Ok(Self { progress: Some(units / planned as f64 * (surprise + surprise.ln_1p())), ..self })
    }

    /// The share of false alarms that a test may have.
    pub fn alpha(&self) -> f64 {
        1.0 - self.level
    }

    /// How many times longer an interval is than it would be for one look.
    pub fn widening(&self) -> f64 {
        self.progress.map_or(1.0, |r| {
            (2.0 * (1.0 + r.recip()) * (r.ln_1p() / 2.0 - (1.0 - self.level).ln())).sqrt()
                / self.normal
        })
    }

    /// The multiple of the standard error in an interval.
    pub(super) fn critical(&self, freedom: f64) -> Result<f64, Error> {
        Ok(critical_value(self.level, freedom)? * self.widening())
    }

    /// The two-sided p-value of `value` against 0, which is under 1 − level exactly when the interval excludes 0.
    pub(super) fn p_value(&self, value: f64, error: StdError) -> Result<f64, Error> {
        let Some(r) = self.progress else {
            return Ok(two_sided_p_value(value, error.value, error.freedom));
        };
        let statistic = if value == 0.0 { 0.0 } else { value / error.value };
        let score = statistic * self.normal / critical_value(self.level, error.freedom)?;
        // One over the likelihood ratio of a normal mixture of effects against none.
        Ok(((r.ln_1p() - score * score * r / (1.0 + r)) / 2.0).exp().min(1.0))
    }

    /// The p-value of a χ² `statistic`. For repeated looks it is one over the likelihood ratio of a normal mixture in as
    /// many dimensions as it has degrees of `freedom`.
    ///
    /// # Formula
    /// With d degrees of freedom, that is (1 + r)^(d/2) exp(−χ² r / 2(1 + r)), and at most 1.
    pub(super) fn chi_squared_p_value(&self, statistic: f64, freedom: usize) -> f64 {
        let law = ChiSquared::new(freedom as f64).ok().filter(|_| statistic.is_finite());
        law.map_or(0.0, |law| match self.progress {
            None => law.sf(statistic),
            Some(r) => {
                ((law.freedom() * r.ln_1p() - statistic * r / (1.0 + r)) / 2.0).exp().min(1.0)
            }
        })
    }

    /// A difference with a symmetric interval.
    pub(super) fn contrast(&self, value: f64, error: StdError) -> Result<Contrast, Error> {
        let reach = self.critical(error.freedom)? * error.value;
        let interval = Interval::new(value - reach, value + reach)?;
        Ok(Contrast {
            value,
            std_error: error.value,
            interval,
            p_value: self.p_value(value, error)?,
        })
    }
}
