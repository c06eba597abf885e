//! Warnings as data, and the formatting of the numbers in their words.

use std::fmt;

/// Which of the two samples something was seen in.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Source {
    /// The sample, X.
    Sample,
    /// The background, Y.
    Background,
}

impl fmt::Display for Source {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(if *self == Self::Sample { "sample" } else { "background" })
    }
}

/// Something to know before relying on a result. `Display` gives it in plain words.
///
/// A `message` holds those words, which the check that gives the warning writes.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
#[expect(missing_docs, reason = "each variant's line says what its fields are")]
pub enum Warning {
    /// Every value is the same.
    Constant { value: f64 },
    /// The tail model rests on only `count` values.
    FewExceedances { count: u64, message: String },
    /// `count` values were beyond the `cap`, so the estimate is biased towards zero.
    Capped { cap: f64, count: u64 },
    /// The fitted generalized Pareto `shape` is −0.5 or less, where likelihood theory fails.
    ShortTail { shape: f64, message: String },
    /// Only `count` values lie in the tail's direction from zero, so the estimate is the plain mean.
    PlainMean { count: u64, message: String },
    /// No background was given, so the estimate rests on the sample alone.
    NoBackground,
    /// The background does not suit the sample, and kept a `weight` under 0.15.
    #[non_exhaustive]
    BackgroundIgnored { weight: f64, message: String },
    /// The two tails differ by more than a tilt can mend, by the fit test's `p_value`.
    #[non_exhaustive]
    DifferentTails { sample_heavier: bool, p_value: f64, message: String },
    /// The background's tail is worth `effective_size` values, which adds little to the sample's `exceedances`.
    #[non_exhaustive]
    SmallBackground { effective_size: f64, exceedances: u64, message: String },
    /// One `value` is over ten times the `next` largest.
    #[non_exhaustive]
    DominantValue { source: Source, value: f64, next: f64 },
    /// `count` values equal the extreme `value`, as if cut off there.
    #[non_exhaustive]
    TopCoded { source: Source, value: f64, count: u64 },
    /// The far tail's index is so near 1 that no interval keeps its level.
    #[non_exhaustive]
    VeryHeavyTail { tail_index: f64, message: String },
    /// The far tail's index looks to be 1 or more, where there is no mean.
    #[non_exhaustive]
    InfiniteMean { tail_index: f64, message: String },
    /// The tail that was not modelled, usually the left, is heavy, and reaches `value`.
    #[non_exhaustive]
    HeavyOtherTail { value: f64 },
    /// The arms' sizes fail a χ² test of the expected split, which points to a fault in assignment or logging.
    SampleRatio { p_value: f64, message: String },
    /// An arm has only `count` values other than zero, so its intervals are rough.
    FewBuyers { count: u64, message: String },
    /// The arms' values differ in shape, not only in scale, so the model's result has moved towards the plain one.
    DifferentShapes,
    /// A group's rows differ mostly by their exposure, which a background does not have.
    UnevenExposure,
    /// The control and some arm have only `count` clusters together, so their intervals are rough.
    FewClusters { count: u64, message: String },
    /// The control's and an arm's `count` clusters give only the degrees of freedom of `effective` even ones.
    UnevenClusters { count: u64, effective: u64, message: String },
    /// A plan rests on only `count` past clusters.
    FewPastClusters { count: u64, message: String },
    /// The background does not suit the arms of an experiment, and was left out.
    HistoryIgnored,
    /// The control's mean cannot be told from zero, so no lift is given.
    UndefinedLift,
    /// A figure lies at a `value` beyond which the fit has only `count` observations.
    #[non_exhaustive]
    BeyondSupport { value: f64, count: u64, message: String },
    /// The moment of this `order` is likely infinite, so its fitted value reflects only how far the data reach.
    #[non_exhaustive]
    InfiniteMoment { order: u32, tail_index: f64, message: String },
    /// Any other warning, from a built-in model or from your own. See [`Warning::custom`].
    Custom { code: &'static str, message: String },
    /// An arm of zeros and ones has only `count` of one or the other, so its intervals are rough.
    FewEvents { count: u64, message: String },
    /// An arm of `planned` units is larger than the past's `units`, so it will meet values larger than any in them.
    LittleHistory { units: u64, planned: u64, message: String },
    /// The past data have only `count` values other than zero, too few to plan from.
    FewPastBuyers { count: u64, message: String },
    /// A test never has the power that a plan asks for.
    PowerOutOfReach,
    /// The covariate at `index`, from 0, fails a χ² test of balance, so the treatment or the assignment may have affected it.
    CovariateImbalance { index: usize, name: Option<String>, p_value: f64, message: String },
    /// Two arms have too few units for their covariates, so their comparison is not adjusted.
    TooFewForCovariates,
    /// A category has so many levels that only the `kept` commonest are adjusted for.
    ManyLevels { kept: usize, message: String },
    /// Values pile up at these round `amounts`, from the smallest, as payments do at their policies' limits.
    #[non_exhaustive]
    PolicyLimits { amounts: Vec<f64>, message: String },
    /// `count` payments stop at the limit less the deductible, so the limits seem to apply to the whole loss.
    LimitBeforeDeductible { count: u64, message: String },
    /// All of some level's claims have at least this `deductible`, so its smaller losses are taken from the other levels'.
    LevelUnderDeductible { deductible: f64, message: String },
    /// The figures describe losses above the smallest `deductible` that enough claims have. `left_out` claims lie under it.
    UnderDeductible { deductible: f64, left_out: u64, message: String },
    /// This `share` of the mean lies past the largest `limit`, from the ground up, where a tail of this index is assumed.
    MeanPastLimit { limit: f64, share: f64, tail_index: f64, message: String },
    /// A figure depends on losses past the largest `limit`, from the ground up, where the law is assumed.
    #[non_exhaustive]
    PastLimit { limit: f64, message: String },
    /// `uncounted` positive rows have under one claim, and `unpaid` rows have claims and no value.
    MismatchedClaims { uncounted: u64, unpaid: u64, message: String },
    /// A row of a tariff's cell expects this many `losses`, and the figure describes one of them.
    OneLoss { losses: f64, message: String },
    /// Nearly every row of a tariff has a claim, as if the policies with none were left out.
    ClaimsAlone,
    /// A tariff's fit was still moving when its steps ran out.
    Unsettled,
    /// This many `rows` hold several claims, whose own sizes are not known.
    SummedClaims { rows: u64, message: String },
}

impl Warning {
    /// A warning of your own, with a stable `code` in snake case for programs, and a `message` for people.
    ///
    /// ```
    /// let warning = meanest_core::Warning::custom("stale", "The rates are a year old. Fit them again.");
    /// assert_eq!(warning.code(), "stale");
    /// assert_eq!(warning.to_string(), "The rates are a year old. Fit them again.");
    /// ```
    pub fn custom(code: &'static str, message: impl Into<String>) -> Self {
        Self::Custom { code, message: message.into() }
    }

