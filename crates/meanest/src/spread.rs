//! How far the default estimator's interval reaches on each side. docs/auto.md says how the constants were chosen.

/// A rung with at most this many exceedances assumes little, so it shows the bias of the lower ones.
pub(crate) const HIGH_RUNG: u64 = 30;

/// What is known about an estimate's error. All but the tail index and the count are in the units of the mean.
pub(crate) struct Evidence {
    pub mean: f64,
    /// The sampling error from both samples, with the weights taken as fixed.
    pub std_error: f64,
    /// The estimate that ignores the background.
    pub own: f64,
    /// The high rungs' average estimate.
    pub high: f64,
    /// The part of that which lies beyond the sample's second largest value.
    pub beyond: f64,
    /// The cap times the probability of the values that it cuts.
    pub capped: f64,
    pub tail_index: f64,
    pub positives: f64,
    /// The sample's standard error with its four largest values capped.
    pub steady_std_error: f64,
    /// The gap between the sample's second and tenth largest values, over n.
    pub top_spacing: f64,
}

impl Evidence {
    /// The standard errors below and above the estimate.
    pub fn spread(&self) -> [f64; 2] {
        // A sample that happens to lack large values has both a low mean and a low standard error, so misses are on
        // the high side. That fades as the largest values come to matter less.
        let skew = ratio(5.0 * self.top_spacing, self.std_error).min(1.0);
        let below =
            ((1.0 - 0.12 * skew) * self.std_error).hypot(0.75 * (self.mean - self.own).max(0.0));
        let above =
            ((1.0 + 0.4 * skew) * self.std_error).hypot(1.2 * (self.high - self.mean).max(0.0));
        [below, above.hypot(self.far_bias())]
    }

    /// The allowance for the part of the mean that the sample does not reach.
    pub fn far_bias(&self) -> f64 {
        // A Pareto tail's mean excess over a cap is γ/(1 − γ) times the cap.
        let index = self.tail_index.min(0.7);
        let lost = self.capped * index / (1.0 - index);
        let unseen = self.beyond + 0.5 * lost;
        // The further the mean rests beyond the sample's reach, the less the sample can check that part of it.
        let unchecked = unseen * (2.5 * ratio(unseen, self.steady_std_error).powi(3)).min(5.0);
        // A large sample fixes the index well enough for the cap's loss to count in full.
        unchecked.hypot(1.5 * lost * (self.positives / (self.positives + 1500.0)))
    }
}

fn ratio(numerator: f64, denominator: f64) -> f64 {
    if numerator > 0.0 { numerator / denominator } else { 0.0 }
}
