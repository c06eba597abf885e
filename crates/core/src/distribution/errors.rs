//! The standard errors and intervals behind a distribution's figures.

use meanest_evt::Moments;

use super::fitted::FittedDistribution;
use super::model::{Model, Target};
use crate::diagnostics::index_count;
use crate::interval::critical_value;
use crate::{Error, Interval};

/// No interval on the log scale reaches further than e to this power.
pub(super) const LONGEST_LOG_REACH: f64 = 3.0;

/// The ends of an interval for a probability.
pub(super) struct Bounds {
    pub low: f64,
    pub high: f64,
}

/// What an interval for a probability is wanted for.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Reading {
    Probability,
    /// To be read back through the distribution.
    Quantile,
}

/// One side of zero's part in an expectation.
struct Part {
    mean: f64,
    std_error: f64,
}

impl FittedDistribution {
    pub(super) fn critical(&self) -> Result<f64, Error> {
        critical_value(self.level, f64::INFINITY)
    }

    /// The model of the tail that `x` is in.
    pub(super) fn model_at(&self, x: f64) -> Option<&Model> {
        if x >= 0.0 { self.models.right.as_deref() } else { self.models.left.as_deref() }
    }

    pub(super) fn allows_for_bias(&self) -> bool {
        self.models.left.iter().chain(&self.models.right).any(|model| model.fit.allows_for_bias())
    }

    /// The standard error of the expectation of `f`, which is smooth except at `cuts`.
    pub(super) fn std_error(&self, f: &dyn Fn(f64) -> f64, cuts: &[f64]) -> Result<f64, Error> {
        let rows = self.estimate.count() as f64;
        let sizes = self.atoms().map(|(x, _)| f(x).abs()).filter(|&size| size > 0.0);
        let unit = sizes.reduce(f64::max).unwrap_or(1.0);
        let of_side = |model: &Model, sign: f64| {
            // A mirrored step is closed on the other side.
            let mirror = |cut: &f64| if sign < 0.0 { (-cut).next_down() } else { *cut };
            let cuts = &Vec::from_iter(cuts.iter().map(mirror));
            model.fit.std_error(model, Target { f: &|x| f(sign * x), cuts, unit })
        };
        let part = |model: Option<&Model>, sign: f64| {
            let on_side = |x: f64| if sign * x > 0.0 { f(x) - f(0.0) } else { 0.0 };
            let moments = Moments::of(self.atoms().map(|(x, weight)| (on_side(x), weight)));
            let plain = moments.std_dev() / rows.sqrt();
            let std_error = model.map_or(Ok(plain), |model| of_side(model, sign))?;
            Ok::<_, Error>(Part { mean: moments.mean() / unit, std_error: std_error / unit })
        };
        match (self.models.left.as_deref(), self.models.right.as_deref()) {
            (None, None) => {
                let moments = Moments::of(self.atoms().map(|(x, weight)| (f(x), weight)));
                Ok(moments.std_dev() / rows.sqrt())
            }
            (Some(left), None) if left.sample.min() < 0.0 || self.survival(0.0) == 0.0 => {
                of_side(left, -1.0)
            }
            (None, Some(right)) if right.sample.min() < 0.0 || self.atoms[0].0 >= 0.0 => {
                of_side(right, 1.0)
            }
            (left, right) => {
                let (left, right) = (part(left, -1.0)?, part(right, 1.0)?);
                // No value is on both sides, which fixes the two parts' covariance.
                let variance = left.std_error * left.std_error + right.std_error * right.std_error
                    - 2.0 * left.mean * right.mean / rows;
                Ok(unit * variance.max(0.0).sqrt())
            }
        }
    }

