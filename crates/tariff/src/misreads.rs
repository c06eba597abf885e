//! Signs that a column holds something other than what the tariff takes it for.

use meanest_core::Warning;
use meanest_evt::{Moments, is_rounded_from};

use super::rows::{Row, Rows};

/// This many payments of just the limit less the deductible are not chance, if they outnumber those at the limit.
const FEWEST_AT_NET_LIMIT: f64 = 3.0;
/// A pile at one share of the limits is over this multiple of the payments around it, and so holds at least five.
const ABRUPT: f64 = 2.0;
/// A payment is just over its deductible up to this multiple of it.
const JUST_OVER: f64 = 1.25;
/// If the losses' density does not rise, a right book has this many payments just over their deductibles, and none under, with a
/// chance of at most (1/5)¹⁰. The margin is for a density that does.
const FEWEST_JUST_OVER: usize = 10;
/// An offset that grows more slowly than this power of the exposure is nearer to a rate, with 0, than to a whole value, with 1.
const LOWEST_POWER: f64 = 0.5;
/// A standard normal score passes this with a chance of 0.6%.
const CRITICAL: f64 = 2.5;

/// Adds its warnings, and drops one that they explain better.
pub(super) fn add_warnings(rows: &Rows, warnings: &mut Vec<Warning>) {
    if let Some(warning) = limit_before_deductible(rows) {
        warnings.push(warning);
    } else if let Some(warning) = coinsurance(rows) {
        warnings.retain(|it| !matches!(it, Warning::PolicyLimits { .. }));
        warnings.push(warning);
    }
    warnings.extend(franchise(rows));
    warnings.extend(offset_form(rows));
}

fn limit_before_deductible(rows: &Rows) -> Option<Warning> {
    let paid = |amount: fn(&Row) -> f64| {
        let is_paid = |row: &Row| row.value > 0.0 && is_rounded_from(row.value, amount(row));
        rows.sum(|row| f64::from(row.terms.deductible > 0.0 && is_paid(row)))
    };
    let count = paid(|row| row.terms.limit - row.terms.deductible);
    (count >= FEWEST_AT_NET_LIMIT && count > paid(|row| row.terms.limit)).then(|| {
        let count = count as u64;
        let message = format!(
            "{count} payments equal their limit less their deductible. A limit here is the most that is paid, so \
             those count as whole losses, and the figures are too low. Subtract each deductible from its limit."
        );
        Warning::LimitBeforeDeductible { count, message }
    })
}

/// Losses heap at round amounts too. So the pile must dwarf all the payments at higher shares together with those at the next two
/// below, and must span different limits. Different deductibles will do unless it is most of the book, as a fixed benefit is.
fn coinsurance(rows: &Rows) -> Option<Warning> {
    let limited = single_payments(rows).filter(|row| row.terms.limit.is_finite());
    let mut shares = Vec::from_iter(limited.map(|row| (share_of_limit(row), row)));
    shares.sort_by(|a, b| b.0.total_cmp(&a.0));
    let piles = Vec::from_iter(shares.chunk_by(|a, b| a.0 == b.0));
    let counts =
        Vec::from_iter(piles.iter().map(|pile| pile.iter().map(|it| it.1.weight()).sum::<f64>()));
    let (all, mut above) = (counts.iter().sum::<f64>(), 0.0);
    let (pile, next) = piles.iter().zip(counts.windows(3)).find(|(_, next)| {
        let around = above + next[1] + next[2];
        above += next[0];
        next[0] > ABRUPT * around
    })?;
    let (count, (share, first)) = (next[0], pile[0]);
    let spans_limits = pile.iter().any(|it| it.1.terms.limit != first.terms.limit);
    let spans_terms = pile.iter().any(|it| it.1.terms != first.terms);
    (share < 1.0 && (spans_limits || spans_terms && count < all / 2.0)).then(|| {
        let message = format!(
            "{count} payments pile up at {}% of their limits, as they do under coinsurance. They count as whole losses, so \
             the figures are too low. If that is the share that is paid of each claim, divide the payments by {share}.",
            (1000.0 * share).round() / 10.0
        );
        Warning::custom("coinsurance", message)
    })
}

