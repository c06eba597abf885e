//! The difference between two arms' fits, with its test and its intervals. docs/compare.md gives the reasons.

use meanest_evt::{Sample, Tail};

use super::blend::{Blend, root_sum_of_squares};
use super::covariate::{Adjusted, remaining};
use super::inference::{Inference, Noise};
use super::model::Model;
use super::pool::Pool;
use super::results::{Contrast, Lift, MetricKind};
use crate::diagnostics::FEW_POSITIVES;
use crate::{Error, Interval};

/// The shares of the false alarms that the tests of the fitted and of the capped means may each spend. The two tests
/// often err together, so the shares may sum to more than 1.
const FITTED_SHARE: f64 = 0.9;
const CAPPED_SHARE: f64 = 0.36;

/// Something for the control, then for the arm.
type Both<T> = [T; 2];

/// The standard errors of two correlated estimates, and of their difference.
#[derive(Clone, Copy, Default)]
struct Errors {
    control: f64,
    arm: f64,
    difference: f64,
}

impl Errors {
    fn independent([control, arm]: Both<f64>) -> Self {
        Self { control, arm, difference: control.hypot(arm) }
    }

    /// Those of two arms of a pool.
    fn in_pool(pool: &Pool<'_>, blends: Both<&Blend<'_>>) -> Self {
        let sizes = blends.map(|blend| blend.sample.count() as f64);
        let influences = blends.map(Blend::influence);
        // Every value in the pool moves both estimates. Mostly it moves them alike, and that part cancels.
        let shared = |value: f64| {
            influences[1](value).shared / sizes[1] - influences[0](value).shared / sizes[0]
        };
        let within = |side: usize, sign: f64| {
            let influence =
                |value| influences[side](value).own + sign * sizes[side] * shared(value);
            blends[side].moments(influence).std_error().unwrap_or(0.0)
        };
        let everyone = root_sum_of_squares(pool.points.iter().flat_map(Tail::iter), shared);
        let [control, arm] = blends.map(|blend| root_sum_of_squares(blend.points(), shared));
        let others = everyone * (1.0 - (control.hypot(arm) / everyone).powi(2)).max(0.0).sqrt();
        Self {
            control: blends[0].std_error(),
            arm: blends[1].std_error(),
            difference: within(0, -1.0).hypot(within(1, 1.0)).hypot(others),
        }
    }

    /// Those of the two estimates times these factors.
    fn times(self, [a, b]: Both<f64>) -> Self {
        let unit = self.difference.max(self.control).max(self.arm).max(f64::MIN_POSITIVE);
        let [control, arm, difference] =
            [self.control, self.arm, self.difference].map(|error| (error / unit).powi(2));
        let variance = a * b * difference + (a - b) * (a * control - b * arm);
        Self {
            control: a * self.control,
            arm: b * self.arm,
            difference: unit * variance.max(0.0).sqrt(),
        }
    }

    /// Those of the sums of these estimates and of others that are independent of them.
    fn plus(self, other: Self) -> Self {
        Self {
            control: self.control.hypot(other.control),
            arm: self.arm.hypot(other.arm),
            difference: self.difference.hypot(other.difference),
        }
    }

    /// What is left of them after the covariate's adjustments.
    fn adjusted(self, [control, arm]: Both<Adjusted>) -> Self {
        let explained =
            control.share_explained(self.difference) + arm.share_explained(self.difference);
        Self {
            control: self.control * remaining(control.share_explained(self.control)),
            arm: self.arm * remaining(arm.share_explained(self.arm)),
            difference: self.difference * remaining(explained),
        }
    }
}

/// Two arms' estimates of one thing.
#[derive(Clone, Copy)]
struct Pair {
    means: Both<f64>,
    errors: Errors,
}

impl Pair {
    fn fitted(pool: &Pool<'_>, blends: Both<&Blend<'_>>) -> Self {
        Self { means: blends.map(Blend::mean), errors: Errors::in_pool(pool, blends) }
    }

    /// The arms' own means under the common cap, which assume nothing of the tails below it.
    fn own(blends: Both<&Blend<'_>>) -> Self {
        let moments = blends.map(Blend::own);
        let errors = moments.map(|moments| moments.std_error().unwrap_or(0.0));
        Self { means: moments.map(|moments| moments.mean()), errors: Errors::independent(errors) }
    }

    fn times(self, factors: Both<f64>) -> Self {
        Self {
            means: [0, 1].map(|side| factors[side] * self.means[side]),
            errors: self.errors.times(factors),
        }
    }

    fn difference(&self) -> f64 {
        self.means[1] - self.means[0]
    }

