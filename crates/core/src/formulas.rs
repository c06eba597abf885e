//! Small formulas that several models use.

/// The rank at which so many values are capped, so that no freak can carry an estimate. It is the fourth from a thousand on. Among
/// fewer, that would cut too much of the mean.
pub fn cap_rank(count: f64) -> f64 {
    (1.0 + count.log10()).clamp(1.0, 4.0)
}

/// m(x) = x / (1 − e⁻ˣ), the mean of a Poisson count of mean x, given that it is positive.
pub fn claims_if_any(x: f64) -> f64 {
    if x > 0.0 { x / -(-x).exp_m1() } else { 1.0 }
}

/// Weights in proportion to the exponentials of `logs`, which sum to 1.
pub fn softmax(logs: impl IntoIterator<Item = f64>) -> Vec<f64> {
    let mut weights = Vec::from_iter(logs);
    let best = weights.iter().copied().fold(f64::MIN, f64::max);
    weights.iter_mut().for_each(|weight| *weight = (*weight - best).exp());
    normalised(weights)
}

/// The weights, scaled to sum to 1.
pub fn normalised(mut weights: Vec<f64>) -> Vec<f64> {
    let total: f64 = weights.iter().sum();
    weights.iter_mut().for_each(|weight| *weight /= total);
    weights
}
