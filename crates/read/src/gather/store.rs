//! One group's values as they are read.

use meanest_evt::{Sample, Summary};
use rayon::prelude::*;

use super::covariates::Settled;
use crate::cells::number::has_nan;
use crate::error::Result;
use crate::table::Covariate;

/// The most rows gathered between additions to a summary.
const RUN: usize = 1 << 18;

/// The numbers that go with a row's value.
#[derive(Clone, Copy)]
pub struct Companions<'c> {
    pub denominator: Option<f64>,
    /// NaN is a missing one.
    pub covariates: &'c [f64],
}

impl Companions<'_> {
    fn is_empty(self) -> bool {
        self.denominator.is_none() && self.covariates.is_empty()
    }

    pub fn is_dropped(self) -> bool {
        self.denominator.is_some_and(f64::is_nan)
    }
}

/// A group's values, and the samples that line up with them.
pub struct Samples {
    pub values: Sample<'static>,
    pub denominator: Option<Sample<'static>>,
    pub covariates: Vec<Covariate>,
}

#[derive(Clone, Default)]
pub struct Store {
    values: Vec<f64>,
    /// Empty while every count is 1.
    counts: Vec<u64>,
    denominators: Vec<f64>,
    /// A column for each.
    covariates: Vec<Vec<f64>>,
    /// Whether it keeps none of them, because it has had just the same rows as its group's first store.
    pub follows: bool,
    zeros: u64,
    summary: Option<Summary>,
    /// With more non-zero rows than this, the values are summarised.
    max_rows: usize,
    pub missing: u64,
}

impl Store {
    pub fn new(max_rows: usize, covariates: usize) -> Self {
        Self { max_rows, covariates: vec![Vec::new(); covariates], ..Self::default() }
    }

    /// One that leaves the covariates to its group's first store.
    pub fn follower(&self) -> Self {
        Self { follows: !self.covariates.is_empty(), covariates: Vec::new(), ..self.clone() }
    }

    /// Takes its own copy of the covariates, before their rows differ.
    pub fn part_from(&mut self, first: &Self) {
        (self.covariates, self.follows) = (first.covariates.clone(), false);
    }

    #[inline(always)]
    pub fn add(&mut self, value: f64, count: u64, companions: Companions<'_>) -> Result<()> {
        if count == 0 || value == 0.0 && companions.is_empty() {
            self.zeros = self.zeros.saturating_add(count);
        } else {
            if count != 1 || !self.counts.is_empty() {
                self.counts.resize(self.values.len(), 1);
                self.counts.push(count);
            }
            self.values.push(value);
            self.denominators.extend(companions.denominator);
            for (column, &covariate) in self.covariates.iter_mut().zip(companions.covariates) {
                column.push(covariate);
            }
            if self.values.len() > self.max_rows && companions.is_empty() {
                self.summary()?;
            }
        }
        Ok(())
    }

    /// Adds `rows` of some columns, each to be counted once. Only a covariate may be NaN.
    pub fn extend_with(
        &mut self,
        values: &[f64],
        denominators: Option<&[f64]>,
        covariates: &[Vec<f64>],
        rows: &[u32],
    ) {
        let append =
            |to: &mut Vec<f64>, from: &[f64]| to.extend(rows.iter().map(|&row| from[row as usize]));
        append(&mut self.values, values);
        if let Some(denominators) = denominators {
            append(&mut self.denominators, denominators);
        }
        self.covariates.iter_mut().zip(covariates).for_each(|(to, from)| append(to, from));
        if !self.counts.is_empty() {
            self.counts.resize(self.values.len(), 1);
        }
    }

    /// The same, for values that have no companions.
    pub fn extend(&mut self, values: &[f64], rows: &[u32]) -> Result<()> {
        // Zeros come at random, so they are removed without a branch.
        let (mut non_zero, mut kept) = (vec![0.0; rows.len()], 0);
        for &row in rows {
            let value = values[row as usize];
            non_zero[kept] = value;
            kept += usize::from(value != 0.0);
        }
        self.zeros = self.zeros.saturating_add((rows.len() - kept) as u64);
        self.values.extend(&non_zero[..kept]);
        if !self.counts.is_empty() {
            self.counts.resize(self.values.len(), 1);
        }
        if self.values.len() > self.max_rows {
            self.summary()?;
        }
        Ok(())
    }

