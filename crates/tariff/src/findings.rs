//! The words for what a fit finds when it checks itself.

use meanest_core::Warning;
use meanest_core::rating::{Book, Check, Review, Slope, Tally, Total};
use meanest_core::warning::Short;

use super::frequency::Capped;
use super::model::Model;

/// The most levels that a warning names.
const NAMED: usize = 5;
/// A fitted total is far from the observed one if either is over this multiple of the other.
const FAR: f64 = 1.25;
/// An offset's slope is far from 1 if it differs by this much, and by this many standard errors.
const FAR_SLOPE: (f64, f64) = (0.5, 3.0);

/// `total` is before any balancing.
pub(super) fn warnings(
    book: &Book<'_>,
    model: &Model,
    review: &Review,
    total: Total,
    is_balanced: bool,
) -> Vec<Warning> {
    let mut warnings = Vec::from_iter(misfit(book, &review.checks));
    warnings.extend(far_total(total).filter(|_| !is_balanced));
    warnings.extend(
        model.parts.frequency.capped.iter().filter_map(|it| extreme_count(book, model, it)),
    );
    warnings.extend(orphans(book, model));
    warnings.extend(unknown_noise(model));
    warnings.extend(review.offset_slope.and_then(far_slope));
    warnings
}

fn misfit(book: &Book<'_>, checks: &[Check]) -> Option<Warning> {
    let of_check = |check: &Check| {
        let tallies = [("claims", check.claims), ("a capped cost", Some(check.cost))];
        let figures = tallies.map(|(what, tally)| {
            let Tally { actual, expected, .. } = tally.filter(|it| it.disagrees)?;
            Some(format!(
                "{what} of {}, which is {:.0}% of the expected {}",
                Short(actual),
                100.0 * actual / expected,
                Short(expected)
            ))
        });
        let figures = Vec::from_iter(figures.into_iter().flatten());
        let whose = check
            .level
            .map_or("the whole book".into(), |(factor, level)| book.level_name(factor, level));
        (!figures.is_empty()).then(|| format!("{whose} has {}", figures.join(", and ")))
    };
    let found = listed(checks.iter().filter_map(of_check))?;
    let message = format!(
        "The fit disagrees with the rows by more than chance: {found}. Check those rows and what each column holds before \
         relying on their prices."
    );
    Some(Warning::custom("actual_against_expected", message))
}

fn far_total(Total { observed, fitted, .. }: Total) -> Option<Warning> {
    let message = format!(
        "The fitted total, {}, is {:.0}% of the observed {}. Most often a few extreme rows are the cause, which the fit does not \
         take at their word. Check the largest, and balance the book if they are real.",
        Short(fitted),
        100.0 * fitted / observed,
        Short(observed)
    );
    (fitted > FAR * observed || observed > FAR * fitted)
        .then(|| Warning::custom("far_total", message))
}

/// A count that loses under half of itself is merely the largest of many.
fn extreme_count(book: &Book<'_>, model: &Model, capped: &Capped) -> Option<Warning> {
    let row = &model.parts.rows.rows[capped.row];
    let levels = book
        .factors
        .iter()
        .enumerate()
        .map(|(factor, codes)| book.level_name(factor, codes[row.source]));
    let place = listed(levels).map_or(String::new(), |levels| format!(" ({levels})"));
    let message = format!(
        "One row{place} has {} claims and a cost of {}, where {:.2} claims are expected. It counts for only {:.0} of them. If it \
         is a fleet, give it its whole exposure.",
        Short(row.claims),
        Short(row.value),
        capped.expected,
        capped.kept
    );
    (row.claims > 2.0 * capped.kept).then(|| Warning::custom("extreme_count", message))
}

fn orphans(book: &Book<'_>, model: &Model) -> Option<Warning> {
    let levels = listed(
        model.parts.rows.orphans.iter().map(|&(factor, level)| book.level_name(factor, level)),
    )?;
    let message = format!(
        "There are claims but no exposure in {levels}. Their sizes count, but they are in no frequency, so the rate there is \
         only that of the other factors. Join them to their policies."
    );
    Some(Warning::custom("no_exposure", message))
}

fn unknown_noise(model: &Model) -> Option<Warning> {
    let message = "The rows are sums with no number of claims, and too few share a cell to tell chance from a real difference. So a \
                   cell may be shrunk too much or too little, and the intervals mean little. Give each row's number of claims, or finer rows.";
    model.loading.is_noise_unknown.then(|| Warning::custom("unknown_noise", message))
}

fn far_slope(Slope { value, std_error }: Slope) -> Option<Warning> {
    let message = format!(
        "Within a cell, cost rises with the offset to the power {value:.2}, where a right offset has 1. The prices follow that \
         power, and not the offset as it stands. Check that it is each row's whole expected cost."
    );
    ((value - 1.0).abs() > FAR_SLOPE.0.max(FAR_SLOPE.1 * std_error))
        .then(|| Warning::custom("offset_slope", message))
}

/// The first few, if there are any.
fn listed(mut items: impl Iterator<Item = String>) -> Option<String> {
    let first = Vec::from_iter(items.by_ref().take(NAMED)).join("; ");
    match items.count() {
        _ if first.is_empty() => None,
        0 => Some(first),
        more => Some(format!("{first}; and {more} more")),
    }
}
