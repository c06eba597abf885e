//! A cent, a tie or one more value changes the default estimator's results by next to nothing.

use meanest::portfolio::{Group, Portfolio};
use meanest::{Auto, Background, Estimator, FittedDistribution, Sample};
use proptest::prelude::*;

use crate::support::*;

#[derive(Clone, Copy, Debug)]
enum Setting {
    Alone,
    Background,
    Portfolio,
    Exposed,
}

fn settings() -> impl Strategy<Value = Setting> {
    prop::sample::select(vec![
        Setting::Alone,
        Setting::Background,
        Setting::Portfolio,
        Setting::Exposed,
    ])
}

/// So many claims of 20 and more, largest first, and four zeros for each.
fn claims(count: usize, seed: u64) -> Vec<f64> {
    let mut amounts = Vec::from_iter(draw(0.4, 100.0, count, seed).iter().map(|x| x + 20.0));
    amounts.sort_by(|a, b| b.total_cmp(a));
    [amounts, vec![0.0; 4 * count]].concat()
}

fn fit(setting: Setting, rows: &[f64]) -> FittedDistribution {
    let sample = Sample::new(rows).unwrap();
    let group = |values: Vec<f64>| {
        let years = Sample::from_vec((0..values.len()).map(|at| [1.0, 0.5, 0.2][at % 3]).collect());
        let group = Group::new(Sample::from_vec(values).unwrap());
        if let Setting::Exposed = setting {
            group.with_exposure(years.unwrap()).unwrap()
        } else {
            group
        }
    };
    match setting {
        Setting::Alone => Auto.distribution(&sample, None),
        Setting::Background => Auto.distribution(
            &sample,
            Some(&Background::new(Sample::from_vec(claims(2000, 0)).unwrap())),
        ),
        Setting::Portfolio | Setting::Exposed => {
            let groups = [rows.to_vec()].into_iter().chain((1..4).map(|seed| claims(200, seed)));
            Portfolio::default().fit(groups.map(group).collect()).unwrap().distribution(0)
        }
    }
    .unwrap()
}

/// The largest change in the estimate or in an end of its interval, as a share of the interval's width.
fn change(before: &FittedDistribution, after: &FittedDistribution) -> f64 {
    let [before, after] = [before, after].map(|fitted| {
        let interval = fitted.estimate().interval(0.95).unwrap();
        [interval.low(), fitted.estimate().mean(), interval.high()]
    });
    (0..3).map(|at| (after[at] - before[at]).abs()).fold(0.0, f64::max) / (before[2] - before[0])
}

proptest! {
    #![proptest_config(seeded(60))]

    #[test]
    fn a_zero_may_become_a_cent_or_a_refund(setting in settings(), count in 2..40_usize, seed: u32, is_refund: bool) {
        let mut rows = claims(count, seed.into());
        let before = fit(setting, &rows);
        rows[count] = if is_refund { -0.01 } else { 0.01 };
        prop_assert!(change(&before, &fit(setting, &rows)) < 0.03);
    }

    #[test]
    fn a_cent_may_break_a_tie_at_the_top(setting in settings(), count in 5..80_usize, ties in 2..=4_usize, seed: u32) {
        let mut rows = claims(count, seed.into());
        let tied = rows[ties - 1];
        rows[..ties].fill(tied);
        let before = fit(setting, &rows);
        rows[0] += 0.01;
        let after = fit(setting, &rows);
        prop_assert!(change(&before, &after) < 0.03);
        let [before, after] = [before, after].map(|fitted| fitted.quantile(0.999).unwrap().value);
        prop_assert!((after / before - 1.0).abs() < 0.03, "{before} {after}");
    }
}

#[test]
fn a_tenth_value_is_no_step_and_no_end_is_negative() {
    let mut rows = claims(9, 1);
    rows[0] = 20_000.0;
    for setting in [Setting::Alone, Setting::Background, Setting::Portfolio, Setting::Exposed] {
        let fits = Vec::from_iter(
            (0..=100).map(|cents| fit(setting, &[&rows[..], &[f64::from(cents) / 100.0]].concat())),
        );
        assert!(fits.iter().all(|fitted| fitted.estimate().interval(0.95).unwrap().low() > 0.0));
        assert_close(fits[1].mean(), fits[0].mean(), 0.02);
        assert!(fits.windows(2).all(|pair| change(&pair[0], &pair[1]) < 0.03), "{setting:?}");
    }
}
