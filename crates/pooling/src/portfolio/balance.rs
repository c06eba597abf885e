//! Spreads the gap between the fitted and the observed total over the groups.
//!
//! The gap comes from the largest values, which are mostly chance within a group and are real within the portfolio.
//! So every group's fitted excess over one high threshold is stretched by one factor.

use meanest_core::rating::Group;
use meanest_core::{Error, Estimate, FittedDistribution};
use meanest_evt::Sample;
use rayon::prelude::*;

/// Large losses are the excesses over the first of these quantiles of the positive values that can bear the gap.
const QUANTILES: [f64; 3] = [0.99, 0.9, 0.5];
/// No excess shrinks to less than this share of itself while a lower threshold is left to try.
const LEAST_FACTOR: f64 = 0.5;

#[derive(Debug)]
pub(super) struct Balance {
    threshold: f64,
    factor: f64,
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
        if gap == 0.0 {
            return Ok(Self { threshold: 0.0, factor: 1.0, shifts: vec![0.0; groups.len()] });
        }
        for threshold in thresholds(groups)? {
            let excesses = (0..groups.len())
                .into_par_iter()
                .map(|index| expected_excess(index, threshold))
                .collect::<Result<Vec<f64>, Error>>()?;
            let rows = groups.iter().map(|group| group.sample().count() as f64);
            let growth = gap / rows.zip(&excesses).map(|(rows, excess)| rows * excess).sum::<f64>();
            let least = if threshold > 0.0 { LEAST_FACTOR } else { 0.0 };
            if growth.is_finite() && 1.0 + growth > least {
                let shifts = excesses.iter().map(|excess| growth * excess).collect();
                return Ok(Self { threshold, factor: 1.0 + growth, shifts });
            }
        }
        Err(Error::Balance("the positive estimates are too small to bear the difference"))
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
        fitted.stretched(self.threshold, self.factor, estimate)
    }
}

/// The thresholds to try, highest first. The last is 0, which spreads the gap over all the positive amounts.
fn thresholds(groups: &[Group<'_>]) -> Result<Vec<f64>, Error> {
    let all = Sample::pooled(groups.iter().map(Group::sample))?;
    Ok(QUANTILES
        .iter()
        .filter_map(|&level| all.positive_quantile(level).ok())
        .chain([0.0])
        .collect())
}
