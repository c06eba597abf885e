//! The extreme-value tools against closed forms and direct computation.

use meanest_evt::*;
use rand::{SeedableRng, distr::Distribution as _};
use statrs::distribution::{Continuous, ContinuousCDF};
use statrs::statistics::Distribution;

#[track_caller]
fn assert_close(found: f64, expected: f64, relative: f64) {
    assert!((found - expected).abs() <= relative * expected.abs(), "{found} against {expected}");
}

fn draw(shape: f64, n: usize) -> Vec<f64> {
    Gpd::new(shape, 1.0).unwrap().sample_iter(rand_pcg::Pcg64::seed_from_u64(7)).take(n).collect()
}

#[test]
fn the_gpd_is_exponential_at_and_near_shape_zero() {
    for shape in [0.0, 1e-300, -1e-300, 1e-14, -1e-14] {
        let gpd = Gpd::new(shape, 2.0).unwrap();
        assert_close(gpd.sf(6.0), (-3.0_f64).exp(), 1e-13);
        assert_close(gpd.cdf(2e-20), 1e-20, 1e-13);
        assert_close(gpd.pdf(6.0), (-3.0_f64).exp() / 2.0, 1e-13);
        assert_close(gpd.quantile(0.5).unwrap(), 2.0 * 2_f64.ln(), 1e-13);
    }
}

#[test]
fn the_gpds_functions_agree_with_each_other() {
    for shape in [-1.5, -1.0, -0.3, 0.0, 0.2, 1.0, 3.0] {
        let gpd = Gpd::new(shape, 3.0).unwrap();
        for level in [0.001, 0.3, 0.9] {
            let z = gpd.quantile(level).unwrap();
            assert_close(gpd.cdf(z), level, 1e-12);
            assert_close(gpd.sf(z), 1.0 - level, 1e-12);
            assert_close(
                gpd.pdf(z),
                (gpd.cdf(z * 1.000_001) - gpd.cdf(z * 0.999_999)) / (2e-6 * z),
                1e-7,
            );
        }
        assert_eq!((gpd.cdf(-1.0), gpd.pdf(-1.0), gpd.sf(f64::INFINITY)), (0.0, 0.0, 0.0));
    }
    let uniform = Gpd::new(-1.0, 6.0).unwrap();
    assert_eq!(
        (uniform.mean(), uniform.variance(), uniform.skewness()),
        (Some(3.0), Some(3.0), Some(0.0))
    );
    assert!(
        Gpd::new(f64::NAN, 1.0).is_err()
            && Gpd::new(0.0, 0.0).is_err()
            && uniform.quantile(1.5).is_err()
    );
}

#[test]
fn fits_recover_the_law_that_was_sampled() {
    for shape in [-0.4, 0.0, 0.5, 2.0] {
        let values = draw(shape, 10_000);
        let tail = Sample::new(&values).unwrap().tail(0.0).unwrap();
        let fit = GpdFit::new(&tail).unwrap();
        let (gpd, std_error) = (fit.distribution(), fit.shape_std_error().unwrap());
        assert!((gpd.shape() - shape).abs() < 4.0 * std_error, "{fit:?}");
        assert_close(std_error, (1.0 + shape) / 100.0, 0.05);
        // At the joint maximum, the scale is also the best for its shape.
        assert_close(
            GpdFit::with_shape(&tail, gpd.shape()).unwrap().distribution().scale(),
            gpd.scale(),
            1e-8,
        );
    }
}

#[test]
fn the_posterior_mode_and_its_curvature_match_finite_differences() {
    let values = draw(0.4, 60);
    let fit = GpdFit::posterior_mode(&Sample::new(&values).unwrap().tail(0.0).unwrap(), 3.0, 6.0)
        .unwrap();
    let (shape, scale, h) = (fit.distribution().shape(), fit.distribution().scale(), 1e-4);
    let f = |i: f64, j: f64| {
        let gpd = Gpd::new(shape + i * h, scale * (j * h).exp()).unwrap();
        let prior = 2.0 * gpd.shape().ln() + 5.0 * (1.0 - gpd.shape()).ln() - gpd.scale().ln();
        prior + values.iter().map(|&z| gpd.ln_pdf(z)).sum::<f64>()
    };
    assert!((f(1.0, 0.0) - f(-1.0, 0.0)).abs() < 1e-8 && (f(0.0, 1.0) - f(0.0, -1.0)).abs() < 1e-8);
    let a = (2.0 * f(0.0, 0.0) - f(1.0, 0.0) - f(-1.0, 0.0)) / (h * h);
    let d = (2.0 * f(0.0, 0.0) - f(0.0, 1.0) - f(0.0, -1.0)) / (h * h);
    let b = (f(1.0, -1.0) + f(-1.0, 1.0) - f(1.0, 1.0) - f(-1.0, -1.0)) / (4.0 * h * h);
    let (by_shape, by_scale) = (scale / (1.0 - shape).powi(2), scale / (1.0 - shape));
    let variance = (by_shape * by_shape * d - 2.0 * by_shape * by_scale * b
        + by_scale * by_scale * a)
        / (a * d - b * b);
    assert_close(fit.mean_std_error().unwrap(), variance.sqrt(), 1e-5);
}

