//! Experiments that assign whole clusters, drawn from the past ones' totals.
//!
//! The scores and the covariates' slopes stay as they were fitted to the past, so an experiment costs only its clusters.

use meanest_core::Error;
use meanest_core::interval::critical_value;
use rand::{Rng, RngExt};

use super::population::binomial;
use crate::compare::{Balance, ClusterTotal, ClusterTotals, satterthwaite};

/// Under each adjustment that a test would try in turn.
pub(super) struct PastClusters(pub Vec<ClusterTotals>);

/// One arm's figure, and the jackknife's variance of it.
struct Drawn {
    figure: f64,
    variance: f64,
    balance: Balance,
}

impl PastClusters {
    /// The sign of any finding at this `level`, or 0, in arms of so many clusters.
    pub fn finding(
        &self,
        [control, treated]: [u64; 2],
        lift: f64,
        level: f64,
        rng: &mut impl Rng,
    ) -> Result<f64, Error> {
        let count = (control + treated) as f64;
        let Some(past) = self.0.iter().find(|it| it.is_supported(count)) else { return Ok(0.0) };
        let (control, treated) =
            (draw(&past.totals, control, rng), draw(&past.totals, treated, rng));
        let difference = (1.0 + lift) * treated.figure - control.figure;
        // The experiment fits its slopes afresh, and pays for them.
        let variance = ((1.0 + lift).powi(2) * treated.variance + control.variance) * count
            / (count - past.spent);
        let freedom =
            satterthwaite([control.balance, treated.balance]).min(count - 2.0 - past.spent);
        let critical = critical_value(level, freedom)?;
        Ok(if difference.abs() > critical * variance.sqrt() { difference.signum() } else { 0.0 })
    }
}

/// Each cluster that is drawn, with how often.
fn resample(past: &[ClusterTotal], count: u64, rng: &mut impl Rng) -> Vec<(ClusterTotal, f64)> {
    if count < past.len() as u64 {
        return (0..count).map(|_| (past[rng.random_range(0..past.len())], 1.0)).collect();
    }
    let mut wanted = count;
    let times = |(at, &cluster): (usize, &ClusterTotal)| {
        let times = binomial(wanted, ((past.len() - at) as f64).recip(), rng);
        wanted -= times;
        (times > 0).then_some((cluster, times as f64))
    };
    past.iter().enumerate().filter_map(times).collect()
}

fn draw(past: &[ClusterTotal], count: u64, rng: &mut impl Rng) -> Drawn {
    let drawn = resample(past, count, rng);
    let sum = |of: &dyn Fn(&ClusterTotal) -> f64| -> f64 {
        drawn.iter().map(|(cluster, times)| times * of(cluster)).sum()
    };
    let (units, denominator) = (sum(&|it| it.units), sum(&|it| it.denominator));
    let figure = sum(&|it| it.value) / denominator;
    let left_out = |it: &ClusterTotal| {
        (it.value - figure * it.denominator) / denominator / (1.0 - it.units / units)
    };
    Drawn {
        figure,
        variance: (1.0 - (count as f64).recip()) * sum(&|it| left_out(it).powi(2)),
        balance: Balance::of(drawn.iter().map(|&(cluster, times)| (cluster.units, times))),
    }
}
