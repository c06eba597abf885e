use std::fmt;
use std::sync::Arc;

use meanest_core::diagnostics::{exceedances_warning, tail_share};
use meanest_core::distribution::{Model, TailFit, Target};
use meanest_core::estimate::require_two;
use meanest_evt::{Background, GpdFit, Hill, Moments, Sample, Summary, Tail};
use meanest_threshold::{GuillouHall, ThresholdRule};
use meanest_tilt::{Bounded, Fit, SufficientStatistic, TiltedTail};

use crate::{Diagnostics, Error, Estimate, Estimator, FittedDistribution};

/// How the bandwidth κ of the statistic z/(κ + z) is set.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub enum Kappa {
    /// σ̂/γ̂ on the background: Hill's γ̂, and the generalized Pareto scale that goes with it.
    #[default]
    Fitted,
    /// The threshold.
    Threshold,
    /// A positive number in the data's units.
    Given(f64),
}

/// Fithian and Wager's estimator: the sample below a threshold, and the background's tail, tilted, above it.
///
/// The standard error is their Theorem 1, which ignores bias, the background's noise and the choice of threshold.
///
/// | Setting | Default |
/// |---|---|
/// | threshold | [`GuillouHall`] |
/// | κ | [`Kappa::Fitted`] |
/// | fit | [`Fit::Logistic`] |
/// | statistic | [`Bounded`] |
///
/// ```
/// use meanest::{Background, Estimator, Kappa, Sample, Tilt, threshold::Quantile};
///
/// let sample = Sample::new(&[0, 1, 2, 3, 5, 8, 21, 40])?;
/// let background = Background::new(sample.clone());
/// let tilt = Tilt::new(Quantile(0.5)).with_kappa(Kappa::Threshold);
///
/// // A sample needs no tilt to resemble itself.
/// assert!((tilt.estimate(&sample, Some(&background))?.mean() - 10.0).abs() < 1e-9);
/// # Ok::<(), meanest::Error>(())
/// ```
#[derive(Clone)]
pub struct Tilt {
    rule: Arc<dyn ThresholdRule>,
    statistic: Arc<dyn SufficientStatistic>,
    kappa: Kappa,
    fit: Fit,
}

impl Default for Tilt {
    fn default() -> Self {
        Self::new(GuillouHall)
    }
}

impl fmt::Debug for Tilt {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Tilt")
            .field("kappa", &self.kappa)
            .field("fit", &self.fit)
            .finish_non_exhaustive()
    }
}

/// The steps that the estimate and the distribution share.
struct Fitted {
    tail: Tail,
    tilted: TiltedTail,
    tail_index: Option<f64>,
}

impl Tilt {
    /// Tilts above the threshold that `rule` chooses.
    pub fn new(rule: impl ThresholdRule + 'static) -> Self {
        Self {
            rule: Arc::new(rule),
            statistic: Arc::new(Bounded),
            kappa: Kappa::default(),
            fit: Fit::default(),
        }
    }

    /// Sets the bandwidth κ.
    #[must_use]
    pub fn with_kappa(self, kappa: Kappa) -> Self {
        Self { kappa, ..self }
    }

    /// Sets how η is fitted.
    #[must_use]
    pub fn with_fit(self, fit: Fit) -> Self {
        Self { fit, ..self }
    }

    /// Tilts along another statistic, scalar or vector.
    #[must_use]
    pub fn with_statistic(self, statistic: impl SufficientStatistic + 'static) -> Self {
        Self { statistic: Arc::new(statistic), ..self }
    }

    fn fit(
        &self,
        sample: &Sample<'_>,
        background: Option<&Background<'_>>,
    ) -> Result<Fitted, Error> {
        require_two(sample)?;
        let background = background.ok_or(Error::NoBackground)?;
        let threshold = Summary::align(
            self.rule.threshold(sample, Some(background))?,
            sample,
            Some(background),
        );
        let (tail, carrier) = if !self.statistic.is_smooth() {
            (sample.exact_tail(threshold)?, background.exact_tail(threshold))
        } else {
            (sample.tail(threshold)?, background.tail(threshold))
        };
        self.fit_tails(tail, carrier.map_err(Error::Background)?)
    }

