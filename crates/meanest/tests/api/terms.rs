//! Deductibles and limits.

use meanest::portfolio::{Group, Portfolio, Question, Questions};
use meanest::tariff::{Book, Risk, Tariff};
use meanest::{FittedDistribution, Sample};

use crate::support::*;

/// The payments for those `losses` that pass their deductibles. Terms are taken in turn from each list.
fn claims(losses: &[f64], deductibles: &[f64], limits: &[f64]) -> Book<'static> {
    let terms = deductibles.iter().cycle().zip(limits.iter().cycle());
    let rows = Vec::from_iter(
        losses.iter().zip(terms).filter(|(loss, (deductible, _))| loss > deductible),
    );
    let paid = rows.iter().map(|&(loss, (deductible, limit))| (loss - deductible).min(*limit));
    let mut book = Book::new(Sample::from_vec(paid.collect()).unwrap());
    book.deductible = Some(rows.iter().map(|(_, terms)| *terms.0).collect());
    book.limit = Some(rows.iter().map(|(_, terms)| *terms.1).collect());
    book
}

fn law(book: &Book<'_>) -> FittedDistribution {
    Tariff::default().fit(book).unwrap().cells(1).unwrap().fit.distribution(0).unwrap()
}

/// E min(X, limit) for a GPD with shape 0.5 and scale 1,000.
fn limited_mean(limit: f64) -> f64 {
    2000.0 * (1.0 - 1.0 / (1.0 + limit / 2000.0))
}

/// The figures are R's, from `survfit(Surv(deductible, pmin(loss, deductible + limit), loss < deductible + limit) ~ 1)`.
#[test]
fn one_group_has_the_product_limit_estimate_of_r() {
    let loss =
        |i: u32| (1000.0 * ((f64::from(i * 37 % 400) + 0.5) / 400.0).powf(-0.6) - 900.0).round();
    let losses = Vec::from_iter((0..400).map(loss));
    let law = law(&claims(
        &losses,
        &[0.0, 200.0, 500.0],
        &[1000.0, 3000.0, f64::INFINITY, f64::INFINITY],
    ));
    let survival = [
        (150.0, 0.9104477611940),
        (400.0, 0.6398098005547),
        (1000.0, 0.3355578882486),
        (1300.0, 0.2629622917866),
        (3100.0, 0.0989159573404),
        (6000.0, 0.0410881668952),
    ];
    survival.into_iter().for_each(|(at, expected)| assert_close(law.survival(at), expected, 1e-6));
    assert_close(law.layer(0.0, 5000.0).unwrap().value, 1124.20160209, 1e-6);
}

#[test]
fn a_layer_above_most_limits_has_its_true_cost() {
    let law = law(&claims(&grid(0.5, 1000.0, 30_000), &[0.0, 500.0], &[5000.0, 5000.0, 50_000.0]));
    let (layer, truth) =
        (law.layer(5000.0, 20_000.0).unwrap(), limited_mean(25_000.0) - limited_mean(5000.0));
    assert_close(layer.value, truth, 0.01);
    assert!(layer.interval.contains(truth) && layer.warnings.is_empty());
}

#[test]
fn limit_factors_are_right_and_rise_ever_more_slowly() {
    let law = law(&claims(&grid(0.5, 1000.0, 30_000), &[0.0, 500.0], &[5000.0, 5000.0, 50_000.0]));
    let limits = (1..=40).map(|step| 5000.0 * f64::from(step));
    let factors = Vec::from_iter(limits.map(|limit| law.limit_factor(5000.0, limit).unwrap()));
    assert_eq!(factors[0].value, 1.0);
    assert_close(factors[4].value, limited_mean(25_000.0) / limited_mean(5000.0), 0.003);
    let steps = Vec::from_iter(factors.windows(2).map(|pair| pair[1].value - pair[0].value));
    assert!(steps.windows(2).all(|pair| 0.0 < pair[1] && pair[1] <= pair[0]));
    assert_eq!(
        (codes(&factors[9].warnings), codes(&factors[10].warnings)),
        (vec![], vec!["past_limit"])
    );
}

