use meanest::compare::{Adjustment, Arm, Compare, Experiment};
use meanest::*;

use crate::support::*;

fn arm(values: Vec<f64>) -> Arm<'static> {
    Arm::new(Sample::from_vec(values).unwrap())
}

fn users(scale: f64, buyers: usize, seed: u64) -> Arm<'static> {
    arm([draw(0.6, scale, buyers, seed), vec![0.0; 3 * buyers]].concat())
}

fn compare(arms: &[Arm], control: usize) -> Experiment {
    Compare::default().run(arms, control, None).unwrap()
}

#[test]
fn swapping_arms_flips_the_sign_and_nothing_else() {
    let arms = [users(1.0, 900, 1), users(1.3, 200, 2), users(0.9, 500, 3)];
    let (forward, backward) = (compare(&arms, 0), compare(&arms, 1));
    assert_eq!(forward.arms, backward.arms);
    let (a, b) = (forward.comparisons[0].difference, backward.comparisons[0].difference);
    assert_eq!(a.value, forward.arms[1].mean() - forward.arms[0].mean());
    for (ours, theirs) in [
        (a.value, -b.value),
        (a.interval.low(), -b.interval.high()),
        (a.interval.high(), -b.interval.low()),
        (a.p_value, b.p_value),
    ] {
        assert_close(ours, theirs, 1e-10);
    }
}

#[test]
fn false_alarms_are_at_the_level_and_intervals_agree_with_p_values() {
    let mut alarms = 0;
    for seed in 0..1500 {
        // The numbers of buyers must vary as they would in an experiment.
        let arms = [(2000, 0), (400, 1)].map(|(size, side)| {
            arm(draw(0.6, 1.0, size, 2 * seed + side)
                .iter()
                .map(|value| (value - 1.0).max(0.0))
                .collect())
        });
        let found = compare(&arms, 0).comparisons.remove(0);
        let significant = found.difference.p_value < 0.05;
        assert_eq!(
            [found.difference.interval, found.lift.unwrap().interval].map(|it| !it.contains(0.0)),
            [significant; 2]
        );
        alarms += i32::from(significant);
    }
    // 75 are expected, with a standard deviation of 8.4.
    assert!((50..=100).contains(&alarms), "{alarms}");
}

#[test]
fn a_rescaling_is_found_whole_in_any_units() {
    for unit in [1e-200, 1.0, 1e250] {
        let found = compare(&[1.0, 1.15].map(|scale| arm(grid(0.5, scale * unit, 5000))), 0)
            .comparisons
            .remove(0);
        assert_close(found.difference.value, 0.3 * unit, 0.1);
        assert_close(found.lift.unwrap().value, 0.15, 0.1);
        assert!(found.difference.std_error < 0.7 * found.welch.std_error);
    }
}

#[test]
fn welch_matches_r_on_the_sleep_data() {
    // t.test(extra ~ group, sleep), on Student's (1908) data.
    let first = arm(vec![0.7, -1.6, -0.2, -1.2, -0.1, 3.4, 3.7, 0.8, 0.0, 2.0]);
    let second = arm(vec![1.9, 0.8, 1.1, 0.1, -0.1, 4.4, 5.5, 1.6, 4.6, 3.4]);
    let found = compare(&[first, second], 0);
    let welch = found.comparisons[0].welch;
    assert_close(welch.p_value, 0.079_394_14, 1e-6);
    assert_close(welch.interval.low(), -0.205_483_2, 1e-6);
    assert_eq!(
        (found.comparisons[0].lift, codes(&found.warnings)),
        (None, vec!["few_buyers", "undefined_lift"])
    );
}

#[test]
fn an_arm_with_no_buyers_is_not_significant_by_default() {
    let found =
        compare(&[arm([grid(0.5, 1.0, 100), vec![0.0; 9900]].concat()), arm(vec![0.0; 100])], 0);
    assert!(
        found.comparisons[0].difference.p_value > 0.3
            && codes(&found.warnings).contains(&"few_buyers")
    );
}

#[test]
fn a_covariate_removes_an_imbalance_that_it_explains() {
    // Spend simply continues from before, so the whole raw difference is imbalance.
    let spend = [1.0, 1.1].map(|scale| grid(0.5, scale, 4000));
    let raw = compare(&spend.clone().map(arm), 0).comparisons[0].difference;
    let arms = spend.map(|values| {
        arm(values.clone()).with_covariate(Sample::from_vec(values).unwrap()).unwrap()
    });
    let adjusted = compare(&arms, 0).comparisons[0].difference;
    assert!(
        adjusted.value.abs() < 0.15 * raw.value && adjusted.std_error < 0.6 * raw.std_error,
        "{adjusted:?} {raw:?}"
    );
    assert!(arm(vec![1.0, 2.0]).with_covariate(Sample::new(&[1]).unwrap()).is_err());
}

#[test]
fn history_is_used_only_if_it_suits() {
    let arms = [1.0, 1.2].map(|scale| arm(grid(0.3, scale, 1000)));
    let with = |shape| {
        Compare::default()
            .run(&arms, 0, Some(&Sample::from_vec(grid(shape, 1.0, 100_000)).unwrap().into()))
            .unwrap()
    };
    assert!(with(0.3).arms[0].diagnostics().effective_size.unwrap() > 10_000.0);
    assert_eq!(
        (with(0.9).comparisons, codes(&with(0.9).warnings)),
        (compare(&arms, 0).comparisons, vec!["background_ignored"])
    );
}

#[test]
fn adjustments_and_the_sample_ratio_match_r() {
    let p = [0.01, 0.04, 0.03, 0.005];
    for (adjustment, expected) in [
        (Adjustment::Holm, [0.03, 0.06, 0.06, 0.02]),
        (Adjustment::BenjaminiHochberg, [0.02, 0.04, 0.04, 0.02]),
    ] {
        assert_all_close(&adjustment.apply(&p).unwrap(), &expected, 1e-12);
    }
    // χ² = 16 on one degree of freedom is four standard deviations.
    let arms = [4800, 5200].map(|size| arm(grid(0.3, 1.0, size)));
    let found = Compare::default().with_expected_split(&[50.0, 50.0]).run(&arms, 0, None).unwrap();
    assert_close(found.sample_ratio_p_value.unwrap(), 6.334_248e-5, 1e-6);
    assert_eq!(codes(&found.warnings), ["sample_ratio_mismatch"]);
}

#[test]
fn the_check_of_the_split_allows_for_repeated_looks() {
    let arms = [4800, 5200].map(|size| arm(grid(0.3, 1.0, size)));
    let compare = Compare::default().with_expected_split(&[1.0, 1.0]).with_sequential(10_000);
    let found = compare.run(&arms, 0, None).unwrap();
    // The likelihood ratio of four standard deviations, averaged over normal shifts of the variance that suits the plan.
    let surprise = -2.0 * 0.05_f64.ln();
    let variance = surprise + surprise.ln_1p();
    let term = |shift: f64| {
        let density =
            (-shift * shift / 2.0 / variance).exp() / (std::f64::consts::TAU * variance).sqrt();
        density * (4.0 * shift - shift * shift / 2.0).exp()
    };
    let ratio: f64 = (-2000..2000).map(|step| 0.01 * term(0.01 * f64::from(step))).sum();
    assert_close(found.sample_ratio_p_value.unwrap(), ratio.recip(), 1e-6);
    assert!(found.warnings.is_empty());
}