    /// The fit again, on points that are not mixed across `cuts`.
    fn refit(
        &self,
        sample: &Sample<'_>,
        carrier: &Sample<'_>,
        threshold: f64,
        cuts: &[f64],
    ) -> Result<TiltedTail, Error> {
        let smooth = self.statistic.is_smooth();
        let tail = |it: &Sample<'_>| {
            if smooth { it.coarse_tail(threshold, cuts) } else { it.exact_tail(threshold) }
        };
        Ok(self.fit_tails(tail(sample)?, tail(carrier)?)?.tilted)
    }

    fn fit_tails(&self, tail: Tail, carrier: Tail) -> Result<Fitted, Error> {
        let tail_index = Hill::new(&carrier).map(|hill| hill.tail_index());
        let kappa = match self.kappa {
            Kappa::Fitted => {
                let shape = tail_index.clone()?;
                GpdFit::with_shape(&carrier, shape)
                    .map_err(Error::Background)?
                    .distribution()
                    .scale()
                    / shape
            }
            Kappa::Threshold => tail.threshold(),
            Kappa::Given(kappa) => kappa,
        };
        let tilted = TiltedTail::fit(&tail, carrier, &*self.statistic, kappa, self.fit)?;
        Ok(Fitted { tail, tilted, tail_index: tail_index.ok() })
    }
}

impl Fitted {
    fn estimate(
        &self,
        sample: &Sample<'_>,
        background: Option<&Background<'_>>,
    ) -> Result<Estimate, Error> {
        let Self { tail, tilted, tail_index } = self;
        // Theorem 1 is the variance of F̂, with each tail value replaced by its regression on T.
        let regression = tilted.regress(|value| value)?;
        let modelled =
            Moments::new(tail.count() as f64, regression.mean(), regression.explained_std_dev());
        let bulk = sample.bulk(tail.threshold());
        let moments = bulk.merge(modelled);
        let index_statistic = |value: f64| ((value - tail.threshold()) / tilted.kappa()).ln_1p();
        let mut diagnostics = Diagnostics::of_tails(Some(tail), Some(tilted.carrier()));
        diagnostics.fit_score = tilted.score(tail, index_statistic).ok();
        diagnostics.effective_size = Some(tilted.effective_size());
        diagnostics.background_weight = Some(1.0);
        diagnostics.tail_share = tail_share(bulk, sample, moments.mean());
        let binned = tail.is_binned()
            || tilted.carrier().is_binned()
            || background.is_some_and(Background::is_binned);
        Ok(Estimate::new(
            "tilt",
            sample,
            moments.mean(),
            moments.std_dev() / moments.count().sqrt(),
        )?
        .with_threshold(tail.threshold(), tail.count())
        .with_tilt(tilted.kappa(), tilted.eta())
        .with_tail_index(*tail_index)
        .with_warnings(exceedances_warning(tail.count()))
        .with_warnings(diagnostics.borrowing_warnings(Some(tail.count())))
        .with_diagnostics(diagnostics)
        .with_data_checks(sample, Some(tail), Some(tilted.carrier()))
        .with_binning(binned))
    }
}

impl Estimator for Tilt {
    fn estimate(
        &self,
        sample: &Sample<'_>,
        background: Option<&Background<'_>>,
    ) -> Result<Estimate, Error> {
        self.fit(sample, background)?.estimate(sample, background)
    }

    fn distribution(
        &self,
        sample: &Sample<'_>,
        background: Option<&Background<'_>>,
    ) -> Result<FittedDistribution, Error> {
        let fitted = self.fit(sample, background)?;
        let (threshold, exceedances) = (fitted.tail.threshold(), fitted.tail.count() as f64);
        let carrier = background
            .ok_or(Error::NoBackground)?
            .exact_tail(threshold)
            .map_err(Error::Background)?;
        let weights = fitted.tilted.weights_of(&carrier, &*self.statistic)?;
        let atoms = carrier
            .values()
            .iter()
            .zip(weights)
            .map(|(&value, weight)| (value, exceedances * weight))
            .collect();
        let model = Model::new(sample, Some(&carrier), Refit { tilt: self.clone(), threshold })?;
        FittedDistribution::modelled(fitted.estimate(sample, background)?, model, threshold, atoms)
    }
}

/// The settings and threshold behind a distribution, with which it is fitted again for each figure.
#[derive(Debug)]
struct Refit {
    tilt: Tilt,
    threshold: f64,
}

impl TailFit for Refit {
    /// The paper's Theorem 1, and the background's own noise.
    fn std_error(&self, model: &Model, Target { f, cuts, .. }: Target<'_>) -> Result<f64, Error> {
        let carrier = model.carrier.as_ref().ok_or(Error::NoBackground)?;
        let regression =
            self.tilt.refit(&model.sample, carrier, self.threshold, cuts)?.regress(f)?;
        let exceedances = model.sample.ordered().count_above(self.threshold) as f64;
        let modelled = Moments::new(exceedances, regression.mean(), regression.explained_std_dev());
        let rows = model.sample.count() as f64;
        let sampling = model.bulk(self.threshold, f).merge(modelled).std_dev() / rows.sqrt();
        Ok(sampling.hypot(exceedances / rows * regression.carrier_std_error()))
    }

    fn own_weight(&self) -> f64 {
        0.0
    }

    fn stops_short(&self) -> bool {
        true
    }
}