#[test]
fn what_was_not_seen_is_said() {
    let warned = |deductibles: &[f64], limit: f64| {
        let fit = Tariff::default()
            .fit(&claims(&grid(0.5, 1000.0, 2000), deductibles, &[limit]))
            .unwrap();
        ["under_deductible", "past_limit"].map(|code| codes(fit.warnings()).contains(&code))
    };
    assert_eq!(warned(&[0.0, 500.0], f64::INFINITY), [false, false]);
    assert_eq!(warned(&[250.0, 500.0], f64::INFINITY), [true, false]);
    assert_eq!(warned(&[0.0], 5000.0), [false, true]);
}

/// The largest of these losses is 2000 (√400 − 1) = 38,000, and the law has 1/21 of its mean past 40,000.
#[test]
fn a_limit_that_no_claim_reached_still_hides_what_is_past_it() {
    let book = claims(&grid(0.5, 1000.0, 200), &[0.0], &[40_000.0]);
    // The estimate stops at its cap, which is under that limit, and says what it leaves out.
    let fit = Tariff::default().fit(&book).unwrap();
    assert!(!codes(fit.warnings()).contains(&"past_limit") && fit.review().beyond_cap > 1.0 / 21.0);
    assert_eq!(codes(&law(&book).layer(40_000.0, 1e4).unwrap().warnings), ["past_limit"]);
}

#[test]
fn balance_under_limits_moves_every_layer_by_one_factor() {
    let book = claims(&grid(0.5, 1000.0, 300), &[0.0], &[2000.0, 20_000.0]);
    let fits = [false, true].map(|it| Tariff::default().with_balance(it).fit(&book).unwrap());
    let paid = |limit: f64| {
        let mut risk = Risk::new(Vec::new());
        risk.limit = limit;
        fits.each_ref().map(|fit| fit.price(&risk, 0.95).unwrap().expected)
    };
    let (low, high) = (paid(2000.0), paid(20_000.0));
    assert_close(150.0 * (low[1] + high[1]), book.values.values().iter().sum(), 1e-9);
    assert_close(low[1] / low[0], high[1] / high[0], 1e-9);
}

#[test]
fn payments_that_pile_up_at_several_limits_are_noticed() {
    let is_warned = |limits: &[f64]| {
        let paid = claims(&grid(0.5, 1000.0, 3000), &[0.0], limits).values;
        codes(Portfolio::default().fit(vec![Group::new(paid)]).unwrap().warnings())
            .contains(&"policy_limits")
    };
    assert!(is_warned(&[5000.0, 10_000.0, f64::INFINITY]));
    assert!(!is_warned(&[f64::INFINITY]));
}

/// A row for each payment, with one for no claim beside every ninth. Losses come at `rate` a year.
fn with_years(losses: &[f64], rate: f64) -> Book<'static> {
    let paid = claims(losses, &[0.0, 1000.0, 3000.0], &[50_000.0]);
    let with_zeros = |column: &[f64], zero: &dyn Fn(f64) -> f64| {
        Vec::from_iter(column.iter().copied().chain(column.iter().step_by(9).map(|&it| zero(it))))
    };
    let values = with_zeros(paid.values.values(), &|_| 0.0);
    let mut book = Book::new(Sample::from_vec(values).unwrap());
    let deductibles = with_zeros(&paid.deductible.unwrap(), &|it| it);
    // Each deductible has a third of the years.
    let years = |own: &f64| {
        let rows = deductibles.iter().filter(|it| *it == own).count();
        losses.len() as f64 / rate / 3.0 / rows as f64
    };
    let each = [0.0, 1000.0, 3000.0].map(|deductible| (deductible, years(&deductible)));
    book.exposure = Some(
        deductibles.iter().map(|own| each.iter().find(|it| it.0 == *own).unwrap().1).collect(),
    );
    book.limit = Some(vec![50_000.0; deductibles.len()]);
    book.deductible = Some(deductibles);
    book
}

