//! Notices payments that were cut off at several policy limits.

use std::collections::BTreeMap;

use meanest_evt::Sample;

use crate::warning::{Short, Warning};

/// A pile has at least this many values,
const FEWEST: u64 = 4;
/// and at least this share of all those that reach it. Amounts that are merely rounded heap far less.
const ABRUPT: f64 = 0.15;
/// It is in the tail if under this share of the positive values pass it.
const TAIL: f64 = 0.25;
/// Amounts are not merely discrete if this many that are not round lie among the piles.
const FEWEST_BETWEEN: u64 = 5;

/// Whether it is a multiple of 5 with at most three significant digits, as 25 and 125,000 are.
fn is_round(value: f64) -> bool {
    let mut whole = value as u64;
    if whole as f64 != value || whole == 0 || !whole.is_multiple_of(5) {
        return false;
    }
    while whole.is_multiple_of(10) {
        whole /= 10;
    }
    whole < 1000
}

/// A warning if the values pile up at two or more round amounts high in their tail.
pub fn limits_warning<'s, 'v: 's>(
    samples: impl IntoIterator<Item = &'s Sample<'v>, IntoIter: Clone>,
) -> Option<Warning> {
    let samples = samples.into_iter();
    let values = || samples.clone().flat_map(Sample::iter);
    let mut round = BTreeMap::<u64, u64>::new();
    for (value, count) in values().filter(|it| is_round(it.0)) {
        let same = round.entry(value as u64).or_default();
        *same = same.saturating_add(count);
    }
    // Round values alone rule out most amounts, and so save a second pass.
    let mut reaching = 0.0;
    let mut piles = Vec::from_iter(round.into_iter().rev().filter(|&(_, count)| {
        reaching += count as f64;
        count >= FEWEST && count as f64 >= ABRUPT * reaching
    }));
    if piles.len() < 2 {
        return None;
    }
    let count_where = |holds: &dyn Fn(f64) -> bool| {
        values().filter(|it| holds(it.0)).map(|it| it.1 as f64).sum::<f64>()
    };
    let positive: f64 = samples.clone().map(|sample| sample.positive_count() as f64).sum();
    piles.retain(|&(amount, count)| {
        let passing = count_where(&|value| value > amount as f64);
        passing < TAIL * positive && count as f64 >= ABRUPT * (passing + count as f64)
    });
    let amounts = Vec::from_iter(piles.iter().rev().map(|&(amount, _)| amount as f64));
    let [lowest, .., highest] = amounts[..] else { return None };
    let between = count_where(&|value| value > lowest && value < highest && !is_round(value));
    (between >= FEWEST_BETWEEN as f64).then(|| {
        let message = format!(
            "Values pile up at {}, as payments do at their policies' limits. If so, the figures are for what was \
             paid, and understate the losses, most of all in a high layer. Give each row's limit.",
            Vec::from_iter(amounts.iter().map(|&amount| Short(amount).to_string())).join(", ")
        );
        Warning::PolicyLimits { amounts, message }
    })
}
