//! Tariffs, against books whose true rates are known.

use meanest::backtest::{Holdout, Predictor};
use meanest::tariff::{Book, Fit, Risk, RowKind, Tariff};
use meanest::{Error, Sample};
use proptest::prelude::*;
use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

use crate::support::*;

const BY_AREA: [f64; 3] = [1.0, 2.0, 0.5];
const BY_AGE: [f64; 2] = [1.0, 1.5];

#[derive(Clone, Copy, Debug)]
struct Policy {
    levels: [u32; 2],
    years: f64,
    claims: f64,
    cost: f64,
    offset: f64,
    deductible: f64,
    limit: f64,
}

/// Which of a book's optional columns are used.
#[derive(Clone, Copy, Debug, Default)]
struct Columns {
    claims: bool,
    offset: bool,
    terms: bool,
    rows: Option<RowKind>,
}

/// Each has one loss or none. Its chance is 0.1 a year times the area's factor, and its mean 1,000 times the age's.
fn policies(count: usize, seed: u64, has_terms: bool) -> Vec<Policy> {
    let mut rng = Pcg64::seed_from_u64(seed);
    let policy = |size: f64| {
        let (area, age) = (rng.random_range(0..3), rng.random_range(0..2));
        let years = rng.random_range(0.5..1.5);
        let (deductible, limit) = match rng.random_range(0..3) {
            1 if has_terms => (200.0, 2000.0),
            2 if has_terms => (500.0, 5000.0),
            _ => (0.0, f64::INFINITY),
        };
        let loss = f64::from(rng.random_bool(0.1 * BY_AREA[area] * years)) * size * BY_AGE[age];
        let cost = (loss - deductible).clamp(0.0, limit);
        let (levels, offset) = ([area as u32, age as u32], 100.0 * years * BY_AREA[area]);
        Policy { levels, years, claims: f64::from(cost > 0.0), cost, offset, deductible, limit }
    };
    draw(0.2, 800.0, count, !seed).into_iter().map(policy).collect()
}

fn book(policies: &[Policy], columns: Columns) -> Book<'static> {
    let column = |of: fn(&Policy) -> f64| Vec::from_iter(policies.iter().map(of));
    let mut book = Book::new(Sample::from_vec(column(|it| it.cost)).unwrap());
    book.factors = (0..2).map(|at| policies.iter().map(|it| it.levels[at]).collect()).collect();
    book.exposure = Some(column(|it| it.years));
    book.claims = columns.claims.then(|| column(|it| it.claims));
    book.offset = columns.offset.then(|| column(|it| it.offset));
    book.deductible = columns.terms.then(|| column(|it| it.deductible));
    book.limit = columns.terms.then(|| column(|it| it.limit));
    book.rows = columns.rows;
    book
}

fn fit(policies: &[Policy], columns: Columns) -> Fit {
    Tariff::default().fit(&book(policies, columns)).unwrap()
}

fn risk(policy: &Policy) -> Risk {
    let mut risk = Risk::new(policy.levels.map(Some).to_vec());
    (risk.exposure, risk.offset) = (policy.years, Some(policy.offset));
    (risk.deductible, risk.limit) = (policy.deductible, policy.limit);
    risk
}

const COUNTED: Columns = Columns { claims: true, offset: false, terms: false, rows: None };

#[test]
fn a_large_book_gives_the_true_rates_with_terms_or_without() {
    for terms in [false, true] {
        let policies = policies(120_000, 1, terms);
        let fit = fit(&policies, Columns { terms, ..COUNTED });
        for policy in &policies[..30] {
            let [area, age] = policy.levels.map(|level| level as usize);
            // The thinnest cell has about 1,000 claims, so 10% is over two standard errors of its plain mean.
            assert_close(
                fit.price(&risk(policy), 0.95).unwrap().rate,
                100.0 * BY_AREA[area] * BY_AGE[age],
                0.1,
            );
        }
    }
}

#[test]
fn a_relativity_is_split_into_how_often_and_how_large() {
    let factors = fit(&policies(120_000, 2, false), COUNTED).relativities(0.95).unwrap();
    let (areas, ages) = (&factors[0], &factors[1]);
    assert_close(areas[1].frequency / areas[0].frequency, 2.0, 0.06);
    assert_close(areas[1].severity / areas[0].severity, 1.0, 0.06);
    assert_close(ages[1].frequency / ages[0].frequency, 1.0, 0.06);
    assert_close(ages[1].severity / ages[0].severity, 1.5, 0.06);
}

#[test]
fn relativities_multiply_even_where_the_levels_sizes_barely_overlap() {
    let cells = [(0, 0, 1.0), (0, 1, 1.5), (1, 0, 9.0), (1, 1, 13.5)];
    let rows = || cells.iter().flat_map(|cell| (0..1000).map(move |at| (cell, at)));
    let sizes = rows().map(|(cell, at)| cell.2 * (500.0 + f64::from(at)));
    let mut book = Book::new(Sample::from_vec(sizes.collect()).unwrap());
    book.factors = vec![rows().map(|it| it.0.0).collect(), rows().map(|it| it.0.1).collect()];
    let factors = Tariff::default().fit(&book).unwrap().relativities(0.95).unwrap();
    let found = Vec::from_iter(factors.iter().flatten().map(|level| level.value));
    assert_all_close(&found, &[1.0 / 3.0, 3.0, 1.5_f64.powf(-0.5), 1.5_f64.sqrt()], 0.03);
}

