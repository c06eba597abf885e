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
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Warning {
    /// Every value is the same.
    Constant {
        /// The value.
        value: f64,
    },
    /// The tail model rests on few values.
    FewExceedances {
        /// How many.
        count: u64,
    },
    /// Values were capped, so the estimate is biased towards zero.
    Capped {
        /// The cap.
        cap: f64,
        /// How many values were beyond it.
        count: u64,
    },
    /// The fitted generalized Pareto shape is −0.5 or less, where likelihood theory fails.
    ShortTail {
        /// The shape.
        shape: f64,
    },
    /// There is too little tail to model, so the estimate is the plain mean.
    PlainMean {
        /// The number of values in the tail's direction from zero.
        count: u64,
    },
    /// No background was given, so the estimate rests on the sample alone.
    NoBackground,
    /// The background does not suit the sample, and most of the estimate ignores it.
    BackgroundIgnored {
        /// The weight that it kept, under 0.15.
        weight: f64,
    },
    /// The two tails differ by more than a tilt can mend.
    DifferentTails {
        /// Whether the sample's is the heavier.
        sample_heavier: bool,
        /// The fit test's p-value.
        p_value: f64,
    },
    /// The background's tail holds little more information than the sample's.
    SmallBackground {
        /// The effective number of background values in the tail.
        effective_size: f64,
        /// The number of sample values there.
        exceedances: u64,
    },
    /// One value is over ten times the next.
    #[non_exhaustive]
    DominantValue {
        /// Where it is.
        source: Source,
        /// The value.
        value: f64,
        /// The next largest.
        next: f64,
    },
    /// Values pile up at the extreme, as if cut off there.
    #[non_exhaustive]
    TopCoded {
        /// Where they are.
        source: Source,
        /// The extreme.
        value: f64,
        /// How many values equal it.
        count: u64,
    },
    /// The tail index is so near 1 that no interval keeps its level.
    #[non_exhaustive]
    VeryHeavyTail {
        /// Its estimate from the far tail.
        tail_index: f64,
    },
    /// The tail index looks to be 1 or more, where there is no mean.
    #[non_exhaustive]
    InfiniteMean {
        /// Its estimate from the far tail.
        tail_index: f64,
    },
    /// The tail that was not modelled, usually the left, is heavy.
    #[non_exhaustive]
    HeavyOtherTail {
        /// Its extreme value.
        value: f64,
    },
    /// The arms' sizes do not match the expected split, which points to a fault in assignment or logging.
    SampleRatio {
        /// The χ² test's p-value.
        p_value: f64,
    },
    /// An arm has so few values other than zero that its intervals are rough.
    FewBuyers {
        /// The fewest in any arm.
        count: u64,
    },
    /// The arms' values differ in shape, not only in scale, so the model's result has moved towards the plain one.
    DifferentShapes,
    /// A group's rows differ mostly by their exposure, which a background does not have.
    UnevenExposure,
    /// An experiment has so few clusters that its intervals are rough.
    FewClusters {
        /// The fewest in the control and any one arm together.
        count: u64,
    },
    /// An experiment's clusters differ so much in size, or its arms in clusters, that they are worth only a few.
    UnevenClusters {
        /// Their number in the control and one arm together.
        count: u64,
        /// The number of even ones that would give as many degrees of freedom.
        effective: u64,
    },
    /// A plan rests on few past clusters.
    FewPastClusters {
        /// How many.
        count: u64,
    },
    /// The background does not suit the arms of an experiment, and was left out.
    HistoryIgnored,
    /// The control's mean cannot be told from zero, so no lift is given.
    UndefinedLift,
    /// A figure lies where there are almost no observations.
    #[non_exhaustive]
    BeyondSupport {
        /// Where.
        value: f64,
        /// The observations beyond it that the fit rests on.
        count: u64,
    },
    /// A moment is likely infinite, so its fitted value reflects only how far the data reach.
    #[non_exhaustive]
    InfiniteMoment {
        /// Its order.
        order: u32,
        /// The index of the far tail.
        tail_index: f64,
    },
    /// A warning from an estimator defined outside this crate.
    Custom {
        /// A stable name in snake case.
        code: &'static str,
        /// The text for people.
        message: String,
    },
    /// An arm of zeros and ones has so few of one or the other that its intervals are rough.
    FewEvents {
        /// The fewest in any arm.
        count: u64,
    },
    /// A planned arm is larger than the past data, so it will meet values larger than any in them.
    LittleHistory {
        /// The past units.
        units: u64,
        /// Those of the larger planned arm.
        planned: u64,
    },
    /// The past data have too few values other than zero to plan from.
    FewPastBuyers {
        /// How many.
        count: u64,
    },
    /// A test never has the power that a plan asks for.
    PowerOutOfReach,
    /// A covariate differs between the arms by more than chance, so the treatment or the assignment may have affected it.
    CovariateImbalance {
        /// Its place among the covariates, from 0.
        index: usize,
        /// Its name, if it has one.
        name: Option<String>,
        /// The χ² test's p-value.
        p_value: f64,
    },
    /// Two arms have too few units for their covariates, so their comparison is not adjusted.
    TooFewForCovariates,
    /// A category has so many levels that only the commonest are adjusted for.
    ManyLevels {
        /// How many are.
        kept: usize,
    },
    /// Values pile up at several round amounts in the tail, as payments do at their policies' limits.
    #[non_exhaustive]
    PolicyLimits {
        /// Those amounts, from the smallest.
        amounts: Vec<f64>,
    },
    /// Payments stop at the limit less the deductible, so the limits seem to apply to the whole loss.
    LimitBeforeDeductible {
        /// The claims that were paid just that.
        count: u64,
    },
    /// All of some level's claims have a large deductible, so its smaller losses are taken from the other levels'.
    LevelUnderDeductible {
        /// The largest such deductible.
        deductible: f64,
    },
    /// No loss under the smallest deductible was seen, so the figures describe those above it.
    UnderDeductible {
        /// The smallest that enough claims have.
        deductible: f64,
        /// The claims under it, whose own deductibles are smaller still.
        left_out: u64,
    },
    /// Part of the mean lies past the largest limit, where the law is assumed.
    MeanPastLimit {
        /// That limit, from the ground up.
        limit: f64,
        /// That part, as a share.
        share: f64,
        /// The index of the tail that is assumed.
        tail_index: f64,
    },
    /// A figure depends on losses past the largest limit, where the law is assumed.
    #[non_exhaustive]
    PastLimit {
        /// That limit, from the ground up.
        limit: f64,
    },
    /// Some rows' numbers of claims do not fit their values.
    MismatchedClaims {
        /// The positive rows with under one claim.
        uncounted: u64,
        /// The rows with claims and no value.
        unpaid: u64,
    },
    /// A row of a tariff's cell expects several losses, and the figure describes one of them.
    OneLoss {
        /// How many it expects.
        losses: f64,
    },
    /// Nearly every row of a tariff has a claim, as if the policies with none were left out.
    ClaimsAlone,
    /// A tariff's fit was still moving when its steps ran out.
    Unsettled,
    /// Rows hold several claims, whose own sizes are not known.
    SummedClaims {
        /// How many such rows there are.
        rows: u64,
    },
}

