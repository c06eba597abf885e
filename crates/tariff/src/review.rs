//! A fit's check on itself: actual against expected, for the whole book and each level.
//!
//! # Formula
//! A sum A with the mean E and the variance V is taken for V/E times a Poisson count, which allows for its skew. It disagrees if its
//! deviance 2 (A ln(A/E) − A + E) E/V passes χ²'s quantile at 1% over the number of sums, and it is over 1% from E.

use meanest_core::Error;
use meanest_core::interval::critical_value;
use meanest_core::rating::{Check, Review, Slope, Tally, Variances};

use super::design::Point;
use super::heights::mean_of;
use super::loading::Expectation;
use super::model::Model;
use super::posterior::Posterior;
use super::rows::{Row, sum};

/// The chance that a right model has any sum that disagrees is at most about this.
const FALSE_ALARMS: f64 = 0.01;
/// A sum within this share of its mean agrees with it, however large the book.
const IMMATERIAL: f64 = 0.01;

/// `expected` has what the stages before the loading expect of each row.
pub(super) fn review(model: &Model, expected: &[Expectation]) -> Result<Review, Error> {
    let mut review = Review::new(model.parts.frequency.kind);
    (review.offset_slope, review.variances) = (offset_slope(model), variances(model));
    let pooled = model.parts.severity.shape.carrier.binned(|bin| bin.mass);
    let [capped, whole] =
        [&model.sizes, &model.whole_sizes].map(|sizes| mean_of(&pooled, &sizes.means));
    review.beyond_cap = model.parts.single_share * (whole / capped - 1.0);
    review.checks = checks(model, expected);
    let sums =
        review.checks.iter_mut().flat_map(|check| check.claims.iter_mut().chain([&mut check.cost]));
    let sums = Vec::from_iter(sums);
    let critical = critical_value(1.0 - FALSE_ALARMS / sums.len() as f64, f64::INFINITY)?;
    sums.into_iter().for_each(|tally| tally.disagrees = disagrees(tally, critical));
    Ok(review)
}

fn checks(model: &Model, expected: &[Expectation]) -> Vec<Check> {
    let rows = &model.parts.rows;
    let blank = |level| Check {
        level,
        claims: model.parts.frequency.log_rate.as_ref().map(|_| Tally::default()),
        cost: Tally::default(),
    };
    let mut total = blank(None);
    let mut levels = Vec::from_iter(
        rows.design.sizes[..rows.given.factors].iter().map(|&size| vec![None; size]),
    );
    let mut expected = expected.iter();
    for own in rows.by_cell() {
        let mut cell = blank(None);
        for (row, it) in own.iter().zip(&mut expected).filter(|(row, _)| !row.is_orphan) {
            add(&mut cell, &of_row(model, row, it));
        }
        add(&mut total, &cell);
        for (factor, (levels, &level)) in
            levels.iter_mut().zip(rows.design.levels(own[0].cell)).enumerate()
        {
            add(levels[level as usize].get_or_insert_with(|| blank(Some((factor, level)))), &cell);
        }
    }
    [total].into_iter().chain(levels.into_iter().flatten().flatten()).collect()
}

fn of_row(model: &Model, row: &Row, it: &Expectation) -> Check {
    let (point, frequency) = (model.parts.rows.point(row), &model.parts.frequency);
    let tally = |[actual, expected, std_dev]: [f64; 3]| Tally {
        actual: row.weight() * actual,
        expected: row.weight() * expected,
        std_error: row.weight().sqrt() * std_dev,
        disagrees: false,
    };
    let (expected, variance) = frequency.expected(row, point, it.number);
    Check {
        level: None,
        claims: Some(tally([row.claims, expected, variance.sqrt()])),
        cost: tally(model.loading.costs(row, point, it)),
    }
}

fn add(check: &mut Check, other: &Check) {
    for (sum, term) in
        check.claims.iter_mut().zip(&other.claims).chain([(&mut check.cost, &other.cost)])
    {
        (sum.actual, sum.expected) = (sum.actual + term.actual, sum.expected + term.expected);
        sum.std_error = sum.std_error.hypot(term.std_error);
    }
}

fn disagrees(&Tally { actual, expected, std_error, .. }: &Tally, critical: f64) -> bool {
    let ratio = actual / expected;
    let shape = if actual > 0.0 { ratio * ratio.ln() } else { 0.0 } - ratio + 1.0;
    (ratio - 1.0).abs() > IMMATERIAL && (2.0 * shape).sqrt() * (expected / std_error) > critical
}

fn variances(model: &Model) -> Vec<Variances> {
    let (parts, factors) = (&model.parts, model.parts.rows.given.factors);
    let of_term = |factor: Option<usize>| {
        let learned = |it: &Posterior| {
            Some(
                factor
                    .map_or(it.mode.cells.as_ref(), |at| it.mode.factors.get(at))?
                    .mean_variance(),
            )
        };
        let [frequency, size] = [&parts.frequency.log_rate, &parts.severity.scale.log_scale]
            .map(|it| it.as_ref().and_then(learned));
        Variances { factor, frequency, size }
    };
    (0..factors)
        .map(Some)
        .chain(parts.rows.design.is_crossed().then_some(None))
        .map(of_term)
        .collect()
}

/// It is measured in the largest cell, over one standard deviation of the log offset either way.
fn offset_slope(model: &Model) -> Option<Slope> {
    let (parts, rows) = (&model.parts, &model.parts.rows);
    let spread =
        (rows.sum(|row| row.volume * row.log_offset.powi(2)) / rows.sum(|row| row.volume)).sqrt();
    if spread < 1e-6 {
        return None;
    }
    let volume = |rows: &[Row]| sum(rows, |row| row.volume);
    let point = rows.point(&rows.by_cell().max_by(|a, b| volume(a).total_cmp(&volume(b)))?[0]);
    let [low, high] =
        [-spread, spread].map(|log_offset| model.rate(Point { log_offset, ..point }).ln());
    let stages = parts.frequency.log_rate.iter().chain(&parts.severity.scale.log_scale);
    Some(Slope {
        value: 1.0 + (high - low) / (2.0 * spread),
        std_error: stages.map(Posterior::slope_variance).sum::<f64>().sqrt(),
    })
}
