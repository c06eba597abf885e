//! Deductibles and limits.

use meanest::portfolio::{Group, Portfolio};
use meanest::tariff::{Book, Tariff};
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
    assert!(codes(Tariff::default().fit(&book).unwrap().warnings()).contains(&"past_limit"));
    assert_eq!(codes(&law(&book).layer(40_000.0, 1e4).unwrap().warnings), ["past_limit"]);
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
