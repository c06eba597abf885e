//! Each input gets the right answer, an answer with a warning, or an error that names the cause and the numbers.

use meanest::compare::{Arm, Compare};
use meanest::threshold::{Fixed, Quantile, TopK};
use meanest::tilt::Fit;
use meanest::*;
use proptest::prelude::*;

use crate::support::*;

#[track_caller]
fn assert_refused(result: Result<Estimate, Error>, words: &[&str]) {
    let message = result.unwrap_err().to_string();
    assert!(words.iter().all(|word| message.contains(word)), "{message}");
}

#[test]
fn zeros_stay_in_n_and_out_of_thresholds() {
    let (buyers, y) = (grid(0.3, 1.0, 200), grid(0.3, 1.0, 5000));
    let everyone = [buyers.clone(), vec![0.0; 19_800]].concat();
    for estimator in estimators() {
        let (all, few) =
            (run(&estimator, &everyone, &y).unwrap(), run(&estimator, &buyers, &y).unwrap());
        assert_eq!((all.count(), all.threshold()), (20_000, few.threshold()));
        assert_close(all.mean(), few.mean() / 100.0, 1e-9);
    }
}

#[test]
fn refunds_count_in_full() {
    let (x, y) = (grid(0.3, 1.0, 198), grid(0.3, 1.0, 5000));
    for estimator in estimators() {
        let with =
            |extra: [f64; 2]| run(&estimator, &[&x[..], &extra].concat(), &y).unwrap().mean();
        assert_close(with([-1.0, -3.0]), with([0.0, 0.0]) - 4.0 / 200.0, 1e-9);
    }
}

#[test]
fn negative_data_has_a_mean_but_no_right_tail() {
    let x = [-1.0, -2.0, -6.0];
    assert_eq!(run(&SampleMean, &x, &x).unwrap().mean(), -3.0);
    assert_refused(run(&Tilt::default(), &x, &x), &["positive", "has 0"]);
    assert_refused(run(&Winsorized::new(TopK(1)), &x, &x), &["positive", "has 0"]);
    assert_refused(run(&Tilt::new(Fixed(-4.0)), &x, &x), &["-4.0", "positive"]);
}

#[test]
fn values_that_are_not_numbers_are_located() {
    assert_refused(estimate(&[1.0, f64::NAN], &[1.0]), &["row 2", "NaN"]);
    assert_refused(estimate(&[1.0, -f64::NAN], &[1.0]), &["row 2", "NaN"]);
    assert_refused(
        estimate(&[1, 2], &[1.0, 2.0, f32::NEG_INFINITY]),
        &["background", "row 3", "-inf"],
    );
}

#[test]
fn empty_single_and_constant_samples() {
    let y = grid(0.3, 1.0, 500);
    for estimator in estimators() {
        assert_refused(run(&estimator, &[], &y), &["empty"]);
        assert_refused(run(&estimator, &[3.5], &y), &["only one value", "3.5"]);
        match run(&estimator, &[0.1; 50], &y) {
            Ok(found) => {
                assert_eq!((found.mean(), found.std_error()), (0.1, 0.0));
                assert!(codes(found.warnings()).contains(&"constant"));
            }
            Err(Error::Threshold(error)) => {
                assert!(error.to_string().contains("distinct values"), "{error}")
            }
            refused => assert_refused(refused, &["no value exceeds", "0.1"]),
        }
    }
}

#[test]
fn ties_at_the_threshold_are_not_exceedances() {
    let x = [1.0, 2.0, 2.0, 2.0, 3.0, 5.0];
    let found = run(&Tilt::new(Fixed(2.0)), &x, &[2.0, 2.0, 3.0, 5.0]).unwrap();
    assert_eq!(found.exceedances(), Some(2));
    assert_close(found.mean(), 2.5, 1e-12);
    assert!(codes(found.warnings()).contains(&"few_exceedances"));
}