fn layer_of(book: &Book<'_>, retention: f64, limit: f64) -> f64 {
    let cells = Tariff::default().fit(book).unwrap().cells(1).unwrap();
    let questions = Questions::new(vec![Question::Layer { retention, limit }], 0.95);
    cells.fit.answers(&questions).remove(0).unwrap().figures[0].quantity.value
}

#[test]
fn frequent_losses_have_their_true_layer_whether_or_not_they_are_counted() {
    let mut book = with_years(&grid(0.5, 1000.0, 30_000), 2.0);
    let truth = 2.0 * (limited_mean(25_000.0) - limited_mean(5000.0));
    assert_close(layer_of(&book, 5000.0, 20_000.0), truth, 0.01);
    book.claims = Some(book.values.values().iter().map(|&paid| f64::from(paid > 0.0)).collect());
    assert_close(layer_of(&book, 5000.0, 20_000.0), truth, 0.01);
}

#[test]
fn counts_of_one_change_nothing_in_a_listing_of_claims() {
    let mut book = claims(&grid(0.5, 1000.0, 3000), &[0.0, 1000.0], &[50_000.0]);
    let (uncounted, ones) = (law(&book).mean(), vec![1.0; book.values.values().len()]);
    book.claims = Some(ones.clone());
    assert_eq!(law(&book).mean(), uncounted);

    // The smallest payment is now for two claims.
    *book.claims.iter_mut().flatten().last().unwrap() = 2.0;
    assert_close(law(&book).mean(), uncounted, 0.002);
    book.exposure = Some(ones);
    assert!(codes(Tariff::default().fit(&book).unwrap().warnings()).contains(&"claims_alone"));
    book.claims = None;
    assert!(Tariff::default().fit(&book).is_err());
}

#[test]
fn an_offset_that_allows_for_the_terms_is_left_as_it_is() {
    let mut book = with_years(&grid(0.5, 1000.0, 30_000), 0.5);
    let truth =
        |deductible: f64| 0.5 * (limited_mean(deductible + 50_000.0) - limited_mean(deductible));
    let rows = book.exposure.iter().flatten().zip(book.deductible.iter().flatten());
    book.offset = Some(rows.map(|(years, &deductible)| years * truth(deductible)).collect());
    let fit = Tariff::default().fit(&book).unwrap();
    for deductible in [0.0, 1000.0, 3000.0] {
        let mut risk = Risk::new(Vec::new());
        (risk.offset, risk.deductible, risk.limit) =
            (Some(truth(deductible)), deductible, 50_000.0);
        assert_close(fit.price(&risk, 0.95).unwrap().expected, truth(deductible), 0.01);
    }
}

#[test]
fn a_payment_that_was_rounded_is_still_at_its_limit() {
    let exact = claims(&grid(0.5, 1000.0, 3000), &[0.0], &[1234.567, 5678.901]);
    for (round, unit) in [
        (f64::floor as fn(f64) -> f64, 0.01),
        (f64::round, 0.01),
        (f64::floor, 1.0),
        (f64::round, 1.0),
    ] {
        let mut rounded = exact.clone();
        rounded.values = exact.values.map(|paid| unit * round(paid / unit)).unwrap();
        assert_close(
            law(&rounded).mean(),
            law(&exact).mean(),
            if unit < 1.0 { 0.001 } else { 0.005 },
        );
    }
}

#[test]
fn limits_on_the_whole_loss_are_noticed() {
    let mut book = claims(&grid(0.5, 1000.0, 2000), &[500.0], &[4500.0]);
    let is_warned = |book: &Book<'_>| {
        codes(Tariff::default().fit(book).unwrap().warnings()).contains(&"policy_limits")
    };
    assert!(!is_warned(&book));
    book.limit.iter_mut().flatten().for_each(|limit| *limit = 5000.0);
    assert!(is_warned(&book));
}

