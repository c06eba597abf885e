//! How far a blend's interval reaches on each side. docs/auto.md gives the formulas, and how the constants were fitted.

use meanest_evt::{Hill, Tail};

use crate::blend::Blend;
use crate::diagnostics::far_index;

/// A step with at most this many exceedances assumes little, so it shows the bias of the lower ones.
const HIGH_STEP: u64 = 30;

/// A blend's estimate, and what is known of its error.
pub(crate) struct Spread {
    pub mean: f64,
    /// The sampling error from both samples, with the weights taken as fixed.
    pub std_error: f64,
    /// The standard errors below and above the estimate.
    pub sides: [f64; 2],
    /// The part of the upper one that allows for what the sample does not reach.
    pub far_bias: f64,
}

impl Spread {
    /// `tops` are the largest values of the sample and of the background.
    pub fn new(blend: &Blend<'_>, tops: &[Option<Tail>; 2]) -> Self {
        let (sample, ordered) = (blend.sample, blend.sample.ordered());
        let (n, second) = (sample.count() as f64, ordered.largest(2));
        let own = blend.own().mean();
        // The blend's estimate; the high steps' average, and the part of that beyond the sample's second largest value.
        let (mut mean, mut high, mut beyond) = (own, own, 0.0);
        let high_steps =
            blend.steps.iter().filter(|step| step.tilt.exceedances() <= HIGH_STEP).count() as f64;
        for step in &blend.steps {
            let whole = blend.step_mean(step, blend.cap);
            mean += step.weight * (whole - own);
            if step.tilt.exceedances() <= HIGH_STEP {
                high += (whole - own) / high_steps;
                beyond += (whole
                    - blend.step_mean(step, second.clamp(step.tilt.threshold(), blend.cap)))
                    / high_steps;
            }
        }
        let [our_index, index] = tail_indices(tops);
        // A Pareto tail's mean excess over a cap is γ/(1 − γ) times the cap.
        let lost = capped(blend) * our_index.min(0.7) / (1.0 - our_index.min(0.7));
        let beyond = if high_steps > 0.0 { beyond } else { lost };
        let spacing = (second.max(0.0) - ordered.largest(10).max(0.0)) / n;

        // Ties can leave the capped values with no spread, though the cap cut something.
        let std_error = blend.std_error();
        let unit = std_error.max(lost / 4.0);
        if unit == 0.0 {
            return Self { mean, std_error, sides: [0.0; 2], far_bias: 0.0 };
        }
        let fifth = ordered.largest(5);
        let steady = blend.moments(|value| value.min(fifth)).std_error().unwrap_or(0.0);
        let size = |gap: f64| (gap / unit).clamp(-1e9, 1e9).asinh();
        // A large sample can check the background, and fixes the tail index well.
        let large = 1.0 / (1.0 + 1000.0 / sample.positive_count() as f64);
        // A sample that happens to lack large values has both a low mean and a low standard error, so most misses are
        // on the high side. Each of these terms fades as the largest values come to matter less.
        let far = (0.3 + 0.45 * large) * size(lost) + index * (0.7 * size(spacing) + size(beyond));
        let above = far + 0.15 * size((high - mean).max(0.0)) + 0.2 * size(own - mean);
        let below = 0.5 * (steady / unit).ln() - 0.35 * large * size(own - mean);
        let [below, above, far] = [(below, -0.3), (above, 0.0), (far, 0.0)]
            .map(|(log, least)| unit * log.clamp(least, 3.0).exp());
        Self { mean, std_error, sides: [below, above], far_bias: far - unit }
    }
}

/// The sample's tail index; and the background's far one, kept within three standard errors of that and under 1.
fn tail_indices([ours, theirs]: &[Option<Tail>; 2]) -> [f64; 2] {
    let Some(hill) = ours.as_ref().and_then(|tail| Hill::new(tail).ok()) else { return [0.0; 2] };
    let (index, reach) = (hill.tail_index(), (3.0 / (hill.exceedances() as f64).sqrt()).exp());
    let far = theirs.as_ref().and_then(far_index).map_or(index, |(far, _)| far);
    [index, far.max(index / reach).min(index * reach).min(1.0)]
}

/// Each cap times the probability of the values that it cuts.
fn capped(blend: &Blend<'_>) -> f64 {
    let (sample, n) = (blend.sample, blend.sample.count() as f64);
    let own =
        blend.own_weight * (sample.ordered().count_above(blend.own_cap) as f64 / n) * blend.own_cap;
    // The mean of a top-coded sample is that of its cut values, so a cap there loses nothing.
    if blend.cap == sample.max() && blend.cap == sample.ordered().largest(2) {
        return own;
    }
    let cut = blend
        .steps
        .iter()
        .map(|step| step.weight * step.tilt.total(|value| f64::from(value > blend.cap)));
    own + cut.sum::<f64>() / n * blend.cap
}