    /// The interval, on the log scale, for a `value` that cannot be negative.
    pub(super) fn log_interval(
        &self,
        value: f64,
        std_error: f64,
        observed: Option<f64>,
    ) -> Result<Interval, Error> {
        // The sample shows which way the fit may be off.
        let gap =
            observed.filter(|_| self.allows_for_bias()).map_or(0.0, |observed| observed - value);
        let reach = self.critical()? * std_error;
        let log_reach =
            |reach: f64| if value > 0.0 { (reach / value).min(LONGEST_LOG_REACH) } else { 0.0 };
        let low = value * (-log_reach(reach.hypot(gap.min(0.0)))).exp();
        let rise = value * log_reach(reach).exp_m1();
        // Where the fit has next to nothing, the observed figure's own error is about as large as itself.
        let high = value + rise.hypot(gap.max(0.0)).max(2.0 * (gap - value));
        Interval::new(low, high)
    }

    /// The interval, built on the log of the odds, for the probability `survival` of exceeding `x`.
    pub(super) fn odds_interval(
        &self,
        x: f64,
        survival: f64,
        reading: Reading,
    ) -> Result<Bounds, Error> {
        let rows = self.estimate.count() as f64;
        let checked = self.model_at(x).filter(|model| model.fit.allows_for_bias());
        let expected_beyond = rows * if x < 0.0 { 1.0 - survival } else { survival };
        let drift = checked.map_or(0.0, |model| drift(model, expected_beyond));
        let reach = self.critical()? * self.odds_error(x, survival)?.hypot(drift);
        // This is Wilson's interval for a small expected count, where the plain reach would be far too long.
        let reach = match reading {
            Reading::Quantile if self.beyond_right(x).or(self.beyond_left(x)).is_some() => reach,
            _ => 2.0 * (reach / 2.0).asinh(),
        };
        // The sample's own count beyond x shows which way the fit may be off.
        let gap = checked.map_or(0.0, |model| {
            let seen = model.sample.ordered().count_above(x.abs()) as f64;
            x.signum() * ((seen + 0.5) / (expected_beyond + 0.5)).ln()
        });
        let end = |sign: f64| {
            let shift = (sign * reach.hypot((sign * gap).max(0.0))).clamp(-30.0, 30.0);
            1.0 / (1.0 + (1.0 - survival) / survival * (-shift).exp())
        };
        Ok(Bounds { low: end(-1.0), high: end(1.0) })
    }

    /// The standard error of the log of the odds of exceeding `x`.
    fn odds_error(&self, x: f64, survival: f64) -> Result<f64, Error> {
        // At an extreme atom the step has no variance, so the step just inside it stands in.
        let at =
            if self.survival(x) > 0.0 { x } else { self.atoms[self.atoms.len() - 1].0.next_down() };
        let fitted = self.std_error(&|value| f64::from(value > at), &[at])?
            / (self.survival(at) * self.cdf(at));
        let fitted = if fitted.is_finite() { fitted } else { 0.0 };
        if self.model_at(x).is_some_and(|model| model.fit.stops_short() || fitted > 0.0) {
            return Ok(fitted);
        }
        let binomial =
            (self.estimate.count() as f64 * (survival * (1.0 - survival))).sqrt().recip();
        Ok(fitted.max(binomial))
    }

    /// The value with this probability above it. A fit that stops short is continued as a Pareto tail.
    pub(super) fn extended(&self, survival: f64) -> f64 {
        let value = self.inverse_cdf(1.0 - survival);
        let Some(model) = self.model_at(value).filter(|model| model.fit.stops_short()) else {
            return value;
        };
        let (beyond, (last, last_share)) = if value < 0.0 {
            ((1.0 - survival).max(f64::EPSILON), self.atoms[0])
        } else {
            (survival, self.atoms[self.atoms.len() - 1])
        };
        let share = last_share.min(2.0 / self.estimate.count() as f64);
        if beyond >= share {
            return value;
        }
        let stretched = last.abs() * (share / beyond).powf(model.tail_index.min(1.5));
        value.signum() * stretched.max(value.abs())
    }
}

/// The sample cannot rule out a background whose tail index is off by half a standard error of its own. That bias
/// grows with the distance from the values that fix the index.
fn drift(model: &Model, expected_beyond: f64) -> f64 {
    let count = index_count(&model.sample).max(1) as f64;
    let distance = (count / expected_beyond.max(f64::MIN_POSITIVE)).ln().clamp(0.0, 30.0);
    (1.0 - model.fit.own_weight()) * 0.5 * distance / count.sqrt()
}
