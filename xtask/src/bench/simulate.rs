//! The league's simulations with the options' seed and a progress bar, and what the suites do with their results.

use anyhow::Result;
use meanest::backtest::Score;
use meanest::portfolio::Group;
use meanest::{Estimator, Sample};
use meanest_league::Case;
use rand::RngExt;
use rand_distr::Binomial;
use rand_pcg::Pcg64;

use super::Options;

/// `batch(rng)` for each of `count` independent streams, joined in order.
pub fn batches<T: Send>(
    options: &Options,
    name: &str,
    count: usize,
    batch: impl Fn(&mut Pcg64) -> Vec<T> + Sync,
) -> Vec<T> {
    options.simulation(name).batches(name, count, batch).into_iter().flatten().collect()
}

pub fn repeat<T: Send>(
    options: &Options,
    name: &str,
    count: usize,
    one: impl Fn(&mut Pcg64) -> T + Sync,
) -> Vec<T> {
    options.simulation(name).repeat(name, count, one)
}

pub fn score(
    options: &Options,
    case: &Case,
    replicates: usize,
    estimators: &[&dyn Estimator],
) -> Result<Vec<Score>> {
    Ok(case.score(&options.simulation(case.name()), replicates, estimators)?)
}

pub fn binomial(count: u64, chance: f64, rng: &mut Pcg64) -> u64 {
    rng.sample(Binomial::new(count, chance).expect("the chance is a probability"))
}

pub fn sample(values: Vec<f64>) -> Sample<'static> {
    Sample::from_vec(values).expect("simulated values are finite")
}

/// A group of simulated values, with their exposures if they have any.
pub fn group(values: Vec<f64>, exposures: Option<Vec<f64>>) -> Group<'static> {
    let group = Group::new(sample(values));
    let Some(exposures) = exposures else { return group };
    group.with_exposure(sample(exposures)).expect("each simulated value has an exposure")
}

/// The index of the dependable score with the least `loss`.
pub fn oracle(scores: &[Score], loss: impl Fn(&Score) -> Option<f64>) -> Option<usize> {
    let losses = scores
        .iter()
        .enumerate()
        .filter(|it| it.1.is_dependable())
        .filter_map(|(i, score)| Some((i, loss(score)?)));
    losses.min_by(|a, b| a.1.total_cmp(&b.1)).map(|(i, _)| i)
}

pub fn median(values: impl IntoIterator<Item = f64>) -> f64 {
    let mut values: Vec<_> = values.into_iter().collect();
    values.sort_by(f64::total_cmp);
    values.get(values.len() / 2).copied().unwrap_or(f64::NAN)
}
