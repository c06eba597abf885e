//! Kaplan and Meier's estimate of the pooled law of losses, with late entry at each claim's deductible.
//!
//! # Formula
//! S(x) = Π (1 − dᵢ/rᵢ) over the losses xᵢ ≤ x, where dᵢ claims end at xᵢ, and rᵢ have a deductible under it and reach it.

use super::claims::Claim;

/// Where every claim at risk ends before others enter, this much of one is taken to go on. Those others show that some do.
const BRIDGE: f64 = 0.5;
/// A sum of weights under this is what rounding leaves of none.
const NONE: f64 = 1e-9;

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
            let going_on = if later > 0.0 && going_on < NONE { BRIDGE } else { going_on };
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
