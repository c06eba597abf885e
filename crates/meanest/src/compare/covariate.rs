//! CUPED (Deng, Xu, Kohavi and Walker, 2013) for a heavy-tailed covariate.
//!
//! Randomisation gives any fixed function of the covariate the same mean in every arm, so a bounded one serves as well
//! as the covariate itself, and no single unit can sway it.

use meanest_evt::{Moments, Sample};
use rayon::prelude::*;

use super::arm::Arm;
use super::blend::Blend;
use super::pool::Pool;
use crate::{Error, Estimate};

/// What the covariate does to one arm's estimate.
#[derive(Clone, Copy, Default)]
pub(super) struct Adjusted {
    pub shift: f64,
    /// The variance removed, in units of `unit` squared.
    explained: f64,
    unit: f64,
}

impl Adjusted {
    /// A standard error, less `share` of the variance that the covariate explains.
    pub fn reduce(&self, std_error: f64, share: f64) -> f64 {
        if self.explained == 0.0 || std_error == 0.0 {
            return std_error;
        }
        // The explained variance is a first-order figure, so it is never allowed to account for everything.
        std_error
            * (1.0 - share * self.explained * (self.unit / std_error).powi(2)).max(0.01).sqrt()
    }
}

pub(super) fn adjustments(arms: &[Arm<'_>], pool: &Pool<'_>) -> Result<Vec<Adjusted>, Error> {
    let covariates: Vec<&Sample<'_>> =
        arms.iter().filter_map(|arm| arm.covariate.as_ref()).collect();
    if covariates.is_empty() {
        return Ok(vec![Adjusted::default(); arms.len()]);
    }
    if let Some(arm) = arms.iter().position(|arm| arm.covariate.is_none()) {
        let source =
            Box::new(Error::CovariateMismatch { values: arms[arm].sample.count(), covariates: 0 });
        return Err(Error::InArm { arm, source });
    }
    let median = Sample::pooled(covariates.iter().copied())?
        .map(f64::abs)?
        .positive_quantile(0.5)
        .unwrap_or(1.0);
    let bounded = |x: f64| x.signum() / (1.0 + 3.0 * (median / x.abs()));
    let unit = pool
        .all
        .max()
        .abs()
        .max(pool.all.min().abs())
        .min(pool.blends[0].caps.tilted)
        .max(f64::MIN_POSITIVE);

    // For each arm, the covariate's moments and its covariance with each unit's influence on the estimate.
    let describe = |(blend, covariate): (&Blend<'_>, &&Sample<'_>)| {
        let moments = Moments::of(covariate.iter().map(|(x, count)| (bounded(x), count as f64)));
        let (influence, centre) = (blend.influence(), blend.own().mean());
        let term = |((value, count), (x, _))| {
            count as f64 * ((influence(value).own - centre) / unit) * (bounded(x) - moments.mean())
        };
        (
            moments,
            blend.sample.iter().zip(covariate.iter()).map(term).sum::<f64>() / moments.count(),
        )
    };
    let described: Vec<(Moments, f64)> =
        pool.blends.par_iter().zip(&covariates).map(describe).collect();
    let overall = described.iter().fold(Moments::default(), |all, arm| all.merge(arm.0));
    let variance: f64 =
        described.iter().map(|(moments, _)| moments.count() * moments.std_dev().powi(2)).sum();
    let covariance: f64 =
        described.iter().map(|(moments, covariance)| moments.count() * covariance).sum();
    let slope = if variance > 0.0 { covariance / variance } else { 0.0 };
    let adjusted = |&(moments, covariance): &(Moments, f64)| Adjusted {
        shift: -slope * (moments.mean() - overall.mean()) * unit,
        explained: slope * (2.0 * covariance - slope * moments.std_dev().powi(2)) / moments.count(),
        unit,
    };
    Ok(described.iter().map(adjusted).collect())
}

/// Each arm's estimate, adjusted.
pub(super) fn estimates(pool: &Pool<'_>, adjustments: &[Adjusted]) -> Result<Vec<Estimate>, Error> {
    let estimate = |(blend, adjusted): (&Blend<'_>, &Adjusted)| {
        // Only the arm's departure from the overall covariate mean is removed.
        let share = 1.0 - blend.sample.count() as f64 / pool.all.count() as f64;
        let std_error = blend.std_error();
        let ratio =
            if std_error > 0.0 { adjusted.reduce(std_error, share) / std_error } else { 1.0 };
        Ok(blend.estimate()?.shifted(adjusted.shift, ratio).with_binning(pool.binned))
    };
    pool.blends.par_iter().zip(adjustments).map(estimate).collect()
}
