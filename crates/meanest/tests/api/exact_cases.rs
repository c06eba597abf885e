//! Closed forms for generalized Pareto laws. The tolerances allow for the discretisation in `exact_law`.

use meanest::threshold::{Fixed, Quantile};
use meanest::tilt::{Bounded, Fit, Logarithmic};
use meanest::*;
use proptest::prelude::*;

use crate::support::*;

fn estimate(estimator: impl Estimator, sample: &Sample, background: Sample) -> Estimate {
    estimator.estimate(sample, Some(&background.into())).unwrap()
}

proptest! {
    #![proptest_config(seeded(16))]

    #[test]
    fn theorem_1_has_the_gpd_moments(g in 0.1..0.6_f64, scale in 0.1..10.0_f64) {
        let (law, kappa) = (exact_law(g, scale, 0.0), scale / g);
        let found = estimate(Tilt::new(Fixed(0.0)).with_kappa(Kappa::Given(kappa)), &law, law.clone());
        let variance = g * g / ((1.0 + 2.0 * g) * (1.0 + g).powi(2));
        let covariance = kappa * g * g / (1.0 - g * g);
        assert_close(found.mean(), scale / (1.0 - g), 1e-6);
        assert_close(found.std_error(), covariance / (variance * law.count() as f64).sqrt(), 1e-4);
    }

    #[test]
    fn a_pareto_background_has_kappa_equal_to_the_threshold(g in 0.1..0.9_f64, t in 0.1..100.0_f64) {
        let law = exact_law(g, g * t, t);
        let found = estimate(Tilt::new(Fixed(t)), &law, law.clone());
        assert_close(found.tail_index().unwrap(), g, 1e-4);
        assert_close(found.kappa().unwrap(), t, 1e-4);
        assert_close(estimate(Peng::new(Fixed(t)), &law, law.clone()).mean(), t / (1.0 - g), 1e-3);
    }

    #[test]
    fn the_excess_over_any_threshold_is_a_gpd(g in 0.1..0.7_f64, level in 0.1..0.99_f64) {
        let law = exact_law(g, 2.0, 0.0);
        // The threshold is a slice's mean and not its edge, which moves it by a 400th of the tail.
        for estimator in [&ParetoTail::new(Quantile(level)) as &dyn Estimator, &BayesPareto::new(Quantile(level))] {
            let found = estimator.estimate(&law, None).unwrap();
            assert!((found.tail_index().unwrap() - g).abs() < 1e-2);
            assert_close(found.mean(), 2.0 / (1.0 - g), 1e-2);
        }
    }

    #[test]
    fn the_logarithmic_tilt_changes_the_index_exactly(g in 0.3..0.6_f64, target in 0.2..0.6_f64) {
        let sample = exact_law(target, 3.0 * target, 0.0);
        for fit in [Fit::Logistic, Fit::Moment] {
            let tilt = Tilt::new(Fixed(0.0)).with_kappa(Kappa::Given(3.0)).with_fit(fit);
            let scalar = estimate(tilt.clone().with_statistic(Logarithmic), &sample, exact_law(g, 3.0 * g, 0.0));
            let vector = estimate(tilt.with_statistic((Bounded, Logarithmic)), &sample, exact_law(g, 3.0 * g, 0.0));
            let eta = 1.0 / g - 1.0 / target;
            assert!((scalar.eta().unwrap()[0] - eta).abs() < 1e-3, "{scalar:?}");
            assert!(vector.eta().unwrap()[0].abs() < 1e-2 && (vector.eta().unwrap()[1] - eta).abs() < 1e-2);
            assert_close(scalar.mean(), 3.0 * target / (1.0 - target), 1e-2);
        }
    }

    #[test]
    fn a_nearby_scale_is_a_small_tilt(g in 0.2..0.7_f64, change in 0.001..0.01_f64) {
        let tilt = Tilt::new(Fixed(0.0)).with_kappa(Kappa::Given(1.0 / g));
        let found = estimate(tilt, &exact_law(g, 1.0 + change, 0.0), exact_law(g, 1.0, 0.0));
        // Both approximations are first order in the change.
        assert_close(found.eta().unwrap()[0], (1.0 + g) / g * change, 2.0 * change);
        assert_close(found.mean(), (1.0 + change) / (1.0 - g), 5.0 * change * change + 1e-5);
    }

    #[test]
    fn a_sample_against_itself_gives_its_mean(seed: u64, level in 0.0..0.95_f64) {
        let values = draw(0.6, 1.0, 300, seed);
        for fit in [Fit::Logistic, Fit::Moment] {
            let found = run(&Tilt::new(Quantile(level)).with_fit(fit), &values, &values).unwrap();
            assert!(found.eta().unwrap()[0].abs() < 1e-10);
            assert_close(found.mean(), values.iter().sum::<f64>() / 300.0, 1e-10);
        }
    }
}