#[test]
fn ties_at_the_maximum() {
    let x = [1.0, 2.0, 9.0, 9.0, 9.0];
    assert_close(run(&Winsorized::new(TopK(1)), &x, &x).unwrap().mean(), 6.0, 1e-12);
    assert_close(run(&Tilt::new(Fixed(2.0)), &x, &[1.0, 9.0, 9.0]).unwrap().mean(), 6.0, 1e-12);
    assert_refused(run(&Tilt::new(TopK(2)), &x, &x), &["no value exceeds", "9.0"]);
    assert_refused(run(&ParetoTail::new(Fixed(2.0)), &x, &x), &["every value above", "9.0"]);
}

#[test]
fn a_threshold_above_either_maximum() {
    let (low, high) = ([1.0, 2.0, 3.0], [1.0, 20.0, 30.0]);
    assert_refused(run(&Tilt::new(Fixed(10.0)), &low, &high), &["10.0", "largest is 3.0"]);
    assert_refused(
        run(&Tilt::new(Fixed(10.0)), &high, &low),
        &["background", "10.0", "largest is 3.0"],
    );
}

#[test]
fn a_sample_wholly_above_the_background_has_no_tilt() {
    for fit in [Fit::Logistic, Fit::Moment] {
        let tilt = Tilt::new(Fixed(1.0)).with_fit(fit).with_kappa(Kappa::Given(1.0));
        assert_refused(
            run(&tilt, &[10.0, 10.0], &[2.0, 4.0]),
            &["no tilt exists", "0.9", "0.5", "0.75"],
        );
    }
}

#[test]
fn short_tails_are_fitted_with_a_warning() {
    for shape in [-0.7, -1.0, -1.5] {
        let x = grid(shape, 1.0, 2000);
        let found = run(&ParetoTail::new(Fixed(0.0)), &x, &x).unwrap();
        assert!((found.tail_index().unwrap() - shape.max(-1.0)).abs() < 0.02, "{found:?}");
        assert!(codes(found.warnings()).contains(&"short_tail"));
    }
}

#[test]
fn an_infinite_mean_is_refused_by_the_parametric_tails() {
    let x = grid(1.3, 1.0, 2000);
    assert_refused(
        run(&ParetoTail::new(Quantile(0.5)), &x, &x),
        &["1000 values", "1.29", "infinite"],
    );
    assert_refused(run(&Peng::new(Quantile(0.5)), &x, &x), &["1000 values", "infinite"]);
}

proptest! {
    #![proptest_config(seeded(800))]

    #[test]
    fn nothing_panics_or_returns_nan(x in awkward_values(), y in awkward_values(), is_tame: bool) {
        let (x, y) = (tamed(&x, is_tame), tamed(&y, is_tame));
        let (sample, background) = (Sample::new(&x).unwrap(), Sample::new(&y).unwrap());
        let arms = [&sample, &background].map(|it| Arm::new(it.clone()).with_covariate(it.clone()).unwrap());
        let compared = Compare::default().run(&arms, 0, None);
        let mut shown = format!("{compared:?}");
        if is_tame {
            compared.unwrap();
            BothTails(Auto).distribution(&sample, Some(&background.clone().into())).unwrap().quantile(0.99).unwrap();
        }
        for estimator in [&BothTails(Auto) as &dyn Estimator, &Auto, &LeftTail(Tilt::default())] {
            if let Ok(it) = estimator.distribution(&sample, Some(&background.clone().into())) {
                let figures = [it.quantile(0.99), it.quantile(0.01), it.shortfall(0.9), it.layer(1.0, 9.0), it.exceedance(4.0)];
                shown += &format!("{figures:?} {:?} {:?}", it.moment(3), it.density(2.0));
            }
        }
        assert!(!shown.contains("NaN"), "{shown}");
        for estimator in estimators() {
            match run(&estimator, &x, &y) {
                Ok(found) => assert!(found.mean().is_finite() && !format!("{found:?}").contains("NaN"), "{found:?}"),
                Err(error) => assert!(!error.to_string().contains("NaN"), "{error}"),
            }
        }
    }
}
