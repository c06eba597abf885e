//! Clusters, planned looks, margins and segments.

use meanest::compare::{Arm, Compare, Comparison, Covariate, Evidence, Experiment};
use meanest::plan::{Goal, Plan};
use meanest::{Error, Sample};
use rand::{RngExt, SeedableRng};
use rand_distr::LogNormal;
use rand_pcg::Pcg64;
use statrs::distribution::{ContinuousCDF, Normal, StudentsT};

use crate::support::*;

fn sample(values: impl IntoIterator<Item = f64>) -> Sample<'static> {
    Sample::from_vec(values.into_iter().collect()).unwrap()
}

fn run(compare: Compare, arms: &[Arm<'_>]) -> Experiment {
    compare.run(arms, 0, None).unwrap()
}

fn only(compare: Compare, arms: &[Arm<'_>]) -> Comparison {
    run(compare, arms).comparisons.remove(0)
}

/// Stores of these sizes, whose codes start at `first`. Each has a level of its own, which its covariate shows in part.
fn stores(sizes: &[usize], first: usize, has_covariate: bool, rng: &mut Pcg64) -> Arm<'static> {
    treated_stores(0.0, sizes, first, has_covariate, rng)
}

/// The same, with `effect` added to every value.
fn treated_stores(
    effect: f64,
    sizes: &[usize],
    first: usize,
    has_covariate: bool,
    rng: &mut Pcg64,
) -> Arm<'static> {
    let mut noise = |spread: f64| rng.sample(LogNormal::new(0.0, spread).unwrap());
    let mut rows = Vec::new();
    for (store, &size) in sizes.iter().enumerate() {
        let (known, unknown) = (noise(0.3), noise(0.3));
        rows.extend(
            (0..size)
                .map(|_| [effect + known * unknown * noise(1.0), known, (first + store) as f64]),
        );
    }
    let column = |at: usize| sample(rows.iter().map(|row| row[at]));
    let covariates = Vec::from_iter(has_covariate.then(|| Covariate::numeric(column(1))));
    Arm::new(column(0)).with_clusters(&column(2)).unwrap().with_covariates(covariates).unwrap()
}

#[test]
fn twelve_clusters_hold_the_level_and_find_a_large_effect_however_uneven() {
    for (sizes, has_covariate) in
        [([20; 6], false), ([20; 6], true), ([3, 5, 8, 12, 30, 150], false)]
    {
        let rng = &mut Pcg64::seed_from_u64(0);
        let mut findings = |effect: f64, experiments: u32| {
            let is_found = |_: &u32| {
                let arms = [(0.0, 0), (effect, 6)].map(|(effect, first)| {
                    treated_stores(effect, &sizes, first, has_covariate, rng)
                });
                only(Compare::default(), &arms).evidence != Evidence::None
            };
            (0..experiments).filter(is_found).count()
        };
        // Three standard deviations above 5% of 600. The jackknife errs on the safe side, so there is no lower bound.
        let alarms = findings(0.0, 600);
        assert!(alarms <= 46, "{sizes:?}, {has_covariate}: {alarms}");
        // A store's mean has a standard deviation of about 1. At worst an arm is worth one store, and the test has one
        // degree of freedom. Its power is then P(12.7 √2 |Z| < 40) = 97%, and 90 is four standard deviations under that.
        let found = findings(40.0, 100);
        assert!(found >= 90, "{sizes:?}, {has_covariate}: {found}");
    }
}

#[test]
fn even_clusters_give_welchs_test_of_their_means() {
    let arms =
        [[1.0, 2.0, 6.0], [4.0, 7.0, 10.0]].into_iter().zip([0.0, 3.0]).map(|(means, first)| {
            let values = sample(means.iter().flat_map(|mean| [mean - 0.5, mean + 0.5]));
            Arm::new(values)
                .with_clusters(&sample((0..6).map(|row| first + f64::from(row / 2))))
                .unwrap()
        });
    let found = run(Compare::default(), &Vec::from_iter(arms));
    // As scipy.stats.ttest_ind has it, with equal_var=False.
    let welch = found.comparisons[0].welch;
    assert_close(welch.std_error, (7.0_f64 / 3.0 + 9.0 / 3.0).sqrt(), 1e-12);
    assert_close(welch.p_value, 0.1594206, 1e-6);
    assert!(codes(&found.warnings).contains(&"few_clusters"));
}

