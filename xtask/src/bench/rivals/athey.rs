//! The semiparametric estimator of Athey, Bickel, Chen, Imbens and Pollmann (2023).

use meanest::evt::Moments;

use super::cuped::{count, mean, positive_quantile, slope_on_covariate};
use crate::bench::units::Unit;

/// The points of the grid on which a density is estimated.
const GRID: usize = 256;
/// The quantile at which the covariate is capped.
const COVARIATE_CAP: f64 = 0.99;

/// The normal score of the one-step estimator for a constant shift in the logs of the positive values, plus the change
/// in the log of their share. Together those are the log of the means' ratio. A covariate is capped, and enters by CUPED
/// on the estimator's influence function.
///
/// # Formula
/// A unit's influence is 1(y > 0) (1 − ψ(ln y)/I) / p, for the information I and the share p of positive values. With θ
/// its slope on the covariate x, the estimate loses θ(x̄₁ − x̄₀), and its variance loses θ² var(x) (1/n₀ + 1/n₁).
pub fn athey(arms: &[Vec<Unit>; 2]) -> Option<f64> {
    let logs = arms.each_ref().map(|arm| {
        let positive = arm.iter().filter(|unit| unit.value > 0.0);
        Vec::from_iter(positive.map(|unit| (unit.value.ln(), unit.count as f64)))
    });
    let score = KernelScore::fit(&logs.concat())?;
    let [control, arm] = logs
        .each_ref()
        .map(|logs| Moments::of(logs.iter().map(|&(x, count)| (score.at(x), count))));
    let shift = (control.mean() - arm.mean()) / score.information;
    let shift_variance = (control.merge(arm).std_dev() / score.information).powi(2)
        * (control.count().recip() + arm.count().recip());

    let (buyers, sizes) = ([control.count(), arm.count()], arms.each_ref().map(|arm| count(arm)));
    let shares = [0, 1].map(|side| buyers[side] / sizes[side]);
    let share_variance: f64 = (0..2).map(|side| (1.0 - shares[side]) / buyers[side]).sum();

    let share = (buyers[0] + buyers[1]) / (sizes[0] + sizes[1]);
    let explained = Explained::of(arms, |unit| {
        if unit.value > 0.0 {
            (1.0 - score.at(unit.value.ln()) / score.information) / share
        } else {
            0.0
        }
    });
    let estimate = shift + (shares[1] / shares[0]).ln() - explained.difference;
    let score = estimate / (shift_variance + share_variance - explained.variance).sqrt();
    score.is_finite().then_some(score)
}

/// The part of an estimate, and of its variance, that the capped covariate accounts for.
struct Explained {
    difference: f64,
    variance: f64,
}

impl Explained {
    fn of(arms: &[Vec<Unit>; 2], influence: impl Fn(&Unit) -> f64) -> Self {
        let mut arms = arms.clone();
        if let Some(cap) =
            positive_quantile(arms.iter().flatten(), |unit| unit.covariate, COVARIATE_CAP)
        {
            arms.iter_mut().flatten().for_each(|unit| unit.covariate = unit.covariate.min(cap));
        }
        let pooled = arms.concat();
        let slope = slope_on_covariate(&pooled, influence);
        let centre = mean(&pooled, |unit| unit.covariate);
        let fitted = |unit: &Unit| slope * (unit.covariate - centre);
        Self {
            difference: mean(&arms[1], fitted) - mean(&arms[0], fitted),
            variance: mean(&pooled, |unit| fitted(unit).powi(2))
                * (count(&arms[0]).recip() + count(&arms[1]).recip()),
        }
    }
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

    /// Two arms of 5,000 lognormal values, 0.06 apart in the logs, with this function of the log as their covariate.
    fn arms(covariate: fn(f64) -> f64) -> [Vec<Unit>; 2] {
        let logs = (0..5000).map(|i| Normal::standard().inverse_cdf((f64::from(i) + 0.5) / 5000.0));
        [0.0, 0.06].map(|shift| {
            let unit = |x: f64| Unit { covariate: covariate(x), ..Unit::of((x + shift).exp()) };
            logs.clone().map(unit).collect()
        })
    }

    #[test]
    fn on_lognormal_values_athey_is_the_t_test_of_the_logs() {
        let expected = 0.06 / (2.0_f64 / 5000.0).sqrt();
        assert!((athey(&arms(|_| 0.0)).unwrap() / expected - 1.0).abs() < 0.02);
    }

    #[test]
    fn a_covariate_removes_the_variance_that_it_explains() {
        // A normal variable's sign explains 2/π of its variance.
        let expected = 0.06 / ((1.0 - std::f64::consts::FRAC_2_PI) * 2.0 / 5000.0).sqrt();
        assert!((athey(&arms(|x| f64::from(x > 0.0))).unwrap() / expected - 1.0).abs() < 0.05);
    }
}