fn single_payments(rows: &Rows) -> impl Iterator<Item = &Row> {
    rows.rows.iter().filter(|row| row.value > 0.0 && row.claims <= 1.0)
}

/// It is in whole thousandths if the payment may have been rounded from that.
fn share_of_limit(row: &Row) -> f64 {
    let share = row.value / row.terms.limit;
    let round = (1000.0 * share).round() / 1000.0;
    if is_rounded_from(row.value, round * row.terms.limit) { round } else { share }
}

/// Small deductibles on large losses leave no payment under them either. So the payments must also start abruptly there, at
/// different amounts, since one fixed amount may lie anywhere.
fn franchise(rows: &Rows) -> Option<Warning> {
    if rows.rows.iter().any(|row| row.value > 0.0 && row.value < row.terms.deductible) {
        return None;
    }
    let just_over =
        single_payments(rows).filter(|row| row.value < JUST_OVER * row.terms.deductible);
    let mut amounts = Vec::from_iter(just_over.map(|row| row.value));
    amounts.sort_by(f64::total_cmp);
    amounts.dedup();
    let message = "No payment is under its deductible, though many are just over it, so these look like whole losses, as a \
                   franchise pays. Each has had its deductible added, so the figures are too high. Subtract it from each payment.";
    (amounts.len() >= FEWEST_JUST_OVER).then(|| Warning::custom("franchise", message))
}

/// A right offset may also grow more slowly than the exposure, if costs do. So the costs must show that they grow faster.
fn offset_form(rows: &Rows) -> Option<Warning> {
    if !(rows.given.offset && rows.given.exposure) {
        return None;
    }
    let power = offset_power(rows);
    (power < LOWEST_POWER && exposure_score(rows) > CRITICAL).then(|| {
        let message = format!(
            "The offset looks like a rate, or a log, and not each row's whole expected value. Within a cell it goes with the \
             exposure to the power {power:.2}, and not 1, while costs rise faster. If so, the prices are wrong: multiply a \
             rate by the exposure, or take the exponential of a log."
        );
        Warning::custom("offset_form", message)
    })
}

/// The least-squares slope of the log offset on the log exposure, within cells. It is NaN if the exposures do not vary there.
fn offset_power(rows: &Rows) -> f64 {
    let (mut products, mut squares) = (0.0, 0.0);
    for (row, x) in log_exposures(rows, |_| 1.0) {
        products += row.weight() * x * row.volume.ln();
        squares += row.weight() * x * x;
    }
    products / squares
}

/// How plainly the rows with more exposure cost more than their offsets say.
///
/// # Formula
/// Σ x y / √(Σ x² y²), where y is a row's value, and x its log exposure less the mean in its cell, weighted by the offsets. If
/// those are right up to a loading on each cell, the sum has the mean 0, and the root overstates its error.
fn exposure_score(rows: &Rows) -> f64 {
    let total = rows.sum(|row| row.value);
    let (mut score, mut variance) = (0.0, 0.0);
    for (row, x) in log_exposures(rows, |row| row.volume) {
        let term = x * (row.value / total);
        score += row.weight() * term;
        variance += row.weight() * term * term;
    }
    score / variance.sqrt()
}

/// Each exposed row with its log exposure, less the mean in its cell under these weights. Cells of one exposure are left out.
fn log_exposures(rows: &Rows, weight: fn(&Row) -> f64) -> impl Iterator<Item = (&Row, f64)> {
    let exposed =
        rows.by_cell().map(|cell| Vec::from_iter(cell.iter().filter(|row| row.exposure > 0.0)));
    let varied = exposed.filter(|cell| cell.iter().any(|row| row.exposure != cell[0].exposure));
    varied.flat_map(move |cell| {
        let logs = cell.iter().map(|row| (row.exposure.ln(), row.weight() * weight(row)));
        let mean = Moments::of(logs).mean();
        cell.into_iter().map(move |row| (row, row.exposure.ln() - mean))
    })
}
