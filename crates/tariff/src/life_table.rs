//! The moments of a bounded statistic past any deductible and up to any limit, from one pass over the claims.
//!
//! # Formula
//! It is the actuarial estimate on an even grid from 0 to 1. An interval's hazard is its events over the claims at risk at its start,
//! where one that enters or is censored within it counts for the part that it was there.

use super::product_limit::padded;

const INTERVALS: usize = 256;
/// A probability under this is what rounding leaves of none.
const NONE: f64 = 1e-12;

/// A claim, on the scale of the statistic.
#[derive(Clone, Copy, Debug)]
pub(super) struct Spell {
    pub entry: f64,
    pub exit: f64,
    /// Where it would have been censored.
    pub top: f64,
    pub is_censored: bool,
    pub weight: f64,
}

#[derive(Clone, Copy, Default)]
struct Interval {
    /// The weight of the events, and their sums of the statistic and of its square.
    events: [f64; 3],
    entered: f64,
    censored: f64,
    /// The weight that is at risk for only a part of it, less that which would be counted for it all.
    partly: f64,
}

#[derive(Debug)]
pub(super) struct LifeTable {
    /// At each edge of the grid, the probability beyond it, and the sums of the statistic and its square under that.
    beyond: Vec<[f64; 3]>,
}

impl LifeTable {
    pub fn new(spells: impl Iterator<Item = Spell>) -> Self {
        let (mut intervals, mut all, mut last) = (vec![Interval::default(); INTERVALS], 0.0, 0.0);
        for Spell { entry, exit, is_censored, weight, .. } in spells {
            let ((first, before), (end, during)) = (place(entry), place(exit));
            intervals[first].entered += weight;
            intervals[first].partly -= weight * before;
            if is_censored {
                intervals[end].censored += weight;
                intervals[end].partly -= weight * (1.0 - during);
            } else {
                add(&mut intervals[end].events, moments(exit), weight);
            }
            (all, last) = (all + weight, exit.max(last));
        }
        let (mut beyond, mut survival, mut at_risk, mut later) =
            (vec![[0.0; 3]; INTERVALS + 1], 1.0, 0.0, all);
        for (own, Interval { events, entered, censored, partly }) in
            beyond.iter_mut().zip(intervals)
        {
            (at_risk, later) = (at_risk + entered, later - entered);
            if events[0] > 0.0 {
                let going_on = padded(at_risk + partly - events[0], later.max(0.0), all);
                add(own, events, survival / (events[0] + going_on));
                survival *= going_on / (events[0] + going_on);
            }
            at_risk -= events[0] + censored;
        }
        // What outlives every claim is put at the last.
        add(&mut beyond[place(last).0], moments(last), survival);
        for edge in (0..INTERVALS).rev() {
            let next = beyond[edge + 1];
            add(&mut beyond[edge], next, 1.0);
        }
        Self { beyond }
    }

    /// The mean and variance of the statistic, given that it passes `entry`, when it stops at `top`.
    pub fn moments(&self, entry: f64, top: f64) -> (f64, f64) {
        let (mut sums, cut) = (self.beyond(entry), self.beyond(top));
        add(&mut sums, cut, -1.0);
        add(&mut sums, moments(top), cut[0]);
        if sums[0] < NONE {
            return (entry, 0.0);
        }
        let mean = sums[1] / sums[0];
        (mean, (sums[2] / sums[0] - mean * mean).max(0.0))
    }

    fn beyond(&self, at: f64) -> [f64; 3] {
        let (edge, past) = place(at);
        std::array::from_fn(|power| {
            (1.0 - past) * self.beyond[edge][power] + past * self.beyond[edge + 1][power]
        })
    }
}

/// A value's interval, and how far into that it lies.
fn place(at: f64) -> (usize, f64) {
    let interval = ((at * INTERVALS as f64) as usize).min(INTERVALS - 1);
    (interval, at * INTERVALS as f64 - interval as f64)
}

fn moments(at: f64) -> [f64; 3] {
    [1.0, at, at * at]
}

fn add(sums: &mut [f64; 3], terms: [f64; 3], weight: f64) {
    sums.iter_mut().zip(terms).for_each(|(sum, term)| *sum += weight * term);
}
