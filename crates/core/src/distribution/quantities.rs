//! Quantiles, shortfall, layers and the like, with intervals. docs/distribution.md says how those are built.

use meanest_evt::Error as InputError;

use super::errors::{Bounds, LONGEST_LOG_REACH, Reading};
use super::fitted::FittedDistribution;
use crate::warning::Short;
use crate::{Error, Interval, Warning};

/// With fewer observations beyond a point, a figure there is mostly chance.
const FEWEST_BEYOND: u64 = 5;
/// A density's window grows until it holds this many atoms.
const WINDOW_ATOMS: usize = 20;

/// A figure from a [`FittedDistribution`].
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Quantity {
    /// The figure.
    pub value: f64,
    /// Its confidence interval.
    pub interval: Interval,
    /// The same figure in the sample as it is. `None` for a distribution from [`FittedDistribution::new`].
    pub observed: Option<f64>,
    /// Warnings about this figure, beyond those of the estimate.
    pub warnings: Vec<Warning>,
}

impl FittedDistribution {
    /// The `level` quantile: the first value whose cumulative probability reaches it.
    ///
    /// # Errors
    /// Unless `level` is strictly between 0 and 1.
    pub fn quantile(&self, level: f64) -> Result<Quantity, Error> {
        InputError::check("the quantile", level, level > 0.0 && level < 1.0, "between 0 and 1")?;
        let value = self.inverse_cdf(level);
        // Woodruff's method: the interval for the probability at the quantile, read back through the distribution.
        let survival = self.odds_interval(value, 1.0 - level, Reading::Quantile)?;
        let (low, high) = (self.extended(survival.high), self.extended(survival.low));
        Ok(Quantity {
            value,
            interval: Interval::new(low.min(value), high.max(value))?,
            observed: self.observed.as_ref().map(|observed| observed.inverse_cdf(level)),
            warnings: self.support_warnings(value),
        })
    }

    /// The probability of a value above `x`.
    ///
    /// # Errors
    /// If `x` is not finite.
    pub fn exceedance(&self, x: f64) -> Result<Quantity, Error> {
        let value = self.survival(InputError::check("the value to exceed", x, true, "finite")?);
        // Beyond the atoms, half an observation stands in for the probability that was never seen.
        let half = 0.5 / self.estimate.count() as f64;
        let stand_in = if value <= 0.0 {
            self.above[self.atoms.len() - 1].min(half)
        } else if self.cdf(x) <= 0.0 {
            1.0 - half
        } else {
            value.min(1.0 - f64::EPSILON)
        };
        let Bounds { low, mut high } = self.odds_interval(x, stand_in, Reading::Probability)?;
        let observed = self.observed.as_ref().map(|observed| observed.survival(x));
        if let Some(observed) =
            observed.filter(|&observed| self.allows_for_bias() && observed > high)
        {
            high = (value + (high - value).hypot(observed - value)).clamp(observed, 1.0);
        }
        let interval = Interval::new(low.min(value), high.max(value))?;
        Ok(Quantity { value, interval, observed, warnings: self.support_warnings(x) })
    }

    /// The expected loss in a layer: the mean of min(max(x − `retention`, 0), `limit`). The limit may be infinite.
    ///
    /// # Errors
    /// Unless `retention` is finite and `limit` is positive.
    pub fn layer(&self, retention: f64, limit: f64) -> Result<Quantity, Error> {
        InputError::check("the retention", retention, true, "finite")?;
        InputError::check("the limit", limit.min(f64::MAX), limit > 0.0, "positive")?;
        let top = retention + limit;
        let loss = |x: f64| (x - retention).clamp(0.0, limit);
        let mut layer = self.positive(&loss, &[retention, top.min(f64::MAX)])?;
        // An open layer that starts below most of the values is well observed.
        if top.is_finite() || self.survival(retention) <= 0.5 {
            layer.warnings = self.support_warnings(if top.is_finite() { top } else { retention });
        }
        if top.is_infinite() {
            let right = self.models.right.as_ref().map(|model| model.tail_index);
            layer.warnings.extend(infinite_moment(1, right));
            if layer.warnings.is_empty() {
                layer.warnings.extend(self.past_limit(top));
            }
        }
        Ok(layer)
    }

