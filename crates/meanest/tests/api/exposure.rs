//! Frequency and exposure, from single policies to whole classes.

use meanest::bootstrap::Bootstrap;
use meanest::portfolio::{Group, Portfolio, Questions};
use meanest::{Background, Estimate, Sample};

use crate::support::*;

fn group(values: Vec<f64>) -> Group<'static> {
    Group::new(Sample::from_vec(values).unwrap())
}

fn exposed(values: Vec<f64>, exposures: Vec<f64>) -> Group<'static> {
    group(values).with_exposure(Sample::from_vec(exposures).unwrap()).unwrap()
}

fn estimates(groups: Vec<Group<'_>>) -> Vec<Estimate> {
    let fit = Portfolio::default().fit(groups).unwrap();
    fit.estimates().iter().map(|it| it.clone().unwrap()).collect()
}

/// So many `buyers` with a mean spend of 100, among so many `rows`.
fn customers(buyers: usize, rows: usize, seed: u64) -> Group<'static> {
    group([draw(0.3, 70.0, buyers, seed), vec![0.0; rows - buyers]].concat())
}

#[test]
fn an_odd_share_of_zeros_is_kept_at_either_extreme() {
    let among = |buyers, rows, odd: Vec<f64>| {
        estimates((0..4).map(|seed| customers(buyers, rows, seed)).chain([group(odd)]).collect())
            .remove(4)
    };
    assert_close(
        among(75, 25_000, (0..40).map(|at| 145.5 + f64::from(at)).collect()).mean(),
        165.0,
        0.03,
    );
    let quiet = among(5000, 5000, [vec![90.0, 100.0, 110.0], vec![0.0; 27]].concat());
    assert_close(quiet.mean(), 10.0, 0.35);
}

/// Seven years of classes whose sizes span four powers of ten, and whose yearly rates are within 15% of their own.
fn classes() -> Vec<(f64, Vec<f64>, Vec<f64>)> {
    let class = |at: i32| {
        let (rate, size) = (50.0 * 1.3_f64.powi(at * 7 % 10), 10_f64.powf(f64::from(at) / 5.0));
        let payrolls = Vec::from_iter((0..7).map(|year| size * (1.0 + 0.1 * f64::from(year))));
        let luck = |year: i32| 1.0 + 0.05 * f64::from((3 * year + at) % 7 - 3);
        (
            rate,
            (0..).zip(&payrolls).map(|(year, payroll)| rate * payroll * luck(year)).collect(),
            payrolls,
        )
    };
    (0..20).map(class).collect()
}

#[test]
fn large_classes_get_their_own_rates_in_any_units() {
    for unit in [1.0, 1e-9] {
        let groups = classes().into_iter().map(|(_, losses, payrolls)| {
            exposed(losses, payrolls.iter().map(|it| it / unit).collect())
        });
        for (found, (rate, ..)) in estimates(groups.collect()).iter().zip(classes()).skip(10) {
            // Two standard errors of the mean of seven years.
            assert_close(found.mean(), rate * unit, 0.2 / 7_f64.sqrt());
            assert!(found.diagnostics().credibility.unwrap() > 0.8, "{found:?}");
        }
    }
}

#[test]
fn a_zero_in_one_group_leaves_the_others() {
    let [before, after] = [false, true].map(|has_zero| {
        let mut years = draw(0.3, 70.0, 6000, 1);
        years[0] *= f64::from(!has_zero);
        let quarters = grid(0.3, 70.0 / 4.0, 300);
        estimates(vec![
            exposed(years, vec![1.0; 6000]),
            exposed(draw(0.3, 70.0, 2000, 3), vec![1.0; 2000]),
            exposed(quarters, vec![0.25; 300]),
        ])[2]
            .mean()
    });
    assert_close(after, before, 0.01);
    assert_close(after, 100.0, 0.1);
}

#[test]
fn credibility_is_how_far_the_estimate_follows_the_group() {
    let fit = |factor: f64| {
        let others = (0..12_u32).map(|at| group(grid(0.2, 0.9 + 0.02 * f64::from(at), 300)));
        estimates([group(grid(0.2, factor, 100))].into_iter().chain(others).collect()).remove(0)
    };
    let (low, middle, high) = (fit(0.98), fit(1.0), fit(1.02));
    let followed = (high.mean() - low.mean()) / (high.sample_mean() - low.sample_mean());
    assert!(
        (middle.diagnostics().credibility.unwrap() - followed).abs() < 0.05,
        "{middle:?} {followed}"
    );
}

