//! Changes to the input that must not change the answer.

use meanest::threshold::Quantile;
use meanest::*;
use proptest::prelude::*;

use crate::support::*;

/// Well above the rounding of the iterative fits, and far below any statistical error.
const SAME: f64 = 1e-7;

#[track_caller]
fn assert_same(found: Result<Estimate, Error>, expected: Result<Estimate, Error>, unit: f64) {
    let (found, expected) = (found.unwrap(), expected.unwrap());
    let figures = |it: &Estimate| [it.mean(), it.std_error(), it.interval(0.9).unwrap().high()];
    assert_all_close(&figures(&found), &figures(&expected).map(|it| it * unit), SAME);
    assert_eq!(found.exceedances(), expected.exceedances());
    assert_eq!(codes(found.warnings()), codes(expected.warnings()));
}

proptest! {
    #![proptest_config(seeded(24))]

    #[test]
    fn row_order_does_not_matter(seed: u32) {
        let (mut x, mut y) = (draw(0.4, 1.2, 300, seed.into()), draw(0.4, 1.0, 3000, u64::from(seed) + 1));
        let before: Vec<_> = estimators().iter().map(|estimator| run(estimator, &x, &y)).collect();
        x.sort_by(f64::total_cmp);
        y.reverse();
        for (estimator, before) in estimators().iter().zip(before) {
            assert_same(run(estimator, &x, &y), before, 1.0);
        }
    }

    #[test]
    fn the_estimate_scales_with_the_units(seed: u32, power in -9.0..12.0_f64) {
        let (x, y) = (draw(0.4, 1.2, 300, seed.into()), draw(0.4, 1.0, 3000, u64::from(seed) + 1));
        for unit in [1e-290, 1e-9, 10_f64.powf(power), 1e12, 1e300] {
            let scaled = |values: &[f64]| values.iter().map(|value| value * unit).collect::<Vec<_>>();
            for estimator in estimators() {
                assert_same(run(&estimator, &scaled(&x), &scaled(&y)), run(&estimator, &x, &y), unit);
            }
        }
    }

    #[test]
    fn counts_are_repeated_rows(seed: u32, counts in prop::collection::vec(0..5_u64, 1000)) {
        let (x, y) = (draw(0.4, 1.2, 200, seed.into()), draw(0.4, 1.0, 1000, u64::from(seed) + 1));
        let repeat = |values: &[f64]| -> Vec<f64> {
            values.iter().zip(&counts).flat_map(|(&value, &count)| vec![value; count as usize]).collect()
        };
        let sample = Sample::with_counts(&x, &counts[..200]).unwrap();
        let background = Sample::with_counts(&y, &counts).unwrap().into();
        for estimator in estimators() {
            assert_same(estimator.estimate(&sample, Some(&background)), run(&estimator, &repeat(&x), &repeat(&y)), 1.0);
        }
    }
}

#[test]
fn leaving_a_group_out_equals_building_the_rest() {
    let (x, y) = (draw(0.5, 1.2, 500, 1), draw(0.5, 1.0, 30_000, 2));
    let sample = Sample::new(&x).unwrap();
    let everyone = Background::prepared(Sample::from_vec([&x[..], &y[..]].concat()).unwrap());
    let others = everyone.without(&sample).unwrap();
    for estimator in estimators() {
        let (found, expected) =
            (estimator.estimate(&sample, Some(&others)).unwrap(), run(&estimator, &x, &y).unwrap());
        assert!(
            (found.mean() - expected.mean()).abs() < 0.002 * expected.std_error(),
            "{found:?} {expected:?}"
        );
    }
}

#[test]
fn a_binned_tail_gives_the_exact_answer_on_any_number_of_threads() {
    /// The default statistic, without the promise of smoothness that allows binning.
    struct Unbinned;
    impl tilt::SufficientStatistic for Unbinned {
        fn evaluate(&self, excess: f64, kappa: f64, out: &mut [f64]) {
            out[0] = excess / (kappa + excess);
        }
    }
    let (x, y) = (draw(0.5, 1.2, 40_000, 1), draw(0.5, 1.0, 600_000, 2));
    let on_threads = |threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| run(&Tilt::new(Quantile(0.5)), &x, &y).unwrap())
    };
    let (binned, exact) =
        (on_threads(1), run(&Tilt::new(Quantile(0.5)).with_statistic(Unbinned), &x, &y).unwrap());
    assert_eq!(binned, on_threads(3));
    assert!(binned.is_binned() && !exact.is_binned());
    assert_close(binned.mean(), exact.mean(), SAME);
    assert_close(binned.std_error(), exact.std_error(), 1e-6);
}
