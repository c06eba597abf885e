//! What one comparison claimed, held against the truth.

use meanest::compare::{Comparison, Contrast, Evidence};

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

/// The difference that assumes nothing.
pub fn plain(comparison: &Comparison) -> Contrast {
    comparison.cuped.unwrap_or(comparison.welch)
}

/// Whether `compare` reports a finding that [counts](counts_as_found). The evidence says which result gives its direction.
pub fn is_finding(comparison: &Comparison, difference: f64) -> bool {
    match comparison.evidence {
        Evidence::None => false,
        Evidence::AssumptionFree => counts_as_found(plain(comparison).value, difference),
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
    /// Whether the plain interval excludes zero, and its end nearer zero is beyond the true difference.
    pub plain_overstates: bool,
}

impl Verdict {
    pub fn of(comparison: &Comparison, truth: Truth) -> Self {
        let (found, plain) = (is_finding(comparison, truth.difference), plain(comparison).interval);
        Self {
            found,
            assumption_free: found && comparison.evidence == Evidence::AssumptionFree,
            covers_lift: comparison.lift.is_none_or(|lift| lift.interval.contains(truth.lift)),
            covers_difference: comparison.difference.interval.contains(truth.difference),
            lift_width: comparison.lift.map(|lift| lift.interval.width()),
            plain_overstates: plain.low() > truth.difference.max(0.0)
                || plain.high() < truth.difference.min(0.0),
        }
    }
}
