//! The values, or the denominators, of all the arms: their score, and the cap of the reference.

use std::borrow::Cow;

use meanest_evt::{Background, Sample};
use rayon::prelude::*;

use super::arm::compact;
use super::reference::cap_of;
use super::score::Part;
use super::shape::Misfit;
use crate::Error;

/// The misfit of gains or of losses counts in full once they are this share of the two together.
const MATERIAL: f64 = 0.1;

/// One figure for each way of taking a value.
#[derive(Clone, Copy, Default)]
pub(super) struct Versions<T> {
    pub scored: T,
    pub plain: T,
    pub capped: T,
}

pub(super) struct Column<'c> {
    /// Each arm's values, summarised if they are many.
    pub samples: Vec<Cow<'c, Sample<'c>>>,
    /// Powers of two near the largest size, in which the sums are kept. The scores have the plain values'.
    pub units: Versions<f64>,
    pub cap: f64,
    /// The gains and the losses, if there are any. Empty for values that are their own scores.
    pub parts: Vec<Part>,
}

fn unit_for(size: f64) -> f64 {
    2_f64.powi(size.log2().clamp(-1000.0, 1000.0) as i32)
}

impl<'c> Column<'c> {
    /// `has_tail` is false for zeros and ones.
    pub fn fit(samples: Vec<&'c Sample<'c>>, has_tail: bool) -> Result<Self, Error> {
        let samples = samples.into_par_iter().map(compact).collect::<Result<Vec<_>, _>>()?;
        let arms = Vec::from_iter(samples.iter().map(Cow::as_ref));
        let all = Sample::pooled(arms.iter().copied())?;
        let unit = unit_for(all.max().abs().max(all.min().abs()));
        let signs = [1.0, -1.0].into_iter().filter(|_| has_tail);
        let fit_parts = || signs.filter_map(|sign| Part::fit(&arms, sign, unit)).collect();
        let (parts, cap) = rayon::join(fit_parts, || cap_of(&all));
        let capped = unit_for(cap.abs().max(all.min().abs()));
        Ok(Self { samples, units: Versions { scored: unit, plain: unit, capped }, cap, parts })
    }

    /// Lets each part [borrow](Part::borrow) from a background. Returns the number of amounts that it is worth, unless
    /// most of its weight was refused.
    pub fn borrow(&mut self, background: &Background<'_>) -> Option<f64> {
        let background = Sample::from_pairs(background.iter()).ok()?;
        let background = compact(&background).ok()?;
        let parts = self.parts.iter_mut().map(|part| part.borrow(&background, self.units.plain));
        parts
            .filter(|&(weight, count)| weight >= 0.5 && count > 0.0)
            .map(|(weight, count)| weight * count)
            .reduce(|a, b| a + b)
    }

    /// The total of an arm's losses, as a positive number of units.
    pub fn losses(&self, arm: usize) -> Versions<f64> {
        self.parts.iter().find(|part| part.sign < 0.0).map_or(Versions::default(), |part| {
            let plain = part.plain_total(arm);
            Versions { scored: part.scored_total(arm), plain, capped: plain }
        })
    }

    /// Each part, with its share of all the arms' scores.
    pub fn shares(&self) -> impl Iterator<Item = (&Part, f64)> {
        let size =
            |part: &Part| (0..self.samples.len()).map(|arm| part.plain_total(arm)).sum::<f64>();
        let whole: f64 = self.parts.iter().map(size).sum();
        self.parts.iter().map(move |part| (part, size(part) / whole))
    }

    /// The weight ω on the plain values, for one arm against some `others`.
    pub fn plain_weight(&self, arm: usize, others: impl Iterator<Item = usize> + Clone) -> f64 {
        let weight = |(part, share): (&Part, f64)| {
            let others = others.clone().map(|other| &part.misfits[other]);
            let others = others.fold(Misfit::default(), Misfit::plus);
            part.misfits[arm].plain_weight(&others) * (share / MATERIAL).min(1.0)
        };
        self.shares().map(weight).fold(0.0, f64::max)
    }

    /// Values near an arm's means, about which sums lose no digits.
    pub fn origins(&self, arm: usize) -> Versions<f64> {
        let (sample, units) = (&self.samples[arm], self.units);
        let plain = sample.moments().mean() / units.plain;
        let scored = self.parts.iter().map(|part| part.sign * part.scored_total(arm));
        Versions {
            scored: scored
                .reduce(|a, b| a + b)
                .map_or(plain, |total| total / sample.count() as f64),
            plain,
            capped: (plain * units.plain).min(self.cap) / units.capped,
        }
    }

    /// Writes each version of some of an arm's `values`, in its unit.
    #[inline(always)]
    pub fn write(&self, arm: usize, values: &[f64], into: Versions<&mut [f64]>) {
        let (per_plain, per_capped, cap) =
            (self.units.plain.recip(), self.units.capped.recip(), self.cap);
        for ((plain, capped), &value) in into.plain.iter_mut().zip(into.capped).zip(values) {
            (*plain, *capped) =
                (value * per_plain, if value < cap { value } else { cap } * per_capped);
        }
        if self.parts.is_empty() {
            into.scored.copy_from_slice(into.plain);
        } else {
            into.scored.fill(0.0);
            self.parts.iter().for_each(|part| part.add_scores(arm, into.plain, into.scored));
        }
    }
}
