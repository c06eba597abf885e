//! The quick run of the random books and experiments, and checks on the suite itself.

use meanest::compare::Compare;
use meanest::rating::{Book, Risk};
use meanest::tariff::Tariff;
use meanest::{Error, Rater, Rates};
use meanest_league::convergence::{Judged, Kind, Suite, Trial};
use rayon::prelude::*;

const QUICK_SEEDS: u64 = 80;

fn tariffs() -> Suite<'static> {
    Suite::books_with_balance(Tariff::default(), Tariff::default().with_balance(true))
}

fn quick_run(suite: &Suite<'_>) -> Vec<Trial> {
    (0..QUICK_SEEDS).into_par_iter().map(|seed| suite.run(seed)).collect()
}

#[track_caller]
fn assert_none_fails(suite: &Suite<'_>, trials: &[Trial]) {
    let failed = trials.par_iter().filter(|trial| trial.fails());
    let smallest: Vec<_> = failed.map(|trial| suite.shrink(trial).to_string()).collect();
    let rerun = "cargo xtask bench books --seed SEED --replicates 1";
    assert!(smallest.is_empty(), "\n{}\nRerun one with `{rerun}`.", smallest.join("\n"));
}

/// Asserts that these errors, each in its own standard errors, have mean 0 and variance 1, as far as so many can show.
#[track_caller]
fn assert_standard(errors: &[f64]) {
    let count = errors.len() as f64;
    let mean = errors.iter().sum::<f64>() / count;
    let square = errors.iter().map(|error| error * error).sum::<f64>() / count;
    assert!(mean.abs() < 4.0 / count.sqrt(), "a mean of {mean} from {count}");
    assert!((square - 1.0).abs() < 4.0 * (2.0 / count).sqrt(), "a square of {square} from {count}");
}

#[test]
fn a_tariff_converges_on_random_books() {
    let suite = tariffs();
    let mut trials = quick_run(&suite);
    // In uncounted sums with a row to a cell, an interaction cannot be told from noise. Such a book may miss, but only if the tariff warns.
    trials.retain(|it| {
        !(it.features.contains(&"interactions") && it.warnings.contains(&"unknown_noise"))
    });
    assert_none_fails(&suite, &trials);
}

#[test]
fn a_comparison_converges_on_random_experiments() {
    let suite = Suite::experiments(Compare::default());
    let trials = quick_run(&suite);
    assert_none_fails(&suite, &trials);

    // A covariate makes the error less than the stated one.
    let unadjusted = trials.iter().filter(|trial| {
        !trial.features.iter().any(|feature| ["earlier value", "category"].contains(feature))
    });
    let first = unadjusted.map(|trial| &trial.figures[0]);
    assert_standard(&Vec::from_iter(first.map(|it| (it.found - it.truth) / it.std_error)));
}

#[test]
fn the_quick_run_has_every_feature() {
    for suite in [tariffs(), Suite::experiments(Compare::default())] {
        let drawn = Vec::from_iter((0..QUICK_SEEDS).flat_map(|seed| suite.combination(seed)));
        for feature in suite.features() {
            assert!(drawn.contains(&feature), "{feature}");
        }
    }
}

/// Each level of the first factor at its plain rate, times a load that depends on the book.
struct Plain(fn(&Book<'_>) -> f64);
struct PlainRates(Vec<f64>);

impl Rater for Plain {
    fn rates(&self, book: &Book<'_>) -> Result<Box<dyn Rates>, Error> {
        let mut sums = vec![[0.0; 2]; *book.factors[0].iter().max().unwrap() as usize + 1];
        for (row, &level) in book.factors[0].iter().enumerate() {
            sums[level as usize][0] += book.values.values()[row];
            sums[level as usize][1] += book.exposure.as_ref().map_or(1.0, |it| it[row]);
        }
        let load = self.0(book);
        Ok(Box::new(PlainRates(sums.iter().map(|[paid, per]| load * paid / per).collect())))
    }
}

impl Rates for PlainRates {
    fn rate(&self, risk: &Risk) -> Result<f64, Error> {
        Ok(self.0[risk.levels[0].unwrap() as usize])
    }

    fn std_error(&self, _: &Risk) -> Result<f64, Error> {
        Ok(0.0)
    }
}

#[test]
fn the_rows_have_the_stated_truths_and_errors() {
    let trials = quick_run(&Suite::books(Plain(|_| 1.0)));
    let is_of_first_factor =
        |it: &&Judged| it.kind == Kind::LevelTotal && it.label.starts_with('a');
    let levels = trials.iter().flat_map(|trial| &trial.figures).filter(is_of_first_factor);
    let errors = Vec::from_iter(levels.map(|it| (it.observed.unwrap() - it.truth) / it.std_error));
    assert!(errors.len() >= 5 * trials.len());
    assert_standard(&errors);
}

const CROWD: [&str; 6] = ["odd size", "heaps", "sums", "overdispersed", "uncounted", "nil claims"];

#[test]
fn a_wrong_rater_is_caught_and_shrinks_to_the_guilty_feature() {
    assert!(!Suite::books(Plain(|_| 1.0)).run_with(0, &CROWD).fails());

    let suite = Suite::books(Plain(|book| if book.claims.is_none() { 1.15 } else { 1.0 }));
    let trial = suite.run_with(0, &CROWD);
    assert_eq!(trial.features, CROWD);
    assert!(trial.fails());
    let smallest = suite.shrink(&trial);
    assert_eq!(smallest.features, ["uncounted"]);
    assert!(smallest.to_string().starts_with("seed 0 with [uncounted]: "), "{smallest}");
}

#[test]
fn a_rater_that_ignores_a_column_or_a_setting_fails_on_it() {
    let suite = Suite::books_with_balance(Plain(|_| 1.0), Plain(|_| 1.01));
    for (guilty, kind) in [
        ("second factor", Kind::LevelTotal),
        ("deductibles", Kind::TermsTotal),
        ("balance", Kind::Balance),
    ] {
        let smallest = suite.shrink(&suite.run_with(0, &["heaps", guilty]));
        assert_eq!(smallest.features, [guilty]);
        assert!(smallest.misses().iter().any(|miss| miss.kind == kind), "{smallest}");
    }
}

#[test]
fn a_panic_is_a_failure() {
    let trial = Suite::books(Plain(|_| panic!("no rates today"))).run_with(0, &[]);
    assert!(trial.fails());
    assert_eq!(trial.to_string(), "seed 0 with []: it panicked: no rates today");
}
