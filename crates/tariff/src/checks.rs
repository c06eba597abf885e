//! What there is to know before relying on a tariff.

use meanest_core::diagnostics::{exceedances_warning, extreme_warnings, heaviness_warning};
use meanest_core::piles::limits_warning;
use meanest_core::rating::{Book, RowKind};
use meanest_core::warning::Short;
use meanest_core::{Source, Warning};
use meanest_evt::Sample;

use super::claims::{Claim, Claims};
use super::design::Point;
use super::law::Law;
use super::model::Model;
use super::rows::Terms;
use super::{kind, misreads};

/// The mean depends on what lies past the largest limit if that is over this share of it.
const ASSUMED: f64 = 0.01;
/// A cell's own mean rests mostly on it from this share.
const MOSTLY: f64 = 0.5;
/// A level's rate depends on what lies under its deductibles if that is over this share of its mean,
const HIDDEN: f64 = 0.1;
/// and it has this many claims. One with fewer leans on the others in any case.
const FEWEST_CLAIMS: f64 = 30.0;
/// This many claims, evenly spaced, stand for the book's laws.
const SAMPLED: usize = 256;

pub(super) fn warnings(book: &Book<'_>, model: &Model) -> Vec<Warning> {
    let mut warnings = Vec::from_iter(mismatched_claims(book));
    warnings.extend(summed_claims(model));
    warnings.extend(claims_alone(model));
    warnings.extend((!model.regressions().all(|it| it.is_settled)).then_some(Warning::Unsettled));
    warnings.extend(exceedances_warning(model.parts.claims.count as u64));
    warnings.extend(tail_warnings(book, model));
    warnings.extend(under_deductible(model));
    warnings.extend(level_under_deductible(model));
    warnings.extend(past_limit(model));
    misreads::add_warnings(&model.parts.rows, &mut warnings);
    warnings
}

/// They look at single losses, since the rows' totals also vary with their exposures. The tail's weight is judged on those over their
/// scales, since a mixture of scales looks heavier than any of its parts.
fn tail_warnings(book: &Book<'_>, model: &Model) -> Vec<Warning> {
    let tail = |claims: &Claims| {
        let losses = Sample::from_pairs(claims.claims.iter().map(|it| (it.loss, it.count as u64)));
        losses.and_then(|losses| losses.coarse_tail(0.0, &[])).ok()
    };
    let claims = &model.parts.claims;
    let mut warnings =
        Vec::from_iter(tail(claims).iter().flat_map(|tail| extreme_warnings(tail, Source::Sample)));
    if claims.claims.iter().any(|claim| claim.is_censored) {
        warnings.retain(|warning| matches!(warning, Warning::DominantValue { .. }));
    } else {
        warnings.extend(heaviness_warning(None, tail(&model.parts.severity.scaled).as_ref()));
        warnings.extend(limits_warning([&book.values]));
    }
    warnings
}

fn law_of<'m>(model: &'m Model, claim: &Claim) -> Law<'m> {
    model.law(model.parts.rows.design.point(claim.cell, claim.log_offset))
}

fn mismatched_claims(book: &Book<'_>) -> Option<Warning> {
    let rows = book.values.iter().zip(book.claims.as_ref()?);
    let count = |is_odd: fn(f64, f64) -> bool| -> u64 {
        rows.clone()
            .filter(|&((value, _), &claims)| is_odd(value, claims))
            .map(|((_, count), _)| count)
            .sum()
    };
    let uncounted = count(|value, claims| value > 0.0 && claims < 1.0);
    let unpaid = count(|value, claims| value == 0.0 && claims > 0.0);
    (uncounted + unpaid > 0).then(|| {
        let message = format!(
            "Only claims with a payment are counted. Rows with claims but no value, taken as having none: {unpaid}. \
             Positive rows with no claim, taken as having one: {uncounted}."
        );
        Warning::MismatchedClaims { uncounted, unpaid, message }
    })
}

/// Under policy terms, even a few such rows may hide a claim at its limit.
fn summed_claims(model: &Model) -> Option<Warning> {
    let rows = &model.parts.rows;
    let several = rows.sum(|row| f64::from(row.claims > 1.0));
    let hold_many = kind::hold_many_claims(rows);
    (hold_many || rows.have_terms() && several > 0.0).then(|| {
        let rows = several as u64;
        let mut message = format!(
            "Rows that hold several claims: {rows}. Their own sizes are not known, so high layers, \
             quantiles and limit factors can be far too low, and one at its limit may go unseen. A row for each claim would be better."
        );
        if model.parts.rows.have_terms() && hold_many {
            message += " Such sums cannot show losses from the ground up, so rely only on the payments under terms that the book has.";
        }
        Warning::SummedClaims { rows, message }
    })
}