#[test]
fn a_covariate_that_names_the_clusters_is_left_out() {
    let rng = &mut Pcg64::seed_from_u64(1);
    let arms = [0, 8].map(|first| stores(&[30; 8], first, false, rng));
    let named = [0_u32, 1].map(|side| {
        let codes =
            Covariate::categorical(sample((0..240).map(|row| f64::from(8 * side + row / 30))));
        arms[side as usize].clone().with_covariates(vec![codes]).unwrap()
    });
    let found = run(Compare::default(), &named);
    assert!(codes(&found.warnings).contains(&"covariate_unused"));
    let expected = only(Compare::default(), &arms).difference.p_value;
    assert_close(found.comparisons[0].difference.p_value, expected, 1e-9);
}

#[test]
fn a_cluster_in_two_arms_is_an_error() {
    let arms = [0, 3].map(|first| stores(&[5; 4], first, false, &mut Pcg64::seed_from_u64(0)));
    let found = Compare::default().run(&arms, 0, None);
    assert!(matches!(found, Err(Error::MixedCluster { code: 3.0, .. })), "{found:?}");
}

/// Student's quantile at the level of the normal `z`.
fn student(z: f64, freedom: f64) -> f64 {
    StudentsT::new(0.0, 1.0, freedom).unwrap().inverse_cdf(Normal::standard().cdf(z))
}

#[test]
fn an_early_look_at_few_clusters_has_students_tail() {
    let arms = [0, 6].map(|first| stores(&[20; 6], first, false, &mut Pcg64::seed_from_u64(0)));
    let welch = only(Compare::default().with_sequential(600).with_looks(5), &arms).welch;
    // The arms are copies, so there are ten degrees of freedom.
    assert_close(
        welch.interval.high() / welch.std_error,
        student(2.040 / 0.4_f64.sqrt(), 10.0),
        0.01,
    );
}

#[test]
fn one_large_cluster_gives_a_warning() {
    let is_warned = |largest: usize| {
        let (rng, sizes) = (&mut Pcg64::seed_from_u64(0), [&[10; 40][..], &[largest]].concat());
        let arms = [stores(&sizes, 0, false, rng), stores(&[10; 40], 50, false, rng)];
        codes(&run(Compare::default(), &arms).warnings).contains(&"few_clusters")
    };
    assert!(is_warned(200) && !is_warned(12));
}

#[test]
fn a_planned_look_has_obrien_and_flemings_critical_value() {
    let arms = [1.0, 1.1].map(|scale| Arm::new(sample(grid(0.1, scale, 2000))));
    let fixed = only(Compare::default(), &arms).welch.interval.width();
    for (planned, share) in [(20_000, 0.2_f64), (4000, 1.0), (3000, 1.0)] {
        let found = only(Compare::default().with_sequential(planned).with_looks(5), &arms);
        assert_close(
            found.welch.interval.width() / fixed,
            student(2.040 / share.sqrt(), 3960.0) / student(1.960, 3960.0),
            1e-3,
        );
        for contrast in [found.welch, found.difference] {
            // The difference is 2.7 standard errors, which is past the last look's 2.04, and short of the first's 4.56.
            assert_eq!(
                [contrast.p_value < 0.05, !contrast.interval.contains(0.0)],
                [share == 1.0; 2]
            );
        }
    }
    assert!(Compare::default().with_looks(5).run(&arms, 0, None).is_err());
}

#[test]
fn a_margin_is_cleared_exactly_beyond_the_intervals_end() {
    let arms = [1, 2].map(|seed| Arm::new(sample(draw(0.6, 1.0, 3000, seed))));
    let found = only(Compare::default(), &arms);
    let [model, plain] = [found.lift, found.plain.lift].map(|lift| -lift.unwrap().interval.low());
    assert!(0.0 < model && model < plain, "{found:?}");
    let evidence =
        |margin| only(Compare::default().with_margin(margin), &arms).margin.unwrap().evidence;
    assert_eq!(
        [0.999 * model, 1.001 * model, 0.999 * plain, 1.001 * plain].map(evidence),
        [Evidence::None, Evidence::TailModel, Evidence::TailModel, Evidence::AssumptionFree]
    );
}

