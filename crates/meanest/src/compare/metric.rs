//! The arms' values as the parts whose tails are pooled.
//!
//! A mean has one part, the values. A ratio is linearised: with R a ratio common to the arms, an arm's is R plus the mean
//! of value − R × denominator, over its mean denominator. That residual carries the correlation of the two columns, and is
//! heavy on both sides, so its gains and its losses are each a part.

use std::borrow::Cow;

use meanest_evt::{Moments, Sample, Summary};
use rayon::prelude::*;

use super::arm::{Arm, Row};
use super::results::MetricKind;
use crate::Error;

/// An arm that had to keep more rows than this for its other columns is summarised, which saves sorting them.
const MOST_ROWS: usize = 1 << 18;
/// The common ratio is taken with both columns capped at this rank, so that no freak sets it.
const CAP_RANK: u64 = 3;

pub(super) struct Metric<'m> {
    pub kind: MetricKind,
    /// R, or 0 for a mean.
    pub base: f64,
    pub parts: Vec<Part<'m>>,
}

pub(super) struct Part<'m> {
    /// Whether it adds to the mean or takes from it: 1 or −1.
    pub sign: f64,
    /// Each arm's.
    pub samples: Vec<Cow<'m, Sample<'m>>>,
}

impl<'m> Metric<'m> {
    pub fn new(arms: &'m [Arm<'m>]) -> Result<Self, Error> {
        if arms.iter().any(|arm| arm.denominator.is_some()) {
            return Self::ratio(arms);
        }
        let sample = |arm: &'m Arm<'m>| match &arm.covariate {
            Some(_) => compact(Cow::Borrowed(&arm.sample)),
            None => Ok(Cow::Borrowed(&arm.sample)),
        };
        let samples = arms.par_iter().map(sample).collect::<Result<_, _>>()?;
        let kind = if arms.iter().all(|arm| arm.kind() == MetricKind::Binary) {
            MetricKind::Binary
        } else {
            MetricKind::Mean
        };
        Ok(Self { kind, base: 0.0, parts: vec![Part { sign: 1.0, samples }] })
    }

    fn ratio(arms: &[Arm<'_>]) -> Result<Self, Error> {
        let mut metric =
            Self { kind: MetricKind::Ratio, base: common_ratio(arms)?, parts: Vec::new() };
        for sign in [1.0, -1.0] {
            let side = |arm: &Arm<'_>| {
                let values = arm.rows().map(|row| (sign * metric.residual(row)).max(0.0));
                compact(Cow::Owned(arm.sample.with_values(values.collect())?))
            };
            let samples = arms.par_iter().map(side).collect::<Result<_, _>>()?;
            metric.parts.push(Part { sign, samples });
        }
        Ok(metric)
    }

    /// What a row adds to the parts: for a mean, its value.
    #[inline(always)]
    pub fn residual(&self, row: Row) -> f64 {
        row.value - self.base * row.denominator
    }

    /// What a residual is to one part.
    pub fn share_of(&self, part: &Part<'_>, residual: f64) -> f64 {
        if self.kind == MetricKind::Ratio { (part.sign * residual).max(0.0) } else { residual }
    }
}

pub(super) fn compact<'s>(sample: Cow<'s, Sample<'s>>) -> Result<Cow<'s, Sample<'s>>, Error> {
    if sample.values().len() <= MOST_ROWS {
        return Ok(sample);
    }
    Ok(Cow::Owned(Summary::of(&sample)?.to_sample()?))
}

/// The ratio of all the arms together, with the largest few units scaled down. Each unit keeps its own ratio.
fn common_ratio(arms: &[Arm<'_>]) -> Result<f64, Error> {
    let cap = |columns: Vec<&Sample<'_>>| {
        Ok::<_, Error>(Sample::pooled(columns)?.largest_positive(CAP_RANK).unwrap_or(f64::MAX))
    };
    let value_cap = cap(arms.iter().map(Arm::sample).collect())?;
    let denominator_cap = cap(arms.iter().filter_map(|arm| arm.denominator.as_ref()).collect())?;
    let mean = |column: fn(Row) -> f64| {
        let scaled = |row: Row| {
            let size = (row.value / value_cap).max(row.denominator / denominator_cap).max(1.0);
            (column(row) / size, row.count as f64)
        };
        Moments::of(arms.iter().flat_map(Arm::rows).map(scaled)).mean()
    };
    Ok(mean(|row| row.value) / mean(|row| row.denominator))
}
