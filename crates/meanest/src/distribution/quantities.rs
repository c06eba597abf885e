//! Quantiles, shortfall, layers and the like, with intervals. docs/distribution.md says how those are built.

use meanest_evt::{Error as InputError, Moments};

use super::{FittedDistribution, Model};
use crate::diagnostics::index_count;
use crate::interval::critical_value;
use crate::{Error, Interval, Warning};

/// With fewer observations beyond a point, a figure there is mostly chance.
const FEWEST_BEYOND: u64 = 5;

/// A figure from a [`FittedDistribution`].
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Quantity {
    /// The figure.
    pub value: f64,
    /// Its confidence interval.
    pub interval: Interval,
    /// Warnings about this figure, beyond those of the estimate.
    pub warnings: Vec<Warning>,
}

impl FittedDistribution {
    /// The `level` quantile: the first atom whose cumulative probability reaches it.
    ///
    /// # Errors
    /// Unless `level` is strictly between 0 and 1.
    pub fn quantile(&self, level: f64) -> Result<Quantity, Error> {
        InputError::check("the quantile", level, level > 0.0 && level < 1.0, "between 0 and 1")?;
        let value = self.inverse_cdf(level);
        // Woodruff's method: the interval for the probability at the quantile, read back through the distribution.
        let [low, high] = self.odds_interval(value, 1.0 - level, true)?;
        let interval =
            Interval::new(self.extended(high).min(value), self.extended(low).max(value))?;
        Ok(Quantity { value, interval, warnings: self.support_warnings(value) })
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
            value
        };
        let [low, high] = self.odds_interval(x, stand_in, false)?;
        Ok(Quantity {
            value,
            interval: Interval::new(low.min(value), high.max(value))?,
            warnings: self.support_warnings(x),
        })
    }

    /// The expected loss in a layer: the mean of min(max(x − `retention`, 0), `limit`). The limit may be infinite.
    ///
    /// # Errors
    /// Unless `retention` is finite and `limit` is positive.
    pub fn layer(&self, retention: f64, limit: f64) -> Result<Quantity, Error> {
        InputError::check("the retention", retention, true, "finite")?;
        InputError::check("the limit", limit.min(f64::MAX), limit > 0.0, "positive")?;
        let top = retention + limit;
        let mut layer =
            self.positive(&|x| (x - retention).clamp(0.0, limit), &[retention, top.min(f64::MAX)])?;
        layer.warnings = self.support_warnings(if top.is_finite() { top } else { retention });
        layer.warnings.extend(self.infinite_moment(1, [false, top.is_infinite()]));
        Ok(layer)
    }

    /// The expected shortfall at `level`: the mean of the largest 1 − `level` of the distribution.
    ///
    /// # Errors
    /// Unless `level` is strictly between 0 and 1.
    pub fn shortfall(&self, level: f64) -> Result<Quantity, Error> {
        InputError::check(
            "the shortfall's level",
            level,
            level > 0.0 && level < 1.0,
            "between 0 and 1",
        )?;
        // q + E(x − q)₊/(1 − level) is least at the quantile, so the quantile's own error has no first-order effect.
        let quantile = self.inverse_cdf(level);
        let Quantity { value, interval, warnings } = self.layer(quantile, f64::INFINITY)?;
        let [value, low, high] = [value, interval.low(), interval.high()]
            .map(|excess| quantile + excess / (1.0 - level));
        // That argument is one-sided, and near the last atom the quantile's error is all there is.
        let bounds = self.quantile(level)?.interval;
        let low = value - (value - low).hypot(quantile - bounds.low()).min(value - bounds.low());
        Ok(Quantity {
            value,
            interval: Interval::new(low.max(bounds.low()), high.max(bounds.high()))?,
            warnings,
        })
    }

    /// The mean of x to the power `order`.
    ///
    /// # Errors
    /// If `order` is outside 1 to 64, or the result overflows.
    pub fn moment(&self, order: u32) -> Result<Quantity, Error> {
        InputError::check(
            "the moment's order",
            order.into(),
            (1..=64).contains(&order),
            "from 1 to 64",
        )?;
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
        Ok(Quantity {
            value,
            interval,
            warnings: Vec::from_iter(self.infinite_moment(order, [true; 2])),
        })
    }

    /// The density at `x`: the probability of a window around it, over the window's width. The window reaches 10% each
    /// way, or further if that holds under twenty atoms.
    ///
    /// # Errors
    /// If `x` is zero or not finite.
    pub fn density(&self, x: f64) -> Result<Quantity, Error> {
        InputError::check("the density's point", x, x != 0.0, "finite and not zero")?;
        let window = |reach: f64| [-reach, reach].map(|it| x * (it * x.signum()).exp());
        let enough =
            |[low, high]: &[f64; 2]| self.count_up_to(*high) - self.count_up_to(*low) >= 20;
        let [low, high] =
            [0.1, 0.2, 0.4].map(window).into_iter().find(enough).unwrap_or(window(0.4));
        let mass = self.positive(&|value| f64::from(value > low && value <= high), &[low, high])?;
        let [value, from, to] =
            [mass.value, mass.interval.low(), mass.interval.high()].map(|mass| mass / (high - low));
        Ok(Quantity {
            value,
            interval: Interval::new(from, to)?,
            warnings: self.support_warnings(x),
        })
    }

    fn critical(&self) -> Result<f64, Error> {
        critical_value(self.level, f64::INFINITY)
    }

    /// The model of the tail that `x` is in, and the distance into it.
    fn side(&self, x: f64) -> Option<(&Model, f64)> {
        let model = self.models[usize::from(x >= 0.0)].as_deref()?;
        Some((model, x.abs()))
    }

    /// The standard error of the expectation of `f`, which is smooth except at `cuts`.
    fn std_error(&self, f: &dyn Fn(f64) -> f64, cuts: &[f64]) -> Result<f64, Error> {
        let n = self.estimate.count() as f64;
        let unit = self
            .atoms()
            .map(|(x, _)| f(x).abs())
            .filter(|&size| size > 0.0)
            .reduce(f64::max)
            .unwrap_or(1.0);
        let of_side = |model: &Model, sign: f64| {
            // A mirrored step is closed on the other side.
            let cuts: Vec<f64> =
                cuts.iter().map(|cut| if sign < 0.0 { (-cut).next_down() } else { *cut }).collect();
            model.std_error(&|x| f(sign * x), &cuts, unit)
        };
        Ok(match self.models.each_ref().map(Option::as_deref) {
            [None, None] => {
                Moments::of(self.atoms().map(|(x, weight)| (f(x), weight))).std_dev() / n.sqrt()
            }
            [Some(left), None] if left.sample.min() < 0.0 || self.survival(0.0) == 0.0 => {
                of_side(left, -1.0)?
            }
            [None, Some(right)] if right.sample.min() < 0.0 || self.atoms[0].0 >= 0.0 => {
                of_side(right, 1.0)?
            }
            [left, right] => {
                let part = |model: Option<&Model>, sign: f64| {
                    let moments = Moments::of(self.atoms().map(|(x, weight)| {
                        (if sign * x > 0.0 { f(x) - f(0.0) } else { 0.0 }, weight)
                    }));
                    Ok::<_, Error>((
                        moments.mean(),
                        model.map_or(Ok(moments.std_dev() / n.sqrt()), |model| {
                            of_side(model, sign)
                        })?,
                    ))
                };
                // No value is on both sides, which fixes the two parts' covariance.
                let [(a, first), (b, second)] = [part(left, -1.0)?, part(right, 1.0)?]
                    .map(|(mean, error)| (mean / unit, error / unit));
                unit * (first * first + second * second - 2.0 * a * b / n).max(0.0).sqrt()
            }
        })
    }

    /// The expectation of a function that is never negative, with an interval on the log scale.
    fn positive(&self, f: &dyn Fn(f64) -> f64, cuts: &[f64]) -> Result<Quantity, Error> {
        let (value, critical, std_error) =
            (self.expectation(f)?, self.critical()?, self.std_error(f, cuts)?);
        // The far tail's possible bias counts in proportion to how fast f still rises there.
        let (mut bias, mut gap) = (0.0, 0.0);
        if let Some(model) = self.models[1]
            .as_deref()
            .filter(|model| model.allows_for_bias() && model.sample.positive_count() > 1)
        {
            let start = model.sample.ordered().largest(2);
            bias = model.far_bias
                * ((f(4.0 * start).min(f(1e3 * start)) - f(start)) / (3.0 * start)).max(0.0);
            // Within its reach, the sample shows which way the fit may be off.
            let capped = |(x, weight): (f64, f64)| (f(x.clamp(0.0, start)), weight);
            let observed =
                Moments::of(model.sample.iter().map(|(x, count)| capped((x, count as f64))));
            gap = observed.mean() - Moments::of(self.atoms().map(capped)).mean();
        }
        let spread = |extra: f64| {
            if value > 0.0 {
                ((critical * std_error).hypot(extra.max(0.0)) / value).min(3.0)
            } else {
                0.0
            }
        };
        let high = value + (value * spread(gap).exp_m1()).hypot(critical * bias);
        Ok(Quantity {
            value,
            interval: Interval::new(value * (-spread(-gap)).exp(), high)?,
            warnings: Vec::new(),
        })
    }

    /// The interval, built on the log of the odds, for the probability `survival` of exceeding `x`.
    /// `extended` says that it will be read back through a Pareto tail, which then covers what the sample lacks.
    fn odds_interval(&self, x: f64, survival: f64, extended: bool) -> Result<[f64; 2], Error> {
        let (variance, n) = (survival * (1.0 - survival), self.estimate.count() as f64);
        // At an extreme atom the step has no variance, so the step just inside it stands in.
        let at =
            if self.survival(x) > 0.0 { x } else { self.atoms[self.atoms.len() - 1].0.next_down() };
        let fitted = self.std_error(&|value| f64::from(value > at), &[at])?
            / (self.survival(at) * self.cdf(at));
        let side = self.side(x);
        let (own, beyond) = side.map_or((1.0, false), |(model, x)| {
            (model.own_weight(), x >= model.sample.ordered().largest(2))
        });
        let expected = n * variance;
        let own_error = match side.filter(|_| extended && expected < 2.0) {
            // The extension starts from two values, and its index is Hill's.
            Some((model, _)) => (0.5
                + (2.0 / expected).ln().powi(2) / index_count(&model.sample).max(1) as f64)
                .sqrt(),
            None => expected.sqrt().recip(),
        };
        let sampling = (own * own_error).max(if fitted.is_finite() { fitted } else { 0.0 });
        let checked = side.filter(|(model, _)| model.allows_for_bias());
        let further = n * if x < 0.0 { 1.0 - survival } else { survival };
        // The sample cannot rule out a background whose tail index is off by half a standard error of its own. That
        // bias grows with the distance from the values that fix the index.
        let drift = checked.map_or(0.0, |(model, _)| {
            let count = index_count(&model.sample).max(1) as f64;
            (1.0 - own) * 0.5 * (count / further).ln().max(0.0) / count.sqrt()
        });
        let reach = self.critical()? * sampling.hypot(drift);
        // This is Wilson's interval for a small expected count, where the plain reach would be far too long.
        let reach = 2.0 * (reach / 2.0).asinh();
        // The sample's own part has nothing past its cap, so there the tail may be heavier by that part's weight.
        let lacking = if beyond && !extended { -(1.0 - own.min(0.5)).ln() } else { 0.0 };
        let shifted = |shift: f64| {
            1.0 / (1.0 + (1.0 - survival) / survival * (-shift.clamp(-30.0, 30.0)).exp())
        };
        // The sample's own count beyond x shows which way the fit may be off.
        let gap = checked.map_or(0.0, |(model, distance)| {
            let seen = model.sample.ordered().count_above(distance) as f64;
            x.signum() * ((seen + 0.5) / (further + 0.5)).ln()
        });
        Ok([-1.0, 1.0]
            .map(|sign: f64| shifted(sign * (reach.hypot((sign * gap).max(0.0)) + lacking))))
    }

    /// The value with this probability above it, continuing past the last atoms as a Pareto tail does.
    fn extended(&self, survival: f64) -> f64 {
        let (value, n) = (self.inverse_cdf(1.0 - survival), self.estimate.count() as f64);
        let Some((model, distance)) = self.side(value) else { return value };
        let (beyond, end) = if value < 0.0 {
            ((1.0 - survival).max(f64::EPSILON), self.atoms[0])
        } else {
            (survival, self.atoms[self.atoms.len() - 1])
        };
        let stretch = |start: f64, share: f64| {
            if beyond < share {
                start * (share / beyond).powf(model.tail_index.min(1.5))
            } else {
                distance
            }
        };
        // The sample's own part ends at its second largest value, long before the background's does.
        let own = stretch(model.sample.ordered().largest(2).max(0.0), 2.0 / n)
            .powf(model.own_weight())
            * distance.powf(1.0 - model.own_weight());
        value.signum()
            * stretch(end.0.abs(), end.1.min(2.0 / n))
                .max(distance)
                .max(if own > distance * (1.0 + 1e-9) { own } else { 0.0 })
    }

    fn support_warnings(&self, x: f64) -> Vec<Warning> {
        let unmodelled =
            (self.estimate.count() as f64 * self.survival(x).min(self.cdf(x))).round() as u64;
        let count = self
            .side(x)
            .filter(|_| x < 0.0 || self.cdf(x) > 0.5)
            .map_or(unmodelled, |(model, x)| model.support(x));
        Vec::from_iter(
            (count < FEWEST_BEYOND).then_some(Warning::BeyondSupport { value: x, count }),
        )
    }

    /// A warning if the moment is likely infinite in one of the `tails`, left and right.
    fn infinite_moment(&self, order: u32, tails: [bool; 2]) -> Option<Warning> {
        let indices = self
            .models
            .iter()
            .zip(tails)
            .filter(|side| side.1)
            .filter_map(|side| Some(side.0.as_ref()?.tail_index));
        // An index of 0.45 cannot be told from 0.5, and the moment is as unstable.
        indices
            .reduce(f64::max)
            .filter(|index| index * f64::from(order) > 0.9)
            .map(|tail_index| Warning::InfiniteMoment { order, tail_index })
    }
}
