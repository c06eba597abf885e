//! How much weight a rung of the ladder earns. The constants are fixed, so that `Adaptive` keeps its numbers.

/// What a rung's fit says about the background.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Evidence {
    /// The score for ln(1 + z/κ): a different tail index.
    pub index: f64,
    /// The score for T²: a different shape nearer the threshold.
    pub bend: f64,
    /// The tilt η.
    pub eta: f64,
    /// The log of the fitted standard error over that of the sample with its four largest values capped.
    pub spread: f64,
    /// The log of the number of exceedances.
    pub size: f64,
    /// The log of that number over the lowest rung's.
    pub height: f64,
    /// How many values the fit expects above the sample's largest.
    pub overshoot: f64,
}

impl Evidence {
    /// The share that this rung takes of the weight that the lower ones left: the product of four soft tests.
    ///
    /// Too heavy a background inflates the estimate without limit, while too light a one only deflates it, as capping
    /// does. So the tests are not symmetric.
    pub fn share(&self) -> f64 {
        let Self { index, bend, eta, spread, size, height, overshoot } = *self;
        let tilt = eta.asinh();
        let not_too_heavy =
            0.9 + 1.9 * index + 1.5 * (4.5 * eta).tanh() - 2.7 * spread + 0.43 * size;
        let low_and_not_too_light = 6.1 - 2.1 * bend + 5.4 * height.max(-2.0);
        let mild = 1.2 - tilt.abs() - 1.1 * spread;
        let top_agrees = 2.55 - 1.15 * overshoot.ln_1p() - bend - 9.1 * spread - 1.65 * tilt;
        [not_too_heavy, low_and_not_too_light, mild, top_agrees]
            .iter()
            .map(|x| 1.0 / (1.0 + (-x).exp()))
            .product()
    }
}
