//! What a book's rows are taken to stand for.

use meanest_core::Error;
use meanest_core::rating::RowKind;

use super::rows::{Given, Row, Rows};

/// Rows hold many claims from this many to a positive row.
const MANY_CLAIMS: f64 = 2.0;
/// Up to this share of a listing's rows may be claims for which nothing was paid.
const NIL_CLAIMS: f64 = 0.05;

/// Refuses rows that lack a column which their kind needs, or have one that it cannot use.
pub(super) fn check(rows: &Rows) -> Result<(), Error> {
    let (Given { claims, .. }, has_volume) = (rows.given, rows.given.has_volume());
    let are_uncounted_claims = rows.are_all_positive() && !claims && has_volume;
    Err(Error::Book(match rows.given.rows {
        Some(RowKind::Claims) if has_volume => {
            "a listing of claims has no exposure or offset; leave that out, or read the rows as policies or sums"
        }
        Some(RowKind::Sums) if rows.have_terms() && !claims => {
            "a deductible or a limit holds for each claim, so sums need each row's number of claims; give that"
        }
        Some(RowKind::Policies) if are_uncounted_claims => {
            "every policy has a claim, so their frequency cannot be told; add the policies that had none, give each \
             row's number of claims, or read the rows as sums"
        }
        _ if rows.given.terms && are_uncounted_claims => {
            "every row has a claim, but under deductibles or limits an exposure or an offset needs the policies that had \
             none as well; add those rows, or, if there are none, give each row's number of claims"
        }
        _ => return Ok(()),
    }))
}

/// The kind that was given, or else a guess. `passing` has the share of each row's losses that pass its deductible, if there are terms.
pub(super) fn of(rows: &Rows, passing: &[f64]) -> RowKind {
    let has_volume = rows.given.has_volume();
    match rows.given.rows {
        Some(kind) => kind,
        None if hold_many_claims(rows) && share_of_zeros(rows) < 0.5 => RowKind::Sums,
        None if has_volume && !rows.given.claims && rows.are_all_positive() => RowKind::Sums,
        None if !has_volume && lack_zeros(rows, passing) => RowKind::Claims,
        None => RowKind::Policies,
    }
}

pub(super) fn hold_many_claims(rows: &Rows) -> bool {
    rows.sum(|row| row.claims) >= MANY_CLAIMS * rows.sum(|row| f64::from(row.claims > 0.0))
}

fn share_of_zeros(rows: &Rows) -> f64 {
    rows.sum(|row| f64::from(row.value == 0.0)) / rows.sum(|_| 1.0)
}

/// Whether rows with no payment seem to have been left out, given the share S of each one's losses that pass its deductible. If a row
/// had its m losses, and at least one, it would still be zero with the probability (1 − S)ᵐ. A listing has only its nil claims: a few, or
/// under half of that among the rows that hide most, each of which counts by its 1 − S.
pub(super) fn lack_zeros(rows: &Rows, passing: &[f64]) -> bool {
    let over_rows = |of: &dyn Fn(&Row, f64) -> f64| -> f64 {
        rows.rows
            .iter()
            .zip(passing)
            .map(|(row, &share)| row.weight() * of(row, (1.0 - share).max(0.0)))
            .sum()
    };
    let losses = (rows.sum(|row| row.claims) / over_rows(&|_, hidden| 1.0 - hidden)).max(1.0);
    let fewest = over_rows(&|_, hidden| hidden * hidden.powf(losses));
    share_of_zeros(rows) <= NIL_CLAIMS
        || over_rows(&|row, hidden| hidden * f64::from(row.value == 0.0)) < fewest / 2.0
}
