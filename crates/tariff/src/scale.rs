//! The scale s of each cell's losses: a regression for ln s that no one claim can sway.
//!
//! # Formula
//! With r a loss over its scale, the paper's statistic T = r/(r + κ) has the same mean at every level. Under terms that is its mean
//! past the deductible and up to the limit. A single claim's quasi-score is a (T − E T) / var T, where a is the slope of E T in ln s.
//!
//! A row of n claims says n times as much about their mean, and next to nothing about their law. Its quasi-score is the gamma's, with
//! a bend that grows with n. With q its mean claim over that which such rows usually have at its scale,
//!
//! ```text
//! n (q − 1) (2n + 1)/(2n + q) / φ
//! ```

use meanest_core::Error;

use super::claims::{BLUR, Claim, Claims, total};
use super::design::{Design, Point};
use super::dispersion::{COUNTED_ROWS, Dispersion};
use super::life_table::{LifeTable, Spell};
use super::posterior::Posterior;
use super::prior::{OwnEffects, Prior, Usual};
use super::regression::Regression;
use super::rows::Rows;
use super::scores::{Score, Scores, centre};

/// Levels' log scales usually have about this variance: a standard deviation of 10%.
const USUAL_VARIANCE: f64 = 0.01;
const USUAL: Prior = Prior::Learned {
    usual: Usual { variance: USUAL_VARIANCE, effects: 0.5 },
    cells: OwnEffects::Dense,
};
/// κ is this multiple of the mean of r, which is the paper's for a tail index of ⅓.
const BEND: f64 = 2.0;
/// In that mean, no r counts for more than this multiple of it.
const CAP: f64 = 15.0;
/// The slope a is a difference over this step in ln s. It is downwards, since nothing may be known under a deductible.
const SHIFT: f64 = 0.3;
/// A claim's squared coefficient of variation is usually about this, as a lognormal's with σ = 1.2 is.
pub(super) const USUAL_VARIATION: f64 = 3.0;
/// Under terms the pooled law is held still while the scales move, and is estimated this many times. One that followed them would let a
/// large level drift without end wherever the terms say something of the losses.
const PASSES: usize = 4;
/// The sums' common mean takes at most this many steps for each of the regression's. What is left is taken out of their scores.
const SUM_STEPS: usize = 10;
/// No dispersion is under this, so that claims of one size leave the equations solvable.
const LEAST_DISPERSION: f64 = 1e-6;

#[derive(Debug)]
pub(super) struct Scale {
    /// `None` if every claim has the same, which is then 1.
    pub log_scale: Option<Posterior>,
}

impl Scale {
    pub fn fit(rows: &Rows, claims: &Claims) -> Result<Self, Error> {
        let mean_log = total(&claims.claims, |it| it.count * it.loss.ln()) / claims.count;
        let mut sizes = Sizes {
            design: &rows.design,
            claims: &claims.claims,
            shares: claims.shares(rows.design.cells()),
            has_terms: rows.have_terms(),
            pooled: None,
            mean: mean_log.exp(),
            mean_of_sums: mean_log.exp(),
            singles: Dispersion::new(1.0, 2.0, LEAST_DISPERSION),
            sums: Dispersion::new(USUAL_VARIATION, COUNTED_ROWS, LEAST_DISPERSION),
        };
        let mut regression = Regression::new(&rows.design, USUAL, 0.0);
        for _ in 1..if sizes.has_terms { PASSES } else { 1 } {
            // It is only a start for the next pass.
            let _ = regression.fit(|it| sizes.scores(it))?;
            sizes.pooled = None;
        }
        let log_scale = Posterior::fit(regression, |it| sizes.scores(it))?;
        let can_differ = rows.design.cells() > 1 || rows.given.offset;
        Ok(Self { log_scale: can_differ.then_some(log_scale) })
    }

    /// How unlike a factor's levels are: the variance of their log scales over the usual one.
    pub fn unlikeness(&self, factor: usize) -> f64 {
        self.log_scale
            .as_ref()
            .map_or(1.0, |it| it.mode.factors[factor].mean_variance() / USUAL_VARIANCE)
    }

    pub fn at(&self, point: Point<'_>) -> f64 {
        self.log_scale.as_ref().map_or(1.0, |it| it.mode.at(point).exp())
    }
}

/// The law of the single claims' r.
struct Pooled {
    kappa: f64,
    table: LifeTable,
    /// For each claim, a and var T.
    weights: Vec<[f64; 2]>,
}

