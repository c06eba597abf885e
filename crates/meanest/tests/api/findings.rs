//! What a comparison rests on; ratios, shares and repeated looks.

use meanest::Sample;
use meanest::compare::{Arm, Compare, Comparison, Contrast, Evidence, MetricKind};

use crate::support::*;

fn sample(values: impl IntoIterator<Item = f64>) -> Sample<'static> {
    Sample::from_vec(values.into_iter().collect()).unwrap()
}

fn compare(arms: &[Arm]) -> Comparison {
    Compare::default().run(arms, 0, None).unwrap().comparisons.remove(0)
}

/// One arm of 400 users whose columns follow from their numbers.
fn shop(arm: u32, ratio: bool, adjusted: bool) -> Arm<'static> {
    let users = || (arm..400).step_by(2);
    let (orders, before) = (|i: u32| f64::from(i * 7 % 5), |i: u32| f64::from(i * 37 % 101) / 4.0);
    let price = |i: u32| {
        (1.0 + before(i) + f64::from(i * 53 % 17).powi(2) / 10.0) * (1.0 + 0.2 * f64::from(arm))
    };
    let mut arm = Arm::new(sample(users().map(|i| orders(i) * price(i))));
    if ratio {
        arm = arm.with_denominator(sample(users().map(orders))).unwrap();
    }
    if adjusted { arm.with_covariate(sample(users().map(before))).unwrap() } else { arm }
}

#[test]
fn the_references_match_tea_tasting() {
    // Its `Mean` and `RatioOfMeans`, version 1.14: the effect, the interval's ends and the p-value.
    let cases = [
        (false, false, [11.54625, 2.466_063_934_847, 20.626_436_065_15, 0.012_830_884_709_88]),
        (
            false,
            true,
            [11.747_334_588_71, 3.226_051_090_045, 20.268_618_087_37, 0.007_016_775_722_25],
        ),
        (true, false, [5.773_125, 2.811_873_380_476, 8.734_376_619_524, 0.000_147_535_906_570_7]),
        (
            true,
            true,
            [5.878_304_038_994, 3.375_775_753_577, 8.380_832_324_412, 5.268_531_660_08e-6],
        ),
    ];
    for (ratio, adjusted, expected) in cases {
        let found = compare(&[0, 1].map(|arm| shop(arm, ratio, adjusted)));
        let Contrast { value, interval, p_value, .. } = found.cuped.unwrap_or(found.welch);
        for (ours, theirs) in
            [value, interval.low(), interval.high(), p_value].into_iter().zip(expected)
        {
            assert_close(ours, theirs, 1e-8);
        }
    }
}

/// The quantiles of a Pareto law with tail index 0.7.
fn pareto(count: u32) -> impl Iterator<Item = f64> {
    (0..count).map(move |i| ((f64::from(i) + 0.5) / f64::from(count)).powf(-0.7))
}

#[test]
fn moving_spend_from_the_top_to_the_rest_is_never_free_of_the_assumption() {
    let control: Vec<f64> = pareto(5000).collect();
    let flat: Vec<f64> = control.iter().map(|value| value.min(30.0)).collect();
    let factor = control.iter().sum::<f64>() / flat.iter().sum::<f64>();
    let found = compare(&[
        Arm::new(sample(control)),
        Arm::new(sample(flat.iter().map(|value| factor * value))),
    ]);
    assert!(found.welch.value.abs() < 1e-9);
    assert_ne!(found.evidence, Evidence::AssumptionFree);
}

#[test]
fn the_evidence_grows_with_the_effect_and_the_tipping_point_follows_it() {
    let scaled = |factor: f64| {
        compare(&[1.0, factor].map(|factor| Arm::new(sample(pareto(5000).map(|x| factor * x)))))
    };
    let (none, modelled, free) = (scaled(1.01), scaled(1.15), scaled(3.0));
    assert_eq!((none.evidence, none.tipping_point), (Evidence::None, None));
    assert_eq!((modelled.evidence, free.evidence), (Evidence::TailModel, Evidence::AssumptionFree));
    for (found, ruled_out) in [(&modelled, false), (&free, true)] {
        let point = found.tipping_point.unwrap();
        assert_eq!(
            (point.ruled_out, point.allowed.contains(point.change)),
            (ruled_out, !ruled_out)
        );
    }
    let top_spend = 1.15 * pareto(5000).take(50).sum::<f64>() / 5000.0;
    assert_close(
        modelled.tipping_point.unwrap().change,
        -modelled.difference.value / top_spend,
        0.01,
    );
}

