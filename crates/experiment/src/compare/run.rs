use meanest_core::Error;
use meanest_core::estimate::require_two;
use meanest_evt::{Background, Error as InputError};
use rayon::prelude::*;

use super::adjustment::Adjustment;
use super::arm::Arm;
use super::balance::sample_ratio;
use super::checks::Checks;
use super::estimates::{against_the_rest, estimate};
use super::fit::Fit;
use super::inference::Inference;
use super::pair::Pairs;
use super::reference::Reference;
use super::results::{Experiment, adjust_together, free_p_value};
use super::segments::{self, Segmented};
use super::test::Test;

/// The settings of a comparison. See the [module's example](super).
///
/// | Setting | Default |
/// |---|---|
/// | level | 0.95 |
/// | adjustment | [`Adjustment::Holm`] |
/// | expected split | not checked |
/// | sequential | no: one look at a finished experiment |
/// | looks | any number, if sequential |
/// | margin | none |
#[derive(Clone, Debug)]
pub struct Compare {
    level: f64,
    adjustment: Adjustment,
    expected_split: Option<Vec<f64>>,
    planned_units: Option<u64>,
    looks: Option<u32>,
    margin: Option<f64>,
}

impl Default for Compare {
    fn default() -> Self {
        Self {
            level: 0.95,
            adjustment: Adjustment::default(),
            expected_split: None,
            planned_units: None,
            looks: None,
            margin: None,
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

    /// Limits a [sequential](Self::with_sequential) experiment to this many even looks, from 1 to 100, which costs far
    /// less power. The boundary is O'Brien and Fleming's. A look past the planned units is taken for the last.
    #[must_use]
    pub fn with_looks(self, looks: u32) -> Self {
        Self { looks: Some(looks), ..self }
    }

    /// Also says whether a loss of this size, such as 0.02, is [ruled out](super::Margin).
    #[must_use]
    pub fn with_margin(self, margin: f64) -> Self {
        Self { margin: Some(margin), ..self }
    }

    /// Compares each of `arms` with `arms[control]`. A `background`, such as last quarter's users, steadies the
    /// arms' means and the difference if it has their shape.
    ///
    /// # Errors
    /// If there are under two arms, an arm has one value, the arms' covariates differ, only some have
    /// denominators, clusters or segments, a cluster is in two arms, a ratio is given a background, or a setting is invalid.
    pub fn run(
        &self,
        arms: &[Arm<'_>],
        control: usize,
        background: Option<&Background<'_>>,
    ) -> Result<Experiment, Error> {
        check(arms, control, background.is_some())?;
        check_partitions(arms)?;
        if let Some(margin) = self.margin {
            InputError::check(
                "the margin",
                margin,
                margin > 0.0 && margin < 1.0,
                "between 0 and 1",
            )?;
        }
        let inference = self.inference(arms.iter().map(|arm| arm.sample.count() as f64).sum())?;
        let assigned = Vec::from_iter(arms.iter().map(Arm::assigned));
        let split = self.expected_split.as_ref().map(|it| sample_ratio(&assigned, it, &inference));
        let split = split.transpose()?;

        let fit = Fit::new(arms, background)?;
        let rest = against_the_rest(&fit, &fit.arms);
        let pairs = Pairs { fit: &fit, rest: &rest, inference: &inference, margin: self.margin };
        let Segmented { segments, heterogeneity } =
            segments::compare(arms, control, &inference, self.margin)?;
        let compare = |arm: usize| {
            let regression = fit.regression([&fit.arms[control], &fit.arms[arm]]);
            let mut comparison = pairs.compare([control, arm], &regression)?;
            comparison.heterogeneity = heterogeneity[arm];
            Ok((comparison, regression.is_unadjusted))
        };
        let others = (0..arms.len()).into_par_iter().filter(|&arm| arm != control);
        let compared: Vec<Result<_, Error>> = others.map(compare).collect();
        let (comparisons, unadjusted): (Vec<_>, Vec<_>) =
            compared.into_iter().collect::<Result<_, _>>()?;

        let clusters = if arms[0].clusters.is_some() { assigned } else { Vec::new() };
        let estimate = |at: usize| {
            Ok(estimate(&fit, at, &arms[at], &rest[at], self.level)?.widened(inference.widening()))
        };
        let estimates: Vec<_> = (0..arms.len()).into_par_iter().map(estimate).collect();
        let mut experiment = Experiment {
            arms: estimates.into_iter().collect::<Result<_, Error>>()?,
            comparisons,
            kind: fit.kind,
            level: self.level,
            cap: fit.values.cap,
            sample_ratio_p_value: split,
            warnings: Vec::new(),
            segments,
            clusters,
        };
        let checks = Checks {
            arms,
            control,
            fit: &fit,
            inference: &inference,
            has_background: background.is_some(),
            is_unadjusted: unadjusted.contains(&true),
        };
        experiment.warnings = checks.warnings(&experiment);
        adjust_together([&mut experiment], self.adjustment)?;
        Ok(experiment)
    }

    /// The sign of any finding for the second of two arms, or 0: that of the comparison itself, or of a `reference`.
    pub(crate) fn finding(
        &self,
        arms: &[Arm<'_>; 2],
        reference: Option<Reference>,
    ) -> Result<f64, Error> {
        let (fit, inference) =
            (Fit::with_scores(arms, None, reference.is_none())?, Inference::fixed(self.level)?);
        let candidates = if let Some(reference) = reference {
            let contrast = reference.contrast(&fit, [0, 1], &inference)?;
            vec![contrast.p_value.copysign(contrast.value)]
        } else {
            let regression = fit.regression([&fit.arms[0], &fit.arms[1]]);
            let p_value =
                |weight| Test::new(&regression, weight, fit.setting()).signed_p_value(&inference);
            let (model, plain) = (p_value(regression.plain_weight())?, p_value(1.0)?);
            vec![free_p_value(model, plain).copysign(plain), model]
        };
        Ok(candidates.into_iter().find(|it| it.abs() < inference.alpha()).map_or(0.0, f64::signum))
    }

    /// For a look at so many `units`.
    fn inference(&self, units: f64) -> Result<Inference, Error> {
        let fixed = Inference::fixed(self.level)?;
        match (self.planned_units, self.looks) {
            (None, None) => Ok(fixed),
            (Some(planned), None) => fixed.sequential(units, planned),
            // With no planned units, this names what is missing.
            (planned, Some(looks)) => fixed.planned(units, planned.unwrap_or(0), looks),
        }
    }
}

fn check_partitions(arms: &[Arm<'_>]) -> Result<(), Error> {
    let kinds = |arm: &Arm<'_>| (arm.clusters.is_some(), arm.segments.is_some());
    if arms.iter().any(|arm| kinds(arm) != kinds(&arms[0])) {
        return Err(Error::Partition(
            "only some arms have clusters or segments; give them for all or none",
        ));
    }
    let clusters = arms.iter().filter_map(|arm| arm.clusters.as_ref());
    let mut codes = Vec::from_iter(clusters.flat_map(|it| it.codes.iter().copied()));
    codes.sort_by(f64::total_cmp);
    let repeated = codes.windows(2).find(|pair| pair[0] == pair[1]);
    repeated.map_or(Ok(()), |pair| Err(Error::MixedCluster { code: pair[0] }))
}

fn check(arms: &[Arm<'_>], control: usize, has_background: bool) -> Result<(), Error> {
    InputError::check("the number of arms", arms.len() as f64, arms.len() > 1, "2 or more")?;
    InputError::check(
        "the control's index",
        control as f64,
        control < arms.len(),
        "that of one of the arms",
    )?;
    let kinds = |arm: &Arm<'_>| Vec::from_iter(arm.covariates.iter().map(|it| it.is_categorical));
    let covariates = arms.iter().map(kinds).max_by_key(Vec::len).unwrap_or_default();
    let is_ratio = arms.iter().any(|arm| arm.denominator.is_some());
    if is_ratio && has_background {
        return Err(Error::Exposure(
            "a background has no denominators, so a ratio cannot use it; leave it out",
        ));
    }
    let check_arm = |arm: &Arm<'_>| {
        if arm.covariates.is_empty() && !covariates.is_empty() {
            return Err(Error::CovariateMismatch { values: arm.sample.count(), covariates: 0 });
        }
        if kinds(arm) != covariates {
            return Err(Error::UnlikeCovariates);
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
