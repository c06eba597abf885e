//! Each arm's own figure, from its comparison with all the others together.

use meanest_core::diagnostics::top;
use meanest_core::interval::critical_value;
use meanest_core::{Diagnostics, Error, Estimate};
use meanest_evt::Sample;
use rayon::prelude::*;

use super::arm::Arm;
use super::fit::Fit;
use super::regression::Regression;
use super::results::MetricKind;
use super::sums::{ArmSums, MISFIT, VALUE};
use super::test::Test;

/// The regression of each of a fit's `arms` against the rest.
pub(super) fn against_the_rest(fit: &Fit, arms: &[ArmSums]) -> Vec<Regression> {
    all_but_each(arms).par_iter().zip(arms).map(|(rest, arm)| fit.regression([rest, arm])).collect()
}

/// For each of two or more arms, the rest merged.
fn all_but_each(arms: &[ArmSums]) -> Vec<ArmSums> {
    if let [first, second] = arms {
        return vec![second.clone(), first.clone()];
    }
    let mut before = vec![arms[0].clone()];
    arms[1..arms.len() - 1].iter().for_each(|arm| before.push(before[before.len() - 1].merge(arm)));
    let mut after = arms[arms.len() - 1].clone();
    for at in (1..arms.len() - 1).rev() {
        before[at - 1] = before[at - 1].merge(&after);
        after = after.merge(&arms[at]);
    }
    before.insert(0, after);
    before
}

/// The figure of the arm `at` this index. The sides of its interval suit `level` best.
pub(super) fn estimate(
    fit: &Fit,
    at: usize,
    arm: &Arm<'_>,
    regression: &Regression,
    level: f64,
) -> Result<Estimate, Error> {
    let sample = &fit.values.samples[at];
    let test = Test::new(regression, regression.plain_weight(), fit.setting());
    let critical = critical_value(level, test.freedom)?;
    let (figure, std_error, [low, high]) = test.figure(critical);
    if fit.kind == MetricKind::Binary {
        let freedom = arm.clusters.as_ref().map(|_| test.freedom);
        return share(sample, figure, std_error, freedom, level);
    }
    // Hall's (1992) correction for the skew of a mean, on the side where large values may not have come yet.
    let all = regression.arms[0].merge(&regression.arms[1]);
    let unseen =
        all.skewness_of_mean(VALUE.plain) * (2.0 * critical.powi(2) + 1.0) / (6.0 * critical);
    let per = arm.mean_denominator();
    let below = (figure - low) / critical * (1.0 - unseen.min(0.0));
    let above = (high - figure) / critical * (1.0 + unseen.max(0.0));

    let tail = top(sample);
    let mut diagnostics = Diagnostics::of_tails(tail.as_ref(), None);
    let amounts = fit.values.parts.iter().map(|part| part.count()).sum::<f64>();
    diagnostics.fit_score = Some(regression.misfit(MISFIT.large));
    diagnostics.effective_size = Some(amounts + fit.borrowed.unwrap_or(0.0));
    Estimate::borrowed("pooled", sample, figure * per, std_error * per)?
        .with_spread(below * per, above * per)?
        .with_degrees_of_freedom(test.freedom)
        .with_limits(
            if sample.min() >= 0.0 { 0.0 } else { f64::NEG_INFINITY },
            if sample.max() <= 0.0 && sample.min() < 0.0 { 0.0 } else { f64::INFINITY },
        )
        .with_diagnostics(diagnostics)
        .with_extreme_checks(tail.as_ref(), None)
        .per(per, 1.0)
}

/// The share of ones, with Wilson's interval at `level`, moved and narrowed as the covariates did the estimate.
/// Clusters may widen it too, and give it their degrees of `freedom`.
fn share(
    sample: &Sample<'_>,
    adjusted: f64,
    std_error: f64,
    freedom: Option<f64>,
    level: f64,
) -> Result<Estimate, Error> {
    let (rows, critical) = (sample.count() as f64, critical_value(level, f64::INFINITY)?);
    let widest = freedom.map_or(1.0, |_| f64::INFINITY);
    let share = sample.positive_count() as f64 / rows;
    let (variance, pull) = (share * (1.0 - share) / rows, critical * critical / rows);
    let narrowing = if variance > 0.0 { (std_error / variance.sqrt()).min(widest) } else { 1.0 };
    let shift = pull * (0.5 - share) / (1.0 + pull) / critical;
    let reach = (narrowing * narrowing * variance + pull / (4.0 * rows)).sqrt() / (1.0 + pull);
    Ok(Estimate::borrowed("pooled", sample, adjusted.clamp(0.0, 1.0), narrowing * variance.sqrt())?
        .without_warnings()
        .with_spread((reach - shift).max(0.0), (reach + shift).max(0.0))?
        .with_degrees_of_freedom(freedom.unwrap_or(f64::INFINITY))
        .with_limits(0.0, 1.0))
}
