//! The test that one arm's lift is the same in every segment.
//!
//! # Formula
//! Each segment's own test gives a normal score z(ρ) for the hypothesis that the arm's figure is ρ times the control's. If one ρ
//! holds in all k segments, Q = min Σ z(ρ)² is χ² on k − 1 degrees of freedom. It needs no segment's lift, so one in which the
//! arm or the control has nothing counts like any other.

use std::f64::consts::PI;

use super::inference::Inference;
use super::results::Heterogeneity;
use super::test::Test;

/// ρ is sought as its angle, atan ρ. Beside the segments' own, so many are tried at even steps.
const ANGLES: u32 = 32;
/// Each narrows the search to two thirds.
const REFINEMENTS: usize = 60;

/// From each segment's test. `None` if under two have any values.
pub(super) fn heterogeneity(tests: &[&Test], inference: &Inference) -> Option<Heterogeneity> {
    let tests = Vec::from_iter(tests.iter().filter(|test| test.size > 0.0));
    if tests.len() < 2 {
        return None;
    }
    let squares = |angle: f64| -> f64 {
        let score = |test: &Test| {
            let statistic = test.statistic(&test.ratio_is(angle.tan()));
            test.std_error(statistic).normal_score(statistic.value)
        };
        tests.iter().map(|test| score(test).powi(2)).sum()
    };
    let own = tests.iter().map(|test| test.fitted_ratio().atan()).filter(|it| it.is_finite());
    let even = (0..=ANGLES).map(|step| PI * (f64::from(step) / f64::from(ANGLES) - 0.5));
    let p_value =
        inference.chi_squared_p_value(least(squares, own.chain(even).collect()), tests.len() - 1);
    Some(Heterogeneity { segments: tests.len(), p_value, adjusted_p_value: p_value })
}

/// The least value of `f` about the best of these `points`.
fn least(f: impl Fn(f64) -> f64, mut points: Vec<f64>) -> f64 {
    points.sort_by(f64::total_cmp);
    points.dedup();
    let values = points.iter().map(|&point| f(point)).enumerate();
    let (best, value) =
        values.fold((0, f64::INFINITY), |best, it| if it.1 < best.1 { it } else { best });
    let (mut low, mut high) =
        (points[best.saturating_sub(1)], points[(best + 1).min(points.len() - 1)]);
    for _ in 0..REFINEMENTS {
        let third = (high - low) / 3.0;
        if f(low + third) < f(high - third) { high -= third } else { low += third }
    }
    f(low).min(value)
}
