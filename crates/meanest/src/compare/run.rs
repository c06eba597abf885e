use std::borrow::Cow;

use meanest_evt::{Background, Error as InputError, Sample};

use super::arm::Arm;
use super::evidence::{FreeTest, top_spend};
use super::gap::{Gap, informative};
use super::inference::Inference;
use super::metric::{Metric, compact};
use super::model::Model;
use super::reference::{References, cap_of};
use super::results::{Comparison, Contrast, Evidence, Experiment, MetricKind, adjust_together};
use super::testing::{Adjustment, sample_ratio};
use crate::diagnostics::FEW_POSITIVES;
use crate::estimate::require_two;
use crate::{Error, Warning};

/// The sample-ratio check warns below this p-value, the usual bar for stopping an analysis.
const RATIO_LEVEL: f64 = 0.001;

/// The settings of a comparison. See the [module's example](super).
///
/// | Setting | Default |
/// |---|---|
/// | level | 0.95 |
/// | adjustment | [`Adjustment::Holm`] |
/// | expected split | not checked |
/// | sequential | no: one look at a finished experiment |
#[derive(Clone, Debug)]
pub struct Compare {
    level: f64,
    adjustment: Adjustment,
    expected_split: Option<Vec<f64>>,
    planned_units: Option<u64>,
}

impl Default for Compare {
    fn default() -> Self {
        Self {
            level: 0.95,
            adjustment: Adjustment::default(),
            expected_split: None,
            planned_units: None,
        }
    }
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

    /// Makes every interval and p-value valid however often the experiment is looked at, at some cost in power.
    /// The intervals are narrowest near `planned_units`, over all the arms. Keep that the same at every look.
    #[must_use]
    pub fn with_sequential(self, planned_units: u64) -> Self {
        Self { planned_units: Some(planned_units), ..self }
    }

    /// Compares each of `arms` with `arms[control]`. A `background`, such as last quarter's users, joins the pooled
    /// tail if it suits the arms.
    ///
    /// # Errors
    /// If there are under two arms, an arm has one value, only some arms have a covariate or a denominator, a ratio is
    /// given a background, or a setting is invalid.
    pub fn run(
        &self,
        arms: &[Arm<'_>],
        control: usize,
        background: Option<&Background<'_>>,
    ) -> Result<Experiment, Error> {
        check(arms, control, background.is_some())?;
        let sizes: Vec<u64> = arms.iter().map(|arm| arm.sample.count()).collect();
        let inference = self.inference(&sizes)?;
        let split =
            self.expected_split.as_ref().map(|shares| sample_ratio(&sizes, shares)).transpose()?;

        let metric = Metric::new(arms)?;
        let model = Model::new(arms, &metric, background)?;
        let judge = Judge::new(&model, inference)?;
        let others = (0..arms.len()).filter(|&arm| arm != control);
        let comparisons =
            others.map(|arm| judge.compare(control, arm)).collect::<Result<Vec<_>, _>>()?;
        let estimates = model.estimates(self.level)?.into_iter();
        let mut experiment = Experiment {
            arms: estimates.map(|estimate| estimate.widened(inference.widening())).collect(),
            warnings: warnings(&model, &comparisons, split),
            comparisons,
            kind: metric.kind,
            level: self.level,
            cap: judge.cap,
            sample_ratio_p_value: split,
        };
        adjust_together([&mut experiment], self.adjustment)?;
        Ok(experiment)
    }

    /// The difference of the second of two arms from the first, with none of the rest.
    pub(crate) fn test(&self, arms: &[Arm<'_>; 2]) -> Result<Contrast, Error> {
        let metric = Metric::new(arms)?;
        Gap::new(&Model::new(arms, &metric, None)?, [0, 1]).contrast(&Inference::fixed(self.level)?)
    }

    fn inference(&self, sizes: &[u64]) -> Result<Inference, Error> {
        let fixed = Inference::fixed(self.level)?;
        let units = sizes.iter().map(|&size| size as f64).sum();
        self.planned_units.map_or(Ok(fixed), |planned| fixed.sequential(units, planned))
    }
}

fn check(arms: &[Arm<'_>], control: usize, has_background: bool) -> Result<(), Error> {
    InputError::check("the number of arms", arms.len() as f64, arms.len() > 1, "2 or more")?;
    InputError::check(
        "the control's index",
        control as f64,
        control < arms.len(),
        "that of one of the arms",
    )?;
    let adjusted = arms.iter().any(|arm| arm.covariate.is_some());
    let is_ratio = arms.iter().any(|arm| arm.denominator.is_some());
    if is_ratio && has_background {
        return Err(Error::Exposure(
            "a background has no denominators, so a ratio cannot use it; leave it out",
        ));
    }
    let check_arm = |arm: &Arm<'_>| {
        if adjusted && arm.covariate.is_none() {
            return Err(Error::CovariateMismatch { values: arm.sample.count(), covariates: 0 });
        }
        if is_ratio && arm.denominator.is_none() {
            return Err(Error::Exposure(
                "it has no denominators, and others do; give them for all or none",
            ));
        }
        require_two(&arm.sample)
    };
    for (index, arm) in arms.iter().enumerate() {
        check_arm(arm).map_err(|error| Error::InArm { arm: index, source: Box::new(error) })?;
    }
    Ok(())
}

/// What every comparison of one experiment draws on.
struct Judge<'j> {
    model: &'j Model<'j>,
    inference: Inference,
    plain: References,
    capped: References,
    cap: f64,
    /// The part of the mean value that comes from the top 1% of buyers, over all the arms.
    top_spend: f64,
}

impl<'j> Judge<'j> {
    fn new(model: &'j Model<'j>, inference: Inference) -> Result<Self, Error> {
        let values = match model.metric.kind {
            MetricKind::Ratio => {
                compact(Cow::Owned(Sample::pooled(model.arms.iter().map(Arm::sample))?))?
            }
            _ => Cow::Borrowed(&model.pools[0].all),
        };
        let cap = cap_of(&values);
        let (plain, capped) = rayon::join(
            || References::plain(model.arms),
            || References::capped_at(model.arms, cap),
        );
        Ok(Self {
            model,
            inference,
            plain: plain?,
            capped: capped?,
            cap,
            top_spend: top_spend(&values),
        })
    }