    /// The pair as a test on the log scale sees it: with one mean for both, and each error in proportion to it. For
    /// amounts, an error is far nearer to normal there.
    fn on_the_log_scale(self) -> Self {
        let [low, high] = [self.means[0].min(self.means[1]), self.means[0].max(self.means[1])];
        if low <= 1e-9 * high {
            return self;
        }
        let growth = (high - low) / low;
        let log_mean = if growth > 0.0 { low * (growth / growth.ln_1p()) } else { low };
        self.times(self.means.map(|mean| log_mean / mean))
    }

    /// A metric's one part, or its gains less its losses, in arms of these `sizes`.
    fn net(parts: &[Self], sizes: Both<f64>) -> Self {
        let &[gains, losses] = parts else { return parts[0] };
        // No unit is both a gain and a loss, so their covariance is minus the product of their means, over n.
        let shared = [0, 1]
            .map(|side| (2.0 / sizes[side] * gains.means[side]).sqrt() * losses.means[side].sqrt());
        Self {
            means: [0, 1].map(|side| gains.means[side] - losses.means[side]),
            errors: gains.errors.plus(losses.errors).plus(Errors::independent(shared)),
        }
    }

    fn adjusted(self, base: f64, adjustments: Both<Adjusted>) -> Self {
        Self {
            means: [0, 1].map(|side| base + self.means[side] + adjustments[side].shift),
            errors: self.errors.adjusted(adjustments),
        }
    }
}

pub(super) struct Gap {
    fitted: Pair,
    own: Pair,
    /// What the test of no difference goes by.
    noise: Noise,
    /// With few buyers an arm's own variance is mostly too small, so no test may use less than this standard error,
    /// which comes from the variance of both arms.
    pub floor: f64,
    /// The standard error of the capped means' difference, if both arms had the variance of the two together.
    pooled_error: f64,
    /// See [`Model::allowance`].
    allowance: f64,
    /// Whether anything was borrowed. If not, the fitted means are the capped ones.
    borrows: bool,
    non_negative: bool,
}

impl Gap {
    pub fn new(model: &Model<'_>, indices: Both<usize>) -> Self {
        let sizes = indices.map(|arm| model.arms[arm].sample.count() as f64);
        let (factors, adjustments) = (
            indices.map(|arm| model.divisors[arm].recip()),
            indices.map(|arm| model.adjustments[arm]),
        );
        let blends: Vec<Both<&Blend<'_>>> =
            model.pools.iter().map(|pool| indices.map(|arm| &pool.blends[arm])).collect();
        let whole =
            |parts: &[Pair]| Pair::net(parts, sizes).adjusted(model.metric.base, adjustments);

        let fitted: Vec<Pair> = model
            .pools
            .iter()
            .zip(&blends)
            .map(|(pool, &blends)| Pair::fitted(pool, blends).times(factors))
            .collect();
        let own: Vec<Pair> =
            blends.iter().map(|&blends| Pair::own(blends).times(factors)).collect();
        let amounts = model.metric.kind != MetricKind::Binary
            && blends.iter().flatten().all(|blend| blend.sample.min() >= 0.0);
        let tested: Vec<Pair> = fitted
            .iter()
            .map(|part| if amounts { part.on_the_log_scale() } else { *part })
            .collect();

        let (fitted, counts) = (whole(&fitted), indices.map(|arm| informative(model, arm)));
        let few = counts[0].min(counts[1]) < FEW_POSITIVES;
        let pooled_error = pooled_error(&blends, sizes) * factors[0].max(factors[1]);
        let floor = if few { pooled_error } else { 0.0 };
        let noise_of = |std_error, count: u64| Noise { std_error, freedom: count as f64 - 1.0 };
        let freedom = noise_of(fitted.errors.control, counts[0])
            .plus(noise_of(fitted.errors.arm, counts[1]))
            .freedom;
        Self {
            fitted,
            own: whole(&own),
            noise: Noise { std_error: whole(&tested).errors.difference.max(floor), freedom },
            floor,
            pooled_error,
            allowance: model.allowance(),
            borrows: blends.iter().flatten().any(|blend| blend.borrows()),
            non_negative: indices.iter().all(|&arm| model.arms[arm].sample.min() >= 0.0),
        }
    }

