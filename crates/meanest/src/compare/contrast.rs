//! From two arms' fits to a p-value and intervals. docs/compare.md gives the reasons.

use meanest_baselines::Baseline;
use meanest_evt::Tail;

use super::arm::informative;
use super::blend::root_sum_of_squares;
use super::covariate::Adjusted;
use super::pool::Pool;
use crate::diagnostics::FEW_POSITIVES;
use crate::interval::{critical_value, two_sided_p_value};
use crate::{Error, Estimate, Interval};

/// The tilt may see as little as a twentieth of an effect that is confined to the top spenders.
const HIDDEN: f64 = 20.0;

/// A difference between two means.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Contrast {
    /// The arm's mean less the control's.
    pub value: f64,
    /// Its standard error.
    pub std_error: f64,
    /// Its confidence interval, which need not be symmetric.
    pub interval: Interval,
    /// The two-sided p-value of no difference.
    pub p_value: f64,
}

/// A difference relative to the control's mean: 0.1 is 10% more.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Lift {
    /// The estimate.
    pub value: f64,
    /// Its confidence interval.
    pub interval: Interval,
}

/// Satterthwaite's degrees of freedom for a sum of two variances, given each one's root and degrees of freedom.
fn satterthwaite(parts: [(f64, f64); 2]) -> f64 {
    let total = parts[0].0.hypot(parts[1].0);
    let sum: f64 = parts
        .iter()
        .map(|(std_error, freedom)| (std_error / total).powi(4) / freedom.max(1.0))
        .sum();
    if total > 0.0 { sum.recip() } else { 1.0 }
}

/// Welch's test, from the control's estimate and size and then the arm's.
pub(super) fn welch(arms: [(Baseline, u64); 2], level: f64) -> Result<Contrast, Error> {
    let [(control, _), (arm, _)] = arms;
    let (value, std_error) =
        (arm.mean() - control.mean(), arm.std_error().hypot(control.std_error()));
    let freedom = satterthwaite(arms.map(|(fit, size)| (fit.std_error(), size as f64 - 1.0)));
    let reach = critical_value(level, freedom)? * std_error;
    let interval = Interval::new(value - reach, value + reach)?;
    Ok(Contrast {
        value,
        std_error,
        interval,
        p_value: two_sided_p_value(value, std_error, freedom),
    })
}

/// The control, then the arm.
pub(super) struct Pair {
    means: [f64; 2],
    /// The standard errors of each mean, and of their difference.
    std_errors: [f64; 2],
    std_error: f64,
    /// The least standard error that the test of no difference may use.
    floor: f64,
    freedom: f64,
    /// The difference of the means under the common cap, which assumes nothing of the tails, and its standard error.
    model_free: (f64, f64),
    /// The share of an effect among the top 1% of buyers that falls under that cap.
    under_cap: f64,
    non_negative: bool,
}

impl Pair {
    pub fn new(
        pool: &Pool<'_>,
        estimates: &[Estimate],
        adjustments: &[Adjusted],
        indices: [usize; 2],
    ) -> Self {
        let (blends, adjusted) =
            (indices.map(|i| &pool.blends[i]), indices.map(|i| adjustments[i]));
        let sizes = blends.map(|blend| blend.sample.count() as f64);
        let influences = blends.map(|blend| blend.influence());
        // Every value in the pool moves both estimates. Mostly it moves them alike, and that part cancels.
        let shared = |value: f64| {
            influences[1](value).shared / sizes[1] - influences[0](value).shared / sizes[0]
        };
        let within = [0, 1].map(|i| {
            let moments = blends[i].moments(|value| {
                influences[i](value).own + [-1.0, 1.0][i] * sizes[i] * shared(value)
            });
            adjusted[i].reduce(moments.std_error().unwrap_or(0.0), 1.0)
        });
        let everyone = root_sum_of_squares(pool.points.iter().flat_map(Tail::iter), shared);
        let ours = blends.map(|blend| root_sum_of_squares(blend.points(), shared));
        let others = everyone * (1.0 - (ours[0].hypot(ours[1]) / everyone).powi(2)).max(0.0).sqrt();

        let own = blends.map(|blend| blend.own());
        let counts = blends.map(|blend| informative(blend.sample));
        // With few buyers an arm's own variance is mostly too small, so the variance of both arms is the floor.
        let few = counts[0].min(counts[1]) < FEW_POSITIVES;
        let pooled = own[0].merge(own[1]).std_dev() * (sizes[0].recip() + sizes[1].recip()).sqrt();
        let own_errors = [0, 1].map(|i| adjusted[i].reduce(own[i].std_error().unwrap_or(0.0), 1.0));
        Self {
            means: indices.map(|i| estimates[i].mean()),
            std_errors: [0, 1].map(|i| adjusted[i].reduce(blends[i].std_error(), 1.0)),
            std_error: within[0].hypot(within[1]).hypot(others),
            floor: if few { pooled } else { 0.0 },
            freedom: satterthwaite([0, 1].map(|i| (within[i], counts[i] as f64 - 1.0))),
            model_free: (
                (own[1].mean() + adjusted[1].shift) - (own[0].mean() + adjusted[0].shift),
                own_errors[0].hypot(own_errors[1]),
            ),
            under_cap: pool.under_cap,
            non_negative: blends.iter().all(|blend| blend.sample.min() >= 0.0),
        }
    }

