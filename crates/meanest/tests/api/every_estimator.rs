//! Every estimator finds its own target on generalized Pareto laws that have no sampling error.
//!
//! # Formula
//! The target is the mean μ = σ/(1 − γ), but for two methods that are biased by design. With S the share of the law
//! above their threshold u, whose mean excess is (σ + γu)/(1 − γ), so that S times that is μ S^(1−γ):
//!
//! ```text
//! winsorized    μ − μ S^(1−γ)
//! peng          μ − μ S^(1−γ) + S u H/(1 − H)      H = E[ln(X/u) | X > u]
//! ```

use std::sync::Arc;

use meanest::*;
use proptest::prelude::*;

use crate::support::*;

/// Those with rules that the tests chose, and each named method with its default rule.
fn all() -> impl Iterator<Item = Arc<dyn Estimator>> {
    estimators().into_iter().map(Arc::from).chain(Method::ALL.iter().map(|it| it.estimator()))
}

/// The target of the method behind `found`, and how far the law's slices may move it.
fn target(found: &Estimate, g: f64, scale: f64) -> (f64, f64) {
    let (mean, u) = (scale / (1.0 - g), found.threshold().map_or(0.0, f64::abs));
    let share = (1.0 + g * u / scale).powf(-1.0 / g);
    let excess = mean * share.powf(1.0 - g);
    // Slices keep the mean, and move that of a function with a bend by less than the square of their width.
    let second_order = SLICE * SLICE * mean;
    // A threshold lies up to a slice from an edge, and so misplaces that share of a tail that is fitted above it.
    let first_order = second_order + SLICE * (excess + share * u);
    match found.method() {
        "auto" | "tilt" | "mean" => (mean, second_order),
        "winsorized" => (mean - excess, second_order),
        "pareto" | "bayes-pareto" => (mean, first_order),
        "peng" => {
            let logs = grid(g, scale + g * u, 100_000).into_iter().map(|z| (z / u).ln_1p());
            let hill = logs.sum::<f64>() / 100_000.0;
            // That also moves each log by a slice's width, (σ + γu)/u times its share, and H/(1 − H) has the slope 1/(1 − H)².
            let carried = SLICE * share * (scale + g * u) / (1.0 - hill).powi(2);
            (mean - excess + share * u * hill / (1.0 - hill), first_order + carried)
        }
        method => panic!("{method} needs a target"),
    }
}

/// Asserts that `found` is `factor` times its target, and takes its tolerance `reach` times.
#[track_caller]
pub fn assert_on_target(found: &Estimate, [g, scale]: [f64; 2], factor: f64, reach: f64) {
    let (target, tolerance) = target(found, g, scale);
    let miss = found.mean() - factor * target;
    assert!(miss.abs() < reach * tolerance, "{miss} is over {reach} × {tolerance}: {found:?}");
}

proptest! {
    #![proptest_config(seeded(4))]

    #[test]
    fn among_any_number_of_zeros(g in 0.1..0.6_f64, scale in 0.1..10.0_f64, zeros in 0..4_u32) {
        let law = exact_law(g, scale, 0.0);
        let sample = Sample::from_pairs(law.iter().chain([(0.0, u64::from(zeros) * law.count())])).unwrap();
        let (background, share) = (Background::new(law), f64::from(1 + zeros).recip());
        for estimator in all() {
            assert_on_target(&estimator.estimate(&sample, Some(&background)).unwrap(), [g, scale], share, share);
        }
    }

    #[test]
    fn in_the_left_tail_and_in_both(g in 0.1..0.6_f64, scale in 0.1..10.0_f64) {
        let law = exact_law(g, scale, 0.0);
        let losses = law.map(|x| -x).unwrap();
        // Half are gains, and half are losses twice as large.
        let both = Sample::from_pairs(law.iter().chain(law.iter().map(|(x, count)| (-2.0 * x, count)))).unwrap();
        for (tail, sample, factor, reach) in [(HeavyTail::Left, losses, -1.0, 1.0), (HeavyTail::Both, both, -0.5, 1.5)] {
            let background = Background::new(sample.clone());
            for estimator in all() {
                let found = tail.apply(estimator).estimate(&sample, Some(&background)).unwrap();
                assert_on_target(&found, [g, scale], factor, reach);
            }
        }
    }

    /// The paper's tilt is left out, because it trusts its background. `exact_cases` has the tilts that it can undo.
    #[test]
    fn with_a_wrong_background_or_none(g in 0.1..0.6_f64, wrong in 0.1..0.9_f64, scale in 0.1..10.0_f64) {
        let (law, background) = (exact_law(g, scale, 0.0), Background::new(exact_law(wrong, 1.0, 0.0)));
        for method in Method::ALL.iter().filter(|&&it| it != Method::Tilt) {
            for background in [Some(&background), None] {
                assert_on_target(&method.estimator().estimate(&law, background).unwrap(), [g, scale], 1.0, 1.0);
            }
        }
    }
}
