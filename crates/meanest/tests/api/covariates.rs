//! Several covariates, categories, and the check of their balance.

use meanest::Sample;
use meanest::compare::{Arm, Compare, Covariate, Experiment};
use rand::{RngExt, SeedableRng};
use rand_distr::LogNormal;
use rand_pcg::Pcg64;

use crate::support::*;

fn sample(values: impl IntoIterator<Item = f64>) -> Sample<'static> {
    Sample::from_vec(values.into_iter().collect()).unwrap()
}

fn run(arms: &[Arm]) -> Experiment {
    Compare::default().run(arms, 0, None).unwrap()
}

/// A tenth of users spend, and about as much as they did before.
fn loyal_users(count: usize, factor: f64, rng: &mut Pcg64) -> Arm<'static> {
    let [amount, noise] = [1.0, 0.3].map(|spread| LogNormal::new(0.0, spread).unwrap());
    let before =
        Vec::from_iter((0..count).map(|_| f64::from(rng.random_bool(0.1)) * rng.sample(amount)));
    let spend = sample(before.iter().map(|it| factor * it * rng.sample(noise)));
    Arm::new(spend).with_covariate(sample(before)).unwrap()
}

#[test]
fn a_strong_covariate_at_an_uneven_split_keeps_the_level() {
    let rng = &mut Pcg64::seed_from_u64(0);
    for (factor, other) in [(1.0, 2.0), (2.0, 1.0)] {
        let intervals = Vec::from_iter((0..400).map(|_| {
            let arms = [loyal_users(3600, 1.0, rng), loyal_users(400, factor, rng)];
            run(&arms).comparisons[0].lift.unwrap().interval
        }));
        let misses = |factor: f64| intervals.iter().filter(|it| !it.contains(factor - 1.0)).count();
        // At most 20 are expected, with a standard deviation of 4.4.
        assert!(misses(factor) <= 33);
        // Forty buyers fix the factor's log to within 0.3 √(e/40) = 0.08, so the other is eight standard errors away.
        assert!(misses(other) >= 380, "{}", misses(other));
    }
}

#[test]
fn a_category_gives_the_stratified_difference() {
    // Each stratum's values are its level, plus 1 under the treatment, and ±1. The treatment has more of the last.
    let arm = |effect: f64, sizes: [usize; 3]| {
        let strata = Vec::from_iter((0..3).flat_map(|at| vec![at; sizes[at]]));
        let value =
            |(row, &at): (usize, &usize)| [-20.0, 0.0, 20.0][at] + effect + [1.0, -1.0][row % 2];
        let codes = Covariate::categorical(sample(strata.iter().map(|&at| at as f64)));
        Arm::new(sample(strata.iter().enumerate().map(value))).with_covariates(vec![codes]).unwrap()
    };
    let found = run(&[arm(0.0, [110, 100, 90]), arm(1.0, [90, 100, 110])]).comparisons.remove(0);
    assert_close(found.welch.value, 1.0 + 800.0 / 300.0, 1e-12);
    assert_close(found.plain.difference.value, 1.0, 0.01);
    assert_close(found.plain.difference.std_error, (2.0_f64 / 300.0).sqrt(), 0.03);
}

#[test]
fn a_second_covariate_helps_and_a_copy_changes_nothing() {
    let with = |which: &[usize]| {
        let arms = [1, 3].map(|seed| {
            let columns = [seed, seed + 1].map(|seed| draw(0.2, 1.0, 2000, seed));
            let values = columns[0].iter().zip(&columns[1]).zip(draw(0.0, 0.2, 2000, seed + 9));
            let covariates =
                which.iter().map(|&at| Covariate::numeric(sample(columns[at].clone())));
            let arm = Arm::new(sample(values.map(|((a, b), noise)| a + b + noise)));
            arm.with_covariates(covariates.collect()).unwrap()
        });
        let found = run(&arms).comparisons.remove(0);
        [found.difference, found.cuped.unwrap(), found.capped].map(|it| it.std_error)
    };
    let (one, copy, two) = (with(&[0]), with(&[0, 0]), with(&[0, 1]));
    for at in 0..3 {
        assert_close(copy[at], one[at], 1e-8);
        assert!(two[at] < 0.5 * one[at], "{two:?} {one:?}");
    }
}

#[test]
fn a_covariate_that_the_treatment_changed_gets_a_warning() {
    for (factor, expected) in [(1.0, vec![]), (2.0, vec!["covariate_imbalance"])] {
        let arms = [(1.0, 1), (factor, 2)].map(|(factor, seed)| {
            let before =
                Covariate::numeric(sample(draw(0.5, factor, 1000, seed))).with_name("before");
            Arm::new(sample(grid(0.5, 1.0, 1000))).with_covariates(vec![before]).unwrap()
        });
        let warnings = run(&arms).warnings;
        assert_eq!(codes(&warnings), expected);
        assert!(warnings.iter().all(|it| it.to_string().contains("\"before\"")));
    }
}

#[test]
fn covariates_that_cannot_serve_are_refused() {
    let values = || sample((0..8).map(f64::from));
    let arm = |covariates| Arm::new(values()).with_covariates(covariates);
    assert!(arm(vec![Covariate::categorical(sample([0.5; 8]))]).is_err());

    let unlike =
        [Covariate::numeric, Covariate::categorical].map(|of| arm(vec![of(values())]).unwrap());
    let error = Compare::default().run(&unlike, 0, None).unwrap_err();
    assert!(error.to_string().contains("same ones"), "{error}");

    let noise = |seed: u64| {
        (0..20).map(move |at| Covariate::numeric(sample(draw(0.1, 1.0, 8, 20 * seed + at))))
    };
    let crowded = [0, 1].map(|seed| arm(noise(seed).collect()).unwrap());
    assert!(codes(&run(&crowded).warnings).contains(&"covariate_unused"));
}

#[test]
fn a_covariate_with_a_large_offset_loses_nothing() {
    let [near, far] = [0.0, 1e9].map(|offset| {
        let arms = [1, 2].map(|seed| {
            let before = draw(0.0, 1.0, 500, seed);
            let values =
                before.iter().zip(draw(0.0, 0.3, 500, seed + 2)).map(|(x, noise)| x + noise);
            Arm::new(sample(values))
                .with_covariate(sample(before.iter().map(|x| x + offset)))
                .unwrap()
        });
        run(&arms).comparisons.remove(0)
    });
    assert_close(far.difference.std_error, near.difference.std_error, 1e-4);
    assert_close(far.cuped.unwrap().std_error, near.cuped.unwrap().std_error, 1e-4);
}

#[test]
fn a_covariate_does_not_hide_a_collapse_in_a_small_arm() {
    let rng = &mut Pcg64::seed_from_u64(0);
    let found = (0..40).filter(|_| {
        let arms = [loyal_users(5000, 1.0, rng), loyal_users(300, 0.1, rng)];
        run(&arms).comparisons[0].lift.is_some_and(|lift| lift.interval.high() < 0.0)
    });
    assert!(found.count() >= 36);
}