/// Three segments on scales far apart, with these lifts, and a fourth of five units.
fn segmented(lifts: [f64; 3]) -> Arm<'static> {
    let parts = [(1.0, 3000), (20.0, 3000), (400.0, 200)].into_iter().zip(lifts);
    let parts = parts.map(|((scale, size), lift)| grid(0.4, scale * (1.0 + lift), size));
    let parts = Vec::from_iter(parts.chain([grid(0.4, 1.0, 5)]));
    let codes = (0..).zip(&parts).flat_map(|(code, part)| vec![f64::from(code); part.len()]);
    Arm::new(sample(parts.concat())).with_segments(&sample(codes)).unwrap()
}

#[test]
fn each_segment_gets_its_own_lift() {
    for (lifts, differ) in [([0.2; 3], false), ([0.0, 0.5, -0.3], true)] {
        let found = run(Compare::default(), &[segmented([0.0; 3]), segmented(lifts)]);
        for (segment, lift) in found.segments.iter().zip(lifts) {
            assert!(
                (segment.comparisons[0].lift.unwrap().value - lift).abs() < 1e-3,
                "{segment:?}"
            );
        }
        assert_eq!(
            (found.segments[3].sizes.clone(), found.segments[3].comparisons.len()),
            (vec![5, 5], 0)
        );
        let test = found.comparisons[0].heterogeneity.unwrap();
        assert_eq!(
            (test.segments, test.p_value < 0.001, test.p_value > 0.99),
            (3, differ, !differ)
        );
        // Holm's method triples the smallest of three p-values.
        let within = found.segments.iter().flat_map(|it| &it.comparisons);
        let least =
            within.min_by(|a, b| a.difference.p_value.total_cmp(&b.difference.p_value)).unwrap();
        assert_close(least.adjusted_p_value, 3.0 * least.difference.p_value, 1e-12);
    }
}

#[test]
fn a_segment_with_nothing_in_one_arm_differs_from_the_rest() {
    let usual = segmented([0.0; 3]);
    let (values, mut codes) = (usual.sample().values(), vec![0.0; 3000]);
    codes.resize(values.len(), 1.0);
    let wiped = sample(values.iter().zip(&codes).map(|(value, code)| value * code));
    let [whole, wiped] = [sample(values.to_vec()), wiped]
        .map(|it| Arm::new(it).with_segments(&sample(codes.clone())).unwrap());
    for arms in [[whole.clone(), wiped.clone()], [wiped, whole]] {
        let test = only(Compare::default(), &arms).heterogeneity.unwrap();
        assert!(test.segments == 2 && test.p_value < 0.001, "{test:?}");
    }
}

#[test]
fn a_plan_has_enough_clusters_for_the_covariate_that_it_counts_on() {
    // Eight regions explain nearly all that 320 stores differ by, and their seven slopes need 56 stores.
    let column = |of: fn(u32) -> f64| sample((0..3200).map(|row| of(row / 10)));
    let past = Arm::new(column(|store| f64::from(1 + store % 8) + f64::from(store % 7) / 10.0))
        .with_clusters(&column(f64::from))
        .and_then(|it| {
            it.with_covariates(vec![Covariate::categorical(column(|store| f64::from(store % 8)))])
        });
    let forecast = Plan::new(Goal::Lift(0.2)).run(&past.unwrap()).unwrap();
    let found = forecast.clusters(forecast.tests[0].point.unwrap().units_per_arm).unwrap();
    assert!((28..40).contains(&found), "{found}");
}

#[test]
fn a_lone_refund_does_not_set_the_score_of_losses() {
    let score = |losses: usize| {
        let losses = grid(0.3, 1.0, losses).into_iter().map(|loss| -loss);
        meanest::Score::fit(&sample(grid(0.3, 10.0, 3000).into_iter().chain(losses)))
            .unwrap()
            .of(-1e4)
    };
    assert!(score(1) == -1e4 && score(500) > -100.0);
}

#[test]
fn a_plan_for_clusters_follows_the_normal_formula_for_their_means() {
    let means = grid(-1.0, 2.0, 400);
    let values = sample(means.iter().flat_map(|&mean| [mean; 10]));
    let past =
        Arm::new(values).with_clusters(&sample((0..4000).map(|row| f64::from(row / 10)))).unwrap();
    let forecast = Plan::new(Goal::Lift(0.05)).run(&past).unwrap();
    // The means are uniform from 0 to 2, with a variance of 1/3.
    let clusters = (1.0 + 1.05_f64.powi(2)) / 3.0 * ((1.960 + 0.842) / 0.05_f64).powi(2);
    let found = forecast.clusters(forecast.tests[1].point.unwrap().units_per_arm).unwrap();
    assert_close(found as f64, clusters, 0.1);
}