#[test]
fn a_ratio_sees_prices_and_not_the_number_of_orders() {
    let arm = |price: f64, more_orders: f64| {
        let orders = Vec::from_iter((0..3000).map(|i| more_orders * f64::from(i % 3)));
        let revenue = pareto(3000).zip(&orders).map(|(level, orders)| price * level * orders);
        Arm::new(sample(revenue)).with_denominator(sample(orders.clone())).unwrap()
    };
    assert_eq!(compare(&[arm(1.0, 1.0), arm(1.0, 2.0)]).evidence, Evidence::None);
    let lift = compare(&[arm(1.0, 1.0), arm(1.4, 1.0)]).lift.unwrap();
    assert!(lift.interval.contains(0.4) && !lift.interval.contains(0.0), "{lift:?}");
}

#[test]
fn zeros_and_ones_get_the_plain_answer() {
    let arms = [1000, 1100]
        .map(|ones| Arm::new(Sample::from_pairs([(0.0, 10_000 - ones), (1.0, ones)]).unwrap()));
    let experiment = Compare::default().run(&arms, 0, None).unwrap();
    let found = &experiment.comparisons[0];
    assert_eq!(
        (experiment.kind, found.evidence, found.tipping_point),
        (MetricKind::Binary, Evidence::AssumptionFree, None)
    );
    // R's prop.test(c(1000, 1100), c(10000, 10000), correct = FALSE), and the first share's Wilson interval.
    assert_close(found.difference.p_value, 0.021_075, 0.01);
    assert_close(experiment.arms[0].interval(0.95).unwrap().low(), 0.094_272_83, 1e-6);
    assert!(
        experiment.warnings.is_empty()
            && experiment.arms.iter().all(|arm| arm.warnings().is_empty())
    );
}

#[test]
fn a_sequential_interval_has_the_published_width() {
    let arms = [0, 1].map(|arm| shop(arm, false, false));
    let sequential =
        Compare::default().with_sequential(800).run(&arms, 0, None).unwrap().comparisons.remove(0);
    let r = 0.5 * (-2.0 * 0.05_f64.ln() + (1.0 - 2.0 * 0.05_f64.ln()).ln());
    let multiple = (2.0 * (1.0 + 1.0 / r) * ((1.0 + r).sqrt() / 0.05).ln()).sqrt();
    let reach = |found: &Comparison| found.welch.interval.high() - found.welch.value;
    assert_close(reach(&sequential) / reach(&compare(&arms)), multiple / 1.959_964, 1e-6);
    assert_eq!(sequential.difference.p_value < 0.05, !sequential.difference.interval.contains(0.0));
}

#[test]
fn whatever_stands_for_an_unknown_covariate_is_ignored() {
    let found = [0.0, 1e6].map(|stand_in| {
        compare(&[1, 2].map(|seed| {
            let (values, unknown) =
                (draw(0.4, 1.0, 900, seed), Vec::from_iter((0..900).map(|i| i % 4 == 0)));
            let before = values
                .iter()
                .zip(&unknown)
                .map(|(value, &unknown)| if unknown { stand_in } else { value.sqrt() });
            Arm::new(sample(values.clone()))
                .with_partial_covariate(sample(before), unknown.clone())
                .unwrap()
        }))
    });
    assert_close(found[0].difference.value, found[1].difference.value, 1e-9);
    assert!(found[0].cuped.unwrap().std_error < 0.8 * found[0].welch.std_error);
}

#[test]
fn a_freak_in_the_control_leaves_the_tipping_point() {
    let [calm, freakish] = [None, Some(1e6)].map(|freak| {
        let mut control = grid(0.45, 1.0, 4000);
        control[0] = freak.unwrap_or(control[0]);
        let found = compare(&[control, grid(0.45, 1.2, 4000)].map(|it| Arm::new(sample(it))));
        found.tipping_point.unwrap().change
    });
    assert_close(freakish, calm, 0.05);
}

#[test]
fn an_effect_on_the_largest_values_alone_is_reported() {
    let control = grid(0.2, 1.0, 20_000);
    let treated = control.iter().enumerate().map(|(at, x)| if at < 200 { 3.0 * x } else { *x });
    let truth = 2.0 * control[..200].iter().sum::<f64>() / 20_000.0;
    let found = compare(&[Arm::new(sample(control.clone())), Arm::new(sample(treated))]);
    assert_eq!(found.evidence, Evidence::AssumptionFree);
    assert_close(found.plain.difference.value, truth, 1e-9);
    assert!(found.difference.interval.contains(truth));
}

