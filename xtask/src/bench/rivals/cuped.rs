//! Welch's test, alone and as platforms run it: after a cap, and with CUPED (Deng, Xu, Kohavi and Walker, 2013).

use statrs::distribution::{ContinuousCDF, StudentsT};

use crate::bench::units::Unit;

/// The two arms' adjusted means, or ratios of totals.
#[derive(Clone, Copy)]
pub struct Estimate {
    means: [f64; 2],
    /// The sampling variance of each.
    variances: [f64; 2],
    /// The 97.5th percentile of Student's t.
    critical: f64,
}

impl Estimate {
    pub fn control(&self) -> f64 {
        self.means[0]
    }

    pub fn difference(&self) -> f64 {
        self.means[1] - self.means[0]
    }

    pub fn std_error(&self) -> f64 {
        (self.variances[0] + self.variances[1]).sqrt()
    }

    /// The difference, if it is significant at 5%.
    pub fn significant(&self) -> Option<f64> {
        Some(self.difference()).filter(|it| it.abs() > self.critical * self.std_error())
    }

    /// The lift's 95% interval, by the delta method.
    ///
    /// # Formula
    /// r − 1 ± t √(v₁ + r² v₀) / m₀, where r = m₁/m₀.
    pub fn lift_interval(&self) -> [f64; 2] {
        let ratio = self.means[1] / self.means[0];
        let variance = self.variances[1] + ratio.powi(2) * self.variances[0];
        let margin = self.critical * variance.sqrt() / self.means[0].abs();
        [ratio - 1.0 - margin, ratio - 1.0 + margin]
    }
}

/// Welch's test of the values as they are, with no covariate. For a ratio it uses the delta method.
pub fn welch(arms: &[Vec<Unit>; 2]) -> Option<Estimate> {
    adjusted(arms, 0.0, 0.0)
}

/// Welch's test after CUPED, with each column capped at this quantile of its positive values over both arms.
///
/// # Formula
/// An arm's mean is ȳ − θ(x̄ − the pooled x̄), where θ is the least-squares slope of y on x over both arms together.
/// For a ratio, y is [linearised] first.
pub fn cap_with_cuped(arms: &[Vec<Unit>; 2], quantile: f64) -> Option<Estimate> {
    let arms = capped(arms, quantile);
    let pooled = arms.concat();
    let slope = slope_on_covariate(&pooled, linearised(&pooled));
    adjusted(&arms, slope, mean(&pooled, |unit| unit.covariate))
}

/// As [`cap_with_cuped`] for a mean, where each run of one label is a cluster, on G − 2 degrees of freedom.
///
/// # Formula
/// An arm of n units in g clusters has the variance g/(g − 1) Σ (a cluster's total residual)² / n², known as CR1.
pub fn clustered_cap(arms: &[Vec<Unit>; 2], quantile: f64) -> Option<Estimate> {
    let arms = capped(arms, quantile);
    let pooled = arms.concat();
    let (slope, centre) =
        (slope_on_covariate(&pooled, |unit| unit.value), mean(&pooled, |unit| unit.covariate));
    let outcome = |unit: &Unit| unit.value - slope * (unit.covariate - centre);
    let (mut means, mut variances, mut freedom) = ([0.0; 2], [0.0; 2], 0.0);
    for (side, arm) in arms.iter().enumerate() {
        means[side] = mean(arm, outcome);
        let clusters = arm.chunk_by(|a, b| a.label == b.label);
        let squares =
            clusters.clone().map(|it| (count(it) * (mean(it, outcome) - means[side])).powi(2));
        let clusters = clusters.count() as f64;
        variances[side] = clusters / (clusters - 1.0) * squares.sum::<f64>() / count(arm).powi(2);
        freedom += clusters - 1.0;
    }
    let critical = StudentsT::new(0.0, 1.0, freedom).ok()?.inverse_cdf(0.975);
    Some(Estimate { means, variances, critical })
}

/// The quantile of a column's positive values, interpolated between ranks (Hyndman and Fan's type 7).
pub fn positive_quantile<'u>(
    units: impl IntoIterator<Item = &'u Unit>,
    column: fn(&Unit) -> f64,
    quantile: f64,
) -> Option<f64> {
    let positive = units.into_iter().filter(|unit| column(unit) > 0.0);
    let mut values = Vec::from_iter(
        positive.flat_map(|unit| std::iter::repeat_n(column(unit), unit.count as usize)),
    );
    let rank = quantile * values.len().checked_sub(1)? as f64;
    let (_, &mut below, rest) = values.select_nth_unstable_by(rank as usize, f64::total_cmp);
    let above = rest.iter().copied().reduce(f64::min).unwrap_or(below);
    Some(below + rank.fract() * (above - below))
}

