use std::ops::ControlFlow;

use meanest::backtest::{Holdout, Predictor, Standings, Unscored, flat_rate, tweedie_deviance};
use meanest::evt::Moments;
use meanest::portfolio::Group;
use meanest::{Error, Sample};
use proptest::prelude::*;
use rand::{RngExt, SeedableRng};

use crate::support::*;

/// A row's cost, exposure and year.
type Row = [f64; 3];

/// Four groups over three years.
fn book() -> Vec<Vec<Row>> {
    let row = |i: u32| {
        let cost = if i % 7 < 2 + i % 4 { (1 + i % 4) * 36_000 / (1 + i * 37 % 101) } else { 0 };
        [f64::from(cost), f64::from(1 + i % 5) / 4.0, f64::from(i / 4 % 3)]
    };
    (0..4).map(|group| (group..360).step_by(4).map(row).collect()).collect()
}

fn column(rows: &[Row], index: usize) -> Sample<'static> {
    Sample::from_vec(rows.iter().map(|row| row[index]).collect()).unwrap()
}

fn groups(book: &[Vec<Row>]) -> Vec<Group<'static>> {
    book.iter()
        .map(|rows| Group::new(column(rows, 0)).with_exposure(column(rows, 1)).unwrap())
        .collect()
}

fn by_year(book: &[Vec<Row>]) -> Result<Standings, Error> {
    Holdout::default()
        .leave_one_out(&groups(book), &Vec::from_iter(book.iter().map(|rows| column(rows, 2))))
}

#[test]
fn leaving_out_years_matches_numpy() {
    // From NumPy and pandas, with the textbook form of the deviance: the share saved and its standard error.
    let expected = [
        (Predictor::Credibility, 0.126_754_274_367_426_76, 0.068_090_396_422_072_04),
        (Predictor::CappedCredibility, 0.122_701_330_254_511_19, 0.063_595_286_902_754_51),
        (Predictor::Mean, 0.125_715_687_662_424_44, 0.105_908_055_949_075_54),
    ];
    for unit in [1.0, 1e250, 1e-250] {
        let mut book = book();
        book.iter_mut().flatten().for_each(|row| row[0] *= unit);
        let standings = by_year(&book).unwrap();
        assert_eq!((standings.folds, standings.rows, standings.unseen_rows), (3, 360, 0));
        let best = standings.saving(standings.best.unwrap()).unwrap().share.value;
        for (method, share, std_error) in expected {
            let found = standings.saving(method).unwrap();
            assert_close(found.share.value, share, 1e-10);
            assert_close(found.share.std_error, std_error, 1e-10);
            assert!(
                (found.behind_best.value - (best - share)).abs() < 1e-10 && best > share - 1e-10
            );
        }
        assert!(!standings.has_clear_lead());
    }
}

#[test]
fn the_deviance_has_its_limits_at_no_exposure_and_at_a_rate_of_zero() {
    let group = |cost, years| groups(&[vec![[cost, years, 0.0]]]).remove(0);
    assert_close(tweedie_deviance(&group(6.0, 0.0), 4.0).unwrap(), 12.0, 1e-15);
    assert_close(tweedie_deviance(&group(6.0, 1e-20), 4.0).unwrap(), 12.0, 1e-9);
    assert_eq!(tweedie_deviance(&group(0.0, 1.0), 0.0), Ok(0.0));
    assert_eq!(tweedie_deviance(&group(6.0, 1.0), 0.0), Ok(f64::INFINITY));
    assert!(tweedie_deviance(&group(6.0, 1.0), -1.0).is_err());

    let training = [group(6.0, 0.0), group(2.0, 1.0), group(12.0, 3.0)];
    assert_close(flat_rate(&training).unwrap(), 5.0, 1e-15);
    for (found, rate) in Predictor::Mean.rates(&training).unwrap().into_iter().zip([5.0, 2.0, 4.0])
    {
        assert_close(found, rate, 1e-15);
    }
}

#[test]
fn halves_depend_on_the_seed_and_not_on_order_counts_or_threads() {
    let run = |groups: &[Group<'_>], seed, threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| Holdout::default().with_seed(seed).halves(groups).unwrap())
    };
    let twice =
        Vec::from_iter(book().iter().map(|rows| rows.iter().rev().chain(rows).copied().collect()));
    let counted = Vec::from_iter(book().iter().map(|rows| {
        let column =
            |index: usize| Sample::from_pairs(rows.iter().map(|row| (row[index], 2))).unwrap();
        Group::new(column(0)).with_exposure(column(1)).unwrap()
    }));
    assert_eq!(run(&groups(&twice), 1, 1), run(&counted, 1, 3));
    assert_ne!(run(&counted, 1, 1), run(&counted, 2, 1));
}