/// The data of the fit, and what follows the scales as they move.
struct Sizes<'s> {
    design: &'s Design,
    claims: &'s [Claim],
    /// The share of its single claims that each cell counts for.
    shares: Vec<f64>,
    has_terms: bool,
    pooled: Option<Pooled>,
    /// The capped mean of the single claims' r,
    mean: f64,
    /// and the r at which the sums' scores add up to 0.
    mean_of_sums: f64,
    singles: Dispersion,
    sums: Dispersion,
}

impl Sizes<'_> {
    fn scores(&mut self, regression: &Regression) -> Scores {
        let scaled = |claim: &Claim| {
            claim.over(regression.at(self.design.point(claim.cell, claim.log_offset)).exp())
        };
        let claims = Vec::from_iter(self.claims.iter().map(scaled));
        let (singles, sums) = (self.of_singles(&claims), self.of_sums(&claims));
        let mut scores = Scores::default();
        for ((claim, single), sum) in claims.iter().zip(singles).zip(sums) {
            let single = self.singles.weigh(
                regression,
                claim.cell,
                self.shares[claim.cell] * claim.weight,
                single,
            );
            let sum = self.sums.weigh(regression, claim.cell, claim.sum_weight, sum);
            scores.add(claim.cell, single.plus(sum), claim.log_offset);
        }
        self.singles.update();
        self.sums.update();
        scores
    }

    /// Each one's score as a single claim, about their common mean.
    fn of_singles(&mut self, claims: &[Claim]) -> Vec<Score> {
        let held = self.pooled.take().filter(|_| self.has_terms);
        let pooled = held.unwrap_or_else(|| self.pool(claims));
        let score = |(claim, &[slope, variance]): (&Claim, &[f64; 2])| {
            let Spell { entry, exit, top, .. } = spell(claim, pooled.kappa);
            Score { gradient: exit - pooled.table.moments(entry, top).0, information: slope }
                .times(slope / variance)
        };
        let mut scores = Vec::from_iter(claims.iter().zip(&pooled.weights).map(score));
        centre(&mut scores, claims.iter().map(|it| self.shares[it.cell] * it.weight));
        self.pooled = Some(pooled);
        scores
    }

    fn pool(&mut self, claims: &[Claim]) -> Pooled {
        let weight = total(claims, |it| it.weight);
        for _ in 0..3 {
            self.mean = total(claims, |it| it.weight / weight * it.loss.min(CAP * self.mean));
        }
        let kappa = BEND * self.mean;
        let [table, smaller] = [kappa, kappa * SHIFT.exp()]
            .map(|kappa| LifeTable::new(claims.iter().map(|it| spell(it, kappa))));
        let weights = |claim: &Claim| {
            let Spell { entry, top, .. } = spell(claim, kappa);
            let (mean, variance) = table.moments(entry, top);
            let slope = ((mean - smaller.moments(entry, top).0) / SHIFT).max(0.0);
            // One more claim, of unit variance in its log, keeps a few that happen to agree from seeming exact.
            let variance = (weight * variance + slope * slope) / (weight + 1.0);
            [slope, (variance + (BLUR * slope).powi(2)).max(f64::MIN_POSITIVE)]
        };
        Pooled { kappa, weights: claims.iter().map(weights).collect(), table }
    }

    /// Each one's score as a sum, about their common mean.
    fn of_sums(&mut self, claims: &[Claim]) -> Vec<Score> {
        let mut scores = vec![Score::default(); claims.len()];
        for _ in 0..SUM_STEPS {
            let sums = scores.iter_mut().zip(claims).filter(|it| it.1.sum_weight > 0.0);
            sums.for_each(|(score, claim)| {
                *score = of_sum(claim.amounts, claim.loss / self.mean_of_sums)
            });
            let step = centre(&mut scores, claims.iter().map(|it| it.sum_weight));
            self.mean_of_sums *= step.clamp(-1.0, 1.0).exp();
            if step.abs() < 0.01 {
                break;
            }
        }
        scores
    }
}

fn spell(claim: &Claim, kappa: f64) -> Spell {
    let statistic = |r: f64| (1.0 + kappa / r).recip();
    let [entry, exit, top] = [claim.deductible, claim.loss, claim.top].map(statistic);
    Spell { entry, exit, top, is_censored: claim.is_censored, weight: claim.weight }
}

/// Its information is midway between the expected and the observed, since Newton's steps overshoot on either alone.
fn of_sum(claims: f64, q: f64) -> Score {
    let bend = (BEND * claims + 1.0) / (BEND * claims + q);
    Score { gradient: (q - 1.0) * bend, information: (q * bend * bend).midpoint(1.0) }.times(claims)
}
