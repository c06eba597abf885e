//! A treatment's true effect, and what counts as finding it.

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

/// Whether a significant `estimate` counts as a finding. Any does where the true `effect` is zero, as a false alarm.
/// Elsewhere it must point the right way, or power would be credited for mistakes.
pub fn counts_as_found(estimate: f64, effect: f64) -> bool {
    effect == 0.0 || estimate * effect > 0.0
}
