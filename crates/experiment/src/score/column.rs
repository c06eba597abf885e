//! The values, or the denominators, of all the arms: their score, and the cap of the reference.

use meanest_core::Error;
use meanest_evt::Sample;
use rayon::prelude::*;

use super::part::{Directions, Part};

/// Past this many rows, a summary is quicker than a sort.
const MOST_ROWS: usize = 1 << 18;

/// The quantile of the positive values at which the reference result is capped, as A/B platforms commonly do.
pub(crate) const CAP_QUANTILE: f64 = 0.999;

/// The 99.9th percentile of a sample's positive values.
pub(crate) fn cap_of(all: &Sample<'_>) -> f64 {
    all.positive_quantile(CAP_QUANTILE).unwrap_or(all.max())
}

/// A sample's distribution: its distinct values in order, or its summary if it is long.
pub(crate) fn compact(sample: &Sample<'_>) -> Result<Sample<'static>, Error> {
    if sample.values().len() > MOST_ROWS {
        return Ok(sample.summarised()?);
    }
    Ok(Sample::from_pairs(sample.ordered().iter())?.with_binning(sample.is_binned()))
}

/// One figure for each way of taking a value.
#[derive(Clone, Copy, Default)]
pub(crate) struct Versions<T> {
    pub scored: T,
    pub plain: T,
    pub capped: T,
}

pub(crate) struct Column {
    /// Each arm's distribution.
    pub samples: Vec<Sample<'static>>,
    /// Powers of two near the largest size, in which the sums are kept. The scores have the plain values'.
    pub units: Versions<f64>,
    pub cap: f64,
    /// The gains and the losses, if there are any. Empty for values that are their own scores.
    pub parts: Vec<Part>,
    /// Each part's share of the two together.
    pub shares: Vec<f64>,
    /// The units in all the arms.
    pub count: f64,
}

fn unit_for(size: f64) -> f64 {
    if size > 0.0 { 2_f64.powi(size.log2().clamp(-1000.0, 1000.0) as i32) } else { 1.0 }
}

impl Column {
    /// `has_tail` is false for zeros and ones.
    pub fn fit(samples: Vec<&Sample<'_>>, has_tail: bool) -> Result<Self, Error> {
        let samples = samples.into_par_iter().map(compact).collect::<Result<Vec<_>, _>>()?;
        let arms = Vec::from_iter(&samples);
        let all = Sample::pooled(arms.iter().copied())?;
        let unit = unit_for(all.max().abs().max(all.min().abs()));
        let signs = [1.0, -1.0].into_iter().filter(|_| has_tail);
        let fit_parts = || signs.filter_map(|sign| Part::fit(&arms, sign, unit)).collect();
        let (parts, cap): (Vec<Part>, _) = rayon::join(fit_parts, || cap_of(&all));
        let capped = unit_for(cap.abs().max(all.min().abs()));
        let size =
            |part: &Part| (0..arms.len()).map(|arm| part.scored_total(arm).abs()).sum::<f64>();
        let shares =
            parts.iter().map(|part| size(part) / parts.iter().map(size).sum::<f64>()).collect();
        let (units, count) = (Versions { scored: unit, plain: unit, capped }, all.count() as f64);
        Ok(Self { samples, units, cap, parts, shares, count })
    }

    /// That of [each part](Part::unscored_variance), relative to the two together.
    pub fn unscored_variance(&self) -> f64 {
        self.parts
            .iter()
            .zip(&self.shares)
            .map(|(part, share)| share * share * part.unscored_variance())
            .sum()
    }

    /// The total of an arm's losses, as a positive number of units.
    pub fn losses(&self, arm: usize) -> Versions<f64> {
        self.parts.iter().find(|part| part.sign < 0.0).map_or(Versions::default(), |part| {
            let plain = part.plain_total(arm);
            Versions { scored: part.scored_total(arm), plain, capped: plain }
        })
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

    /// Writes each version of some of an arm's `values`, in its unit, and adds `sign` times their `misfits`.
    #[inline(always)]
    pub fn write(
        &self,
        arm: usize,
        values: &[f64],
        into: Versions<&mut [f64]>,
        sign: f64,
        misfits: Directions<&mut [f64]>,
    ) {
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
            for (part, share) in self.parts.iter().zip(&self.shares) {
                let misfits = Directions { small: &mut *misfits.small, large: &mut *misfits.large };
                part.add_scores(arm, into.plain, into.scored, sign * share * self.count, misfits);
            }
        }
    }
}
