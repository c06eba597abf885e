//! The default estimator's promises. The benchmarks measure them precisely; these catch a break.

use meanest::backtest::{Backtest, Score};
use meanest::threshold::TopK;
use meanest::*;

use crate::support::*;

/// Auto's score and Winsorizing's, on samples of 2,000 from an exact law.
fn scores(sample: (f64, f64), background: (f64, f64)) -> Vec<Score> {
    let background =
        Background::prepared(Sample::from_vec(grid(background.0, background.1, 200_000)).unwrap());
    let backtest = Backtest::new(2000).with_replicates(400);
    backtest
        .run(
            &exact_law(sample.0, sample.1, 0.0),
            Some(&background),
            &[&Auto, &Winsorized::new(TopK(1))],
        )
        .unwrap()
}

#[test]
fn a_matching_background_beats_capping_with_honest_intervals() {
    let scores = scores((0.45, 1.1), (0.45, 1.0));
    assert!(scores[0].mse_ratio(&scores[1]).unwrap().value < 0.65);
    assert!(
        scores[0].coverage().unwrap().value > 0.93
            && scores[0].warning_rate().unwrap().value < 0.05
    );
    // Any interval covers if it is long enough. The plain mean's, from the law's variance σ²/((1 − γ)²(1 − 2γ)), is 0.55.
    let plain = 2.0 * 1.96 * 1.1 / 0.55 / (0.1 * 2000.0_f64).sqrt();
    assert!(scores[0].median_width().unwrap() < plain);
}

#[test]
fn a_wrong_background_does_little_harm_and_is_reported() {
    for (sample, background) in [(0.2, 0.6), (0.55, 0.2)] {
        let scores = scores((sample, 1.0), (background, 1.0));
        assert!(scores[0].mse_ratio(&scores[1]).unwrap().value < 1.3);
        assert!(scores[0].warning_rate().unwrap().value > 0.95);
    }
}

#[test]
fn each_flaw_draws_its_warning() {
    let (x, y) = (grid(0.4, 1.0, 1000), grid(0.4, 1.0, 50_000));
    let with = |values: &[f64], extra: f64| [values, &[extra]].concat();
    let cut: Vec<f64> = x.iter().map(|value| value.min(10.0)).collect();
    let cases = [
        (grid(0.4, 1.0, 5000), grid(0.8, 1.0, 50_000), "different_tails"),
        (grid(0.55, 1.0, 2000), grid(0.1, 1.0, 50_000), "background_ignored"),
        (x.clone(), grid(0.4, 1.0, 500), "small_background"),
        (grid(0.4, 1.0, 20), y.clone(), "few_exceedances"),
        (with(&x, 1e4), y.clone(), "dominant_value"),
        (x.clone(), with(&y, 1e6), "dominant_value"),
        (grid(0.85, 1.0, 1000), grid(0.85, 1.0, 50_000), "very_heavy_tail"),
        (grid(1.2, 1.0, 1000), grid(1.2, 1.0, 50_000), "infinite_mean"),
        (cut, y.clone(), "top_coded"),
        (with(&x, -200.0), y.clone(), "heavy_left_tail"),
        (vec![-1.0, -2.0, 4.0], y.clone(), "plain_mean"),
    ];
    assert_eq!(estimate(&x, &y).unwrap().warnings(), []);
    for (x, y, code) in cases {
        let found = estimate(&x, &y).unwrap();
        assert!(codes(found.warnings()).contains(&code), "{code}: {:?}", found.warnings());
    }
}

#[test]
fn a_freak_in_the_background_barely_moves_the_estimate() {
    let (x, y) = (draw(0.4, 1.1, 1000, 1), grid(0.4, 1.0, 50_000));
    let (clean, freak) =
        (estimate(&x, &y).unwrap(), estimate(&x, &[&y[..], &[1e300]].concat()).unwrap());
    assert!((clean.mean() - freak.mean()).abs() < 0.1 * clean.std_error());
}

#[test]
fn with_no_background_it_caps_the_largest_value_and_says_so() {
    let values: Vec<u32> = (1..=39).chain([1000]).collect();
    let found = Auto.estimate(&Sample::new(&values).unwrap(), None).unwrap();
    assert_close(found.mean(), (780.0 + 39.0) / 40.0, 1e-12);
    assert!(codes(found.warnings()).contains(&"no_background"));
}

#[test]
fn diagnostics_have_their_values_on_a_pareto_law() {
    let (sample, background) = (exact_law(0.5, 0.5, 1.0), exact_law(0.5, 0.5, 1.0));
    let found =
        Tilt::new(threshold::Fixed(4.0)).estimate(&sample, Some(&background.into())).unwrap();
    let diagnostics = found.diagnostics();
    // Above 4 lie a sixteenth of the values, with mean 8. The threshold cuts a slice of the table, hence 1%.
    assert_close(diagnostics.tail_share.unwrap(), 0.25, 0.01);
    assert_close(diagnostics.effective_size.unwrap(), sample.count() as f64 / 16.0, 0.01);
    assert_close(diagnostics.sample_tail_index.unwrap().value(), 0.5, 0.01);
    assert_close(diagnostics.fit_p_value().unwrap(), 1.0, 1e-6);
}
