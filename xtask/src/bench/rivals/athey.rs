//! The strong rivals that the product does not offer. Each gives a normal score for "no difference".

use meanest::Sample;
use meanest::baselines::winsorized;
use meanest::evt::Moments;

/// The points of the grid on which a density is estimated.
const GRID: usize = 256;

/// Welch's score after capping both arms at this quantile of their positive values.
pub fn capped(arms: [&Sample<'_>; 2], quantile: f64) -> Option<f64> {
    let cap = Sample::pooled(arms).ok()?.positive_quantile(quantile).ok()?;
    let (control, arm) = (winsorized(arms[0], cap).ok()?, winsorized(arms[1], cap).ok()?);
    Some((arm.mean() - control.mean()) / arm.std_error().hypot(control.std_error()))
}

/// The one-step estimator of Athey, Bickel, Chen, Imbens and Pollmann (2023) for a constant shift in the logs of the
/// positive values, plus the change in the log of their share. Together those are the log of the means' ratio.
pub fn athey(arms: [&Sample<'_>; 2]) -> Option<f64> {
    let logs = arms.map(|arm| {
        let positive = arm.iter().filter(|&(value, _)| value > 0.0);
        Vec::from_iter(positive.map(|(value, count)| (value.ln(), count as f64)))
    });
    let score = KernelScore::fit(&logs.concat())?;
    let [control, arm] = logs
        .each_ref()
        .map(|logs| Moments::of(logs.iter().map(|&(x, count)| (score.at(x), count))));
    let shift = (control.mean() - arm.mean()) / score.information;
    let shift_variance = (control.merge(arm).std_dev() / score.information).powi(2)
        * (control.count().recip() + arm.count().recip());

    let buyers = [control.count(), arm.count()];
    let shares = [0, 1].map(|side| buyers[side] / arms[side].count() as f64);
    let share_variance: f64 = (0..2).map(|side| (1.0 - shares[side]) / buyers[side]).sum();
    let score = (shift + (shares[1] / shares[0]).ln()) / (shift_variance + share_variance).sqrt();
    score.is_finite().then_some(score)
}

/// ψ = f′/f of a Gaussian kernel density, on a grid.
struct KernelScore {
    start: f64,
    step: f64,
    scores: Vec<f64>,
    /// Minus the mean of ψ′.
    information: f64,
}

impl KernelScore {
    fn fit(points: &[(f64, f64)]) -> Option<Self> {
        let moments = Moments::of(points.iter().copied());
        // The normal reference bandwidth for a first derivative.
        let bandwidth = 0.97 * moments.std_dev() * moments.count().powf(-1.0 / 7.0);
        let start = points.iter().map(|point| point.0).reduce(f64::min)?;
        let end = points.iter().map(|point| point.0).reduce(f64::max)?;
        let step = (end - start) / (GRID - 1) as f64;
        let mut counts = [0.0; GRID];
        for &(x, count) in points {
            counts[((x - start) / step).round() as usize] += count;
        }
        let kernel = Vec::from_iter(
            (0..GRID).map(|gap| (-0.5 * (gap as f64 * step / bandwidth).powi(2)).exp()),
        );
        let score = |at: usize| {
            let (mut density, mut slope) = (f64::MIN_POSITIVE, 0.0);
            for (other, count) in counts.iter().enumerate() {
                let weight = count * kernel[at.abs_diff(other)];
                density += weight;
                slope += weight * (other as f64 - at as f64) * step / bandwidth.powi(2);
            }
            slope / density
        };
        let scores = Vec::from_iter((0..GRID).map(score));
        let fall = |at: usize| counts[at] * (scores[at - 1] - scores[at + 1]) / (2.0 * step);
        let information = (1..GRID - 1).map(fall).sum::<f64>() / moments.count();
        Some(Self { start, step, scores, information })
    }

    fn at(&self, x: f64) -> f64 {
        self.scores[((x - self.start) / self.step).round() as usize]
    }
}

#[cfg(test)]
mod tests {
    use statrs::distribution::{ContinuousCDF, Normal};

    use super::*;

    #[test]
    fn on_lognormal_values_athey_is_the_t_test_of_the_logs() {
        let logs =
            || (0..5000).map(|i| Normal::standard().inverse_cdf((f64::from(i) + 0.5) / 5000.0));
        let [control, arm] = [0.0, 0.06]
            .map(|shift| Sample::from_vec(logs().map(|x| (x + shift).exp()).collect()).unwrap());
        let expected = 0.06 / (2.0_f64 / 5000.0).sqrt();
        assert!((athey([&control, &arm]).unwrap() / expected - 1.0).abs() < 0.02);
    }
}
