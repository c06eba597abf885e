//! What a comparison finds.

use meanest_core::{Error, Estimate, Interval, Warning};

use super::adjustment::Adjustment;

/// A finding by the plain test alone is a second chance of a false alarm, so it gets only this share of the level.
const PLAIN_ALONE: f64 = 0.25;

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
    /// The [segments](super::Arm::with_segments), in the order of their codes.
    pub segments: Vec<Segment>,
    /// The number of [clusters](super::Arm::with_clusters) in each arm. Empty if there are none.
    pub clusters: Vec<u64>,
}

/// The comparisons within one segment of the units.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Segment {
    /// Its code.
    pub code: f64,
    /// Its units in each arm.
    pub sizes: Vec<u64>,
    /// An arm has none if it or the control has under ten units here, one cluster, or no denominators. The p-values are
    /// adjusted over all the segments, apart from those of the whole.
    pub comparisons: Vec<Comparison>,
}

/// The test that an arm's lift is the same in every segment.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Heterogeneity {
    /// The number of segments that it compares: those that have a comparison, and any value but zero.
    pub segments: usize,
    /// Its p-value.
    pub p_value: f64,
    /// That, adjusted for the number of such tests.
    pub adjusted_p_value: f64,
}

/// Whether a loss of some size is ruled out.
///
/// It is not adjusted for the number of comparisons. A decision that needs every guardrail to hold errs no more often than
/// any one of them.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Margin {
    /// The loss: 0.02 is a lift of −2%.
    pub value: f64,
    /// What ruling it out rests on, or [`Evidence::None`] if it is not ruled out.
    pub evidence: Evidence,
}

impl Margin {
    /// From the p-values of that loss against a smaller one.
    pub(super) fn new(value: f64, model: f64, plain: f64, alpha: f64) -> Self {
        Self { value, evidence: Evidence::of(model, free_p_value(model, plain), alpha) }
    }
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
    /// The model's estimate of the arm's mean less the control's. The interval excludes 0 exactly when the p-value is
    /// below 1 − level.
    pub difference: Contrast,
    /// The difference over the size of the control's mean. `None` if its interval has no bound, as when that mean cannot
    /// be told from zero.
    pub lift: Option<Lift>,
    /// The same two from the values as they are, with the same covariates. They assume nothing of the arms' shapes.
    pub plain: Effect,
    /// How far the model's result has moved towards the plain one because the arms' shapes differ, from 0 to 1.
    pub plain_weight: f64,
    /// The model's p-value, adjusted for the number of comparisons.
    pub adjusted_p_value: f64,
    /// What the finding rests on, going by the adjusted p-values.
    pub evidence: Evidence,
    /// How wrong the assumption would have to be. `None` if the model has no finding, or there is no tail.
    pub tipping_point: Option<TippingPoint>,
    /// Welch's test on the plain values, for reference. For a ratio it uses the delta method.
    pub welch: Contrast,
    /// The same on the capped values, after the usual linear adjustment for any covariates, which are capped alike.
    pub capped: Contrast,
    /// The same on the plain values after that adjustment, if there are covariates.
    pub cuped: Option<Contrast>,
    /// Whether the loss given to [`Compare::with_margin`](super::Compare::with_margin) is ruled out.
    pub margin: Option<Margin>,
    /// Whether the segments' lifts differ, if two or more have one.
    pub heterogeneity: Option<Heterogeneity>,
    /// The tipping point, whether or not there is a finding.
    pub(super) tipping: Option<TippingPoint>,
}

/// A difference, and the lift that it is.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Effect {
    /// The arm's mean less the control's.
    pub difference: Contrast,
    /// The difference over the size of the control's mean, if its interval is bounded.
    pub lift: Option<Lift>,
}

/// What a finding rests on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Evidence {
    /// The difference holds whatever the tail did: the plain test shows it, with the model's or clearly enough alone.
    AssumptionFree,
    /// Only the model shows it, so the finding depends on the largest values having responded like the rest.
    TailModel,
    /// There is no clear difference.
    None,
}

