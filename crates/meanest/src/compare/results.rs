//! What a comparison finds.

use super::testing::Adjustment;
use crate::{Error, Estimate, Interval, Warning};

/// The result of [`Compare::run`](super::Compare::run).
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Experiment {
    /// Each arm's mean or ratio, in the order given.
    pub arms: Vec<Estimate>,
    /// Each arm but the control against it, in the same order.
    pub comparisons: Vec<Comparison>,
    /// What the values were taken to be.
    pub kind: MetricKind,
    /// The confidence level of the comparisons' intervals.
    pub level: f64,
    /// The one cap behind every [`Comparison::capped`]: the 99.9th percentile of all the positive values.
    pub cap: f64,
    /// The p-value of the arms' sizes against the expected split, if one was given.
    pub sample_ratio_p_value: Option<f64>,
    /// Warnings about the experiment as a whole. Each arm's estimate has its own.
    pub warnings: Vec<Warning>,
}

/// What an experiment's values are.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum MetricKind {
    /// Amounts, whose mean is compared.
    Mean,
    /// Amounts with denominators, whose ratio of totals is compared.
    Ratio,
    /// Zeros and ones. They have no tail, so nothing is pooled or assumed.
    Binary,
}

/// One arm against the control.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Comparison {
    /// The arm's index.
    pub arm: usize,
    /// The arm's mean less the control's. The interval excludes 0 exactly when the p-value is below 1 − level.
    pub difference: Contrast,
    /// The difference over the size of the control's mean. `None` if that mean cannot be told from zero.
    pub lift: Option<Lift>,
    /// The p-value, adjusted for the number of comparisons.
    pub adjusted_p_value: f64,
    /// What the finding rests on, going by the adjusted p-values.
    pub evidence: Evidence,
    /// How wrong the assumption would have to be. `None` if there is no finding, or no tail.
    pub tipping_point: Option<TippingPoint>,
    /// Welch's test on the plain values, for reference. For a ratio it uses the delta method.
    pub welch: Contrast,
    /// The same on the capped values.
    pub capped: Contrast,
    /// The same on the plain values after the usual linear adjustment for the covariate, if there is one.
    pub cuped: Option<Contrast>,
    /// The p-value of the test that assumes nothing of the tails, or 1 if that points the other way.
    pub(super) free_p_value: f64,
    /// The tipping point, whether or not there is a finding.
    pub(super) tipping: Option<TippingPoint>,
}

/// What a finding rests on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Evidence {
    /// The difference holds whatever the tail did: the plain values show it too.
    AssumptionFree,
    /// The difference is clear only if the top spenders responded like the rest.
    TailModel,
    /// There is no clear difference.
    None,
}

impl Evidence {
    /// A stable name for programs: `assumption_free`, `tail_model` or `none`.
    pub fn name(self) -> &'static str {
        match self {
            Self::AssumptionFree => "assumption_free",
            Self::TailModel => "tail_model",
            Self::None => "none",
        }
    }
}

/// How far the spend of the arm's top 1% of buyers would have had to move, against the fit, to erase the effect.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct TippingPoint {
    /// The move, as a share of their fitted spend: −0.3 is 30% less. Below −1, even spending nothing would not do.
    pub change: f64,
    /// The moves that the plain values allow, at the comparison's level.
    pub allowed: Interval,
    /// Whether they rule that move out, which is when the evidence is [`Evidence::AssumptionFree`].
    pub ruled_out: bool,
}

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

/// Adjusts the p-values of several metrics' experiments together, in place of each one's own adjustment, and judges
/// their [evidence](Comparison::evidence) by the result.
///
/// # Errors
/// If a p-value is outside 0 to 1.
pub fn adjust_together<'e>(
    experiments: impl IntoIterator<Item = &'e mut Experiment>,
    adjustment: Adjustment,
) -> Result<(), Error> {
    let mut comparisons = Vec::new();
    for experiment in experiments {
        let alpha = 1.0 - experiment.level;
        comparisons.extend(experiment.comparisons.iter_mut().map(|comparison| (comparison, alpha)));
    }
    let adjusted = |p_value: fn(&Comparison) -> f64| {
        adjustment
            .apply(&Vec::from_iter(comparisons.iter().map(|(comparison, _)| p_value(comparison))))
    };
    let pooled = adjusted(|comparison| comparison.difference.p_value)?;
    // Both tests must pass, so it is the larger p-value that is adjusted.
    let free = adjusted(|comparison| comparison.free_p_value.max(comparison.difference.p_value))?;
    for (((comparison, alpha), pooled), free) in comparisons.into_iter().zip(pooled).zip(free) {
        let evidence = match (pooled < alpha, free < alpha) {
            (true, true) => Evidence::AssumptionFree,
            (true, false) => Evidence::TailModel,
            (false, _) => Evidence::None,
        };
        let ruled_out = evidence == Evidence::AssumptionFree;
        let tipping = comparison.tipping.filter(|_| evidence != Evidence::None);
        comparison.tipping_point = tipping.map(|tipping| TippingPoint { ruled_out, ..tipping });
        (comparison.adjusted_p_value, comparison.evidence) = (pooled, evidence);
    }
    Ok(())
}