impl Warning {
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

    /// Fewer than ten values fix a tail's scale only to within about half of itself.
    pub fn few_exceedances(count: u64) -> Option<Self> {
        (count < 10).then_some(Self::FewExceedances { count })
    }
}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Constant { value } => write!(
                f,
                "Every value is {}, so the interval has no width. Rare other values would go unseen; check the column.",
                Short(*value)
            ),
            Self::FewExceedances { count } => write!(
                f,
                "The tail holds only {count} of the sample's values, so the interval is rough. \
                 More data or a lower threshold would help."
            ),
            Self::Capped { cap, count } => write!(
                f,
                "The cap of {} cut {count} of the values. The estimate and interval are for the capped mean, \
                 which understates the tail.",
                Short(*cap)
            ),
            Self::ShortTail { shape } => write!(
                f,
                "The tail ends abruptly (shape {shape:.2}), so it is not heavy and the plain mean is as good. \
                 The standard error comes from the tail's own spread."
            ),
            Self::PlainMean { count } => write!(
                f,
                "Only {count} of the values are on the modelled side of zero, too few for a tail. \
                 This is the plain mean, and its interval may be too short."
            ),
            Self::NoBackground => f.write_str(
                "There is no background to borrow from, so this is the mean with the most extreme value capped at \
                 the next. A larger related sample would make it more precise.",
            ),
            Self::BackgroundIgnored { weight } => write!(
                f,
                "The sample is too small or too unlike the background to borrow safely, so that got only {:.0}% of the weight. \
                 The rest is the sample's own mean, with its most extreme value held back.",
                100.0 * weight
            ),
            Self::DifferentTails { sample_heavier, p_value } => write!(
                f,
                "The sample's tail is {} than the background's ({}), so borrowing it is biased. \
                 A more closely related background would help.",
                if *sample_heavier { "heavier" } else { "lighter" },
                if *p_value < 0.001 { "p < 0.001".into() } else { format!("p = {p_value:.3}") }
            ),
            Self::SmallBackground { effective_size, exceedances } => write!(
                f,
                "The background's tail is worth {effective_size:.0} values against the sample's {exceedances}, \
                 so it adds little. A larger background would help."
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
            Self::VeryHeavyTail { tail_index } => write!(
                f,
                "The tail is very heavy (index {tail_index:.2}). Much of the mean comes from values too rare to \
                 have been seen, so it may lie beyond the interval. Quantiles are safer."
            ),
            Self::InfiniteMean { tail_index } => write!(
                f,
                "The tail index is about {tail_index:.2}, and from 1 the mean is infinite. Unless the values have \
                 a limit, no estimate of it will settle. Quantiles are safer."
            ),
            Self::HeavyOtherTail { value } => write!(
                f,
                "The {} tail is heavy (it reaches {}) and was left as it is, so the interval may be too short. \
                 Model both tails.",
                if *value < 0.0 { "left" } else { "right" },
                Short(*value)
            ),
            Self::SampleRatio { p_value } => write!(
                f,
                "The arms' sizes do not match the expected split (p = {p_value:.1e}). Assignment or logging is \
                 probably at fault; find the cause before trusting any comparison."
            ),
            Self::FewBuyers { count } => write!(
                f,
                "Non-zero values in one arm: only {count}. So its intervals are long and rough. \
                 Run the experiment for longer."
            ),
            Self::FewEvents { count } => write!(
                f,
                "An arm has only {count} of the rarer outcome, so its intervals are long and rough. \
                 Run the experiment for longer."
            ),
            Self::LittleHistory { units, planned } => write!(
                f,
                "The past data have {units} units, fewer than the {planned} of a planned arm. The experiment will meet \
                 larger values than they hold, so it will likely have less power, most of all under Welch's test. \
                 Plan from a longer period."
            ),
            Self::FewPastBuyers { count } => write!(
                f,
                "The past data have only {count} non-zero values, so the plan is rough. Plan from a longer period."
            ),
            Self::PowerOutOfReach => {
                f.write_str("A test never reaches the power asked for. Plan for more units, a larger lift or less power.")
            }
            Self::UnevenExposure => f.write_str(
                "The rows differ mostly by their exposure, as whole classes do. A background has no exposures, so they \
                 were taken as single policies, which can be far off. Leave the background out.",
            ),
            Self::FewClusters { count } => write!(
                f,
                "A comparison rests on only {count} clusters. Under 12, its intervals are long, and may not hold their \
                 level. Assign more clusters."
            ),
            Self::UnevenClusters { count, effective } => write!(
                f,
                "The {count} clusters are so uneven, in size or between the arms, that they count as about {effective}. So \
                 the intervals are long. In a new experiment, split the largest clusters or leave them out."
            ),
            Self::FewPastClusters { count } => write!(
                f,
                "The past data have only {count} clusters, which say little of how much clusters differ. So the plan may \
                 be far off; plan from more of them."
            ),
            Self::DifferentShapes => f.write_str(
                "The arms' values differ in shape and not only in scale, so the model's estimate and interval have \
                 moved towards the plain ones.",
            ),
            Self::CovariateImbalance { index, name, p_value } => write!(
                f,
                "The covariate {} differs between the arms by more than chance ({}). If the treatment affected it, \
                 adjusting for it hides the effect: leave it out. If not, assignment or logging is probably at fault.",
                name.as_ref().map_or(format!("number {}", index + 1), |name| format!("{name:?}")),
                if *p_value < 1e-9 { "p < 1e-9".into() } else { format!("p = {p_value:.1e}") }
            ),
            Self::TooFewForCovariates => f.write_str(
                "Two arms have too few units for these covariates, so their comparison is not adjusted. \
                 Each number or level needs eight units, or clusters; leave some out.",
            ),
            Self::ManyLevels { kept } => write!(
                f,
                "A covariate has too many levels, so only the {kept} commonest are adjusted for. \
                 Group them, or give each level's earlier mean as a number."
            ),
            Self::HistoryIgnored => {
                f.write_str("The background was left out: it is too unlike the arms, or the metric has no tail to borrow.")
            }
            Self::UndefinedLift => f.write_str(
                "The control's mean cannot be told from zero, or an arm says too little, so the relative lift is \
                 undefined. Use the difference.",
            ),
            Self::BeyondSupport { value, count } => write!(
                f,
                "The data barely reach {} (observations beyond it: {count}), so figures there are unreliable and \
                 likely too small. More data with a like tail would reach further.",
                Short(*value)
            ),
            Self::InfiniteMoment { order, tail_index } => write!(
                f,
                "With a tail index of {tail_index:.2}, the moment of order {order} is infinite or nearly so. \
                 The figure shows only how far the data reach; a layer with a limit is safer."
            ),
            Self::PolicyLimits { amounts } => write!(
                f,
                "Values pile up at {}, as payments do at their policies' limits. If so, the figures are for what was \
                 paid, and understate the losses, most of all in a high layer. Give each row's limit.",
                Vec::from_iter(amounts.iter().map(|&amount| Short(amount).to_string())).join(", ")
            ),
            Self::LimitBeforeDeductible { count } => write!(
                f,
                "{count} payments equal their limit less their deductible. A limit here is the most that is paid, so \
                 those count as whole losses, and the figures are too low. Subtract each deductible from its limit."
            ),
            Self::LevelUnderDeductible { deductible } => write!(
                f,
                "All the claims of some level have a deductible of {} or more, so its smaller losses are inferred from \
                 other levels'. Its figures from the ground up, and their split into frequency and severity, can be \
                 further off than the intervals say. Its payments under its own terms are better known.",
                Short(*deductible)
            ),
            Self::UnderDeductible { deductible, left_out } => {
                let deductible = Short(*deductible);
                write!(
                    f,
                    "Nothing is known of losses up to the deductible of {deductible}, so the figures count only those \
                     above it, each at its whole size."
                )?;
                match left_out {
                    0 => Ok(()),
                    _ => write!(f, " Too few claims have a smaller deductible; sizes left out for that: {left_out}."),
                }
            }
            Self::MeanPastLimit { limit, share, tail_index } => write!(
                f,
                "Next to nothing is known of losses past the limit at {} from the ground up. They are taken to go on as \
                 a generalized Pareto tail of index {tail_index:.2}, and {:.0}% of the mean rests on that. A layer that \
                 ends by then does not.",
                Short(*limit),
                100.0 * share
            ),
            Self::PastLimit { limit } => write!(
                f,
                "It depends on losses past the limit at {} from the ground up. Next to none could be seen, so it rests on the \
                 generalized Pareto tail that is assumed there.",
                Short(*limit)
            ),
            Self::MismatchedClaims { uncounted, unpaid } => write!(
                f,
                "Only claims with a payment are counted. Rows with claims but no value, taken as having none: {unpaid}. \
                 Positive rows with no claim, taken as having one: {uncounted}."
            ),
            Self::OneLoss { losses } => write!(
                f,
                "A row expects {losses:.2} losses, so this describes one loss, and not a row's total."
            ),
            Self::ClaimsAlone => f.write_str(
                "Nearly every row has a claim. If the policies that had none were left out, the rates are too high: add \
                 those rows. If a row sums several claims, give their number.",
            ),
            Self::Unsettled => f.write_str(
                "The fit did not settle, as can happen when some levels' claims do not overlap the others' in size. Check \
                 the estimates against the plain means, and price such levels apart.",
            ),
            Self::SummedClaims { rows } => write!(
                f,
                "Rows that hold several claims: {rows}. Their mean claim stands for each, so high layers, \
                 quantiles and limit factors can be far too low, and one at its limit may go unseen. A row for each claim would be better."
            ),
            Self::Custom { message, .. } => f.write_str(message),
        }
    }
}

/// A number to six significant digits, with an exponent only when it is very large or small.
struct Short(f64);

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