    /// The increased-limit factor: the mean of a loss that is cut at `limit`, over that of one cut at `base`. Negative values
    /// count as no loss. It rises with the limit, and is concave in it.
    ///
    /// # Errors
    /// Unless both are positive and finite, and some value is positive.
    pub fn limit_factor(&self, base: f64, limit: f64) -> Result<Quantity, Error> {
        InputError::check("the base limit", base, base > 0.0, "positive")?;
        InputError::check("the limit", limit, limit > 0.0, "positive")?;
        let limited = |law: &Self, at: f64| law.expectation_cut_at(&|x| x.clamp(0.0, at), &[at]);
        let at_base = limited(self, base)?;
        InputError::check("the mean loss", at_base, at_base > 0.0, "positive, for a limit factor")?;
        let value = limited(self, limit)? / at_base;
        let influence = |x: f64| (x.clamp(0.0, limit) - value * x.clamp(0.0, base)) / at_base;
        let reach = self.critical()? * self.std_error(&influence, &[base, limit])?;
        let observed = self
            .observed
            .as_deref()
            .and_then(|it| Some(limited(it, limit).ok()? / limited(it, base).ok()?));
        Ok(Quantity {
            value,
            interval: interval_between(value, reach, [1.0, limit / base])?,
            observed: observed.filter(|it| it.is_finite()),
            warnings: if limit == base {
                Vec::new()
            } else {
                self.support_warnings(limit.max(base))
            },
        })
    }

    /// The expected shortfall at `level`: the mean of the largest 1 − `level` of the distribution.
    ///
    /// # Errors
    /// Unless `level` is strictly between 0 and 1.
    pub fn shortfall(&self, level: f64) -> Result<Quantity, Error> {
        let valid = level > 0.0 && level < 1.0;
        InputError::check("the shortfall's level", level, valid, "between 0 and 1")?;
        // q + E(x − q)₊/(1 − level) is least at the quantile, so the quantile's own error has no first-order effect.
        let quantile = self.quantile(level)?;
        let excess = self.layer(quantile.value, f64::INFINITY)?;
        let [value, low, high] = [excess.value, excess.interval.low(), excess.interval.high()]
            .map(|excess| quantile.value + excess / (1.0 - level));
        // That argument is one-sided, and near the last atom the quantile's error is all there is.
        let bounds = quantile.interval;
        let low =
            value - (value - low).hypot(quantile.value - bounds.low()).min(value - bounds.low());
        let observed = |observed: &Self| {
            let quantile = observed.inverse_cdf(level);
            Some(quantile + observed.mean_beyond(quantile).ok()? / (1.0 - level))
        };
        Ok(Quantity {
            value,
            interval: Interval::new(low.max(bounds.low()), high.max(bounds.high()))?,
            observed: self.observed.as_deref().and_then(observed),
            warnings: excess.warnings,
        })
    }

    /// The mean of x to the power `order`, over the [atoms](Self::atoms).
    ///
    /// # Errors
    /// If `order` is outside 1 to 64, or the result overflows.
    pub fn moment(&self, order: u32) -> Result<Quantity, Error> {
        let valid = (1..=64).contains(&order);
        InputError::check("the moment's order", order.into(), valid, "from 1 to 64")?;
        let power = |x: f64| x.powi(order as i32);
        let value = self.expectation(power)?;
        let interval = match order {
            1 => self.estimate.interval(self.level)?,
            _ if order.is_multiple_of(2) || self.atoms[0].0 >= 0.0 => {
                self.positive(&power, &[])?.interval
            }
            _ => {
                let reach = self.critical()? * self.std_error(&power, &[])?;
                Interval::new(value - reach, value + reach)?
            }
        };
        let models = self.models.left.iter().chain(&self.models.right);
        let heaviest = models.map(|model| model.tail_index).reduce(f64::max);
        Ok(Quantity {
            value,
            interval,
            observed: self.observed_mean(&power),
            warnings: Vec::from_iter(
                infinite_moment(order, heaviest).or(self.past_limit(f64::MAX)),
            ),
        })
    }

