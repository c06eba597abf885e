//! The positive rows, as losses from the ground up.

use meanest_core::Error;
use meanest_core::formulas::cap_rank;
use meanest_evt::is_rounded_from;
use rayon::prelude::*;

use super::rows::{Row, Rows};

/// A cell counts for at most this many single claims in the regressions for sizes. More would only fit the error of their grids, which
/// under terms is then extrapolated. The loading and the cell's own law use them all.
const MOST_CLAIMS: f64 = 10_000.0;
/// A heap of equal claims lies at a slightly different place in each level once it is scaled, and that must not be taken for shape. So a
/// scaled claim is taken to be known only to within this error in its log.
pub(super) const BLUR: f64 = 0.25;
const TOO_FEW: Error = Error::Book(
    "claim sizes need two or more positive values, and one under its limit; check the column, or give more rows",
);

/// A positive row's mean claim.
#[derive(Clone, Copy, Debug)]
pub(super) struct Claim {
    pub cell: usize,
    pub log_offset: f64,
    /// How many such rows there are.
    pub count: f64,
    /// n, the claims in one of them.
    pub amounts: f64,
    /// What they count for together as single claims, which show the law's shape. Each is 1/n² of one, or n if that is less.
    pub weight: f64,
    /// What they count for as sums, which show only its mean. Payments under terms do not add up to losses, so theirs is 0.
    pub sum_weight: f64,
    /// The payment and the deductible. If it is censored, the loss is larger.
    pub loss: f64,
    pub is_censored: bool,
    /// It would not have been seen at or under this,
    pub deductible: f64,
    /// and would have been censored here.
    pub top: f64,
}

impl Claim {
    fn new(row: &Row, amounts: f64, kept: f64, floor: f64) -> Self {
        let terms = row.terms;
        let is_censored = is_rounded_from(row.value / amounts, terms.limit);
        let paid = if is_censored { terms.limit } else { row.value / amounts };
        let (single, deductible) = (amounts.min(amounts.powi(-2)), terms.deductible.max(floor));
        let is_whole = deductible == 0.0 && terms.limit.is_infinite();
        Self {
            cell: row.cell,
            log_offset: row.log_offset,
            count: row.weight(),
            amounts,
            weight: row.weight() * single,
            sum_weight: if is_whole { row.weight() * kept * (1.0 - single / amounts) } else { 0.0 },
            // A payment may be too small to show beside its deductible.
            loss: (terms.deductible + paid).max(deductible.next_up()),
            is_censored,
            deductible,
            top: terms.deductible + terms.limit,
        }
    }

    /// The same claim, in units of `scale`.
    pub fn over(self, scale: f64) -> Self {
        let deductible = self.deductible / scale;
        Self {
            loss: (self.loss / scale).max(deductible.next_up()),
            deductible,
            top: self.top / scale,
            ..self
        }
    }
}

#[derive(Debug)]
pub(super) struct Claims {
    /// In the order of their rows.
    pub claims: Vec<Claim>,
    /// Those rows' number.
    pub count: f64,
    /// The claims again, from the largest loss down.
    pub descending: Vec<Claim>,
    /// The loss from which a smooth tail takes over.
    pub start: f64,
}

impl Claims {
    /// `amounts(index, row)` says how many claims a row's value is the sum of, and what share of them it counts for.
    pub fn new(rows: &Rows, amounts: impl Fn(usize, &Row) -> (f64, f64)) -> Result<Self, Error> {
        let claim = |(at, row): (usize, &Row)| {
            let (amounts, kept) = amounts(at, row);
            Claim::new(row, amounts, kept, rows.floor)
        };
        let claims =
            Vec::from_iter(rows.rows.iter().enumerate().filter(|it| it.1.claims > 0.0).map(claim));
        if claims.iter().any(|claim| !claim.loss.is_finite()) {
            return Err(Error::Book(
                "every row is positive, so a row with no exposure has no rate; leave such rows out",
            ));
        }
        if total(&claims, |claim| claim.count) < 2.0 || claims.iter().all(|claim| claim.is_censored)
        {
            return Err(TOO_FEW);
        }
        Ok(Self::of(claims))
    }

    /// The same, each as `change` has it.
    pub fn map(&self, change: impl Fn(Claim) -> Claim + Sync) -> Self {
        Self::of(self.claims.par_iter().map(|&claim| change(claim)).collect())
    }

    pub fn of(claims: Vec<Claim>) -> Self {
        let (count, mut descending) = (total(&claims, |claim| claim.count), claims.clone());
        descending.par_sort_by(|a, b| b.loss.total_cmp(&a.loss));
        Self { start: start_of(&descending, count), claims, count, descending }
    }

    pub fn require_some(rows: &Rows) -> Result<(), Error> {
        if rows.rows.iter().any(|row| row.value > 0.0) { Ok(()) } else { Err(TOO_FEW) }
    }

    pub fn of_cell(&self, cell: usize) -> &[Claim] {
        let [first, last] =
            [cell, cell + 1].map(|cell| self.claims.partition_point(|it| it.cell < cell));
        &self.claims[first..last]
    }

    /// For each of so many cells, the share of its single claims that it counts for.
    pub fn shares(&self, cells: usize) -> Vec<f64> {
        let mut shares = vec![1.0; cells];
        for own in self.claims.chunk_by(|a, b| a.cell == b.cell) {
            shares[own[0].cell] = (MOST_CLAIMS / total(own, |it| it.weight)).min(1.0);
        }
        shares
    }

    /// The share of all their amounts that are known singly.
    pub fn single_share(&self) -> f64 {
        (total(&self.claims, |it| it.weight) / total(&self.claims, |it| it.count * it.amounts))
            .min(1.0)
    }

    /// The number of losses of at least `x`, counted up to a hundred.
    pub fn reaching(&self, x: f64) -> u64 {
        let reaching = self.descending.iter().take(100).take_while(|claim| claim.loss >= x);
        reaching.map(|claim| claim.count).sum::<f64>() as u64
    }

    /// The limit, from the ground up, past which next to nothing can be seen. It is the largest that a claim in the tail reached, since
    /// a few claims with larger limits show little. If none did, it is the largest of all, unless some claim has none.
    pub fn largest_limit(&self) -> Option<f64> {
        let reached =
            self.descending.iter().find(|claim| claim.is_censored && claim.loss >= self.start);
        let largest = self.claims.iter().map(|claim| claim.top).fold(0.0, f64::max);
        reached.map(|claim| claim.loss).or(largest.is_finite().then_some(largest))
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
