//! Puts rows of any exposure on one scale.
//!
//! # Formula
//! A positive row of exposure e holds m claims on average, by the [count model](super::counts) at the portfolio's rate. Its
//! amount is its value over m, with a weight in proportion to m. So a single policy's amount is its cost, and a whole
//! class's is in proportion to its cost per unit of exposure.

use meanest_core::Error;
use meanest_evt::{Sample, Tail};

use super::amounts::own_dust;
use super::counts::Counts;

/// What a portfolio's groups have in common.
#[derive(Clone, Copy)]
pub(super) struct Scale {
    /// The mean exposure.
    pub unit: f64,
    pub dust: f64,
    /// Samples have whole counts, so a weight of 1 is this many.
    pub resolution: f64,
}

impl Scale {
    pub fn of<'e>(self, values: &'e Sample<'_>, exposures: &'e Sample<'_>) -> Exposed<'e> {
        let dust = own_dust(self.dust, values.positive_count() as f64, values.max());
        Exposed {
            values: values.values(),
            counts: values.counts(),
            exposures: exposures.values(),
            scale: Self { dust, ..self },
        }
    }
}

/// One group's rows.
pub(super) struct Exposed<'e> {
    values: &'e [f64],
    counts: Option<&'e [u64]>,
    exposures: &'e [f64],
    scale: Scale,
}

struct Row {
    value: f64,
    exposure: f64,
    count: f64,
    /// How much of that count has an amount: less than all if the value is dust.
    positive: f64,
}

impl Exposed<'_> {
    fn rows(&self) -> impl Iterator<Item = Row> + '_ {
        self.values.iter().zip(self.exposures).enumerate().map(|(at, (&value, exposure))| {
            let count = self.counts.map_or(1.0, |counts| counts[at] as f64);
            let positive = count * (value / self.scale.dust).clamp(0.0, 1.0);
            Row { value, exposure: exposure / self.scale.unit, count, positive }
        })
    }

    pub fn counts(&self) -> Result<Counts, Error> {
        // A group with no exposure has no rate, and says nothing of the others'.
        let is_exposed = self.exposures.iter().any(|&exposure| exposure > 0.0);
        Ok(Counts {
            positive: if is_exposed { self.exposures_by(|row| row.positive)? } else { Vec::new() },
            all: self.exposures_by(|row| row.count)?,
            unclaimed: self.rows().map(|row| (row.count - row.positive) * row.exposure).sum(),
        })
    }

    /// The exposures as a few points, each with its total `weight`.
    fn exposures_by(&self, weight: impl Fn(&Row) -> f64) -> Result<Vec<(f64, f64)>, Error> {
        let whole =
            |row: Row| (row.exposure, (weight(&row) * self.scale.resolution).round() as u64);
        let rows = Vec::from_iter(self.rows().map(whole).filter(|row| row.1 > 0));
        if rows.is_empty() {
            return Ok(Vec::new());
        }
        let sample = Sample::from_pairs(rows)?;
        let (tail, none) =
            (sample.coarse_tail(0.0, &[]).ok(), sample.count() - sample.positive_count());
        let points =
            tail.iter().flat_map(Tail::iter).chain((none > 0).then_some((0.0, none as f64)));
        Ok(points.map(|(exposure, count)| (exposure, count / self.scale.resolution)).collect())
    }

    /// The amounts, and a zero in case there are none. A row of the group's mean size has the weight 1, as more would take one
    /// figure for several. It has less where that size is under the portfolio's `typical` one: by the root of their ratio, since
    /// only part of a row's variance falls with its size.
    pub fn amounts(
        &self,
        claims: impl Fn(f64) -> f64,
        typical: f64,
    ) -> Result<Sample<'static>, Error> {
        let positive = Vec::from_iter(
            self.rows().filter(|row| row.positive > 0.0).map(|row| (claims(row.exposure), row)),
        );
        let rows: f64 = positive.iter().map(|(_, row)| row.positive).sum();
        let mean_claims =
            positive.iter().map(|(claims, row)| claims * row.positive).sum::<f64>() / rows;
        let per_claim =
            self.scale.resolution / mean_claims * (mean_claims / typical).sqrt().min(1.0);
        let amount = |(claims, row): &(f64, Row)| {
            // The amount makes up for the rounding of its weight, so that the total is kept.
            let weight = (claims * row.positive * per_claim).round().max(1.0);
            (row.value * (row.count * per_claim / weight), weight as u64)
        };
        Ok(Sample::from_pairs(positive.iter().map(amount).chain([(0.0, 1)]))?)
    }
}
