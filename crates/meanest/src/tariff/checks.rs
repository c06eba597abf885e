//! What there is to know before relying on a tariff.

use super::book::Book;
use super::law::excess;
use super::model::Model;
use crate::diagnostics::{extreme_warnings, heaviness_warning};
use crate::piles::limits_warning;
use crate::{Source, Warning};

/// The mean depends on what lies past the largest limit if that is over this share of it.
const ASSUMED: f64 = 0.01;

pub(super) fn warnings(book: &Book<'_>, model: &Model) -> Vec<Warning> {
    let mut warnings = Vec::from_iter(mismatched_claims(book));
    warnings.extend(summed_claims(model));
    warnings.extend(Warning::few_exceedances(model.claims.count as u64));
    let tail = book.values.coarse_tail(0.0, &[]).ok();
    if book.limit.is_none() {
        warnings.extend(tail.iter().flat_map(|tail| extreme_warnings(tail, Source::Sample)));
        warnings.extend(heaviness_warning(None, tail.as_ref()));
        warnings.extend(limits_warning([&book.values]));
    }
    let claims = &model.claims;
    warnings.extend((claims.floor > 0.0).then_some(Warning::UnderDeductible {
        deductible: claims.floor,
        left_out: claims.under_floor,
    }));
    warnings.extend(past_limit(model));
    warnings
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
    (uncounted + unpaid > 0).then_some(Warning::MismatchedClaims { uncounted, unpaid })
}

/// Under policy terms, even a few such rows may hide a claim at its limit.
fn summed_claims(model: &Model) -> Option<Warning> {
    let rows = &model.rows;
    let several = rows.sum(|row| f64::from(row.claims > 1.0));
    (rows.hold_many_claims() || rows.given.terms && several > 0.0)
        .then_some(Warning::SummedClaims { rows: several as u64 })
}

fn past_limit(model: &Model) -> Option<Warning> {
    let (carrier, limit) = (&model.severity.family.carrier, model.claims.largest_limit?);
    let share = excess(carrier, &carrier.binned(|bin| bin.mass), limit) / carrier.mean;
    let tail_index = carrier.tail?.law.shape();
    (share > ASSUMED).then_some(Warning::MeanPastLimit { limit, share, tail_index })
}