fn capped(arms: &[Vec<Unit>; 2], quantile: f64) -> [Vec<Unit>; 2] {
    let cap = |column: fn(&Unit) -> f64| {
        positive_quantile(arms.iter().flatten(), column, quantile).unwrap_or(f64::INFINITY)
    };
    let (value, denominator) = (cap(|unit| unit.value), cap(|unit| unit.denominator));
    let covariate = cap(|unit| unit.covariate);
    let capped = |unit: &Unit| Unit {
        value: unit.value.min(value),
        denominator: unit.denominator.min(denominator),
        covariate: unit.covariate.min(covariate),
        ..*unit
    };
    arms.each_ref().map(|arm| arm.iter().map(capped).collect())
}

fn adjusted(arms: &[Vec<Unit>; 2], slope: f64, pooled_covariate: f64) -> Option<Estimate> {
    let (mut means, mut variances, mut satterthwaite) = ([0.0; 2], [0.0; 2], 0.0);
    for (side, arm) in arms.iter().enumerate() {
        let (outcome, freedom) = (linearised(arm), count(arm) - 1.0);
        let residual = |unit: &Unit| outcome(unit) - slope * (unit.covariate - pooled_covariate);
        means[side] = mean(arm, residual);
        variances[side] = mean(arm, |unit| (residual(unit) - means[side]).powi(2)) / freedom;
        satterthwaite += variances[side].powi(2) / freedom;
    }
    let freedom = (variances[0] + variances[1]).powi(2) / satterthwaite;
    let critical = StudentsT::new(0.0, 1.0, freedom).ok()?.inverse_cdf(0.975);
    Some(Estimate { means, variances, critical })
}

/// The delta method's stand-in for a unit's value, whose mean is the ratio of the totals.
///
/// # Formula
/// r + (y − r d)/d̄, where r = ȳ/d̄. It is y when every denominator d is 1.
fn linearised(units: &[Unit]) -> impl Fn(&Unit) -> f64 + use<> {
    let denominator = mean(units, |unit| unit.denominator);
    let ratio = mean(units, |unit| unit.value) / denominator;
    move |unit| ratio + (unit.value - ratio * unit.denominator) / denominator
}

/// The least-squares slope, or 0 if the covariate is constant.
pub(super) fn slope_on_covariate(units: &[Unit], outcome: impl Fn(&Unit) -> f64) -> f64 {
    let centre = mean(units, |unit| unit.covariate);
    let variance = mean(units, |unit| (unit.covariate - centre).powi(2));
    let covariance = mean(units, |unit| (unit.covariate - centre) * outcome(unit));
    if variance > 0.0 { covariance / variance } else { 0.0 }
}

pub(super) fn count(units: &[Unit]) -> f64 {
    units.iter().map(|unit| unit.count).sum::<u64>() as f64
}

pub(super) fn mean(units: &[Unit], of: impl Fn(&Unit) -> f64) -> f64 {
    units.iter().map(|unit| unit.count as f64 * of(unit)).sum::<f64>() / count(units)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn arm(rows: &[(f64, f64)]) -> Vec<Unit> {
        let unit = |&(value, covariate)| Unit { covariate, ..Unit::of(value) };
        rows.iter().map(unit).collect()
    }

    #[test]
    fn cuped_removes_what_the_covariate_explains() {
        // y = 2x ± 1, with errors that sum to zero at each x in each arm. So only x differs between the arms.
        let arms = [
            arm(&[(1.0, 1.0), (3.0, 1.0), (3.0, 2.0), (5.0, 2.0)]),
            arm(&[(3.0, 2.0), (5.0, 2.0), (7.0, 4.0), (9.0, 4.0)]),
        ];
        assert!((welch(&arms).unwrap().difference() - 3.0).abs() < 1e-12);
        let adjusted = cap_with_cuped(&arms, 1.0).unwrap();
        assert!(adjusted.difference().abs() < 1e-12);
        assert!((adjusted.std_error() - (2.0_f64 / 3.0).sqrt()).abs() < 1e-12);
    }

    #[test]
    fn a_quantile_skips_zeros_and_interpolates() {
        let units = arm(&[(0.0, 0.0), (30.0, 0.0), (10.0, 0.0), (20.0, 0.0)]);
        assert_eq!(positive_quantile(&units, |unit| unit.value, 0.75), Some(25.0));
        assert_eq!(positive_quantile(&units, |unit| unit.covariate, 0.75), None);
    }
}