#[test]
fn a_balanced_bootstrap_holds_the_balanced_estimate() {
    let freak = group([draw(0.3, 70.0, 300, 9), vec![3e6], vec![0.0; 2699]].concat());
    let groups = (0..3).map(|seed| customers(300, 3000, seed)).chain([freak]).collect();
    let fit = Portfolio::default().with_balance(true).fit(groups).unwrap();
    let mut questions = Questions::new(Vec::new(), 0.95);
    questions.bootstrap = Some(Bootstrap::new(60));
    for (answers, estimate) in fit.answers(&questions).into_iter().zip(fit.estimates()) {
        let interval = answers.unwrap().bootstrap.unwrap().interval(0.95).unwrap();
        assert!(interval.contains(estimate.as_ref().unwrap().mean()), "{interval:?} {estimate:?}");
    }
}

#[test]
fn a_group_far_below_the_others_keeps_its_own_scale() {
    for factor in [1e3, 1e6] {
        for rows in [8, 30] {
            let others = (0..4).map(|seed| group(draw(0.3, 70.0 * factor, 200, seed)));
            let found = estimates(others.chain([group(grid(0.1, 9.0, rows))]).collect()).remove(4);
            // The law's mean is 9/(1 − 0.1), and its standard deviation about the same.
            assert_close(found.mean(), 10.0, 1.0 / (rows as f64).sqrt());
            assert!(found.interval(0.95).unwrap().contains(10.0), "{found:?}");
        }
    }
}

#[test]
fn rows_that_are_all_exposure_have_high_credibility_and_a_tight_bootstrap() {
    let class = |rate: f64, seed: u64| {
        let sizes = Vec::from_iter(draw(0.8, 1e4, 15, seed).iter().map(|size| size + 100.0));
        let luck = |at: u32| 1.0 + 0.02 * (f64::from(at % 5) - 2.0);
        exposed((0..).zip(&sizes).map(|(at, size)| rate * size * luck(at)).collect(), sizes)
    };
    let groups = Vec::from_iter((0..6_u32).map(|at| class(0.6 + 0.1 * f64::from(at), at.into())));
    let fit = Portfolio::default().fit(groups.clone()).unwrap();
    let mut questions = Questions::new(Vec::new(), 0.95);
    questions.bootstrap = Some(Bootstrap::new(60));
    for (answers, found) in fit.answers(&questions).into_iter().zip(fit.estimates()) {
        // The rates differ by 10% and more, and no row is over 4% from its own.
        let (found, replicates) = (found.as_ref().unwrap(), answers.unwrap().bootstrap.unwrap());
        assert!(found.diagnostics().credibility.unwrap() > 0.8, "{found:?}");
        let interval = replicates.interval(0.95).unwrap();
        assert!(interval.high() / interval.low() < 1.25, "{interval:?}");
    }
    let background = Background::new(Sample::from_vec(draw(0.8, 1e4, 500, 9)).unwrap());
    let borrowing = Portfolio::default().with_background(background).fit(groups).unwrap();
    let warnings = borrowing.estimates()[0].as_ref().unwrap().warnings();
    assert!(codes(warnings).contains(&"uneven_exposure"), "{warnings:?}");
}

#[test]
fn one_negative_row_is_not_known_precisely() {
    let groups = (0..3).map(|seed| customers(50, 50, seed)).chain([group(vec![-500.0])]);
    let found = estimates(groups.collect()).remove(3);
    assert!(found.interval(0.95).unwrap().contains(0.0), "{found:?}");
    assert!(found.diagnostics().credibility.unwrap() > 0.9, "{found:?}");
}

#[test]
fn a_share_is_never_above_one() {
    let share = |ones, rows| group([vec![1.0; ones], vec![0.0; rows - ones]].concat());
    for found in estimates(vec![share(20, 200), share(180, 200), share(30, 30), share(2, 2)]) {
        assert!(found.interval(0.95).unwrap().high() <= 1.0, "{found:?}");
    }
}

#[test]
fn a_group_with_no_exposure_says_nothing_of_frequency() {
    let policies = |buyers, rows, seed| {
        customers(buyers, rows, seed).with_exposure(Sample::from_vec(vec![1.0; rows]).unwrap())
    };
    let groups = [(200, 4000), (50, 1000), (15, 300), (1, 100)].map(|(a, b)| policies(a, b, 1));
    let mut groups = Vec::from_iter(groups.map(Result::unwrap));
    let before = estimates(groups.clone())[3].mean();
    groups.push(exposed(grid(0.3, 70.0, 100), vec![0.0; 100]));
    let after = Portfolio::default().fit(groups).unwrap().estimates()[3].clone().unwrap();
    assert_close(after.mean(), before, 0.05);
}
