//! Estimates and intervals from a test: the hypothesis that fits exactly, and all those that it does not reject.

use meanest_core::root::outward;
use meanest_core::{Error, Interval};
use meanest_evt::bracketed_root;

use super::inference::Inference;
use super::results::{Contrast, Effect, Lift};
use super::test::{Statistic, Test};

/// A lift's interval that has not closed by this multiple of the estimate says nothing.
const UNBOUNDED: f64 = 1e4;

/// The hypotheses about one parameter. T falls as the parameter rises.
struct Family<F> {
    statistic: F,
    /// The parameter's least and greatest possible values.
    limits: [f64; 2],
    /// Roughly how much T falls for each unit of it.
    slope: f64,
}

impl<F: Fn(f64) -> Statistic> Family<F> {
    /// The parameter at which T is 0, or the limit on that side.
    fn root(&self, start: f64) -> f64 {
        let excess = (self.statistic)(start).value;
        if excess == 0.0 {
            return start;
        }
        let limit = self.limits[usize::from(excess > 0.0)];
        outward(|at| (self.statistic)(at).value, start, excess, 1.5 * excess / self.slope, limit)
            .unwrap_or(limit)
    }

    /// The ends of the run of parameters about `estimate` at which |T| is within `critical` standard errors. Each is
    /// `None` if the run reaches its limit. The run holds `null` exactly when the test accepts that.
    fn ends(&self, estimate: f64, null: f64, critical: f64) -> [Option<f64>; 2] {
        let step = critical * (self.statistic)(estimate).std_error / self.slope;
        [(0, -1.0), (1, 1.0)].map(|(side, direction): (usize, f64)| {
            let rejection = |at: f64| {
                let Statistic { value, std_error } = (self.statistic)(at);
                -direction * value - critical * std_error
            };
            // Where the estimate has no error, as when an arm is all zeros, the hypotheses just beside it may have some.
            let beside = estimate
                + if step == 0.0 { direction * 1e-8 * estimate.abs().max(self.slope) } else { 0.0 };
            let is_towards_null = direction * (null - estimate) > 0.0;
            let start = if is_towards_null && rejection(null) <= 0.0 { null } else { beside };
            let at_start = rejection(start);
            if at_start > 0.0 || direction * (start - self.limits[side]) > 0.0 {
                Some(estimate)
            } else if is_towards_null && start == beside {
                Some(bracketed_root(rejection, null, beside))
            } else {
                outward(rejection, start, at_start, step, self.limits[side])
            }
        })
    }
}

impl Test {
    /// The figures are at most about 1, and only a share's difference has limits.
    fn limits(&self) -> [f64; 2] {
        let reach = if self.is_share { 1.0 } else { 1e12 * self.size };
        [-reach, reach]
    }

    /// The fitted difference, in multiples of the unit.
    fn estimate(&self) -> f64 {
        let statistic = |difference: f64| self.statistic(&self.difference_is(difference, 0.0));
        if self.is_adjusted() {
            Family { statistic, limits: self.limits(), slope: 1.0 }.root(0.0)
        } else {
            statistic(0.0).value
        }
    }

    /// The control's fitted figure and the arm's, in multiples of the unit.
    fn fitted_figures(&self) -> [f64; 2] {
        self.adjusted_figures(&self.difference_is(self.estimate(), 0.0))
    }

    /// The arm's fitted figure over the control's.
    pub fn fitted_ratio(&self) -> f64 {
        let [control, arm] = self.fitted_figures();
        arm / control
    }

    /// The p-value of no difference, with the sign of the difference.
    pub fn signed_p_value(&self, inference: &Inference) -> Result<f64, Error> {
        let null = self.statistic(&self.difference_is(0.0, 0.0));
        Ok(inference.p_value(null.value, self.std_error(null))?.copysign(null.value))
    }

    /// The two-sided p-value of this `lift` if the estimate is above it, and otherwise 1.
    pub fn p_value_above(&self, lift: f64, inference: &Inference) -> Result<f64, Error> {
        let [control, _] = self.fitted_figures();
        let excess = self.statistic(&self.ratio_is(1.0 + control.signum() * lift));
        if excess.value > 0.0 {
            inference.p_value(excess.value, self.std_error(excess))
        } else {
            Ok(1.0)
        }
    }

    pub fn effect(&self, inference: &Inference) -> Result<Effect, Error> {
        let critical = inference.critical(self.freedom)?;
        let estimate = self.estimate();
        let statistic = |difference: f64| self.statistic(&self.difference_is(difference, estimate));
        let family = Family { statistic, limits: self.limits(), slope: 1.0 };
        let [low, high] = family.ends(estimate, 0.0, critical);
        let [low, high] = [low.unwrap_or(family.limits[0]), high.unwrap_or(family.limits[1])];
        let difference = Contrast {
            value: estimate * self.unit,
            std_error: statistic(estimate).std_error * self.unit,
            interval: Interval::new(low * self.unit, high * self.unit)?,
            p_value: self.signed_p_value(inference)?.abs(),
        };
        Ok(Effect { difference, lift: self.lift(critical) })
    }

    /// Fieller's interval. `None` if the control's figure may be 0.
    fn lift(&self, critical: f64) -> Option<Lift> {
        let [control, arm] = self.fitted_figures();
        let (sign, guess) = (control.signum(), (arm - control) / control.abs());
        if !guess.is_finite() {
            return None;
        }
        let reach = UNBOUNDED * guess.abs().max(1.0);
        // Values of one sign can at most vanish.
        let least = if self.is_one_sided() && sign > 0.0 { -1.0 } else { -reach };
        let most = if self.is_one_sided() && sign < 0.0 { 1.0 } else { reach };
        let statistic = |lift: f64| self.statistic(&self.ratio_is(1.0 + sign * lift));
        let family = Family { statistic, limits: [least, most], slope: control.abs() };
        let value =
            family.root(if self.is_adjusted() || self.estimate() == 0.0 { 0.0 } else { guess });
        let [low, high] = family.ends(value, 0.0, critical);
        let closed = |end: Option<f64>, limit: f64| end.or((limit.abs() < reach).then_some(limit));
        Some(Lift {
            value,
            interval: Interval::new(closed(low, least)?, closed(high, most)?).ok()?,
        })
    }

    /// The arm's own figure, its standard error, and the ends of its interval.
    pub fn figure(&self, critical: f64) -> (f64, f64, [f64; 2]) {
        let [control, arm] = self.fitted_figures();
        let statistic = |figure: f64| {
            let at_fit = self.statistic(&self.figure_is(figure, control));
            Statistic { value: arm - figure, ..at_fit }
        };
        let family = Family { statistic, limits: self.limits(), slope: 1.0 };
        let ends = family.ends(arm, arm, critical).map(|end| end.unwrap_or(arm) * self.unit);
        (arm * self.unit, statistic(arm).std_error * self.unit, ends)
    }
}
