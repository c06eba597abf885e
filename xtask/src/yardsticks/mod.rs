//! What `auto` is measured against, in the benchmarks and in its tuning.

pub mod robust;

use anyhow::Result;
use meanest::Sample;
use meanest::portfolio::{Group, Pooling, Portfolio};

use self::robust::robust_log_credibility;

/// The quantile of the positive values at which the actuary's recipe caps.
const RECIPE_CAP: f64 = 0.99;

/// The mean with the largest value capped at the next.
pub fn winsorized_mean(sample: &Sample<'_>) -> Result<f64> {
    Ok(meanest::baselines::winsorized(sample, sample.ordered().largest(2))?.mean())
}

/// Gneiting and Raftery's score of a 95% interval: its width, plus 40 times any miss.
pub fn interval_score([low, high]: [f64; 2], truth: f64) -> f64 {
    high - low + 40.0 * (low - truth).max(truth - high).max(0.0)
}

/// Each group's mean under a pooling.
pub fn means(groups: &[Group<'_>], pooling: Pooling) -> Result<Vec<f64>> {
    let fit = Portfolio::default().with_pooling(pooling).fit(groups.to_vec())?;
    fit.estimates().iter().map(|estimate| Ok(estimate.clone()?.mean())).collect()
}

/// The actuary's usual recipe: cap every value, apply credibility, and load all the groups alike for what was cut.
fn recipe(groups: &[Group<'_>]) -> Result<Vec<f64>> {
    let all = Sample::pooled(groups.iter().map(Group::sample))?;
    let cap = all.positive_quantile(RECIPE_CAP)?;
    let capped = groups.iter().map(|group| Ok(Group::new(group.sample().map(|x| x.min(cap))?)));
    let premiums = means(&capped.collect::<Result<Vec<_>>>()?, Pooling::Credibility)?;
    let load = all.moments().mean() / all.map(|x| x.min(cap))?.moments().mean();
    Ok(premiums.into_iter().map(|premium| premium * load).collect())
}

/// Each group's estimates by robust log credibility, by credibility and by the recipe.
pub fn portfolio_rivals(samples: &[Sample<'_>]) -> Result<Vec<[f64; 3]>> {
    let groups = Vec::from_iter(samples.iter().cloned().map(Group::new));
    let rivals =
        [robust_log_credibility(samples), means(&groups, Pooling::Credibility)?, recipe(&groups)?];
    Ok((0..groups.len()).map(|at| rivals.each_ref().map(|rival| rival[at])).collect())
}