/// Policies that hold so few claims would often have none.
fn claims_alone(model: &Model) -> Option<Warning> {
    let (rows, frequency) = (&model.parts.rows, &model.parts.frequency);
    let is_doubtful =
        frequency.kind == RowKind::Policies && frequency.is_counted && rows.given.has_volume();
    (is_doubtful && kind::lack_zeros(rows, &[])).then_some(Warning::ClaimsAlone)
}

fn past_limit(model: &Model) -> Option<Warning> {
    let (claims, limit) = (&model.parts.claims, model.largest_limit?);
    let sampled = claims.claims.iter().step_by(claims.claims.len().div_ceil(SAMPLED));
    let sums = sampled.map(|it| (it.count, law_of(model, it))).map(|(count, law)| {
        [limit, 0.0].map(|x| count * (law.excess(x) - law.excess(law.cap())).max(0.0))
    });
    let [beyond, mean] = sums.fold([0.0; 2], |sum, it| [sum[0] + it[0], sum[1] + it[1]]);
    let (share, tail_index) = (beyond / mean, model.parts.severity.shape.carrier.tail?.law.shape());
    (share > ASSUMED).then(|| {
        let message = format!(
            "Next to nothing is known of losses past the limit at {} from the ground up. They are taken to go on as \
             a generalized Pareto tail of index {tail_index:.2}, and {:.0}% of the mean rests on that. A layer that \
             ends by then does not.",
            Short(limit),
            100.0 * share
        );
        Warning::MeanPastLimit { limit, share, tail_index, message }
    })
}

/// A warning if most of a cell's estimate lies past the limit that hides its own largest losses.
pub(super) fn cell_past_limit(model: &Model, cell: usize, point: Point<'_>) -> Option<Warning> {
    let own =
        Some(model.parts.claims.of_cell(cell)).filter(|own| own.iter().any(|it| it.is_censored))?;
    let limit = Claims::of(own.to_vec()).largest_limit()?;
    let law = model.law(point);
    let share = 1.0 - law.payment(Terms { deductible: 0.0, limit }) / law.mean();
    (share > MOSTLY).then(|| {
        let message = format!(
            "Next to none of its own losses can be seen past {}, and {:.0}% of its mean lies there. That part comes from the other \
             rows, and can be further off than the interval says. Its payments under its own terms are better known.",
            Short(limit),
            100.0 * share
        );
        Warning::custom("past_limit", message)
    })
}

fn under_deductible(model: &Model) -> Option<Warning> {
    let (deductible, left_out) = (
        model.parts.rows.floor,
        model.parts.rows.sum(|row| f64::from(row.value > 0.0 && row.claims == 0.0)) as u64,
    );
    (deductible > 0.0).then(|| {
        let mut message = format!(
            "Nothing is known of losses up to the deductible of {}, so the figures count only those \
             above it, each at its whole size.",
            Short(deductible)
        );
        if left_out > 0 {
            message += &format!(
                " Too few claims have a smaller deductible; claims left out for that: {left_out}."
            );
        }
        Warning::UnderDeductible { deductible, left_out, message }
    })
}

fn level_under_deductible(model: &Model) -> Option<Warning> {
    let (design, claims) = (&model.parts.rows.design, &model.parts.claims.claims);
    let of_factor = |(factor, &size): (usize, &usize)| {
        // Each level's claims, and the one with the smallest deductible.
        let mut levels = vec![(0.0, None::<&Claim>); size];
        for claim in claims {
            let (count, smallest) = &mut levels[design.levels(claim.cell)[factor] as usize];
            *count += claim.count;
            *smallest = smallest.filter(|it| it.deductible <= claim.deductible).or(Some(claim));
        }
        levels.into_iter().filter(|level| level.0 >= FEWEST_CLAIMS).filter_map(|level| level.1)
    };
    let is_hidden = |claim: &&Claim| {
        let (law, deductible) = (law_of(model, claim), claim.deductible);
        1.0 - (law.excess(deductible) + deductible * law.survival(deductible)) / law.mean() > HIDDEN
    };
    let hidden = design.sizes.iter().enumerate().flat_map(of_factor).filter(is_hidden);
    hidden.map(|claim| claim.deductible).reduce(f64::max).map(|deductible| {
        let message = format!(
            "All the claims of some level have a deductible of {} or more, so its smaller losses are inferred from \
             other levels'. Its figures from the ground up, and their split into frequency and severity, can be \
             further off than the intervals say. Its payments under its own terms are better known.",
            Short(deductible)
        );
        Warning::LevelUnderDeductible { deductible, message }
    })
}