    /// The standard error of `b × arm − a × control`.
    fn combined(&self, [a, b]: [f64; 2]) -> f64 {
        let unit =
            self.std_error.max(self.std_errors[0]).max(self.std_errors[1]).max(f64::MIN_POSITIVE);
        let [first, second, difference] =
            [self.std_errors[0], self.std_errors[1], self.std_error].map(|it| (it / unit).powi(2));
        unit * (a * b * difference + (a - b) * (a * first - b * second)).max(0.0).sqrt()
    }

    /// The standard error of the test of no difference. Amounts are tested on the log scale, where a mean's error is
    /// far nearer to normal; the result is given on the scale of the difference.
    fn null_std_error(&self) -> f64 {
        let [low, high] = [self.means[0].min(self.means[1]), self.means[0].max(self.means[1])];
        if !(self.non_negative && low > 1e-9 * high) {
            return self.std_error.max(self.floor);
        }
        let growth = (high - low) / low;
        let log_mean = if growth > 0.0 { low * (growth / growth.ln_1p()) } else { low };
        self.combined(self.means.map(|mean| log_mean / mean)).max(self.floor)
    }

    /// The interval's end on the side of `sign`, which is 1 or −1.
    fn end(&self, sign: f64, critical: f64) -> f64 {
        let (value, null) =
            (sign * (self.means[1] - self.means[0]), critical * self.null_std_error());
        let plain = critical * self.std_error.max(self.floor);
        if value < -null {
            // This end faces zero. The error passes from the test's at zero to the estimate's at the estimate.
            return sign * value * ((value + null) / (value + null - plain));
        }
        // This end is beyond zero, so it allows for an effect, and part of any effect may be hidden from the tilt.
        let end = value + if value > 0.0 { plain.max(null) } else { null };
        let capped = sign * self.model_free.0;
        let model_free = capped.max(capped / self.under_cap)
            + critical * self.model_free.1 / self.under_cap.sqrt();
        sign * end.max(model_free.min(HIDDEN * end))
    }

    pub fn infer(&self, level: f64) -> Result<(Contrast, Option<Lift>), Error> {
        let (value, critical) =
            (self.means[1] - self.means[0], critical_value(level, self.freedom)?);
        let interval = Interval::new(self.end(-1.0, critical), self.end(1.0, critical))?;
        let p_value = two_sided_p_value(value, self.null_std_error(), self.freedom);
        let contrast =
            Contrast { value, std_error: self.std_error.max(self.floor), interval, p_value };
        Ok((contrast, self.lift(&contrast, critical).transpose()?))
    }

    /// Fieller's interval, with each side's variance taken from the difference's interval, so the two agree about zero.
    fn lift(&self, difference: &Contrast, critical: f64) -> Option<Result<Lift, Error>> {
        let base = self.means[0].abs();
        let (value, noise) =
            (difference.value / base, (critical * self.std_errors[0] / base).powi(2));
        if base == 0.0 || noise >= 1.0 {
            return None;
        }
        let [control, arm] = self.std_errors.map(|it| (critical * it / base).powi(2));
        let covariance = self.means[0].signum()
            * (arm - control - (critical * self.std_error / base).powi(2))
            / 2.0;
        let end = |sign: f64, end: f64| {
            let variance = ((end - difference.value) / base).powi(2);
            let limit = (variance * noise).sqrt();
            let middle = value - covariance.max(-limit).min(limit);
            (middle
                + sign
                    * (middle * middle - (1.0 - noise) * (value * value - variance))
                        .max(0.0)
                        .sqrt())
                / (1.0 - noise)
        };
        let least = if self.non_negative { value.min(-1.0) } else { f64::NEG_INFINITY };
        let interval = Interval::new(
            end(-1.0, difference.interval.low()).max(least),
            end(1.0, difference.interval.high()),
        );
        Some(interval.map(|interval| Lift { value, interval }))
    }
}
