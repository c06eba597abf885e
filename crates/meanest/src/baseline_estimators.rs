//! The baselines behind the [`Estimator`] trait.

use meanest_baselines::{self as baselines, Baseline};
use meanest_core::diagnostics::{exceedances_warning, tail_share, top};
use meanest_core::distribution::{Model, SmoothTail, TailFit, Target};
use meanest_core::estimate::require_two;
use meanest_evt::{Background, Moments, Sample, Summary};
use meanest_threshold::ThresholdRule;

use crate::{Diagnostics, Error, Estimate, Estimator, FittedDistribution, Warning};

pub(crate) fn with_t_interval(
    method: &'static str,
    sample: &Sample<'_>,
    threshold: Option<f64>,
    fit: Baseline,
) -> Result<Estimate, Error> {
    let top = top(sample);
    let mut diagnostics = Diagnostics::of_tails(top.as_ref(), None);
    diagnostics.tail_share =
        threshold.and_then(|threshold| tail_share(sample.bulk(threshold), sample, fit.mean()));
    Ok(Estimate::new(method, sample, fit.mean(), fit.std_error())?
        .with_degrees_of_freedom(sample.count() as f64 - 1.0)
        .with_diagnostics(diagnostics)
        .with_data_checks(sample, top.as_ref(), None))
}

fn short_tail(shape: f64) -> Option<Warning> {
    (shape <= -0.5).then(|| {
        let message = format!(
            "The tail ends abruptly (shape {shape:.2}), so it is not heavy and the plain mean is as good. \
             The standard error comes from the tail's own spread."
        );
        Warning::ShortTail { shape, message }
    })
}

fn with_tail_model(
    method: &'static str,
    (sample, background): (&Sample<'_>, Option<&Background<'_>>),
    rule: &dyn ThresholdRule,
    fit: impl Fn(f64) -> Result<Baseline, baselines::Error>,
) -> Result<Estimate, Error> {
    require_two(sample)?;
    let threshold = Summary::align(rule.threshold(sample, background)?, sample, None);
    let fit = fit(threshold)?;
    Ok(with_t_interval(method, sample, Some(threshold), fit)?
        .with_threshold(threshold, fit.exceedances())
        .with_tail_index(fit.tail_index())
        .with_warnings(fit.tail_index().and_then(short_tail))
        .with_warnings(exceedances_warning(fit.exceedances()))
        .with_binning(fit.is_binned()))
}

/// The plain mean, with the t interval.
#[derive(Clone, Copy, Debug, Default)]
pub struct SampleMean;

impl Estimator for SampleMean {
    fn estimate(&self, sample: &Sample<'_>, _: Option<&Background<'_>>) -> Result<Estimate, Error> {
        with_t_interval("mean", sample, None, baselines::sample_mean(sample)?)
    }
}

/// The mean of the values capped at a rule's threshold.
///
/// ```
/// use meanest::{Estimator, Sample, Winsorized, threshold::TopK};
///
/// // Rivest's rule caps at the second largest value.
/// let estimate = Winsorized::new(TopK(1)).estimate(&Sample::new(&[0, 10, 25, 970])?, None)?;
/// assert_eq!(estimate.mean(), 15.0);
/// # Ok::<(), meanest::Error>(())
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Winsorized<R> {
    rule: R,
}

impl<R: ThresholdRule> Winsorized<R> {
    /// Caps where `rule` says.
    pub fn new(rule: R) -> Self {
        Self { rule }
    }
}

impl<R: ThresholdRule> Estimator for Winsorized<R> {
    fn estimate(
        &self,
        sample: &Sample<'_>,
        background: Option<&Background<'_>>,
    ) -> Result<Estimate, Error> {
        require_two(sample)?;
        let cap = self.rule.threshold(sample, background)?;
        let fit = baselines::winsorized(sample, cap)?;
        let count = fit.exceedances();
        let estimate =
            with_t_interval("winsorized", sample, Some(cap), fit)?.with_threshold(cap, count);
        Ok(estimate.with_warnings((count > 0).then_some(Warning::Capped { cap, count })))
    }
}

/// Johansson's estimator: see [`baselines::pareto_tail`]. Its distribution is the sample up to the threshold, and the
/// fitted generalized Pareto law above it.
#[derive(Clone, Copy, Debug)]
pub struct ParetoTail<R> {
    rule: R,
}

impl<R: ThresholdRule> ParetoTail<R> {
    /// Fits the tail above the threshold that `rule` chooses.
    pub fn new(rule: R) -> Self {
        Self { rule }
    }
}

impl<R: ThresholdRule> Estimator for ParetoTail<R> {
    fn estimate(
        &self,
        sample: &Sample<'_>,
        background: Option<&Background<'_>>,
    ) -> Result<Estimate, Error> {
        with_tail_model("pareto", (sample, background), &self.rule, |t| {
            baselines::pareto_tail(sample, t)
        })
    }

