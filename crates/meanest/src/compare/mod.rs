//! Compares the arms of an experiment with a control, with the power of capping and without its bias.
//!
//! ```
//! use meanest::Sample;
//! use meanest::compare::{Arm, Compare};
//!
//! // Pareto spend, 20% higher under the treatment.
//! let spend = |scale: f64| (0..2000).map(|i| scale * ((f64::from(i) + 0.5) / 2000.0).powf(-0.5)).collect();
//! let arms = [Arm::new(Sample::from_vec(spend(1.0))?), Arm::new(Sample::from_vec(spend(1.2))?)];
//! let experiment = Compare::default().run(&arms, 0, None)?;
//!
//! let comparison = &experiment.comparisons[0];
//! assert!(comparison.difference.p_value < 0.001);
//! assert!(comparison.lift.unwrap().interval.contains(0.2));
//! # Ok::<(), meanest::Error>(())
//! ```

mod arm;
mod blend;
mod contrast;
mod covariate;
mod pool;
mod testing;

use meanest_baselines::{Baseline, sample_mean, winsorized};
use meanest_evt::{Background, Error as InputError};

pub use self::arm::Arm;
use self::arm::informative;
pub use self::contrast::{Contrast, Lift};
use self::contrast::{Pair, welch};
use self::pool::Pool;
pub use self::testing::Adjustment;
use crate::diagnostics::FEW_POSITIVES;
use crate::estimate::require_two;
use crate::interval::critical_value;
use crate::{Error, Estimate, Warning};

/// The quantile of the positive values at which the reference result is capped, as A/B platforms commonly do.
const CAP_QUANTILE: f64 = 0.999;
/// The sample-ratio check warns below this p-value, the usual bar for stopping an analysis.
const RATIO_LEVEL: f64 = 0.001;

/// The settings of a comparison. See the [module's example](self).
///
/// | Setting | Default |
/// |---|---|
/// | level | 0.95 |
/// | adjustment | [`Adjustment::Holm`] |
/// | expected split | not checked |
#[derive(Clone, Debug)]
pub struct Compare {
    level: f64,
    adjustment: Adjustment,
    expected_split: Option<Vec<f64>>,
}

impl Default for Compare {
    fn default() -> Self {
        Self { level: 0.95, adjustment: Adjustment::default(), expected_split: None }
    }
}

/// The result of [`Compare::run`].
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Experiment {
    /// Each arm's mean, in the order given.
    pub arms: Vec<Estimate>,
    /// Each arm but the control against it, in the same order.
    pub comparisons: Vec<Comparison>,
    /// The one cap behind every [`Comparison::capped`]: the 99.9th percentile of all the positive values.
    pub cap: f64,
    /// The p-value of the arms' sizes against the expected split, if one was given.
    pub sample_ratio_p_value: Option<f64>,
    /// Warnings about the experiment as a whole. Each arm's estimate has its own.
    pub warnings: Vec<Warning>,
}

/// One arm against the control.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Comparison {
    /// The arm's index.
    pub arm: usize,
    /// The arm's mean less the control's. The interval excludes 0 exactly when the p-value is below 1 − level.
    pub difference: Contrast,
    /// The difference over the size of the control's mean. `None` if that mean cannot be told from zero.
    pub lift: Option<Lift>,
    /// The p-value, adjusted for the number of comparisons.
    pub adjusted_p_value: f64,
    /// Welch's test on the plain values, for reference.
    pub welch: Contrast,
    /// Welch's test on the capped values, for reference.
    pub capped: Contrast,
}

impl Compare {
    /// Sets the intervals' confidence level.
    #[must_use]
    pub fn with_level(self, level: f64) -> Self {
        Self { level, ..self }
    }

    /// Sets how p-values are adjusted for the number of comparisons.
    #[must_use]
    pub fn with_adjustment(self, adjustment: Adjustment) -> Self {
        Self { adjustment, ..self }
    }

    /// Checks the arms' sizes against these shares, one per arm. They need not sum to 1.
    #[must_use]
    pub fn with_expected_split(self, shares: &[f64]) -> Self {
        Self { expected_split: Some(shares.to_vec()), ..self }
    }