#[test]
fn a_loading_finds_only_what_the_offset_lacks() {
    let fit = fit(&policies(120_000, 3, false), Columns { offset: true, ..COUNTED });
    let factors = fit.relativities(0.95).unwrap();
    assert_close(factors[0][1].value / factors[0][2].value, 1.0, 0.1);
    assert_close(factors[1][1].value / factors[1][0].value, 1.5, 0.1);
}

#[test]
fn noise_in_an_offset_is_no_loading_on_any_level() {
    let mut policies = policies(120_000, 7, false);
    for (policy, noise) in policies.iter_mut().zip([0.7, 1.3].iter().cycle()) {
        policy.offset *= noise * BY_AGE[policy.levels[1] as usize];
    }
    let fit = fit(&policies, Columns { offset: true, ..COUNTED });
    let factors = fit.relativities(0.95).unwrap();
    let found = Vec::from_iter(factors.iter().flatten().map(|level| level.value));
    assert_all_close(&found, &[1.0; 5], 0.1);
}

#[test]
fn the_base_rate_times_the_relativities_is_near_each_cells_rate() {
    let fit = fit(&policies(120_000, 8, false), COUNTED);
    // The areas' factors have the geometric mean 1, and the ages' √1.5.
    assert_close(fit.base_rate(), 100.0 * 1.5_f64.sqrt(), 0.04);
    let factors = fit.relativities(0.95).unwrap();
    let rate = fit.price(&Risk::new(vec![Some(1), Some(0)]), 0.95).unwrap().rate;
    assert_close(fit.base_rate() * factors[0][1].value * factors[1][0].value, rate, 0.03);
}

#[test]
fn a_book_adds_up_though_its_exposure_makes_claims_larger_and_not_more_frequent() {
    let mut policies = policies(40_000, 9, false);
    for (policy, size) in policies.iter_mut().zip([0.1, 0.5, 1.0, 8.0].iter().cycle()) {
        (policy.years, policy.cost) = (size * policy.years, size * policy.cost);
    }
    let total = fit(&policies, Columns::default()).total();
    assert_close(total.fitted, total.observed, 0.02);
}

#[test]
fn an_unseen_level_gets_the_mean_effect_and_a_wider_interval() {
    let fit = fit(&policies(60_000, 4, false), COUNTED);
    let price = |area| fit.price(&Risk::new(vec![area, Some(0)]), 0.95).unwrap();
    let (unseen, usual) = (price(None), price(Some(0)));
    // The areas' factors have the geometric mean 1.
    assert_close(unseen.rate, 100.0, 0.1);
    assert!(
        unseen.interval.low() < usual.interval.low()
            && unseen.interval.high() > usual.interval.high()
    );
    assert_eq!(price(Some(99)), unseen);
}

#[test]
fn a_holdout_favours_factors_over_thin_cells() {
    let mut book = book(&policies(20_000, 5, false), COUNTED);
    book.factors.push((0..20_000).map(|row| row % 100).collect());
    let standings = Holdout::default().of_book(&book, None).unwrap();
    let saved = |method| standings.saving(method).unwrap().share.value;
    assert_eq!(standings.groups, 600);
    assert!(saved(Predictor::Auto) > saved(Predictor::CappedCredibility).max(0.0));
    // The GLM fits the factor that is only noise.
    assert!(saved(Predictor::Auto) > saved(Predictor::Glm));
}

#[test]
fn an_impossible_row_is_named() {
    let spoil = |change: fn(&mut Policy)| {
        let mut policies = policies(200, 6, true);
        change(&mut policies[7]);
        Tariff::default().fit(&book(&policies, Columns { offset: true, terms: true, ..COUNTED }))
    };
    let changes: [fn(&mut Policy); 6] = [
        |it| it.cost = -1.0,
        |it| it.deductible = -1.0,
        |it| it.limit = 0.0,
        |it| (it.cost, it.limit) = (11.0, 10.0),
        |it| it.offset = 0.0,
        |it| it.years = f64::NAN,
    ];
    for change in changes {
        assert!(matches!(spoil(change), Err(Error::BookRow { row: 7, others: 0, .. })));
    }
}

fn columns() -> impl Strategy<Value = Columns> {
    let rows = prop::option::of(prop::sample::select(&[RowKind::Policies, RowKind::Sums][..]));
    (any::<[bool; 3]>(), rows).prop_map(|([claims, offset, terms], rows)| {
        // Sums under terms need their numbers of claims.
        let claims = claims || terms && rows == Some(RowKind::Sums);
        Columns { claims, offset, terms, rows }
    })
}

