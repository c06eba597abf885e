//! What a distribution keeps of its fit, to give the standard error of any expectation.

use meanest_evt::{Moments, Sample, Tail};

use super::SmoothTail;
use crate::auto::Law;
use crate::diagnostics::{far_index, top};
use crate::{Error, Tilt};

/// The tail index assumed where too few values show one.
const TYPICAL_INDEX: f64 = 0.5;

#[derive(Debug)]
pub(crate) struct Model {
    pub sample: Sample<'static>,
    /// The background's values above the threshold.
    carrier: Option<Sample<'static>>,
    borrowing: Borrowing,
    /// The index of the far tail.
    pub tail_index: f64,
}

/// Where the tail comes from.
#[derive(Debug)]
pub(crate) enum Borrowing {
    /// The background, tilted above one threshold.
    Tilt { tilt: Tilt, threshold: f64 },
    /// The default estimator's mixture.
    Prior(Box<Law>),
    /// A generalized Pareto law fitted to the sample.
    Pareto(SmoothTail),
}

impl Model {
    /// Keeps a copy of the sample, and of the background's `carrier`.
    pub fn new(
        sample: &Sample<'_>,
        carrier: Option<&Tail>,
        borrowing: Borrowing,
    ) -> Result<Self, Error> {
        let copy = |tail: &Tail| {
            Sample::from_pairs(tail.iter().rev().map(|(value, count)| (value, count as u64)))
        };
        let mut model = Self {
            sample: Sample::from_pairs(sample.ordered().iter().rev())?,
            carrier: carrier.map(copy).transpose()?,
            borrowing,
            tail_index: TYPICAL_INDEX,
        };
        let own_top = top(sample);
        let far = carrier.filter(|_| model.own_weight() < 0.5).or(own_top.as_ref());
        if let Borrowing::Pareto(tail) = &model.borrowing {
            model.tail_index = tail.shape();
        } else if let Some(far) = far.and_then(far_index) {
            model.tail_index = far.value;
        }
        Ok(model)
    }

    /// The weight on the sample's own values, as against the background's.
    pub fn own_weight(&self) -> f64 {
        match &self.borrowing {
            Borrowing::Tilt { .. } => 0.0,
            Borrowing::Prior(law) => law.own_weight(),
            Borrowing::Pareto(_) => 1.0,
        }
    }

    /// Whether intervals should reach towards what the sample alone shows. The named methods make no such allowance.
    pub fn allows_for_bias(&self) -> bool {
        matches!(self.borrowing, Borrowing::Prior(_))
    }

    /// Whether the fit ends at the background's largest value for want of more, though the law goes on.
    pub fn stops_short(&self) -> bool {
        matches!(self.borrowing, Borrowing::Tilt { .. })
    }

    /// The largest value of either sample.
    pub fn largest(&self) -> f64 {
        self.carrier.iter().map(Sample::max).fold(self.sample.max(), f64::max)
    }

    /// The number of observations above `x` that the fit mainly rests on.
    pub fn support(&self, x: f64) -> u64 {
        let carrier = self.carrier.as_ref().filter(|_| self.own_weight() < 0.5);
        carrier.map_or(0, |carrier| carrier.ordered().count_above(x))
            + self.sample.ordered().count_above(x)
    }

    /// The standard error of the fitted expectation of `f`, which is smooth except at `cuts` and of size `unit`.
    pub fn std_error(&self, f: &dyn Fn(f64) -> f64, cuts: &[f64], unit: f64) -> Result<f64, Error> {
        let in_units = |x: f64| f(x) / unit;
        match &self.borrowing {
            Borrowing::Tilt { tilt, threshold } => self.tilt_error(tilt, *threshold, f, cuts),
            Borrowing::Prior(law) => Ok(unit * law.std_error(&self.sample, &in_units, cuts)?),
            Borrowing::Pareto(tail) => Ok(unit * self.pareto_error(tail, &in_units, cuts)?),
        }
    }

    /// The paper's Theorem 1, and the background's own noise.
    fn tilt_error(
        &self,
        tilt: &Tilt,
        threshold: f64,
        f: &dyn Fn(f64) -> f64,
        cuts: &[f64],
    ) -> Result<f64, Error> {
        let carrier = self.carrier.as_ref().ok_or(Error::NoBackground)?;
        let regression = tilt.refit(&self.sample, carrier, threshold, cuts)?.regress(f)?;
        let exceedances = self.sample.ordered().count_above(threshold) as f64;
        let modelled = Moments::new(exceedances, regression.mean(), regression.explained_std_dev());
        let rows = self.sample.count() as f64;
        let sampling = self.bulk(threshold, f).merge(modelled).std_dev() / rows.sqrt();
        Ok(sampling.hypot(exceedances / rows * regression.carrier_std_error()))
    }

    /// The delta method. The shape γ and the log of σ(1 + γ) have independent errors, whose variances for k
    /// exceedances are (1 + γ)²/k and (1 + 2γ)/k.
    fn pareto_error(
        &self,
        tail: &SmoothTail,
        f: &dyn Fn(f64) -> f64,
        cuts: &[f64],
    ) -> Result<f64, Error> {
        const NUDGE: f64 = 1e-3;
        // Likelihood theory fails from −0.5, so shorter tails get the errors of one just above that.
        let regular = tail.shape().max(-0.4);
        let mean = tail.mean_of(f, cuts);
        let slope = |shape: f64, log_scale: f64| {
            let scale = tail.scale() * (NUDGE * log_scale).exp();
            let nudged = SmoothTail::new(tail.start, 1.0, tail.shape() + NUDGE * shape, scale)?;
            Ok::<_, Error>((nudged.mean_of(f, cuts) - mean) / NUDGE)
        };
        let spread = slope(-1.0 - regular, 1.0)?.hypot(slope(0.0, (1.0 + 2.0 * regular).sqrt())?);
        let exceedances = self.sample.ordered().count_above(tail.start) as f64;
        let moments = self.bulk(tail.start, f).merge(Moments::new(exceedances, mean, spread));
        Ok(moments.std_dev() / moments.count().sqrt())
    }

    /// The moments of `f` over the sample's values up to `threshold`.
    fn bulk(&self, threshold: f64, f: &dyn Fn(f64) -> f64) -> Moments {
        let bulk = self.sample.ordered().iter().filter(|pair| pair.0 <= threshold);
        Moments::of(bulk.map(|(value, count)| (f(value), count as f64)))
    }
}