#[test]
fn standard_errors_match_the_spread_over_new_books() {
    let mut rng = rand_pcg::Pcg64::seed_from_u64(0);
    for step in [0.0, 0.03] {
        let mut group = |index: u32| {
            let claims =
                (0..400).filter(|_| rng.random_bool(0.2 + step * f64::from(index))).count() as u64;
            Group::new(Sample::from_pairs([(0.0, 400 - claims), (1.0, claims)]).unwrap())
        };
        let run = |seed| {
            Holdout::default()
                .with_seed(seed)
                .halves(&Vec::from_iter((0..8).map(&mut group)))
                .unwrap()
        };
        let runs = Vec::from_iter((0..100).map(run));
        for method in [Predictor::Credibility, Predictor::Mean] {
            let shares = runs.iter().map(|it| it.saving(method).unwrap().share);
            let spread = Moments::of(shares.clone().map(|it| (it.value, 1.0))).std_dev();
            let claimed = Moments::of(shares.map(|it| (it.std_error.powi(2), 1.0))).mean().sqrt();
            assert!(
                (0.85..1.8).contains(&(claimed / spread)),
                "{step}, {method}: {claimed} for {spread}"
            );
        }
    }
}

#[test]
fn a_rate_of_zero_an_unseen_group_and_a_failure_are_each_reported() {
    let mut book = book();
    book.push(vec![[0.0, 1.0, 0.0], [0.0, 1.0, 1.0], [50.0, 1.0, 2.0]]);
    book.push(vec![[10.0, 1.0, 0.0], [20.0, 1.0, 0.0], [5.0, 0.0, 1.0]]);
    let standings = by_year(&book).unwrap();
    assert_eq!((standings.unseen_rows, standings.unexposed_rows), (2, 1));
    assert!(matches!(
        standings.methods[3].saving,
        Err(Unscored::InfiniteDeviance { groups: 1, .. })
    ));
    assert!(standings.saving(Predictor::Credibility).is_some());

    // One row to a group shows no variance within groups.
    let two_years = [1.0, 4.0, 9.0].map(|cost| vec![[cost, 1.0, 0.0], [cost + 1.0, 1.0, 1.0]]);
    let standings = by_year(&two_years).unwrap();
    assert!(matches!(standings.methods[1].saving, Err(Unscored::Failed(_))));
    assert!(standings.saving(Predictor::Mean).is_some());
}

#[test]
fn data_that_cannot_be_scored_are_refused() {
    let refused = |change: fn(&mut Row), phrase: &str| {
        let mut book = book();
        book.iter_mut().flatten().for_each(change);
        let error = by_year(&book).unwrap_err().to_string();
        assert!(error.contains(phrase), "{error}");
    };
    refused(|row| row[0] = -1.0, "negative ones: 360");
    refused(|row| row[0] *= f64::from(row[2] == 0.0), "no positive value");
    refused(|row| row[0] = 4.99 * row[1], "exactly");
    refused(|row| row[1] = 0.0, "exposure");
    refused(|row| row[2] = 2020.0, "only one value");
    refused(|row| row[2] = row[0], "over 100 values");
    assert!(by_year(&book()[..1]).is_err());
    assert!(by_year(&[vec![[1.0, 1.0, 0.0]], vec![[2.0, 1.0, 1.0]]]).is_err());
    assert!(Holdout::default().leave_one_out(&groups(&book()), &[]).is_err());
}

#[test]
fn a_watcher_can_stop_it() {
    let holdout = Holdout::default().with_watcher(|_, _| ControlFlow::Break(()));
    assert_eq!(holdout.halves(&groups(&book())), Err(Error::Cancelled));
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn awkward_values_give_a_result_or_an_error(values in prop::collection::vec(awkward_values(), 2..4), is_tame: bool) {
        let samples = values.iter().map(|it| Sample::from_vec(tamed(it, is_tame)).unwrap().map(f64::abs).unwrap());
        let shown = format!("{:?}", Holdout::default().halves(&Vec::from_iter(samples.map(Group::new))));
        let is_scored = !shown.contains("Failed") && shown.starts_with("Ok");
        prop_assert!(is_scored || !is_tame, "{shown}");
        prop_assert!(!is_scored || !shown.contains("NaN") && !shown.contains(": inf"), "{shown}");
        prop_assert!(!shown.contains("std_error: NaN"), "{shown}");
    }
}