    fn rows<'s>(&'s self, values: &'s [f64]) -> impl Iterator<Item = (f64, u64)> + 's {
        values.iter().copied().zip(self.counts.iter().copied().chain(std::iter::repeat(1)))
    }

    /// Moves the rows so far into the summary. Later ones follow in runs, which is faster than one by one.
    pub fn summary(&mut self) -> Result<&mut Summary> {
        let mut summary = self.summary.take().unwrap_or_default();
        summary.add(0.0, self.zeros)?;
        if self.counts.is_empty() {
            summary.extend_from_slice(&self.values)?;
        } else {
            self.rows(&self.values).try_for_each(|(value, count)| summary.add(value, count))?;
        }
        self.values.clear();
        self.counts.clear();
        // A long run finds the group's bins in cache. As a small share of the rows, it costs little memory.
        (self.zeros, self.max_rows) =
            (0, self.max_rows.max((summary.count() / 64) as usize).min(RUN));
        self.values.shrink_to(2 * self.max_rows + RUN / 4);
        self.counts.shrink_to(2 * self.max_rows + RUN / 4);
        Ok(self.summary.insert(summary))
    }

    pub fn covariate(&self, index: usize) -> &[f64] {
        self.covariates.get(index).map_or(&[], Vec::as_slice)
    }

    pub fn is_empty(&self) -> bool {
        self.values.is_empty()
            && self.zeros == 0
            && self.summary.as_ref().is_none_or(|summary| summary.count() == 0)
    }

    pub fn into_samples(mut self, settled: &[Settled]) -> Result<Samples> {
        if self.summary.is_some() {
            let values = self.summary()?.to_sample()?;
            return Ok(Samples { values, denominator: None, covariates: Vec::new() });
        }
        let mut values = std::mem::take(&mut self.values);
        if self.counts.is_empty() && self.zeros <= values.len() as u64 {
            // So few zeros take less memory as rows than a count for every value would.
            values.reserve_exact(self.zeros as usize);
            values.resize(values.len() + std::mem::take(&mut self.zeros) as usize, 0.0);
        }
        let (denominators, covariates) =
            (std::mem::take(&mut self.denominators), std::mem::take(&mut self.covariates));
        let sample = |mut values: Vec<f64>| match self.zeros {
            0 if self.counts.is_empty() => {
                values.shrink_to_fit();
                Sample::from_vec(values)
            }
            zeros => {
                Sample::from_pairs(self.rows(&values).chain((zeros > 0).then_some((0.0, zeros))))
            }
        };
        let covariate = |(mut values, settled): (Vec<f64>, &Settled)| {
            recode(&mut values, &settled.recoding);
            let unknown = take_unknown(&mut values);
            Ok(Covariate { sample: sample(values)?, unknown })
        };
        Ok(Samples {
            values: sample(values)?,
            denominator: (!denominators.is_empty()).then(|| sample(denominators)).transpose()?,
            covariates: covariates
                .into_par_iter()
                .zip(settled)
                .map(covariate)
                .collect::<Result<_>>()?,
        })
    }
}

/// Replaces each code that is not NaN with its entry in `recoding`, unless that is empty.
fn recode(codes: &mut [f64], recoding: &[f64]) {
    if !recoding.is_empty() {
        for code in codes {
            let recoded = recoding[*code as u32 as usize];
            *code = std::hint::select_unpredictable(code.is_nan(), f64::NAN, recoded);
        }
    }
}

/// Makes each NaN a zero, and says which they were. The result is empty if there are none.
fn take_unknown(values: &mut [f64]) -> Vec<bool> {
    if !has_nan(values) {
        return Vec::new();
    }
    let take = |value: &mut f64| {
        let is_unknown = value.is_nan();
        *value = std::hint::select_unpredictable(is_unknown, 0.0, *value);
        is_unknown
    };
    values.iter_mut().map(take).collect()
}