    /// A stable name for programs to match on, such as `few_exceedances`.
    pub fn code(&self) -> &'static str {
        match self {
            Self::Constant { .. } => "constant",
            Self::FewExceedances { .. } => "few_exceedances",
            Self::Capped { .. } => "capped",
            Self::ShortTail { .. } => "short_tail",
            Self::PlainMean { .. } => "plain_mean",
            Self::NoBackground => "no_background",
            Self::BackgroundIgnored { .. } | Self::HistoryIgnored => "background_ignored",
            Self::DifferentTails { .. } => "different_tails",
            Self::SmallBackground { .. } => "small_background",
            Self::DominantValue { .. } => "dominant_value",
            Self::TopCoded { .. } => "top_coded",
            Self::VeryHeavyTail { .. } => "very_heavy_tail",
            Self::InfiniteMean { .. } => "infinite_mean",
            Self::HeavyOtherTail { value } if *value < 0.0 => "heavy_left_tail",
            Self::HeavyOtherTail { .. } => "heavy_right_tail",
            Self::SampleRatio { .. } => "sample_ratio_mismatch",
            Self::FewBuyers { .. } | Self::FewEvents { .. } | Self::FewPastBuyers { .. } => {
                "few_buyers"
            }
            Self::LittleHistory { .. } => "little_history",
            Self::PowerOutOfReach => "power_out_of_reach",
            Self::CovariateImbalance { .. } => "covariate_imbalance",
            Self::TooFewForCovariates | Self::ManyLevels { .. } => "covariate_unused",
            Self::DifferentShapes => "different_shapes",
            Self::UnevenExposure => "uneven_exposure",
            Self::FewClusters { .. }
            | Self::UnevenClusters { .. }
            | Self::FewPastClusters { .. } => "few_clusters",
            Self::UndefinedLift => "undefined_lift",
            Self::BeyondSupport { .. } => "beyond_support",
            Self::InfiniteMoment { .. } => "infinite_moment",
            Self::PolicyLimits { .. } | Self::LimitBeforeDeductible { .. } => "policy_limits",
            Self::UnderDeductible { .. } | Self::LevelUnderDeductible { .. } => "under_deductible",
            Self::MeanPastLimit { .. } | Self::PastLimit { .. } => "past_limit",
            Self::MismatchedClaims { .. } => "mismatched_claims",
            Self::OneLoss { .. } => "one_loss",
            Self::ClaimsAlone => "claims_alone",
            Self::Unsettled => "unsettled",
            Self::SummedClaims { .. } => "summed_claims",
            Self::Custom { code, .. } => code,
        }
    }