    /// The density at `x`: the probability of a window around it, over the window's width. The window reaches 10% each
    /// way, or further if that holds under twenty atoms and is not in a smooth tail.
    ///
    /// # Errors
    /// If `x` is zero or not finite.
    pub fn density(&self, x: f64) -> Result<Quantity, Error> {
        InputError::check("the density's point", x, x != 0.0, "finite and not zero")?;
        let window = |reach: f64| [-reach, reach].map(|end| x * (end * x.signum()).exp());
        let enough = |&[low, high]: &[f64; 2]| {
            self.beyond_right(low).or(self.beyond_left(high)).is_some()
                || self.count_up_to(high) - self.count_up_to(low) >= WINDOW_ATOMS
        };
        let [low, high] =
            [0.1, 0.2, 0.4].map(window).into_iter().find(enough).unwrap_or(window(0.4));
        let mass = self.positive(&|value| f64::from(value > low && value <= high), &[low, high])?;
        let per_width = |mass: f64| mass / (high - low);
        Ok(Quantity {
            value: per_width(mass.value),
            interval: Interval::new(
                per_width(mass.interval.low()),
                per_width(mass.interval.high()),
            )?,
            observed: mass.observed.map(per_width),
            warnings: self.support_warnings(x),
        })
    }

    fn observed_mean(&self, f: &dyn Fn(f64) -> f64) -> Option<f64> {
        self.observed.as_ref()?.expectation(f).ok()
    }

    /// The expectation of a function that is never negative, and is smooth except at `cuts`.
    fn positive(&self, f: &dyn Fn(f64) -> f64, cuts: &[f64]) -> Result<Quantity, Error> {
        let (mut value, observed) = (self.expectation_cut_at(f, cuts)?, self.observed_mean(f));
        if self.tails.right.is_some() && observed.is_some_and(|observed| observed > 0.0) {
            // So far out that the probability underflows, what the data hit is still not free.
            value = value.max(f64::MIN_POSITIVE);
        }
        let interval = self.log_interval(value, self.std_error(f, cuts)?, observed)?;
        Ok(Quantity { value, interval, observed, warnings: Vec::new() })
    }

    fn past_limit(&self, x: f64) -> Option<Warning> {
        let limit = self.models.right.as_ref()?.fit.largest_limit()?;
        (x > limit).then(|| {
            let message = format!(
                "It depends on losses past the limit at {} from the ground up. Next to none could be seen, so it rests on the \
                 generalized Pareto tail that is assumed there.",
                Short(limit)
            );
            Warning::PastLimit { limit, message }
        })
    }

    fn support_warnings(&self, x: f64) -> Vec<Warning> {
        if let Some(warning) = self.past_limit(x) {
            return vec![warning];
        }
        // A law of losses from the ground up has nothing under its smallest deductible, and says so itself.
        if self.observed.is_none() && self.models.right.is_some() && self.cdf(x) == 0.0 {
            return Vec::new();
        }
        let unmodelled =
            (self.estimate.count() as f64 * self.survival(x).min(self.cdf(x))).round() as u64;
        let count = self
            .model_at(x)
            .filter(|_| x < 0.0 || self.cdf(x) > 0.5)
            .map_or(unmodelled, |model| model.support(x.abs()));
        Vec::from_iter((count < FEWEST_BEYOND).then(|| {
            let message = format!(
                "The data barely reach {} (observations beyond it: {count}), so figures there are unreliable and \
                 likely too small. More data with a like tail would reach further.",
                Short(x)
            );
            Warning::BeyondSupport { value: x, count, message }
        }))
    }
}

/// The interval, built on the log of the odds, for a `value` that lies between two `bounds`.
fn interval_between(value: f64, reach: f64, [from, to]: [f64; 2]) -> Result<Interval, Error> {
    let share = (value - from) / (to - from);
    if !(share > 0.0 && share < 1.0) {
        return Interval::new(value, value);
    }
    let reach = (reach / (to - from).abs() / (share * (1.0 - share))).min(LONGEST_LOG_REACH);
    let [one, other] = [-reach, reach]
        .map(|shift| from + (to - from) / (1.0 + (1.0 - share) / share * shift.exp()));
    Interval::new(one.min(other).min(value), one.max(other).max(value))
}

/// A warning if the moment is likely infinite in a tail with this index.
fn infinite_moment(order: u32, tail_index: Option<f64>) -> Option<Warning> {
    // An index of 0.45 cannot be told from 0.5, and the moment is as unstable.
    let tail_index = tail_index.filter(|index| index * f64::from(order) > 0.9)?;
    let message = format!(
        "With a tail index of {tail_index:.2}, the moment of order {order} is infinite or nearly so. \
         The figure shows only how far the data reach; a layer with a limit is safer."
    );
    Some(Warning::InfiniteMoment { order, tail_index, message })
}