#[test]
fn a_change_of_shape_moves_the_model_smoothly_to_the_plain_result() {
    let control = grid(0.5, 1.0, 4000);
    let experiments = Vec::from_iter((0..=200).map(|step| {
        let flat = Vec::from_iter(control.iter().map(|x| x.powf(1.0 - 0.001 * f64::from(step))));
        let factor = control.iter().sum::<f64>() / flat.iter().sum::<f64>();
        let arms = [sample(control.clone()), sample(flat.iter().map(|x| factor * x))];
        Compare::default().run(&arms.map(Arm::new), 0, None).unwrap()
    }));
    for pair in experiments.windows(2) {
        let [a, b] = [0, 1].map(|at| pair[at].comparisons[0].difference.interval);
        assert!((a.low() - b.low()).abs().max((a.high() - b.high()).abs()) < 0.05 * a.width());
    }
    let (first, last) = (&experiments[0], &experiments[200].comparisons[0]);
    assert_eq!((first.comparisons[0].plain_weight, last.plain_weight), (0.0, 1.0));
    assert_eq!((last.difference, last.lift), (last.plain.difference, last.plain.lift));
    assert_eq!(codes(&experiments[200].warnings), ["different_shapes"]);
    assert!(first.warnings.is_empty());
}

#[test]
fn one_price_for_every_order_is_no_difference() {
    let arm = |orders: &[u32]| {
        let revenue = orders.iter().map(|&count| f64::from(499 * count) / 100.0);
        Arm::new(sample(revenue)).with_denominator(sample(orders.iter().copied().map(f64::from)))
    };
    let found = compare(&[arm(&[1, 3, 0, 7, 2, 1]).unwrap(), arm(&[5, 1, 1, 0, 9, 3, 6]).unwrap()]);
    for contrast in [found.difference, found.plain.difference, found.welch, found.capped] {
        assert_eq!((contrast.value, contrast.p_value), (0.0, 1.0));
    }
}

#[test]
fn rare_events_get_the_score_test_of_two_shares() {
    let arms = [0, 6].map(|ones| Sample::from_pairs([(0.0, 5000 - ones), (1.0, ones)]).unwrap());
    // z² = 6/(1 − 0.0006).
    assert_close(compare(&arms.map(Arm::new)).difference.p_value, 0.014_277, 0.002);
    // With no events at all, each end is Wilson's bound z²/(n + z²).
    let none = compare(&[0, 1].map(|_| Arm::new(Sample::from_pairs([(0.0, 5000)]).unwrap())));
    assert_close(none.difference.interval.high(), 3.8415 / 5003.8415, 0.002);
}

#[test]
fn no_freak_or_heavier_tail_elsewhere_sets_the_level_of_two_arms() {
    let arm = |shape: f64, scale: f64| grid(shape, scale, 3000);
    let pair = || [arm(0.3, 1.0), arm(0.3, 1.5)].map(|it| Arm::new(sample(it))).to_vec();
    let freakish = sample(arm(0.3, 1.0).into_iter().chain([1e9]));
    for third in [freakish.clone(), sample(arm(0.9, 1.0))] {
        assert_close(
            compare(&[pair(), vec![Arm::new(third)]].concat()).difference.value,
            0.5 / 0.7,
            0.03,
        );
    }
    let found = Compare::default().run(&pair(), 0, Some(&freakish.into())).unwrap();
    assert_close(found.comparisons[0].difference.value, 0.5 / 0.7, 0.03);
}

#[test]
fn an_arm_with_no_spread_still_has_an_interval() {
    let all = |value: f64| Arm::new(Sample::from_pairs([(value, 50)]).unwrap());
    // Miettinen and Nurminen's lower end d solves (1 − d)/(1 + d) = z²/100.
    assert_close(compare(&[all(0.0), all(1.0)]).difference.interval.low(), 0.926, 0.005);
    let buyers = Arm::new(sample(grid(0.3, 1.0, 10).into_iter().chain([0.0; 40])));
    assert!(compare(&[buyers, all(0.0)]).lift.unwrap().interval.high() > -0.9);
}
