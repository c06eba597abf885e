//! The built-in methods by name, for programs that let their users choose one.

use std::fmt;
use std::sync::Arc;

use meanest_threshold::{GuillouHall, ThresholdRule, TopK};

use crate::{
    Auto, Background, BayesPareto, Error, Estimate, Estimator, FittedDistribution, ParetoTail,
    Peng, Sample, SampleMean, Tilt, Warning, Winsorized,
};

/// A built-in estimator of one sample's mean.
///
/// ```
/// use meanest::{Method, Sample};
///
/// let estimate = Method::Winsorized.estimator().estimate(&Sample::new(&[0, 10, 25, 970])?, None)?;
/// assert_eq!((estimate.method(), estimate.mean()), (Method::Winsorized.name(), 15.0));
/// # Ok::<(), meanest::Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Method {
    /// [`Auto`].
    #[default]
    Auto,
    /// [`Tilt`].
    Tilt,
    /// [`Winsorized`].
    Winsorized,
    /// [`ParetoTail`].
    Pareto,
    /// [`Peng`].
    Peng,
    /// [`BayesPareto`].
    BayesPareto,
    /// [`SampleMean`].
    Mean,
}

impl Method {
    /// Every method, the default first.
    pub const ALL: &[Self] = &[
        Self::Auto,
        Self::Tilt,
        Self::Winsorized,
        Self::Pareto,
        Self::Peng,
        Self::BayesPareto,
        Self::Mean,
    ];

    /// The name that its estimates carry.
    pub fn name(self) -> &'static str {
        match self {
            Self::Auto => "auto",
            Self::Tilt => "tilt",
            Self::Winsorized => "winsorized",
            Self::Pareto => "pareto",
            Self::Peng => "peng",
            Self::BayesPareto => "bayes-pareto",
            Self::Mean => "mean",
        }
    }

    /// Whether it has a [distribution](Estimator::distribution).
    pub fn has_distribution(self) -> bool {
        matches!(self, Self::Auto | Self::Tilt | Self::Pareto)
    }

    /// The name of its default threshold rule, if it has a threshold.
    pub fn default_threshold(self) -> Option<&'static str> {
        match self {
            Self::Auto | Self::Mean => None,
            Self::Winsorized => Some("k1"),
            _ => Some("guillou-hall"),
        }
    }

    /// The estimator, with its default settings.
    pub fn estimator(self) -> Arc<dyn Estimator> {
        match self {
            Self::Auto => Arc::new(Auto),
            Self::Mean => Arc::new(SampleMean),
            Self::Winsorized => self.estimator_with(TopK(1)),
            _ => self.estimator_with(GuillouHall),
        }
    }

    /// The estimator with this threshold rule. A method that has no threshold cannot use it, and each of its estimates
    /// has the warning `unused_threshold`.
    pub fn estimator_with(self, rule: impl ThresholdRule + 'static) -> Arc<dyn Estimator> {
        match self {
            Self::Auto | Self::Mean => Arc::new(WithUnusedRule(self)),
            Self::Tilt => Arc::new(Tilt::new(rule)),
            Self::Winsorized => Arc::new(Winsorized::new(rule)),
            Self::Pareto => Arc::new(ParetoTail::new(rule)),
            Self::Peng => Arc::new(Peng::new(rule)),
            Self::BayesPareto => Arc::new(BayesPareto::new(rule)),
        }
    }
}

impl fmt::Display for Method {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}

/// A method that was given a threshold rule, and has no threshold.
struct WithUnusedRule(Method);

impl WithUnusedRule {
    fn warning(&self) -> [Warning; 1] {
        let message = format!(
            "The {} method has no threshold, so the rule was not used. Give it to the tilt.",
            self.0
        );
        [Warning::Custom { code: "unused_threshold", message }]
    }
}

impl Estimator for WithUnusedRule {
    fn estimate(
        &self,
        sample: &Sample<'_>,
        background: Option<&Background<'_>>,
    ) -> Result<Estimate, Error> {
        Ok(self.0.estimator().estimate(sample, background)?.with_warnings(self.warning()))
    }

    fn distribution(
        &self,
        sample: &Sample<'_>,
        background: Option<&Background<'_>>,
    ) -> Result<FittedDistribution, Error> {
        Ok(self.0.estimator().distribution(sample, background)?.with_warnings(self.warning()))
    }
}
