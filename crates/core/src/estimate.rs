//! An estimate of a mean, and the shape of its interval.

use std::borrow::Cow;

use meanest_evt::{Error as InputError, Moments, Sample, Tail};

use crate::diagnostics::{extreme_warnings, heaviness_warning, left_tail_warning};
use crate::interval::critical_value;
use crate::{Diagnostics, Error, Interval, Source, Warning};

/// Something for each side of an interval.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Sides {
    /// For its lower end.
    pub below: f64,
    /// For its upper end.
    pub above: f64,
}

impl Sides {
    const UNBOUNDED: Self = Self { below: f64::INFINITY, above: f64::INFINITY };

    /// Applies `f` to each.
    pub fn map(self, f: impl Fn(f64) -> f64) -> Self {
        Self { below: f(self.below), above: f(self.above) }
    }

    fn mirrored(self) -> Self {
        Self { below: self.above, above: self.below }
    }

    /// How far a `plain` reach goes on the log scale, towards a bound that is `room` away.
    pub fn reach(plain: f64, room: f64) -> f64 {
        if room.is_finite() && plain > 0.0 { -room * (-plain / room).exp_m1() } else { plain }
    }
}

/// An estimate of a mean, with its uncertainty, the fitted model's parameters and any warnings.
///
/// An [`Estimator`](crate::Estimator) builds one with [`Estimate::new`] and the `with_` methods.
#[derive(Clone, Debug, PartialEq)]
pub struct Estimate {
    method: Cow<'static, str>,
    plain: Moments,
    mean: f64,
    /// The standard error from sampling alone.
    sampling: f64,
    /// The standard errors that set the interval's lower and upper ends.
    sides: Sides,
    /// Each end is found on the log of its distance from a bound that is this far from the estimate.
    room: Sides,
    /// The least and the most that the mean can be, such as 0 when no value is on the other side of it.
    least: f64,
    most: f64,
    diagnostics: Diagnostics,
    freedom: f64,
    /// The factor on the interval's reach that pays for repeated looks.
    widening: f64,
    threshold: Option<f64>,
    exceedances: Option<u64>,
    kappa: Option<f64>,
    eta: Option<Vec<f64>>,
    tail_index: Option<f64>,
    warnings: Vec<Warning>,
    binned: bool,
}

impl Estimate {
    /// An estimate for `sample`, with a normal interval. `method` names the estimator in output.
    ///
    /// # Errors
    /// If the sample has only one value, or `mean` or `std_error` is not finite, or `std_error` is negative.
    pub fn new(
        method: impl Into<Cow<'static, str>>,
        sample: &Sample<'_>,
        mean: f64,
        std_error: f64,
    ) -> Result<Self, Error> {
        require_two(sample)?;
        let constant =
            (sample.min() == sample.max()).then_some(Warning::Constant { value: sample.max() });
        Ok(Self::borrowed(method, sample, mean, std_error)?.with_warnings(constant))
    }

    /// As [`Estimate::new`], for an estimate whose error does not come from the sample alone. One value is enough.
    ///
    /// # Errors
    /// If `mean` or `std_error` is not finite, or `std_error` is negative.
    pub fn borrowed(
        method: impl Into<Cow<'static, str>>,
        sample: &Sample<'_>,
        mean: f64,
        std_error: f64,
    ) -> Result<Self, Error> {
        if !mean.is_finite() {
            return Err(InputError::OutOfRange { what: "the estimate" }.into());
        }
        let std_error = checked_std_error(std_error)?;
        let constant = (sample.min() == sample.max() && std_error == 0.0)
            .then_some(Warning::Constant { value: sample.max() });
        Ok(Self {
            method: method.into(),
            plain: sample.moments(),
            mean,
            sampling: std_error,
            sides: Sides { below: std_error, above: std_error },
            room: Sides::UNBOUNDED,
            least: f64::NEG_INFINITY,
            most: f64::INFINITY,
            diagnostics: Diagnostics::default(),
            freedom: f64::INFINITY,
            widening: 1.0,
            threshold: None,
            exceedances: None,
            kappa: None,
            eta: None,
            tail_index: None,
            warnings: constant.into_iter().collect(),
            binned: sample.is_binned(),
        })
    }

    /// Bases the interval on Student's t with this many degrees of freedom, and at least 1.
    #[must_use]
    pub fn with_degrees_of_freedom(self, freedom: f64) -> Self {
        Self { freedom: freedom.max(1.0), ..self }
    }

    /// Makes the interval asymmetric: its ends are set by these standard errors, whose mean replaces the one given.
    ///
    /// # Errors
    /// If either is negative or not finite.
    pub fn with_spread(self, below: f64, above: f64) -> Result<Self, Error> {
        let sides = Sides { below: checked_std_error(below)?, above: checked_std_error(above)? };
        Ok(Self { sides, ..self })
    }

    /// Keeps the interval between `low` and `high`, such as 0 and infinity for a mean that cannot be negative.
    #[must_use]
    pub fn with_limits(self, low: f64, high: f64) -> Self {
        Self { least: low.min(self.mean), most: high.max(self.mean), ..self }
    }

