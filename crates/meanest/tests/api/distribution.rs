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
    // A density is the mean over this window.
    let window = [-0.1_f64, 0.1].map(|reach| 12.0 * reach.exp());
    for estimator in [&Auto as &dyn Estimator, &Tilt::new(Quantile(0.8))] {
        let it = fit(estimator, &x, &y);
        let figures = [
            (it.quantile(0.999), quantile),
            (it.shortfall(0.999), quantile + beyond(quantile) / 0.001),
            (it.exceedance(12.0), survival(12.0)),
            (it.layer(4.0, 8.0), beyond(4.0) - beyond(12.0)),
            (it.moment(2), 16.0 / 3.0),
            (
                it.density(12.0),
                (survival(window[0]) - survival(window[1])) / (window[1] - window[0]),
            ),
        ];
        for (found, exact) in figures {
            // Grids stand in for the law.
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
        // The fit's mean is the estimate, whose error carries over at this function's slope, of at most ¼.
        assert!(it.estimate().interval(0.5).unwrap().contains(4.0 / 3.0));
        let carried = (it.mean() - 4.0 / 3.0).abs() / 4.0;
        assert_close(it.expectation(|z| z / (4.0 + z)).unwrap(), 0.2, 1e-3 + carried / 0.2);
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

#[test]
fn a_layer_that_the_data_hit_is_never_free() {
    for bulk in [grid(0.4, 1000.0, 499), vec![1000.0; 499]] {
        let sample = Sample::from_vec([bulk, vec![250_000.0]].concat()).unwrap();
        let fitted = Auto.distribution(&sample, None).unwrap();
        assert_close(fitted.mean(), fitted.estimate().mean(), 1e-10);
        for (figure, observed) in [(fitted.layer(1e5, 1e5), 200.0), (fitted.exceedance(1e5), 0.002)]
        {
            let figure = figure.unwrap();
            assert_close(figure.observed.unwrap(), observed, 1e-12);
            assert!(figure.value > 0.0 && figure.interval.contains(observed), "{figure:?}");
        }
    }
}

#[test]
fn past_the_data_the_tail_is_pareto_unless_they_are_top_coded() {
    let pareto = |n| Vec::from_iter(grid(0.5, 0.5, n).iter().map(|excess| 1.0 + excess));
    let fitted = fit(&Auto, &pareto(1000), &pareto(100_000));
    // The law's survival function is 1/x², and the data end at 450.
    assert_close(fitted.survival(1e4) / fitted.survival(1e5), 100.0, 0.05);
    assert_close(fitted.inverse_cdf(1.0 - fitted.survival(1e4)), 1e4, 1e-6);
    assert!(fitted.exceedance(1e4).unwrap().interval.contains(1e-8));

    let cut = |n| Vec::from_iter(pareto(n).iter().map(|value| value.min(8.0)));
    let fitted = fit(&Auto, &cut(1000), &cut(100_000));
    assert_eq!((fitted.survival(8.0), fitted.inverse_cdf(0.999_999)), (0.0, 8.0));
}

#[test]
fn the_pareto_method_has_the_fitted_laws_figures_and_errors() {
    let (shape, rows) = (0.25, 20_000);
    let sample = Sample::from_vec(grid(shape, 1.0, rows)).unwrap();
    let fitted = ParetoTail::new(Fixed(0.0)).distribution(&sample, None).unwrap();
    assert_close(fitted.mean(), fitted.estimate().mean(), 1e-10);
    let quantile = fitted.quantile(0.9999).unwrap();
    assert_close(quantile.value, 36.0, 0.005);
    assert_close(fitted.shortfall(0.9999).unwrap().value, 37.0 / 0.75, 0.005);
    // The unlimited layer from 0 is the mean, whose standard error is the likelihood's.
    let layer = fitted.layer(0.0, f64::INFINITY).unwrap();
    assert_close(layer.interval.width(), 2.0 * 1.96 * fitted.estimate().std_error(), 0.01);
}