#[test]
fn the_hill_path_is_hill_at_each_order_statistic() {
    let sample = Sample::new(&[-3, 0, 1, 2, 4, 4, 16]).unwrap();
    let path = Hill::path(&sample);
    assert_eq!(path.len(), 3);
    for (hill, (k, threshold, doublings)) in
        path.iter().zip([(1, 4.0, 2.0), (3, 2.0, 5.0), (4, 1.0, 9.0)])
    {
        let expected = doublings * 2_f64.ln() / k as f64;
        assert_eq!((hill.exceedances(), hill.threshold()), (k, threshold));
        assert_close(hill.tail_index(), expected, 1e-14);
        assert_close(hill.std_error(), expected / (k as f64).sqrt(), 1e-14);
        assert_close(
            Hill::new(&sample.tail(threshold).unwrap()).unwrap().tail_index(),
            expected,
            1e-14,
        );
    }
}

#[test]
fn guillou_hall_follows_its_definition_with_and_without_ties() {
    for (n, rounding) in [(2, 1e9), (3, 1e9), (50, 1e9), (301, 1e9), (400, 4.0)] {
        let mut x: Vec<f64> = draw(0.5, n).iter().map(|value| (value * rounding).ceil()).collect();
        x.sort_by(|a, b| b.total_cmp(a));
        let u = |i: usize| i as f64 * (x[i - 1] / x[i]).ln();
        let s = |k: usize| {
            let mean = (1..=k).map(u).sum::<f64>() / k as f64;
            let sum: f64 = (1..=k).map(|i| (k as f64 - 2.0 * i as f64 + 1.0) * u(i)).sum();
            if mean == 0.0 { 0.0 } else { (3.0 / (k as f64).powi(3)).sqrt() * sum / mean }
        };
        let q = |k: usize| {
            ((k - k / 2..=k + k / 2).map(|j| s(j).powi(2)).sum::<f64>() / (k / 2 * 2 + 1) as f64)
                .sqrt()
        };
        let fitting: Vec<usize> = (1..n).filter(|k| k + k / 2 < n).collect();
        let expected =
            fitting.iter().rev().take_while(|&&k| q(k) >= 1.25).last().or(fitting.last());
        assert_eq!(guillou_hall(&Sample::new(&x).unwrap()).unwrap(), *expected.unwrap() as u64);
    }
}

#[test]
fn order_statistics_agree_before_and_after_sorting() {
    let values: Vec<i32> = (-5..=100).chain([50; 10]).collect();
    let (unsorted, sorted) = (Sample::new(&values).unwrap(), Sample::new(&values).unwrap());
    sorted.ordered();
    for sample in [&unsorted, &sorted] {
        let quantiles =
            [0.0, 0.1, 0.5, 0.6, 1.0].map(|level| sample.positive_quantile(level).unwrap());
        assert_eq!(quantiles, [1.0, 11.0, 50.0, 56.0, 100.0]);
        assert_eq!(
            sample.largest_positive(111),
            Err(Error::TooFewPositives { found: 110, needed: 111 })
        );
    }
}

#[test]
fn binned_tails_keep_the_means_of_smooth_functions() {
    let values = draw(0.6, 300_000);
    let sample = Sample::new(&values).unwrap();
    let background = Background::prepared(sample.clone());
    for threshold in [0.01, 1.0, 30.0] {
        let above: Vec<f64> = values.iter().copied().filter(|&value| value > threshold).collect();
        let mean = |f: &dyn Fn(f64) -> f64| {
            above.iter().map(|&value| f(value)).sum::<f64>() / above.len() as f64
        };
        for (tail, tolerance) in [
            (sample.tail(threshold), 1e-7),
            (background.coarse_tail(threshold, &[2.0, 2.001, 50.0]), 1e-5),
        ] {
            let tail = tail.unwrap();
            assert_eq!(tail.count(), above.len() as u64);
            assert_close(tail.moments().mean(), mean(&|value| value), 1e-11);
            assert_close(
                Hill::new(&tail).unwrap().tail_index(),
                mean(&|value| (value / threshold).ln()),
                tolerance,
            );
        }
    }
}

#[test]
fn samples_take_array_views_and_check_their_counts() {
    let table = ndarray::array![[1_u8, 10], [3, 30]];
    assert_eq!(Sample::try_from(table.column(1)).unwrap().moments().mean(), 20.0);
    assert_eq!(Sample::with_counts(&[1, 9], &[2, 0]).unwrap().max(), 1.0);
    assert_eq!(Sample::with_counts(&[1], &[0]).unwrap_err(), Error::Empty);
    assert_eq!(
        Sample::with_counts(&[1, 2], &[u64::MAX, 2]).unwrap_err(),
        Error::TooManyObservations
    );
    assert_eq!(
        Sample::with_counts(&[1], &[]).unwrap_err(),
        Error::CountMismatch { values: 1, counts: 0 }
    );
    let background = Background::new(Sample::new(&[1, 2]).unwrap());
    assert_eq!(
        background.without(&Sample::new(&[2, 2]).unwrap()).unwrap_err(),
        Error::NotAPart { value: 2.0 }
    );
}

#[test]
fn a_thinned_tail_keeps_ranks_heaps_and_its_largest_values() {
    let rows: Vec<u32> = (1..=100_000).chain([777; 5000]).collect();
    let whole = meanest_evt::Background::prepared(Sample::new(&rows).unwrap());
    let rest = whole.without(&Sample::new(&[100_000, 50_000]).unwrap()).unwrap();
    let tail = rest.thinned_tail(10.0).unwrap();
    assert!(tail.values().len() < 2000);
    assert_eq!(tail.count(), 104_988);
    assert_eq!(tail.values()[..2], [99_999.0, 99_998.0]);
    assert!(tail.iter().any(|point| point == (777.0, 5001.0)));
    for threshold in [1000.0, 60_000.0, 99_000.0] {
        let found = tail.above(threshold).unwrap().count() as f64;
        assert!((found / (100_000.0 - threshold) - 1.0).abs() < 0.01, "{threshold}: {found}");
    }
}