    /// Replaces the method's name.
    #[must_use]
    pub fn with_method(self, method: impl Into<Cow<'static, str>>) -> Self {
        Self { method: method.into(), ..self }
    }

    /// Records how well the data suit the method.
    #[must_use]
    pub fn with_diagnostics(self, diagnostics: Diagnostics) -> Self {
        Self { diagnostics, ..self }
    }

    /// Records the threshold and the number of sample values above it.
    #[must_use]
    pub fn with_threshold(self, threshold: f64, exceedances: u64) -> Self {
        Self { threshold: Some(threshold), exceedances: Some(exceedances), ..self }
    }

    /// Records the bandwidth κ and the tilt η.
    #[must_use]
    pub fn with_tilt(self, kappa: f64, eta: &[f64]) -> Self {
        Self { kappa: Some(kappa), eta: Some(eta.to_vec()), ..self }
    }

    /// Records the tail index that the method used, if any.
    #[must_use]
    pub fn with_tail_index(self, tail_index: Option<f64>) -> Self {
        Self { tail_index, ..self }
    }

    /// Records that values were binned on the way to the estimate, if `binned` is true.
    #[must_use]
    pub fn with_binning(self, binned: bool) -> Self {
        Self { binned: self.binned || binned, ..self }
    }

    /// Adds the warnings that it does not already have.
    #[must_use]
    pub fn with_warnings(mut self, warnings: impl IntoIterator<Item = Warning>) -> Self {
        for warning in warnings {
            if !self.warnings.contains(&warning) {
                self.warnings.push(warning);
            }
        }
        self
    }

    /// The estimator's name.
    pub fn method(&self) -> &str {
        &self.method
    }

    /// The sample's size, n.
    pub fn count(&self) -> u64 {
        self.plain.count() as u64
    }

    /// The estimate.
    pub fn mean(&self) -> f64 {
        self.mean
    }

    /// Its standard error. For an asymmetric interval it is the mean of the two sides'.
    pub fn std_error(&self) -> f64 {
        self.sides.below.midpoint(self.sides.above)
    }

    /// The two-sided confidence interval at `level`, such as 0.95.
    ///
    /// # Errors
    /// Unless `level` is strictly between 0 and 1, or if an end overflows.
    pub fn interval(&self, level: f64) -> Result<Interval, Error> {
        let Sides { below, above } = self.sides;
        let critical = critical_value(level, self.freedom)? * self.widening;
        Interval::new(
            (self.mean - Sides::reach(critical * below, self.room.below)).max(self.least),
            (self.mean + Sides::reach(critical * above, self.room.above)).min(self.most),
        )
    }

    /// The plain mean's sampling variance over this estimate's: how many times more data the plain mean would need.
    /// It is noisy, as the plain mean's standard error is. `None` if the estimate's standard error is 0.
    pub fn precision_gain(&self) -> Option<f64> {
        Some((self.plain.std_error()? / self.sampling).powi(2)).filter(|gain| gain.is_finite())
    }

    /// How well the data suit the method.
    pub fn diagnostics(&self) -> &Diagnostics {
        &self.diagnostics
    }

    /// Finds the lower end on the log of its distance from a floor this far below the estimate.
    pub fn with_room_below(self, below: f64) -> Self {
        Self { room: Sides { below, ..self.room }, ..self }
    }

    /// Finds both ends on the log of a positive estimate. A bound at zero lies at minus the estimate from the upper side.
    pub fn on_log_scale(self) -> Self {
        Self { room: Sides { below: self.mean, above: -self.mean }, ..self }
    }

    /// Makes the interval this many times longer.
    pub fn widened(self, widening: f64) -> Self {
        Self { widening, ..self }
    }

    /// The same, with no warnings.
    pub fn without_warnings(self) -> Self {
        Self { warnings: Vec::new(), ..self }
    }

    /// The estimate for −x.
    pub(crate) fn mirrored(self) -> Self {
        Self {
            plain: Moments::new(self.plain.count(), 0.0 - self.plain.mean(), self.plain.std_dev()),
            mean: 0.0 - self.mean,
            sides: self.sides.mirrored(),
            room: self.room.mirrored(),
            least: 0.0 - self.most,
            most: 0.0 - self.least,
            threshold: self.threshold.map(|threshold| 0.0 - threshold),
            warnings: self.warnings.into_iter().map(Warning::mirrored).collect(),
            ..self
        }
    }