    /// The same warning about −x.
    pub(crate) fn mirrored(mut self) -> Self {
        match &mut self {
            Self::DominantValue { value, next, .. } => (*value, *next) = (-*value, -*next),
            Self::Constant { value }
            | Self::Capped { cap: value, .. }
            | Self::TopCoded { value, .. }
            | Self::HeavyOtherTail { value } => *value = 0.0 - *value,
            _ => {}
        }
        self
    }
}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::FewExceedances { message, .. }
            | Self::ShortTail { message, .. }
            | Self::PlainMean { message, .. }
            | Self::BackgroundIgnored { message, .. }
            | Self::DifferentTails { message, .. }
            | Self::SmallBackground { message, .. }
            | Self::VeryHeavyTail { message, .. }
            | Self::InfiniteMean { message, .. }
            | Self::SampleRatio { message, .. }
            | Self::FewBuyers { message, .. }
            | Self::FewClusters { message, .. }
            | Self::UnevenClusters { message, .. }
            | Self::FewPastClusters { message, .. }
            | Self::BeyondSupport { message, .. }
            | Self::InfiniteMoment { message, .. }
            | Self::Custom { message, .. }
            | Self::FewEvents { message, .. }
            | Self::LittleHistory { message, .. }
            | Self::FewPastBuyers { message, .. }
            | Self::CovariateImbalance { message, .. }
            | Self::ManyLevels { message, .. }
            | Self::PolicyLimits { message, .. }
            | Self::LimitBeforeDeductible { message, .. }
            | Self::LevelUnderDeductible { message, .. }
            | Self::UnderDeductible { message, .. }
            | Self::MeanPastLimit { message, .. }
            | Self::PastLimit { message, .. }
            | Self::MismatchedClaims { message, .. }
            | Self::OneLoss { message, .. }
            | Self::SummedClaims { message, .. } => f.write_str(message),

            // These are worded late, because a left tail mirrors their values.
            Self::Constant { value } => write!(
                f,
                "Every value is {}, so the interval has no width. Rare other values would go unseen; check the column.",
                Short(*value)
            ),
            Self::Capped { cap, count } => write!(
                f,
                "The cap of {} cut {count} of the values. The estimate and interval are for the capped mean, \
                 which understates the tail.",
                Short(*cap)
            ),
            Self::DominantValue { source, value, next } => write!(
                f,
                "One value in the {source}, {}, is over ten times the next ({}). Check that it is real: \
                 it can sway any mean.",
                Short(*value),
                Short(*next)
            ),
            Self::TopCoded { source, value, count } => write!(
                f,
                "{count} values in the {source} sit at its extreme, {}, as if cut off there. \
                 If so, the estimate is of the cut values.",
                Short(*value)
            ),
            Self::HeavyOtherTail { value } => write!(
                f,
                "The {} tail is heavy (it reaches {}) and was left as it is, so the interval may be too short. \
                 Model both tails.",
                if *value < 0.0 { "left" } else { "right" },
                Short(*value)
            ),

            // These have no fields, and a message would break the programs that match on them.
            Self::NoBackground => f.write_str(
                "There is no background to borrow from, so this is the mean with the most extreme value capped at \
                 the next. A larger related sample would make it more precise.",
            ),
            Self::DifferentShapes => f.write_str(
                "The arms' values differ in shape and not only in scale, so the model's estimate and interval have \
                 moved towards the plain ones.",
            ),
            Self::UnevenExposure => f.write_str(
                "The rows differ mostly by their exposure, as whole classes do. A background has no exposures, so they \
                 were taken as single policies, which can be far off. Leave the background out.",
            ),
            Self::HistoryIgnored => f.write_str(
                "The background was left out: it is too unlike the arms, or the metric has no tail to borrow.",
            ),
            Self::UndefinedLift => f.write_str(
                "The control's mean cannot be told from zero, or an arm says too little, so the relative lift is \
                 undefined. Use the difference.",
            ),
            Self::PowerOutOfReach => f.write_str(
                "A test never reaches the power asked for. Plan for more units, a larger lift or less power.",
            ),
            Self::TooFewForCovariates => f.write_str(
                "Two arms have too few units for these covariates, so their comparison is not adjusted. \
                 Each number or level needs eight units, or clusters; leave some out.",
            ),
            Self::ClaimsAlone => f.write_str(
                "Nearly every row has a claim. If the policies that had none were left out, the rates are too high: add \
                 those rows. If a row sums several claims, give their number.",
            ),
            Self::Unsettled => f.write_str(
                "The fit did not settle, as can happen when some groups' values do not overlap the others' in size. Check \
                 the estimates against the plain means, and fit such groups apart.",
            ),
        }
    }
}

/// A number to six significant digits, with an exponent only when it is very large or small.
#[derive(Clone, Copy, Debug)]
pub struct Short(pub f64);

impl fmt::Display for Short {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let rounded: f64 = format!("{:.5e}", self.0).parse().unwrap_or(self.0);
        if rounded == 0.0 || (1e-4..1e15).contains(&rounded.abs()) {
            write!(f, "{rounded}")
        } else {
            write!(f, "{rounded:e}")
        }
    }
}