#[test]
fn a_level_that_has_only_large_deductibles_is_noticed() {
    let mut book = claims(&grid(0.5, 1000.0, 2000), &[0.0, 3000.0], &[f64::INFINITY]);
    let is_warned = |book: &Book<'_>| {
        codes(Tariff::default().fit(book).unwrap().warnings()).contains(&"under_deductible")
    };
    let deductibles = book.deductible.clone().unwrap();
    book.factors = vec![(0..deductibles.len() as u32).map(|row| row % 3).collect()];
    assert!(!is_warned(&book));
    book.factors = vec![deductibles.iter().map(|&it| u32::from(it > 0.0)).collect()];
    assert!(is_warned(&book));
}

#[test]
fn an_exact_offset_gives_the_true_rates_though_the_levels_losses_differ_in_size() {
    // Level 1's losses are five times level 0's, and each policy has one loss in two years.
    let (scales, deductibles) = ([1.0, 5.0], [0.0, 2000.0, 8000.0]);
    let paid =
        |scale: f64, deductible: f64| scale * (2000.0 - limited_mean(deductible / scale)) / 2.0;
    let losses = grid(0.5, 1000.0, 5000);
    let mut rows = Vec::new();
    for (level, scale) in (0..).zip(scales) {
        for deductible in deductibles {
            let payments = losses.iter().map(|loss| (scale * loss - deductible).max(0.0));
            let payments = payments.chain(vec![0.0; losses.len()]);
            rows.extend(payments.map(|it| (level, it, deductible, paid(scale, deductible))));
        }
    }
    let mut book = Book::new(Sample::from_vec(rows.iter().map(|row| row.1).collect()).unwrap());
    book.factors = vec![rows.iter().map(|row| row.0).collect()];
    book.deductible = Some(rows.iter().map(|row| row.2).collect());
    book.offset = Some(rows.iter().map(|row| row.3).collect());

    let fit = Tariff::default().fit(&book).unwrap();
    let cells = fit.cells(2).unwrap().fit;
    let means = Vec::from_iter(cells.estimates().iter().map(|it| it.as_ref().unwrap().mean()));
    assert_all_close(&means, &scales.map(|scale| 1000.0 * scale), 0.05);
    let levels = fit.relativities(0.95).unwrap().remove(0);
    assert_all_close(&Vec::from_iter(levels.iter().map(|level| level.value)), &[1.0; 2], 0.05);
}

#[test]
fn a_nil_claim_does_not_make_a_listing_a_book_of_policies() {
    let mut book = claims(&grid(0.5, 1000.0, 3000), &[0.0, 1000.0], &[50_000.0]);
    let (mean, mut paid) = (law(&book).mean(), book.values.values().to_vec());
    *paid.last_mut().unwrap() = 0.0;
    book.values = Sample::from_vec(paid).unwrap();
    assert_close(law(&book).mean(), mean, 0.002);
}

#[test]
fn a_freak_is_noticed_among_limits() {
    let losses = [vec![1e8], grid(0.5, 1000.0, 1000)].concat();
    let fit = Tariff::default().fit(&claims(&losses, &[0.0], &[f64::INFINITY, 5000.0])).unwrap();
    assert!(codes(fit.warnings()).contains(&"dominant_value"));
}

#[test]
fn a_figure_of_one_of_several_losses_says_so() {
    // Only about half of the losses are paid, so a row stands for more than one.
    let book = with_years(&grid(0.5, 1000.0, 3000), 1.0);
    let cells = Tariff::default().fit(&book).unwrap().cells(1).unwrap();
    let questions = Questions::new(vec![Question::Exceedance(0.0)], 0.95);
    let answers = cells.fit.answers(&questions).remove(0).unwrap();
    assert_eq!(codes(&answers.figures[0].quantity.warnings), ["one_loss"]);
}
