//! The positive rows, as losses from the ground up.

use meanest_core::Error;
use meanest_core::formulas::cap_rank;
use meanest_evt::is_rounded_from;

use super::rows::{Row, Rows};

/// A product-limit estimate is erratic where few claims are at risk (Lai and Ying, 1991). So the law starts at the smallest
/// deductible under which there are this many claims, or the root of their number if that is fewer.
const FEWEST_AT_RISK: f64 = 30.0;
const TOO_FEW: Error = Error::Book(
    "claim sizes need two or more positive values, and one under its limit; check the column, or give more rows",
);

#[derive(Clone, Copy, Debug)]
pub(super) struct Claim {
    pub cell: usize,
    pub log_offset: f64,
    /// How many such claims there are,
    pub count: f64,
    /// and what they count for together.
    pub weight: f64,
    /// The payment and the deductible. If it is censored, the loss is larger.
    pub loss: f64,
    pub is_censored: bool,
    /// It would not have been seen at or under this,
    pub deductible: f64,
    /// and would have been censored here.
    pub top: f64,
}

#[derive(Debug)]
pub(super) struct Claims {
    /// In the order of their rows.
    pub claims: Vec<Claim>,
    /// Nothing is known of losses up to this.
    pub floor: f64,
    /// The claims that are left out for lying there.
    pub under_floor: u64,
    /// The number of the others.
    pub count: f64,
    /// The limit, from the ground up, past which next to nothing can be seen.
    pub largest_limit: Option<f64>,
    /// The claims again, from the largest loss down.
    pub descending: Vec<Claim>,
    /// The loss from which a smooth tail takes over.
    pub start: f64,
}

impl Claims {
    /// `amounts` says how many claims a row's value is the sum of. Their mean stands for them, with the root of their number
    /// for its weight, since only part of a mean's variance falls with that.
    pub fn new(rows: &Rows, amounts: impl Fn(&Row) -> f64) -> Result<Self, Error> {
        let claim = |row: &Row| {
            let (amounts, terms) = (amounts(row), row.terms);
            let is_censored = is_rounded_from(row.value / amounts, terms.limit);
            let paid = if is_censored { terms.limit } else { row.value / amounts };
            Claim {
                cell: row.cell,
                log_offset: row.log_offset,
                count: row.weight(),
                weight: row.weight() * amounts.sqrt(),
                // A payment may be too small to show beside its deductible.
                loss: (terms.deductible + paid).max(terms.deductible.next_up()),
                is_censored,
                deductible: terms.deductible,
                top: terms.deductible + terms.limit,
            }
        };
        let mut claims = Vec::from_iter(rows.rows.iter().filter(|row| row.value > 0.0).map(claim));
        if claims.iter().any(|claim| !claim.loss.is_finite()) {
            return Err(Error::Book(
                "every row is positive, so a row with no exposure has no rate; leave such rows out",
            ));
        }
        let floor = floor_of(&claims);
        let under_floor = total(&claims, |it| if it.loss > floor { 0.0 } else { it.count }) as u64;
        claims.retain(|claim| claim.loss > floor);
        let count = total(&claims, |claim| claim.count);
        if count < 2.0 || claims.iter().all(|claim| claim.is_censored) {
            return Err(TOO_FEW);
        }
        let scale = count / total(&claims, |claim| claim.weight);
        for claim in &mut claims {
            (claim.weight, claim.deductible) = (scale * claim.weight, claim.deductible.max(floor));
        }
        let mut descending = claims.clone();
        descending.sort_by(|a, b| b.loss.total_cmp(&a.loss));
        let start = start_of(&descending, count);
        let largest_limit = largest_limit(&descending, start);
        Ok(Self { claims, floor, under_floor, count, largest_limit, descending, start })
    }

    pub fn require_some(rows: &Rows) -> Result<(), Error> {
        if rows.rows.iter().any(|row| row.value > 0.0) { Ok(()) } else { Err(TOO_FEW) }
    }

    /// The number of losses of at least `x`, counted up to a hundred.
    pub fn reaching(&self, x: f64) -> u64 {
        let reaching = self.descending.iter().take(100).take_while(|claim| claim.loss >= x);
        reaching.map(|claim| claim.count).sum::<f64>() as u64
    }
}

pub(super) fn total(claims: &[Claim], of: impl Fn(&Claim) -> f64) -> f64 {
    claims.iter().map(of).sum()
}

/// The loss at the rank at which a portfolio caps its values, so that no freak can carry the mean.
fn start_of(descending: &[Claim], count: f64) -> f64 {
    let mut rank = cap_rank(count).floor();
    let found = descending.iter().find(|claim| {
        rank -= claim.count;
        rank <= 0.0
    });
    found.map_or(0.0, |claim| claim.loss)
}

/// The largest that a claim in the tail reached, since a few claims with larger limits show little. If none did, it is the
/// largest of all, unless some claim has none.
fn largest_limit(descending: &[Claim], start: f64) -> Option<f64> {
    let reached = descending.iter().find(|claim| claim.is_censored && claim.loss >= start);
    let largest = descending.iter().map(|claim| claim.top).fold(0.0, f64::max);
    reached.map(|claim| claim.loss).or(largest.is_finite().then_some(largest))
}

fn floor_of(claims: &[Claim]) -> f64 {
    let mut entries = Vec::from_iter(claims.iter().map(|claim| (claim.deductible, claim.count)));
    entries.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
    let mut wanted = total(claims, |claim| claim.count).sqrt().floor().min(FEWEST_AT_RISK);
    let enough = entries.into_iter().find(|(_, count)| {
        wanted -= count;
        wanted <= 0.0
    });
    enough.map_or(0.0, |(deductible, _)| deductible)
}