/// The first policies' rates, their intervals' ends and their expected costs.
fn figures(policies: &[Policy], priced: &[Policy], columns: Columns) -> Vec<f64> {
    let fit = fit(policies, columns);
    let prices = priced[..12].iter().map(|policy| fit.price(&risk(policy), 0.95).unwrap());
    prices.flat_map(|it| [it.rate, it.interval.low(), it.interval.high(), it.expected]).collect()
}

proptest! {
    #![proptest_config(seeded(16))]

    #[test]
    fn the_order_of_rows_and_of_levels_changes_nothing(seed: u64, columns in columns()) {
        let given = policies(1500, seed, columns.terms);
        let expected = figures(&given, &given, columns);
        let mut shuffled = given.clone();
        shuffled.shuffle(&mut Pcg64::seed_from_u64(seed));
        prop_assert_eq!(&figures(&shuffled, &given, columns), &expected);

        let rename = |it: &Policy| Policy { levels: [1 - it.levels[1], 2 - it.levels[0]], ..*it };
        let renamed = Vec::from_iter(given.iter().map(rename));
        assert_all_close(&figures(&renamed, &renamed, columns), &expected, 1e-6);
    }

    #[test]
    fn units_change_nothing(seed: u64, columns in columns()) {
        let given = policies(1500, seed, columns.terms);
        let convert = |it: &Policy| {
            let [cost, offset, deductible, limit, years] =
                [it.cost, it.offset, it.deductible, it.limit, it.years].map(|amount| 8.0 * amount);
            Policy { cost, offset, deductible, limit, years, ..*it }
        };
        let converted = Vec::from_iter(given.iter().map(convert));
        let mut found = figures(&converted, &converted, columns);
        found.iter_mut().skip(3).step_by(4).for_each(|cost| *cost /= 8.0);
        assert_all_close(&found, &figures(&given, &given, columns), 1e-6);
    }

    #[test]
    fn a_cent_changes_next_to_nothing(seed: u64, columns in columns()) {
        let given = policies(1500, seed, columns.terms);
        let mut changed = given.clone();
        let paid = changed.iter_mut().find(|it| it.cost > 1.0 && it.cost < it.limit).unwrap();
        paid.cost -= 0.01;
        assert_all_close(&figures(&changed, &given, columns), &figures(&given, &given, columns), 1e-3);
    }

    #[test]
    fn a_balanced_book_adds_up(seed: u64, columns in columns()) {
        let given = policies(1500, seed, columns.terms);
        let fit = Tariff::default().with_balance(true).fit(&book(&given, columns)).unwrap();
        let expected = given.iter().map(|policy| fit.price(&risk(policy), 0.95).unwrap().expected);
        assert_close(expected.sum(), given.iter().map(|it| it.cost).sum(), 1e-9);
    }

    #[test]
    fn awkward_books_give_figures_unless_a_value_is_extreme(values in awkward_values(), has_terms: bool) {
        for is_tame in [false, true] {
            let values = Vec::from_iter(tamed(&values, is_tame).iter().map(|value| value.abs()));
            let mut book = Book::new(Sample::new(&values).unwrap());
            book.factors = [2, 3].map(|size| (0..values.len() as u32).map(|row| row % size).collect()).into();
            book.limit = has_terms.then(|| values.iter().map(|value| value.max(3.0)).collect());
            let cells = Tariff::default().fit(&book).and_then(|fit| fit.cells(10));
            let estimates = cells.map_or_else(|error| vec![Err(error)], |it| it.fit.estimates().to_vec());
            prop_assert!(!is_tame || estimates.len() == 6, "{estimates:?}");
            for estimate in estimates {
                match estimate {
                    Ok(found) => prop_assert!(found.mean() >= 0.0 && found.mean().is_finite()),
                    Err(error) => prop_assert!(!is_tame, "{error}"),
                }
            }
        }
    }
}

#[test]
fn claims_of_two_sizes_give_each_level_its_own_mean() {
    let large = [2_000, 10_000, 18_000];
    let pairs = large.iter().flat_map(|&large| [(100.0, 20_000 - large), (1000.0, large)]);
    let mut book = Book::new(Sample::from_pairs(pairs).unwrap());
    book.factors = vec![vec![0, 0, 1, 1, 2, 2]];
    let fit = Tariff::default().fit(&book).unwrap();
    let rate = |level| fit.price(&Risk::new(vec![Some(level)]), 0.95).unwrap().expected;
    assert_all_close(&[0, 1, 2].map(rate), &[190.0, 550.0, 910.0], 0.01);
}

#[test]
fn uncounted_sums_with_a_row_to_a_level_are_believed_with_a_warning() {
    let mut book = Book::new(Sample::from_vec(vec![5e6, 2.4e7, 9e6, 1.2e7]).unwrap());
    book.factors = vec![vec![0, 1, 2, 3]];
    book.exposure = Some(vec![5e4, 8e4, 6e4, 3e4]);
    let fit = Tariff::default().fit(&book).unwrap();
    let rate = |level| fit.price(&Risk::new(vec![Some(level)]), 0.95).unwrap().expected;
    assert_all_close(&[0, 1, 2, 3].map(rate), &[100.0, 300.0, 150.0, 400.0], 0.01);
    assert!(codes(fit.warnings()).contains(&"unknown_noise"));
}