impl Evidence {
    /// From the model's p-value, and the [least level](free_p_value) at which nothing need be assumed.
    fn of(model: f64, free: f64, alpha: f64) -> Self {
        match (model < alpha, free < alpha) {
            (_, true) => Self::AssumptionFree,
            (true, false) => Self::TailModel,
            (false, false) => Self::None,
        }
    }

    /// A stable name for programs: `assumption_free`, `tail_model` or `none`.
    pub fn name(self) -> &'static str {
        match self {
            Self::AssumptionFree => "assumption_free",
            Self::TailModel => "tail_model",
            Self::None => "none",
        }
    }
}

/// How far the top 1% of the arm's positive values would have had to move, against the fit, to erase the effect.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct TippingPoint {
    /// The move, as a share of their fitted total: −0.3 is 30% less. Below −1, even zeros in their place would not do.
    pub change: f64,
    /// The moves that the plain values allow, at the comparison's level.
    pub allowed: Interval,
    /// Whether the evidence rules that move out, which is when it is [`Evidence::AssumptionFree`].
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
/// their [evidence](Comparison::evidence) by the result. The whole experiment's comparisons are one family, those within
/// segments a second, and the tests that the segments differ a third.
///
/// # Errors
/// If a p-value is outside 0 to 1.
pub fn adjust_together<'e>(
    experiments: impl IntoIterator<Item = &'e mut Experiment>,
    adjustment: Adjustment,
) -> Result<(), Error> {
    let (mut wholes, mut parts) = (Vec::new(), Vec::new());
    for experiment in experiments {
        let alpha = 1.0 - experiment.level;
        wholes.extend(experiment.comparisons.iter_mut().map(|it| (it, alpha)));
        let segments = experiment.segments.iter_mut();
        parts.extend(segments.flat_map(|it| &mut it.comparisons).map(|it| (it, alpha)));
    }
    let tests = Vec::from_iter(wholes.iter_mut().filter_map(|(it, _)| it.heterogeneity.as_mut()));
    let adjusted = adjustment.apply(&Vec::from_iter(tests.iter().map(|it| it.p_value)))?;
    tests.into_iter().zip(adjusted).for_each(|(it, adjusted)| it.adjusted_p_value = adjusted);
    judge(wholes, adjustment)?;
    judge(parts, adjustment)
}

/// Adjusts one family of comparisons, each with its α, and settles their evidence.
fn judge(comparisons: Vec<(&mut Comparison, f64)>, adjustment: Adjustment) -> Result<(), Error> {
    let adjusted = |p_value: fn(&Comparison) -> f64| {
        adjustment
            .apply(&Vec::from_iter(comparisons.iter().map(|(comparison, _)| p_value(comparison))))
    };
    let model = adjusted(|comparison| comparison.difference.p_value)?;
    let free = adjusted(|comparison| {
        let signed = |it: Contrast| it.p_value.copysign(it.value);
        free_p_value(signed(comparison.difference), signed(comparison.plain.difference))
    })?;
    for (((comparison, alpha), model), free) in comparisons.into_iter().zip(model).zip(free) {
        let evidence = Evidence::of(model, free, alpha);
        let ruled_out = evidence == Evidence::AssumptionFree;
        let tipping = comparison.tipping.filter(|_| model < alpha);
        comparison.tipping_point = tipping.map(|tipping| TippingPoint { ruled_out, ..tipping });
        (comparison.adjusted_p_value, comparison.evidence) = (model, evidence);
    }
    Ok(())
}

/// The least level at which the evidence is [`Evidence::AssumptionFree`], from the two tests' p-values with the signs of
/// their differences.
pub(super) fn free_p_value(model: f64, plain: f64) -> f64 {
    let together =
        if model.signum() == plain.signum() { model.abs().max(plain.abs()) } else { 1.0 };
    together.min(plain.abs() / PLAIN_ALONE)
}