    /// The estimate for `sample`, from this one for its gains and another for its `losses`.
    pub(crate) fn less(self, losses: Self, sample: &Sample<'_>) -> Result<Self, Error> {
        // No value is both a gain and a loss, so their covariance is minus the product of their means, over n.
        let shared =
            (2.0 / sample.count() as f64 * self.mean.abs()).sqrt() * losses.mean.abs().sqrt();
        let losses = losses.mirrored();
        let below = self.sides.below.hypot(losses.sides.below).hypot(shared);
        let above = self.sides.above.hypot(losses.sides.above).hypot(shared);
        let (mean, freedom) = (self.mean + losses.mean, self.freedom.min(losses.freedom));
        let diagnostics = Diagnostics { tail_share: None, ..self.diagnostics };
        let both = Self {
            plain: sample.moments(),
            mean,
            sampling: self.sampling.hypot(losses.sampling).hypot(shared),
            room: Sides::UNBOUNDED,
            least: f64::NEG_INFINITY,
            most: f64::INFINITY,
            freedom,
            diagnostics,
            ..self
        };
        both.with_warnings(losses.warnings).with_binning(losses.binned).with_spread(below, above)
    }

    /// Moves the estimate. The end of the interval that it moves away from stays about where it was.
    pub fn moved(self, shift: f64) -> Self {
        // An error of half the shift takes a 95% interval about the whole way back.
        let below = self.sides.below + shift.max(0.0) / 2.0;
        let above = self.sides.above - shift.min(0.0) / 2.0;
        let room = Sides { below: (self.room.below + shift).max(0.0), ..self.room };
        let (low, high) = (self.least, self.most);
        Self { mean: self.mean + shift, sides: Sides { below, above }, room, ..self }
            .with_limits(low, high)
    }

    /// Adds the warnings that the data alone give, from the top of the sample and of any borrowed background.
    pub fn with_data_checks(
        self,
        sample: &Sample<'_>,
        top: Option<&Tail>,
        borrowed: Option<&Tail>,
    ) -> Self {
        self.with_extreme_checks(top, borrowed).with_left_tail_check(sample)
    }

    /// Adds those of them that concern the largest values.
    pub fn with_extreme_checks(self, top: Option<&Tail>, borrowed: Option<&Tail>) -> Self {
        self.with_warnings(top.into_iter().flat_map(|tail| extreme_warnings(tail, Source::Sample)))
            .with_warnings(
                borrowed.into_iter().flat_map(|tail| extreme_warnings(tail, Source::Background)),
            )
            .with_warnings(heaviness_warning(top, borrowed))
    }

    /// Adds a warning if the sample's left tail is heavy.
    pub fn with_left_tail_check(self, sample: &Sample<'_>) -> Self {
        let warning = left_tail_warning(sample.min(), self.plain);
        self.with_warnings(warning)
    }

    /// The estimate per unit of exposure, for rows with this `mean_exposure`. The errors also change by `error_ratio`.
    ///
    /// # Errors
    /// If the result overflows.
    pub fn per(self, mean_exposure: f64, error_ratio: f64) -> Result<Self, Error> {
        let scaled = |amount: f64| amount / mean_exposure;
        let Sides { below, above } = self.sides.map(|side| scaled(side * error_ratio));
        let plain_spread = scaled(self.plain.std_dev() * error_ratio);
        if !scaled(self.mean).is_finite() || !scaled(self.plain.mean()).is_finite() {
            return Err(InputError::OutOfRange { what: "the estimate" }.into());
        }
        Self {
            plain: Moments::new(self.plain.count(), scaled(self.plain.mean()), plain_spread),
            mean: scaled(self.mean),
            room: self.room.map(scaled),
            least: scaled(self.least),
            most: scaled(self.most),
            sampling: scaled(self.sampling * error_ratio),
            ..self
        }
        .with_spread(below, above)
    }

    /// The plain mean of the sample, for comparison.
    pub fn sample_mean(&self) -> f64 {
        self.plain.mean()
    }

    /// The threshold t, if the method has one.
    pub fn threshold(&self) -> Option<f64> {
        self.threshold
    }

    /// The number of sample values above the threshold.
    pub fn exceedances(&self) -> Option<u64> {
        self.exceedances
    }

    /// The bandwidth κ, if a tilt was fitted.
    pub fn kappa(&self) -> Option<f64> {
        self.kappa
    }

    /// The tilt η, one element per component of the statistic, if one was fitted.
    pub fn eta(&self) -> Option<&[f64]> {
        self.eta.as_deref()
    }

    /// The tail index γ that the method used, if any.
    pub fn tail_index(&self) -> Option<f64> {
        self.tail_index
    }

    /// Whether values were grouped in narrow bins, which typically moves the estimate by 0.01 standard errors or less.
    pub fn is_binned(&self) -> bool {
        self.binned
    }

    /// What to know before relying on the estimate.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }
}

fn checked_std_error(std_error: f64) -> Result<f64, InputError> {
    if !std_error.is_finite() {
        return Err(InputError::OutOfRange { what: "the standard error" });
    }
    InputError::check("the standard error", std_error, std_error >= 0.0, "0 or more")
}

/// No estimator can state its uncertainty from one value.
///
/// # Errors
/// If the sample has only one.
pub fn require_two(sample: &Sample<'_>) -> Result<(), Error> {
    match sample.count() {
        1 => Err(meanest_baselines::Error::OneValue { value: sample.max() }.into()),
        _ => Ok(()),
    }
}