    fn distribution(
        &self,
        sample: &Sample<'_>,
        background: Option<&Background<'_>>,
    ) -> Result<FittedDistribution, Error> {
        let estimate = self.estimate(sample, background)?;
        let (threshold, shape) =
            estimate.threshold().zip(estimate.tail_index()).ok_or(Error::NoDistribution)?;
        let (bulk, rows) = (sample.bulk(threshold), sample.count() as f64);
        let mass = (rows - bulk.count()) / rows;
        // The scale follows from the estimate, since the mean excess is σ/(1 − γ).
        let mean_excess = (estimate.mean() - bulk.count() / rows * bulk.mean()) / mass - threshold;
        let tail = SmoothTail::new(threshold, mass, shape, (1.0 - shape) * mean_excess)?;
        let below = sample.ordered().iter().filter(|pair| pair.0 <= threshold);
        let atoms = below.map(|(value, count)| (value, count as f64 / rows)).collect();
        let model = Model::new(sample, None, ParetoFit(tail))?;
        FittedDistribution::continued(estimate, model, atoms, Some(tail))
    }
}

/// Peng's estimator: see [`baselines::peng`].
#[derive(Clone, Copy, Debug)]
pub struct Peng<R> {
    rule: R,
}

impl<R: ThresholdRule> Peng<R> {
    /// Fits the tail above the threshold that `rule` chooses.
    pub fn new(rule: R) -> Self {
        Self { rule }
    }
}

impl<R: ThresholdRule> Estimator for Peng<R> {
    fn estimate(
        &self,
        sample: &Sample<'_>,
        background: Option<&Background<'_>>,
    ) -> Result<Estimate, Error> {
        with_tail_model("peng", (sample, background), &self.rule, |t| baselines::peng(sample, t))
    }
}

/// Taddy, Lopes and Gardner's estimator: see [`baselines::bayes_pareto_tail`].
#[derive(Clone, Copy, Debug)]
pub struct BayesPareto<R> {
    rule: R,
    prior: (f64, f64),
}

impl<R: ThresholdRule> BayesPareto<R> {
    /// Fits the tail above the threshold that `rule` chooses. The prior is γ ~ Beta(5, 5): 95% from 0.21 to 0.79.
    pub fn new(rule: R) -> Self {
        Self { rule, prior: (5.0, 5.0) }
    }

    /// Uses the prior γ ~ Beta(`a`, `b`). Both must exceed 1.
    #[must_use]
    pub fn with_prior(self, a: f64, b: f64) -> Self {
        Self { prior: (a, b), ..self }
    }
}

impl<R: ThresholdRule> Estimator for BayesPareto<R> {
    fn estimate(
        &self,
        sample: &Sample<'_>,
        background: Option<&Background<'_>>,
    ) -> Result<Estimate, Error> {
        let fit = |t| baselines::bayes_pareto_tail(sample, t, self.prior.0, self.prior.1);
        with_tail_model("bayes-pareto", (sample, background), &self.rule, fit)
    }
}

/// A generalized Pareto law fitted to the sample's tail.
#[derive(Debug)]
struct ParetoFit(SmoothTail);

impl TailFit for ParetoFit {
    /// The delta method. The shape γ and the log of σ(1 + γ) have independent errors, whose variances for k
    /// exceedances are (1 + γ)²/k and (1 + 2γ)/k.
    fn std_error(&self, model: &Model, Target { f, cuts, unit }: Target<'_>) -> Result<f64, Error> {
        const NUDGE: f64 = 1e-3;
        let (tail, f) = (&self.0, &|x: f64| f(x) / unit);
        // Likelihood theory fails from −0.5, so shorter tails get the errors of one just above that.
        let regular = tail.shape().max(-0.4);
        let mean = tail.mean_of(f, cuts);
        let slope = |shape: f64, log_scale: f64| {
            let scale = tail.scale() * (NUDGE * log_scale).exp();
            let nudged = SmoothTail::new(tail.start, 1.0, tail.shape() + NUDGE * shape, scale)?;
            Ok::<_, Error>((nudged.mean_of(f, cuts) - mean) / NUDGE)
        };
        let spread = slope(-1.0 - regular, 1.0)?.hypot(slope(0.0, (1.0 + 2.0 * regular).sqrt())?);
        let exceedances = model.sample.ordered().count_above(tail.start) as f64;
        let moments = model.bulk(tail.start, f).merge(Moments::new(exceedances, mean, spread));
        Ok(unit * (moments.std_dev() / moments.count().sqrt()))
    }

    fn own_weight(&self) -> f64 {
        1.0
    }

    fn tail_index(&self) -> Option<f64> {
        Some(self.0.shape())
    }
}
