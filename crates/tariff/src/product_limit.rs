//! Kaplan and Meier's estimate of the pooled law of losses, with late entry at each claim's deductible.
//!
//! # Formula
//! S(x) = Π (1 − dᵢ/rᵢ) over the losses xᵢ ≤ x, where dᵢ claims end at xᵢ, and rᵢ have a deductible under it and reach it.

use super::claims::{Claim, total};
use super::rows::fewest_at_risk;

/// The weight of the claims that go on past some loss, when the `later` ones, of `all`, have yet to enter. Those show that some losses
/// do go on, so where few claims are at risk, their ends are not taken to be those of the whole law.
pub(super) fn padded(going_on: f64, later: f64, all: f64) -> f64 {
    going_on.max(later.min(fewest_at_risk(all).max(1.0) / 2.0))
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Atom {
    pub value: f64,
    pub mass: f64,
    /// The weight of the claims that end here.
    pub events: f64,
}

#[derive(Debug)]
pub(super) struct ProductLimit {
    /// From the smallest up.
    pub atoms: Vec<Atom>,
    /// The probability beyond them.
    pub beyond: f64,
}

impl ProductLimit {
    /// The estimate up to `end`, for claims in descending order of loss.
    pub fn new(descending: &[Claim], end: f64) -> Self {
        let mut entries = Vec::from_iter(descending.iter().map(|it| (it.deductible, it.weight)));
        entries.sort_by(|a, b| b.0.total_cmp(&a.0));
        let mut entries = entries.into_iter().peekable();
        let all = total(descending, |claim| claim.weight);
        // Sums from the top are exact where few claims are left.
        let (mut larger, mut later, mut steps) = (0.0, 0.0, Vec::new());
        for tied in descending.chunk_by(|a, b| a.loss == b.loss) {
            let value = tied[0].loss;
            while let Some((_, weight)) = entries.next_if(|entry| entry.0 >= value) {
                later += weight;
            }
            let weight = |is_censored: bool| -> f64 {
                tied.iter().filter(|it| it.is_censored == is_censored).map(|it| it.weight).sum()
            };
            let (events, going_on) = (weight(false), larger + weight(true) - later);
            let going_on = padded(going_on, later, all);
            if events > 0.0 && value <= end {
                steps.push((value, events, going_on));
            }
            larger += events + weight(true);
        }
        let mut beyond = 1.0;
        let atom = |(value, events, going_on): (f64, f64, f64)| {
            let mass = beyond * events / (events + going_on);
            beyond *= going_on / (events + going_on);
            Atom { value, mass, events }
        };
        let atoms = steps.into_iter().rev().map(atom).collect();
        Self { atoms, beyond }
    }
}
