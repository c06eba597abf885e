//! One group's values as they are read.

use anyhow::Result;
use meanest::Sample;
use meanest::evt::Summary;

/// The rows gathered between additions to a summary.
const RUN: usize = 1000;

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

    fn rows<'s>(&'s self, values: &'s [f64]) -> impl Iterator<Item = (f64, u64)> + 's {
        values.iter().copied().zip(self.counts.iter().copied().chain(std::iter::repeat(1)))
    }

    /// Moves the rows so far into the summary. Later ones follow in runs, which is faster than one by one.
    pub fn summary(&mut self) -> Result<&mut Summary> {
        let mut summary = self.summary.take().unwrap_or_default();
        summary.extend(self.rows(&self.values).chain([(0.0, self.zeros)]))?;
        self.values.clear();
        self.counts.clear();
        self.values.shrink_to(2 * RUN);
        self.counts.shrink_to(2 * RUN);
        (self.zeros, self.max_rows) = (0, RUN);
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
