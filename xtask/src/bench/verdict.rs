//! What one comparison claimed, held against the truth.

use meanest::compare::{Comparison, Evidence};

use super::average::Average;

/// The true effect of a treatment.
#[derive(Clone, Copy, Debug)]
pub struct Truth {
    /// The treatment's mean less the control's.
    pub difference: f64,
    /// The difference over the control's mean.
    pub lift: f64,
}

impl Truth {
    pub const NO_EFFECT: Self = Self { difference: 0.0, lift: 0.0 };

    /// From the two arms' true means.
    pub fn between(control: f64, treatment: f64) -> Self {
        Self { difference: treatment - control, lift: treatment / control - 1.0 }
    }
}

/// Whether a significant `estimate` counts as a finding. Any does where the true `difference` is zero, as a false alarm.
/// Elsewhere it must point the right way, or power would be credited for mistakes.
pub fn counts_as_found(estimate: f64, difference: f64) -> bool {
    difference == 0.0 || estimate * difference > 0.0
}

/// Whether `compare` reports a finding that [counts](counts_as_found). The evidence says which result gives its direction.
pub fn is_finding(comparison: &Comparison, difference: f64) -> bool {
    match comparison.evidence {
        Evidence::None => false,
        Evidence::AssumptionFree => counts_as_found(comparison.plain.difference.value, difference),
        Evidence::TailModel => counts_as_found(comparison.difference.value, difference),
    }
}

#[derive(Clone, Copy)]
pub struct Verdict {
    pub found: bool,
    pub assumption_free: bool,
    /// An undefined lift claims nothing, so it covers.
    pub covers_lift: bool,
    pub covers_difference: bool,
    /// `None` if the lift is undefined.
    pub lift_width: Option<f64>,
    /// Whether the plain interval shows a rise, and its lower end is above the true difference.
    plain_too_high: bool,
    /// Whether it shows a fall, and its upper end is below.
    plain_too_low: bool,
}

impl Verdict {
    pub fn of(comparison: &Comparison, truth: Truth) -> Self {
        let (found, plain) =
            (is_finding(comparison, truth.difference), comparison.plain.difference.interval);
        Self {
            found,
            assumption_free: found && comparison.evidence == Evidence::AssumptionFree,
            covers_lift: comparison.lift.is_none_or(|lift| lift.interval.contains(truth.lift)),
            covers_difference: comparison.difference.interval.contains(truth.difference),
            lift_width: comparison.lift.map(|lift| lift.interval.width()),
            plain_too_high: plain.low() > truth.difference.max(0.0),
            plain_too_low: plain.high() < truth.difference.min(0.0),
        }
    }

    /// How often the plain interval's near end is beyond the truth, in percent, in the worse direction. A decision rests
    /// on one end, whose nominal rate is 2.5.
    pub fn plain_overstates<'v>(verdicts: impl Iterator<Item = &'v Self> + Clone) -> Average {
        Average::highest([
            Average::percent(verdicts.clone().map(|it| it.plain_too_high)),
            Average::percent(verdicts.map(|it| it.plain_too_low)),
        ])
    }
}