    fn compare(&self, control: usize, arm: usize) -> Result<Comparison, Error> {
        let (model, inference) = (self.model, &self.inference);
        let gap = Gap::new(model, [control, arm]);
        let difference = gap.contrast(inference)?;
        let cuped = model.arms[arm].covariate.as_ref().map(|_| self.plain.adjusted(control, arm));
        let welch = self.plain.unadjusted(control, arm);

        let free = FreeTest::new(&cuped.unwrap_or(welch), model.allowance(), gap.floor);
        let (free_p_value, tipping) = match model.metric.kind {
            MetricKind::Binary => (difference.p_value, None),
            _ => (
                free.p_value(difference.value, inference)?,
                free.tipping_point(
                    difference.value,
                    self.top_spend / model.divisors[arm],
                    inference,
                ),
            ),
        };
        Ok(Comparison {
            arm,
            difference,
            lift: gap.lift(&difference, inference)?,
            // These three are settled with the other comparisons.
            adjusted_p_value: difference.p_value,
            evidence: Evidence::None,
            tipping_point: None,
            welch: welch.contrast(inference)?,
            capped: self.capped.unadjusted(control, arm).contrast(inference)?,
            cuped: cuped.map(|pair| pair.contrast(inference)).transpose()?,
            free_p_value,
            tipping,
        })
    }
}

fn warnings(model: &Model<'_>, comparisons: &[Comparison], split: Option<f64>) -> Vec<Warning> {
    let mut warnings = Vec::new();
    // A ratio's residuals change shape with any shift in the ratio, so that says nothing of it.
    if model.metric.kind == MetricKind::Mean {
        warnings.clone_from(&model.pools[0].warnings);
    }
    warnings.extend(
        split
            .filter(|&p_value| p_value < RATIO_LEVEL)
            .map(|p_value| Warning::SampleRatio { p_value }),
    );
    let fewest = (0..model.arms.len()).map(|arm| informative(model, arm)).min();
    if let Some(count) = fewest.filter(|&count| count < FEW_POSITIVES) {
        warnings.push(match model.metric.kind {
            MetricKind::Binary => Warning::FewEvents { count },
            _ => Warning::FewBuyers { count },
        });
    }
    if comparisons.iter().any(|comparison| comparison.lift.is_none()) {
        warnings.push(Warning::UndefinedLift);
    }
    warnings
}
