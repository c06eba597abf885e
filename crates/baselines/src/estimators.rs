use meanest_evt::{Error as InputError, GpdFit, Hill, Moments, Sample, Tail};
use statrs::statistics::Distribution;

use crate::Error;

/// An estimate of the mean from the sample alone.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Baseline {
    mean: f64,
    std_error: f64,
    exceedances: u64,
    tail_index: Option<f64>,
    binned: bool,
}

impl Baseline {
    fn new(moments: Moments, exceedances: u64) -> Result<Self, Error> {
        let mean = moments.mean();
        let std_error = moments.std_error().ok_or(Error::OneValue { value: mean })?;
        if !(mean.is_finite() && std_error.is_finite()) {
            return Err(InputError::OutOfRange { what: "the estimate" }.into());
        }
        Ok(Self { mean, std_error, exceedances, tail_index: None, binned: false })
    }

    /// The bulk as it is, and a modelled tail whose mean excess, if it has one, is given with its standard error.
    fn modelled(
        sample: &Sample<'_>,
        tail: &Tail,
        tail_index: f64,
        excess: Option<(f64, f64)>,
    ) -> Result<Self, Error> {
        let (threshold, exceedances) = (tail.threshold(), tail.count());
        let (mean, std_error) =
            excess.ok_or(Error::InfiniteMean { tail_index, threshold, exceedances })?;
        let k = exceedances as f64;
        let moments =
            sample.bulk(threshold).merge(Moments::new(k, threshold + mean, std_error * k.sqrt()));
        Ok(Self {
            tail_index: Some(tail_index),
            binned: tail.is_binned(),
            ..Self::new(moments, exceedances)?
        })
    }

    fn from_gpd(sample: &Sample<'_>, tail: &Tail, fit: GpdFit) -> Result<Self, Error> {
        // Without likelihood theory the tail is short, and its own spread is a sound guide.
        let std_error = fit.mean_std_error().or_else(|| tail.moments().std_error());
        let gpd = fit.distribution();
        Self::modelled(sample, tail, gpd.shape(), gpd.mean().zip(std_error))
    }

    /// The estimate.
    pub fn mean(&self) -> f64 {
        self.mean
    }

    /// Its standard error, which takes the threshold as fixed and ignores bias.
    pub fn std_error(&self) -> f64 {
        self.std_error
    }

    /// The number of values that were replaced.
    pub fn exceedances(&self) -> u64 {
        self.exceedances
    }

    /// The fitted tail index γ, for the estimators that have one.
    pub fn tail_index(&self) -> Option<f64> {
        self.tail_index
    }

    /// Whether the tail was large enough to be binned: see [`Tail`].
    pub fn is_binned(&self) -> bool {
        self.binned
    }
}

/// The plain mean.
///
/// # Errors
/// If the sample has only one value.
pub fn sample_mean(sample: &Sample<'_>) -> Result<Baseline, Error> {
    Baseline::new(sample.moments(), 0)
}

/// The mean of min(x, `cap`).
///
/// # Errors
/// If the cap is not finite, or the sample has only one value.
pub fn winsorized(sample: &Sample<'_>, cap: f64) -> Result<Baseline, Error> {
    let bulk = sample.bulk(InputError::check("the cap", cap, true, "a finite number")?);
    let capped = sample.count() - bulk.count() as u64;
    Baseline::new(bulk.merge(Moments::new(capped as f64, cap, 0.0)), capped)
}

/// Johansson's (2003) estimator, with a generalized Pareto tail fitted by maximum likelihood.
///
/// At a fitted shape of −0.5 or less, the standard error comes from the exceedances' own spread.
///
/// # Errors
/// If fewer than two distinct values exceed the threshold, or the fitted shape is 1 or more.
pub fn pareto_tail(sample: &Sample<'_>, threshold: f64) -> Result<Baseline, Error> {
    let mut tail = sample.tail(threshold)?;
    let mut fit = GpdFit::new(&tail)?;
    // The likelihood of a tail that ends is not smooth at its largest values, which bins would blur.
    if tail.is_binned() && fit.distribution().shape() < -0.1 {
        tail = sample.exact_tail(threshold)?;
        fit = GpdFit::new(&tail)?;
    }
    Baseline::from_gpd(sample, &tail, fit)
}

/// Taddy, Lopes and Gardner's (2016) estimator: [`pareto_tail`] at the posterior mode under γ ~ Beta(`a`, `b`).
///
/// # Errors
/// If fewer than two distinct values exceed the threshold, or `a` or `b` is 1 or less.
pub fn bayes_pareto_tail(
    sample: &Sample<'_>,
    threshold: f64,
    a: f64,
    b: f64,
) -> Result<Baseline, Error> {
    let tail = sample.tail(threshold)?;
    Baseline::from_gpd(sample, &tail, GpdFit::posterior_mode(&tail, a, b)?)
}

/// Peng's (2001) estimator, with a strict Pareto tail whose index is Hill's.
///
/// # Errors
/// If the threshold is not positive, nothing exceeds it, or the tail index is 1 or more.
pub fn peng(sample: &Sample<'_>, threshold: f64) -> Result<Baseline, Error> {
    let tail = sample.tail(threshold)?;
    let hill = Hill::new(&tail)?;
    let (index, mean) = (hill.tail_index(), threshold / (1.0 - hill.tail_index()));
    let excess = (index < 1.0).then(|| (mean * index, mean * hill.std_error() / (1.0 - index)));
    Baseline::modelled(sample, &tail, index, excess)
}
