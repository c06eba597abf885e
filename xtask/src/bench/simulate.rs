//! Seeded, parallel replicates of a scenario.

use meanest::backtest::{Outcome, Score};
use meanest::portfolio::Group;
use meanest::{Background, Estimator, Sample};
use rand::SeedableRng;
use rand_pcg::Pcg64;
use rayon::prelude::*;

use super::Options;
use crate::cases::law::Law;
use crate::progress::progress;

/// Replicates that share one background.
pub const BATCH: usize = 20;

/// A sample's law and size, and its background's.
#[derive(Clone)]
pub struct Scenario {
    pub name: String,
    pub sample: (Law, usize),
    pub background: (Law, usize),
    /// One more background value, as a multiple of the largest.
    pub freak: Option<f64>,
}

/// `batch(rng)` for each of `count` independent generators, joined in order.
pub fn batches<T: Send>(
    options: &Options,
    name: &str,
    count: usize,
    batch: impl Fn(&mut Pcg64) -> Vec<T> + Sync,
) -> Vec<T> {
    let bar = progress(name, count);
    let run = |index: usize| {
        let results = batch(&mut Pcg64::seed_from_u64(options.seed(&format!("{name} {index}"))));
        bar.inc(1);
        results
    };
    (0..count).into_par_iter().flat_map_iter(run).collect()
}

/// `count` results of `one`, from streams that depend on the `name` and not on the number of threads.
pub fn repeat<T: Send>(
    options: &Options,
    name: &str,
    count: usize,
    one: impl Fn(&mut Pcg64) -> T + Sync,
) -> Vec<T> {
    let batch = |rng: &mut Pcg64| (0..BATCH.min(count)).map(|_| one(rng)).collect();
    let mut results = batches(options, name, count.div_ceil(BATCH), batch);
    results.truncate(count);
    results
}

/// One score per column of `rows`, each row being a replicate.
pub fn scores(rows: &[Vec<Option<Outcome>>], batch: usize) -> Vec<Score> {
    (0..rows[0].len())
        .map(|i| Score::new(rows.iter().map(|row| row[i]).collect()).in_batches(batch))
        .collect()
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

pub fn outcome(
    estimator: &dyn Estimator,
    sample: &Sample,
    background: &Background,
    truth: f64,
) -> Option<Outcome> {
    Outcome::of(&estimator.estimate(sample, Some(background)).ok()?, 0.95, truth).ok()
}

impl Scenario {
    pub fn new(name: &str, sample: (Law, usize), background: (Law, usize)) -> Self {
        Self { name: name.into(), sample, background, freak: None }
    }

    pub fn draw_background(&self, rng: &mut Pcg64) -> Background<'static> {
        let mut values = self.background.0.draw(self.background.1, rng);
        values.extend(self.freak.map(|factor| factor * values.iter().copied().fold(0.0, f64::max)));
        Background::prepared(sample(values))
    }

    /// `replicate(sample, background)` on fresh samples, with a fresh background for each batch.
    pub fn run<T: Send>(
        &self,
        options: &Options,
        replicates: usize,
        replicate: impl Fn(&Sample, &Background) -> T + Sync,
    ) -> Vec<T> {
        batches(options, &self.name, replicates.div_ceil(BATCH), |rng| {
            let background = self.draw_background(rng);
            (0..BATCH)
                .map(|_| replicate(&sample(self.sample.0.draw(self.sample.1, rng)), &background))
                .collect()
        })
    }

    pub fn score(
        &self,
        options: &Options,
        replicates: usize,
        estimators: &[&dyn Estimator],
    ) -> Vec<Score> {
        let rows = self.run(options, replicates, |sample, background| {
            estimators
                .iter()
                .map(|&estimator| outcome(estimator, sample, background, self.sample.0.mean))
                .collect()
        });
        scores(&rows, BATCH)
    }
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
