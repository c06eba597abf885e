//! What a distribution keeps of its fit, to give the standard error of any expectation.

use std::fmt::Debug;

use meanest_evt::{Moments, Sample, Tail};

use crate::Error;
use crate::diagnostics::{IGNORED, far_index, top};

/// The tail index assumed where too few values show one.
const TYPICAL_INDEX: f64 = 0.5;

/// A function whose expectation is wanted.
#[derive(Clone, Copy)]
pub struct Target<'t> {
    /// The function.
    pub f: &'t dyn Fn(f64) -> f64,
    /// It is smooth except at these.
    pub cuts: &'t [f64],
    /// Its values are at most about this.
    pub unit: f64,
}

/// What each method with a distribution must say of its tail.
pub trait TailFit: Debug + Send + Sync {
    /// The standard error of the fitted expectation of `target`.
    ///
    /// # Errors
    /// If it cannot be represented.
    fn std_error(&self, model: &Model, target: Target<'_>) -> Result<f64, Error>;

    /// The weight on the sample's own values, as against the background's.
    fn own_weight(&self) -> f64;

    /// The index of the far tail, if the fit itself has one.
    fn tail_index(&self) -> Option<f64> {
        None
    }

    /// Whether intervals should reach towards what the sample alone shows. The named methods make no such allowance.
    fn allows_for_bias(&self) -> bool {
        false
    }

    /// Whether the fit ends at the background's largest value for want of more, though the law goes on.
    fn stops_short(&self) -> bool {
        false
    }

    /// The number of observations that reach `x`, if the fit rests on others than the model's two samples.
    fn support(&self, _x: f64) -> Option<u64> {
        None
    }

    /// The value past which every observation is censored, if there is one.
    fn largest_limit(&self) -> Option<f64> {
        None
    }
}

/// The samples behind a distribution, and its fit to them.
#[derive(Debug)]
pub struct Model {
    /// The sample.
    pub sample: Sample<'static>,
    /// The background's values above the threshold.
    pub carrier: Option<Sample<'static>>,
    /// What the method says of its tail.
    pub fit: Box<dyn TailFit>,
    /// The index of the far tail.
    pub tail_index: f64,
}

impl Model {
    /// Keeps a copy of the sample, and of the background's `carrier`.
    ///
    /// # Errors
    /// If a sample cannot be copied.
    pub fn new(
        sample: &Sample<'_>,
        carrier: Option<&Tail>,
        fit: impl TailFit + 'static,
    ) -> Result<Self, Error> {
        let copy = |tail: &Tail| {
            Sample::from_pairs(tail.iter().rev().map(|(value, count)| (value, count as u64)))
        };
        let own_top = top(sample);
        let far =
            carrier.filter(|_| fit.own_weight() < 0.5).or(own_top.as_ref()).and_then(far_index);
        Ok(Self {
            sample: Sample::from_pairs(sample.ordered().iter().rev())?,
            carrier: carrier.map(copy).transpose()?,
            tail_index: fit.tail_index().or(far.map(|far| far.value)).unwrap_or(TYPICAL_INDEX),
            fit: Box::new(fit),
        })
    }

    /// The largest value of either sample.
    pub fn largest(&self) -> f64 {
        self.carrier.iter().map(Sample::max).fold(self.sample.max(), f64::max)
    }

    /// The number of observations above `x` that the fit rests on. The background's count unless it is ignored.
    pub fn support(&self, x: f64) -> u64 {
        if let Some(count) = self.fit.support(x) {
            return count;
        }
        let carrier = self.carrier.as_ref().filter(|_| 1.0 - self.fit.own_weight() >= IGNORED);
        carrier.map_or(0, |carrier| carrier.ordered().count_above(x))
            + self.sample.ordered().count_above(x)
    }

    /// The moments of `f` over the sample's values up to `threshold`.
    pub fn bulk(&self, threshold: f64, f: &dyn Fn(f64) -> f64) -> Moments {
        let bulk = self.sample.ordered().iter().filter(|pair| pair.0 <= threshold);
        Moments::of(bulk.map(|(value, count)| (f(value), count as f64)))
    }
}
