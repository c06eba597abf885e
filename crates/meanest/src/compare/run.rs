use meanest_evt::{Background, Error as InputError, Moments, Sample};
use rayon::prelude::*;

use super::arm::Arm;
use super::estimates::{against_the_rest, estimate};
use super::fit::Fit;
use super::inference::Inference;
use super::reference::Reference;
use super::regression::Regression;
use super::results::{
    Comparison, Effect, Evidence, Experiment, MetricKind, TippingPoint, adjust_together,
    free_p_value,
};
use super::test::Test;
use super::testing::{Adjustment, balance, sample_ratio};
use crate::covariate::Cells;
use crate::diagnostics::FEW_POSITIVES;
use crate::estimate::require_two;
use crate::{Error, Interval, Warning};

/// The checks of the arms' sizes and covariates warn below this p-value, the usual bar for stopping an analysis.
const CHECK_LEVEL: f64 = 0.001;
/// A tipping point speaks of the top one in this many of an arm's positive values.
const TOP: u64 = 100;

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

    /// Compares each of `arms` with `arms[control]`. A `background`, such as last quarter's users, steadies the
    /// arms' means and the difference if it has their shape.
    ///
    /// # Errors
    /// If there are under two arms, an arm has one value, the arms' covariates differ, only some have
    /// denominators, a ratio is given a background, or a setting is invalid.
    pub fn run(
        &self,
        arms: &[Arm<'_>],
        control: usize,
        background: Option<&Background<'_>>,
    ) -> Result<Experiment, Error> {
        check(arms, control, background.is_some())?;
        let sizes: Vec<u64> = arms.iter().map(|arm| arm.sample.count()).collect();
        let inference = self.inference(&sizes)?;
        let split = self
            .expected_split
            .as_ref()
            .map(|shares| sample_ratio(&sizes, shares, &inference))
            .transpose()?;

        let fit = Fit::new(arms, background)?;
        let rest = against_the_rest(&fit);
        let others = (0..arms.len()).into_par_iter().filter(|&arm| arm != control);
        let pairs: Vec<_> =
            others.map(|arm| (arm, fit.regression([&fit.arms[control], &fit.arms[arm]]))).collect();
        let comparisons: Vec<_> = pairs
            .par_iter()
            .map(|(arm, pair)| compare(&fit, [control, *arm], pair, &rest, &inference))
            .collect();
        let comparisons = comparisons.into_iter().collect::<Result<Vec<_>, _>>()?;
        let mut warnings = Vec::new();
        if background.is_some() && fit.borrowed.is_none() {
            warnings.push(Warning::HistoryIgnored);
        }
        warnings.extend(
            split.filter(|&it| it < CHECK_LEVEL).map(|p_value| Warning::SampleRatio { p_value }),
        );
        warnings.extend(imbalances(&fit, &arms[0], inference).chain(cautions(&fit, &comparisons)));
        warnings.extend(
            fit.cells.iter().find_map(Cells::crowded).map(|kept| Warning::ManyLevels { kept }),
        );
        warnings.extend(
            pairs
                .iter()
                .any(|(_, pair)| pair.is_unadjusted)
                .then_some(Warning::TooFewForCovariates),
        );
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
            warnings,
        };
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

/// The second of two `arms` against the first, from their regression and each arm's against the `rest`. Its evidence is
/// settled later, with the other comparisons'.
fn compare(
    fit: &Fit,
    arms: [usize; 2],
    regression: &Regression,
    rest: &[Regression],
    inference: &Inference,
) -> Result<Comparison, Error> {
    let plain_weight = regression.plain_weight();
    let [mut test, plain] =
        [plain_weight, 1.0].map(|weight| Test::new(regression, weight, fit.setting()));
    // The scores' level is that of all the arms. As far as the others differ in shape, these two keep their own.
    let apart = arms.map(|arm| rest[arm].plain_weight()).into_iter().fold(0.0, f64::max);
    if rest.len() > 2 && test.level() > 0.0 {
        test.unit *= (plain.level() / test.level()).powf(apart);
    }
    let (Effect { difference, lift }, plain) = (test.effect(inference)?, plain.effect(inference)?);
    let top = top_share(&fit.values.samples[arms[1]]) * test.arm_size() * test.unit;
    let reference = |reference: Reference| reference.contrast(fit, arms, inference);
    Ok(Comparison {
        arm: arms[1],
        difference,
        lift,
        plain,
        plain_weight,
        adjusted_p_value: difference.p_value,
        evidence: Evidence::None,
        tipping_point: None,
        welch: reference(Reference::Welch)?,
        capped: reference(Reference::Capped)?,
        cuped: (!fit.cells.is_empty()).then(|| reference(Reference::Cuped)).transpose()?,
        tipping: tipping_point(difference.value, plain.difference.interval, top)
            .filter(|_| fit.kind != MetricKind::Binary),
    })
}

/// For a `fitted` difference, where so much of the arm's figure is its `top`.
fn tipping_point(fitted: f64, plain: Interval, top: f64) -> Option<TippingPoint> {
    let allowed =
        Interval::new((plain.low() - fitted) / top, (plain.high() - fitted) / top).ok()?;
    let change = -fitted / top;
    change.is_finite().then_some(TippingPoint { change, allowed, ruled_out: false })
}

/// The top 1% of a sample's positive values, as a share of all its values without their signs.
fn top_share(sample: &Sample<'_>) -> f64 {
    let mut wanted = sample.positive_count() as f64 / TOP as f64;
    let mut top = 0.0;
    for (value, count) in sample.ordered().iter() {
        let taken = wanted.min(count as f64);
        (top, wanted) = (top + taken / sample.count() as f64 * value, wanted - taken);
        if wanted <= 0.0 {
            break;
        }
    }
    top / Moments::of(sample.iter().map(|(value, count)| (value.abs(), count as f64))).mean()
}

/// A warning for each covariate that the arms do not share, by Bonferroni's rule.
fn imbalances<'i>(
    fit: &'i Fit,
    arm: &'i Arm<'_>,
    inference: Inference,
) -> impl Iterator<Item = Warning> + 'i {
    arm.covariates.iter().enumerate().filter_map(move |(index, covariate)| {
        let p_value = balance(&fit.cell_counts(index), &inference);
        let is_unbalanced = p_value * (arm.covariates.len() as f64) < CHECK_LEVEL;
        is_unbalanced.then(|| Warning::CovariateImbalance {
            index,
            name: covariate.name.clone(),
            p_value,
        })
    })
}

fn cautions(fit: &Fit, comparisons: &[Comparison]) -> impl Iterator<Item = Warning> {
    let is_share = fit.kind == MetricKind::Binary;
    let informative = |sample: &Sample<'_>| {
        let non_zero: u64 =
            sample.iter().filter(|&(value, _)| value != 0.0).map(|(_, count)| count).sum();
        if is_share { non_zero.min(sample.count() - non_zero) } else { non_zero }
    };
    let fewest = fit.values.samples.iter().map(informative).min();
    let few =
        |count| if is_share { Warning::FewEvents { count } } else { Warning::FewBuyers { count } };
    [
        comparisons.iter().any(|it| it.plain_weight >= 0.5).then_some(Warning::DifferentShapes),
        fewest.filter(|&count| count < FEW_POSITIVES).map(few),
        comparisons.iter().any(|it| it.lift.is_none()).then_some(Warning::UndefinedLift),
    ]
    .into_iter()
    .flatten()
}