    /// The test's interval, stretched to hold the capped means' too, because the tilts see only part of an effect among
    /// the top spenders. A finding's near end is not stretched: it rests on the model.
    pub fn contrast(&self, inference: &Inference) -> Result<Contrast, Error> {
        let tested = self.test(inference)?;
        let Errors { control, arm, .. } = self.own.errors;
        let critical = inference.critical(self.noise.freedom)?;
        let own_low = self.own.difference() - critical * arm.hypot(self.allowance * control);
        let own_high = self.own.difference() + critical * control.hypot(self.allowance * arm);
        let (low, high) = (tested.interval.low(), tested.interval.high());
        let interval = Interval::new(
            if low > 0.0 { low } else { low.min(own_low) },
            if high < 0.0 { high } else { high.max(own_high) },
        )?;
        Ok(Contrast {
            std_error: self.fitted.errors.difference.max(self.floor),
            interval,
            ..tested
        })
    }

    /// The fitted difference, which is a finding if its own test says so, or if that of the capped means does and
    /// points the same way. Then the near end is the capped means', but at most half the estimate.
    fn test(&self, inference: &Inference) -> Result<Contrast, Error> {
        let value = self.fitted.difference();
        if !self.borrows {
            return inference.contrast(value, self.noise);
        }
        let fitted = inference.with_share(FITTED_SHARE)?.contrast(value, self.noise)?;
        let noise =
            Noise { std_error: self.own.errors.difference.max(self.pooled_error), ..self.noise };
        let capped = inference.with_share(CAPPED_SHARE)?.contrast(self.own.difference(), noise)?;
        let (mut low, mut high) = (fitted.interval.low(), fitted.interval.high());
        let mut p_value = (fitted.p_value / FITTED_SHARE).min(1.0);
        if value != 0.0 && value.signum() == capped.value.signum() {
            p_value = p_value.min(capped.p_value / CAPPED_SHARE);
            if capped.interval.low() > 0.0 {
                low = low.max(capped.interval.low().min(value / 2.0));
            } else if capped.interval.high() < 0.0 {
                high = high.min(capped.interval.high().max(value / 2.0));
            }
        }
        Ok(Contrast { interval: Interval::new(low, high)?, p_value, ..fitted })
    }

    /// Fieller's interval, with each side's variance taken from the difference's interval, so the two agree about zero.
    pub fn lift(
        &self,
        difference: &Contrast,
        inference: &Inference,
    ) -> Result<Option<Lift>, Error> {
        let (Pair { means: [control_mean, _], errors }, critical) =
            (self.fitted, inference.critical(self.noise.freedom)?);
        let base = control_mean.abs();
        let [control, arm, between] = [errors.control, errors.arm, errors.difference]
            .map(|error| (critical * error / base).powi(2));
        if base == 0.0 || control >= 1.0 {
            return Ok(None);
        }
        let (value, covariance) =
            (difference.value / base, control_mean.signum() * (arm - control - between) / 2.0);
        let end = |sign: f64, end: f64| {
            let variance = ((end - difference.value) / base).powi(2);
            let limit = (variance * control).sqrt();
            let middle = value - covariance.max(-limit).min(limit);
            let discriminant = middle * middle - (1.0 - control) * (value * value - variance);
            (middle + sign * discriminant.max(0.0).sqrt()) / (1.0 - control)
        };
        let least = if self.non_negative { value.min(-1.0) } else { f64::NEG_INFINITY };
        let (low, high) =
            (end(-1.0, difference.interval.low()), end(1.0, difference.interval.high()));
        Ok(Some(Lift { value, interval: Interval::new(low.max(least), high)? }))
    }
}

/// The standard error of the difference if both arms had the variance of the two together.
fn pooled_error(blends: &[Both<&Blend<'_>>], sizes: Both<f64>) -> f64 {
    let both = |[control, arm]: &Both<&Blend<'_>>| control.own().merge(arm.own());
    let spread = match &Vec::from_iter(blends.iter().map(both))[..] {
        [gains, losses] => gains
            .std_dev()
            .hypot(losses.std_dev())
            .hypot((2.0 * gains.mean()).sqrt() * losses.mean().sqrt()),
        parts => parts[0].std_dev(),
    };
    spread * (sizes[0].recip() + sizes[1].recip()).sqrt()
}

/// The number of an arm's values that differ from the usual one, which is what limits how normal a mean's error is.
pub(super) fn informative(model: &Model<'_>, arm: usize) -> u64 {
    let non_zero = |sample: &Sample<'_>| {
        sample.positive_count()
            + (sample.count() - sample.ordered().count_above(0.0_f64.next_down()))
    };
    let count = model.pools.iter().map(|pool| non_zero(pool.blends[arm].sample)).sum::<u64>();
    match model.metric.kind {
        MetricKind::Binary => count.min(model.arms[arm].sample.count() - count),
        _ => count,
    }
}
