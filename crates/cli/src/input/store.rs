//! One group's values as they are read.

use anyhow::Result;
use meanest::Sample;
use meanest::evt::Summary;

/// The most rows gathered between additions to a summary.
const RUN: usize = 1 << 18;

#[derive(Clone, Default)]
pub struct Store {
    values: Vec<f64>,
    /// Empty while every count is 1.
    counts: Vec<u64>,
    covariates: Vec<f64>,
    zeros: u64,
    summary: Option<Summary>,
    /// With more non-zero rows than this, the values are summarised.
    max_rows: usize,
    pub missing: u64,
}

impl Store {
    pub fn new(max_rows: usize) -> Self {
        Self { max_rows, ..Self::default() }
    }

    #[inline(always)]
    pub fn add(&mut self, value: f64, count: u64, covariate: Option<f64>) -> Result<()> {
        if count == 0 || value == 0.0 && covariate.is_none() {
            self.zeros = self.zeros.saturating_add(count);
        } else {
            if count != 1 || !self.counts.is_empty() {
                self.counts.resize(self.values.len(), 1);
                self.counts.push(count);
            }
            self.values.push(value);
            self.covariates.extend(covariate);
            if self.values.len() > self.max_rows && covariate.is_none() {
                self.summary()?;
            }
        }
        Ok(())
    }

    /// Adds many single rows.
    pub fn extend(&mut self, mut values: Vec<f64>) -> Result<()> {
        // Zeros come at random, so they are removed without a branch.
        let mut kept = 0;
        for at in 0..values.len() {
            let value = values[at];
            values[kept] = value;
            kept += usize::from(value != 0.0);
        }
        self.zeros = self.zeros.saturating_add((values.len() - kept) as u64);
        self.values.extend(&values[..kept]);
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

    pub fn is_empty(&self) -> bool {
        self.values.is_empty()
            && self.zeros == 0
            && self.summary.as_ref().is_none_or(|summary| summary.count() == 0)
    }

    /// The values, and their covariate if they have one.
    pub fn into_samples(mut self) -> Result<(Sample<'static>, Option<Sample<'static>>)> {
        if self.summary.is_some() {
            return Ok((self.summary()?.to_sample()?, None));
        }
        let [values, covariates] = [&mut self.values, &mut self.covariates].map(std::mem::take);
        let sample = |values: Vec<f64>| match self.zeros {
            0 if self.counts.is_empty() => Sample::from_vec(values),
            zeros => {
                Sample::from_pairs(self.rows(&values).chain((zeros > 0).then_some((0.0, zeros))))
            }
        };
        Ok((sample(values)?, (!covariates.is_empty()).then(|| sample(covariates)).transpose()?))
    }
}
