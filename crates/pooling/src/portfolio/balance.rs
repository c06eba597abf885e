//! Spreads the gap between the fitted and the observed total over the groups.

use meanest_core::rating::{Group, Stretch};
use meanest_core::{Error, Estimate, FittedDistribution};
use meanest_evt::Sample;
use rayon::prelude::*;

#[derive(Debug)]
pub(super) struct Balance {
    stretch: Stretch,
    /// What each group's mean per row gains.
    shifts: Vec<f64>,
}

impl Balance {
    /// `expected_excess(index, threshold)` is a group's fitted mean per row of the excess over a threshold.
    pub fn new(
        groups: &[Group<'_>],
        gap: f64,
        expected_excess: impl Fn(usize, f64) -> Result<f64, Error> + Sync,
    ) -> Result<Self, Error> {
        let mut shifts = vec![0.0; groups.len()];
        if gap == 0.0 {
            return Ok(Self { stretch: Stretch::NONE, shifts });
        }
        let stretch =
            Stretch::closing(&Sample::pooled(groups.iter().map(Group::sample))?, |threshold| {
                let excesses = (0..groups.len())
                    .into_par_iter()
                    .map(|index| expected_excess(index, threshold));
                let excesses = excesses.collect::<Result<Vec<f64>, Error>>()?;
                let rows = groups.iter().map(|group| group.sample().count() as f64);
                let growth =
                    gap / rows.zip(&excesses).map(|(rows, excess)| rows * excess).sum::<f64>();
                shifts = excesses.iter().map(|excess| growth * excess).collect();
                Ok(1.0 + growth)
            })?;
        Ok(Self { stretch, shifts })
    }

    pub fn applied_to(
        &self,
        groups: &[Group<'_>],
        estimates: Vec<Result<Estimate, Error>>,
    ) -> Vec<Result<Estimate, Error>> {
        let shifts =
            groups.iter().zip(&self.shifts).map(|(group, shift)| shift / group.mean_exposure());
        let shifted =
            |(estimate, shift): (Result<Estimate, Error>, f64)| Ok(estimate?.moved(shift));
        estimates.into_iter().zip(shifts).map(shifted).collect()
    }

    pub fn applied_to_distribution(
        &self,
        index: usize,
        fitted: FittedDistribution,
    ) -> Result<FittedDistribution, Error> {
        let estimate = fitted.estimate().clone().moved(self.shifts[index]);
        fitted.stretched(self.stretch.threshold, self.stretch.factor, estimate)
    }
}
