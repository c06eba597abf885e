use meanest::bootstrap::Bootstrap;
use meanest::threshold::{Fixed, Quantile};
use meanest::*;

use crate::support::*;

fn fit(estimator: &dyn Estimator, x: &[f64], y: &[f64]) -> FittedDistribution {
    estimator.distribution(&Sample::new(x).unwrap(), Some(&Sample::new(y).unwrap().into())).unwrap()
}

fn negated(values: &[f64]) -> Vec<f64> {
    values.iter().map(|value| -value).collect()
}

#[test]
fn the_figures_of_a_gpd_have_their_closed_forms() {
    let (x, y) = (grid(0.25, 1.0, 4000), grid(0.25, 1.0, 400_000));
    let survival = |z: f64| (1.0 + z / 4.0).powi(-4);
    let beyond = |z: f64| survival(z) * (1.0 + z / 4.0) / 0.75;
    let quantile = 4.0 * (1000_f64.powf(0.25) - 1.0);
    for estimator in [&Auto as &dyn Estimator, &Tilt::new(Quantile(0.8))] {
        let it = fit(estimator, &x, &y);
        let figures = [
            (it.quantile(0.999), quantile),
            (it.shortfall(0.999), quantile + beyond(quantile) / 0.001),
            (it.exceedance(12.0), survival(12.0)),
            (it.layer(4.0, 8.0), beyond(4.0) - beyond(12.0)),
            (it.moment(2), 16.0 / 3.0),
            (it.density(12.0), 4_f64.powi(-5)),
        ];
        for (found, exact) in figures {
            // Grids stand in for the law, and the density is smoothed over ±10%.
            let found = found.unwrap();
            assert_close(found.value, exact, 0.03);
            assert!(
                found.interval.contains(exact)
                    && found.interval.width() < exact
                    && found.warnings.is_empty(),
                "{found:?}"
            );
        }
        assert_close(it.cdf(4.0) + it.survival(4.0), 1.0, 1e-12);
        assert_close(it.expectation(|z| z / (4.0 + z)).unwrap(), 0.2, 1e-3);
        assert_eq!(codes(&it.quantile(0.999_999_9).unwrap().warnings), ["beyond_support"]);
        assert_eq!(codes(&it.moment(4).unwrap().warnings), ["infinite_moment"]);
    }
}

#[test]
fn the_distributions_mean_is_the_estimate() {
    let signed = |n, seed| {
        [draw(0.5, 1.0, n, seed), negated(&draw(0.4, 2.0, n / 2, seed + 1)), vec![0.0; 50]].concat()
    };
    let (x, y) = (signed(600, 1), signed(100_000, 3));
    let tilt = Tilt::new(Quantile(0.5));
    for estimator in
        [&Auto as &dyn Estimator, &tilt, &LeftTail(Auto), &BothTails(Auto), &BothTails(&tilt)]
    {
        let (it, estimate) = (fit(estimator, &x, &y), run(estimator, &x, &y).unwrap());
        assert_eq!(*it.estimate(), estimate);
        assert!((it.mean() - estimate.mean()).abs() < 1e-11, "{} {estimate:?}", it.mean());
        assert_close(it.cdf(0.0) - it.cdf(-1e-300), 50.0 / 950.0, 1e-9);
    }
}

#[test]
fn the_left_tail_mirrors_the_right() {
    let (x, y) = (draw(0.5, 1.2, 500, 1), draw(0.5, 1.0, 20_000, 2));
    let (right, left) = (fit(&Auto, &x, &y), fit(&LeftTail(Auto), &negated(&x), &negated(&y)));
    assert_eq!(
        left.estimate().interval(0.9).unwrap().low(),
        -right.estimate().interval(0.9).unwrap().high()
    );
    let (upper, lower) = (right.quantile(0.9951).unwrap(), left.quantile(0.0049).unwrap());
    assert_eq!(lower.value, -upper.value);
    assert_close(lower.interval.low(), -upper.interval.high(), 0.02);
}

#[test]
fn both_tails_with_nothing_to_change_give_the_plain_standard_error() {
    let x = [-5.0, -1.0, 0.0, 2.0, 9.0].repeat(2000);
    let both = run(&BothTails(Winsorized::new(Fixed(100.0))), &x, &x).unwrap();
    assert_close(both.mean(), 1.0, 1e-12);
    assert_close(both.std_error(), (21.2_f64 / 10_000.0).sqrt(), 1e-4);
}

#[test]
fn draws_and_the_bootstrap_follow_the_distribution() {
    for count in [4, 4_000_000_000] {
        let sample = Sample::from_pairs([(0.0, 3 * count / 4), (10.0, count / 4)]).unwrap();
        let it = FittedDistribution::new(
            SampleMean.estimate(&sample, None).unwrap(),
            [(10.0, 1.0), (0.0, 3.0)],
        )
        .unwrap();
        // 5,000 ± 4 × 61 tens are expected.
        assert!(
            it.draws(1).take(20_000).filter(|&value| value == 10.0).count().abs_diff(5000) < 245
        );
        let on_threads = |threads| {
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
            pool.install(|| {
                Bootstrap::new(4000).run(&it, |sample| Ok(sample.moments().mean())).unwrap()
            })
        };
        assert_eq!(on_threads(1), on_threads(3));
        assert_close(on_threads(2).std_error(), (18.75 / count as f64).sqrt(), 0.05);
        if count == 4 {
            // A sample has no positive value with probability 0.75⁴: 1,266 ± 4 × 29 times.
            let largest =
                Bootstrap::new(4000).run(&it, |sample| Ok(sample.largest_positive(1)?)).unwrap();
            assert!(largest.failures().abs_diff(1266) < 118 && largest.first_failure().is_some());
        }
    }
}