    /// Compares each of `arms` with `arms[control]`. A `background`, such as last quarter's users, joins the pooled
    /// tail if it suits the arms.
    ///
    /// # Errors
    /// If there are under two arms, an arm has one value, only some arms have a covariate, or a setting is invalid.
    pub fn run(
        &self,
        arms: &[Arm<'_>],
        control: usize,
        background: Option<&Background<'_>>,
    ) -> Result<Experiment, Error> {
        InputError::check("the number of arms", arms.len() as f64, arms.len() > 1, "2 or more")?;
        InputError::check(
            "the control's index",
            control as f64,
            control < arms.len(),
            "that of one of the arms",
        )?;
        critical_value(self.level, f64::INFINITY)?;
        for (arm, it) in arms.iter().enumerate() {
            require_two(&it.sample)
                .map_err(|error| Error::InArm { arm, source: Box::new(error) })?;
        }
        let sizes: Vec<u64> = arms.iter().map(|arm| arm.sample.count()).collect();
        let ratio_p = self
            .expected_split
            .as_ref()
            .map(|shares| testing::sample_ratio(&sizes, shares))
            .transpose()?;

        let pool = Pool::new(arms, background)?;
        let adjustments = covariate::adjustments(arms, &pool)?;
        let estimates = covariate::estimates(&pool, &adjustments)?;
        let cap = pool.all.positive_quantile(CAP_QUANTILE).unwrap_or(pool.all.max());
        let references =
            arms.iter().map(|arm| Ok([sample_mean(&arm.sample)?, winsorized(&arm.sample, cap)?]));
        let references = references.collect::<Result<Vec<[Baseline; 2]>, Error>>()?;

        let compare = |arm: usize| -> Result<Comparison, Error> {
            let pair = Pair::new(&pool, &estimates, &adjustments, [control, arm]);
            let (difference, lift) = pair.infer(self.level)?;
            let reference = |kind: usize| {
                welch([control, arm].map(|i| (references[i][kind], sizes[i])), self.level)
            };
            Ok(Comparison {
                arm,
                difference,
                lift,
                adjusted_p_value: 1.0,
                welch: reference(0)?,
                capped: reference(1)?,
            })
        };
        let mut comparisons = (0..arms.len())
            .filter(|&arm| arm != control)
            .map(compare)
            .collect::<Result<Vec<_>, _>>()?;
        let p_values: Vec<f64> =
            comparisons.iter().map(|comparison| comparison.difference.p_value).collect();
        for (comparison, adjusted) in comparisons.iter_mut().zip(self.adjustment.apply(&p_values)?)
        {
            comparison.adjusted_p_value = adjusted;
        }

        let fewest = arms
            .iter()
            .map(|arm| informative(&arm.sample))
            .min()
            .filter(|&count| count < FEW_POSITIVES);
        let mut warnings = pool.warnings.clone();
        warnings.extend(
            ratio_p.filter(|&p| p < RATIO_LEVEL).map(|p_value| Warning::SampleRatio { p_value }),
        );
        warnings.extend(fewest.map(|count| Warning::FewBuyers { count }));
        warnings.extend(
            comparisons
                .iter()
                .any(|comparison| comparison.lift.is_none())
                .then_some(Warning::UndefinedLift),
        );
        Ok(Experiment {
            arms: estimates,
            comparisons,
            cap,
            sample_ratio_p_value: ratio_p,
            warnings,
        })
    }
}

/// Adjusts the p-values of several metrics' experiments together, in place of each one's own adjustment.
///
/// # Errors
/// If a p-value is outside 0 to 1.
pub fn adjust_together<'e>(
    experiments: impl IntoIterator<Item = &'e mut Experiment>,
    adjustment: Adjustment,
) -> Result<(), Error> {
    let comparisons: Vec<&mut Comparison> =
        experiments.into_iter().flat_map(|experiment| &mut experiment.comparisons).collect();
    let p_values: Vec<f64> =
        comparisons.iter().map(|comparison| comparison.difference.p_value).collect();
    for (comparison, adjusted) in comparisons.into_iter().zip(adjustment.apply(&p_values)?) {
        comparison.adjusted_p_value = adjusted;
    }
    Ok(())
}
