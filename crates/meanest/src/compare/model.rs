//! A metric, fitted: each part's pool, the covariate's adjustments, and each arm's estimate.

use std::borrow::Cow;

use meanest_evt::{Background, Sample};
use rayon::prelude::*;

use super::arm::Arm;
use super::covariate::{self, Adjusted, remaining};
use super::metric::{Metric, Part};
use super::pool::Pool;
use super::results::MetricKind;
use crate::auto::FITTED;
use crate::diagnostics::top;
use crate::interval::critical_value;
use crate::uncertainty::{Sides, unseen_share};
use crate::{Diagnostics, Error, Estimate};

pub(super) struct Model<'m> {
    pub arms: &'m [Arm<'m>],
    pub metric: &'m Metric<'m>,
    /// One for each of the metric's parts.
    pub pools: Vec<Pool<'m>>,
    /// Each arm's mean denominator, or 1.
    pub divisors: Vec<f64>,
    /// Each arm's, for its final figure.
    pub adjustments: Vec<Adjusted>,
}

impl<'m> Model<'m> {
    pub fn new(
        arms: &'m [Arm<'m>],
        metric: &'m Metric<'m>,
        history: Option<&Background<'_>>,
    ) -> Result<Self, Error> {
        let pool = |part: &'m Part<'m>| {
            let samples: Vec<&Sample<'_>> = part.samples.iter().map(Cow::as_ref).collect();
            if metric.kind == MetricKind::Binary {
                Pool::unpooled(&samples)
            } else {
                Pool::new(&samples, history)
            }
        };
        let mut model = Self {
            arms,
            metric,
            pools: metric.parts.iter().map(pool).collect::<Result<_, _>>()?,
            divisors: arms.iter().map(Arm::mean_denominator).collect(),
            adjustments: vec![Adjusted::default(); arms.len()],
        };
        if arms.iter().any(|arm| arm.covariate.is_some()) {
            model.adjustments = model.adjust();
        }
        Ok(model)
    }

    pub fn parts(&self) -> impl Iterator<Item = (&Part<'m>, &Pool<'m>)> {
        self.metric.parts.iter().zip(&self.pools)
    }

    /// How many times its standard error an arm's own mean may fall short by, for the large values that it has not seen.
    pub fn allowance(&self) -> f64 {
        let tail_index = self.pools.iter().map(|pool| pool.tail_index).fold(0.0, f64::max);
        unseen_share(tail_index, &FITTED.reach).hypot(1.0)
    }

    fn adjust(&self) -> Vec<Adjusted> {
        let unit = self.pools.iter().map(Pool::unit).fold(f64::MIN_POSITIVE, f64::max);
        let influence = |arm: usize| {
            let parts: Vec<_> =
                self.parts().map(|(part, pool)| (part, pool.blends[arm].influence())).collect();
            move |residual: f64| {
                let mut total = 0.0;
                for (part, influence) in &parts {
                    total += part.sign * influence(self.metric.share_of(part, residual)).own;
                }
                total
            }
        };
        let adjustments =
            covariate::adjustments(self.arms, unit, |row| self.metric.residual(row), influence);
        adjustments
            .iter()
            .zip(&self.divisors)
            .map(|(adjusted, divisor)| adjusted.times(divisor.recip()))
            .collect()
    }

    /// Each arm's estimate, adjusted for the covariate. `level` matters only for a share, whose interval is Wilson's.
    pub fn estimates(&self, level: f64) -> Result<Vec<Estimate>, Error> {
        let units: f64 = self.arms.iter().map(|arm| arm.sample.count() as f64).sum();
        let estimate = |arm: usize| {
            let estimate = match self.metric.kind {
                MetricKind::Mean => self.pools[0].blends[arm].estimate()?,
                MetricKind::Ratio => self.ratio(arm)?,
                MetricKind::Binary => share(&self.arms[arm].sample, level)?,
            };
            // Only the arm's departure from the overall covariate mean is removed.
            let others = 1.0 - self.arms[arm].sample.count() as f64 / units;
            let explained =
                others * self.adjustments[arm].share_explained(estimate.sampling_error());
            let binned = self.pools.iter().any(|pool| pool.binned);
            Ok(estimate
                .shifted(self.adjustments[arm].shift, remaining(explained))
                .with_binning(binned))
        };
        (0..self.arms.len()).into_par_iter().map(estimate).collect()
    }

    /// The base, plus the residuals' gains less their losses. The warnings are about the arm's own values.
    fn ratio(&self, arm: usize) -> Result<Estimate, Error> {
        let (sample, divisor) = (&self.arms[arm].sample, self.divisors[arm]);
        let (gains, losses) =
            (self.pools[0].blends[arm].estimate()?, self.pools[1].blends[arm].estimate()?);
        let residual = gains.less(losses, sample)?;
        let (top, Sides { below, above }) = (top(sample), residual.sides());
        let informative =
            self.pools.iter().map(|pool| pool.blends[arm].sample.positive_count()).sum::<u64>();
        Estimate::borrowed(
            "pooled",
            sample,
            self.metric.base * divisor + residual.mean(),
            residual.sampling_error(),
        )?
        .with_spread(below, above)?
        .with_degrees_of_freedom(informative as f64 - 1.0)
        .with_limits(if sample.min() >= 0.0 { 0.0 } else { f64::NEG_INFINITY }, f64::INFINITY)
        .with_diagnostics(Diagnostics::of_tails(top.as_ref(), None))
        .with_data_checks(sample, top.as_ref(), None)
        .per(divisor, 1.0)
    }
}

/// The share of ones, with Wilson's interval at `level`.
fn share(sample: &Sample<'_>, level: f64) -> Result<Estimate, Error> {
    let (rows, critical) = (sample.count() as f64, critical_value(level, f64::INFINITY)?);
    let share = sample.positive_count() as f64 / rows;
    let (variance, pull) = (share * (1.0 - share) / rows, critical * critical / rows);
    let shift = pull * (0.5 - share) / (1.0 + pull) / critical;
    let reach = (variance + pull / (4.0 * rows)).sqrt() / (1.0 + pull);
    Ok(Estimate::borrowed("pooled", sample, share, variance.sqrt())?
        .without_warnings()
        .with_spread((reach - shift).max(0.0), (reach + shift).max(0.0))?
        .with_limits(0.0, 1.0))
}
