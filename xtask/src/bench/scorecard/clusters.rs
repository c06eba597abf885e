//! Experiments that assign whole clusters.

use std::path::Path;

use anyhow::{Context, Result};
use meanest::plan::{Goal, Plan};
use rand::RngExt;
use rand::seq::{IndexedRandom, SliceRandom};
use rand_distr::LogNormal;
use rand_pcg::Pcg64;

use super::cluster_trials::{Cluster, Trial, read, simulated};
use super::split::percent;
use crate::bench::Options;
use crate::bench::panels::sources::{Source, UGANDA};
use crate::bench::report::{Cell, Table};
use crate::bench::simulate::repeat;

const SOURCES: [Source; 3] = [
    Source::new("Uganda harvest", UGANDA, "harvest_kg").given("pre_harvest_kg"),
    Source::new("Uganda sales", UGANDA, "revenue").given("pre_revenue"),
    Source::new("Mozambique savings", "experiment_mozambique_savings", "savings"),
];

struct Real {
    name: &'static str,
    clusters: Vec<Cluster>,
    has_covariate: bool,
}

impl Real {
    /// So many of its clusters, half of them treated.
    fn trial(&self, count: usize, lift: f64, rng: &mut Pcg64) -> Trial {
        let mut clusters = self.clusters.clone();
        clusters.shuffle(rng);
        clusters.truncate(count);
        Trial::new(clusters, count / 2, lift, self.has_covariate)
    }
}

pub fn tables(options: &Options, folder: &Path) -> Result<Vec<Table>> {
    let real = |source: &Source| {
        let (clusters, has_covariate) = (read(folder, source)?, source.covariate.is_some());
        Ok(Real { name: source.name, clusters, has_covariate })
    };
    let real = SOURCES.iter().map(real).collect::<Result<Vec<_>>>()?;
    Ok(vec![alarms(options, &real), power(options, &real)?])
}

/// The shares of findings by `compare`, by the cap, and by `compare` with the rows as units.
fn findings(
    options: &Options,
    name: &str,
    trial: impl Fn(&mut Pcg64) -> Trial + Sync,
) -> [Cell; 3] {
    let runs = repeat(options, name, options.size(100, 2000), |rng| {
        let trial = trial(rng);
        [trial.finds(true), trial.cap_finds(), trial.finds(false)]
    });
    [0, 1, 2].map(|at| percent(runs.iter().map(|run| run[at])))
}

fn alarms(options: &Options, real: &[Real]) -> Table {
    let header = "Clusters | Control and treatment | A/A findings % | Cap with CUPED and CR1 | Rows as units";
    let mut table = Table::new("cluster alarms", header);
    let mut push =
        |name: &str, count: usize, treated: usize, trial: &(dyn Fn(&mut Pcg64) -> Trial + Sync)| {
            let split = format!("{} and {treated}", count - treated);
            let cells = findings(options, &format!("{name} {split}"), trial);
            table.push([name.into(), split.into()].into_iter().chain(cells));
        };
    for source in real {
        for count in [12, source.clusters.len()] {
            push(source.name, count, count / 2, &|rng| source.trial(count, 0.0, rng));
        }
    }
    let designs = [
        ("even", 0.0, false),
        ("even, with a covariate", 0.0, true),
        ("uneven", 1.5, false),
        ("uneven, with a covariate", 1.5, true),
    ];
    for (name, spread, has_covariate) in designs {
        for (count, treated) in [(12, 6), (12, 3), (40, 20)] {
            let sizes = LogNormal::new(3.0, spread).expect("the spread is not negative");
            push(&format!("Simulated, {name}"), count, treated, &|rng| {
                let clusters =
                    (0..count).map(|_| simulated(rng.sample::<f64, _>(sizes).ceil() as usize, rng));
                Trial::new(clusters.collect(), treated, 0.0, has_covariate)
            });
        }
    }
    table
}

fn power(options: &Options, real: &[Real]) -> Result<Table> {
    let header = "Clusters | Power % at +25% | Cap with CUPED and CR1 | Clusters an arm that `plan` gives for 80% | Their power %";
    let (mut table, lift) = (Table::new("cluster power", header), 0.25);
    for source in real {
        let count = source.clusters.len();
        let [ours, cap, _] = findings(options, source.name, |rng| source.trial(count, lift, rng));
        let twice =
            Trial::new([&source.clusters[..]; 2].concat(), count, 0.0, source.has_covariate);
        let forecast = Plan::new(Goal::Lift(lift)).run(&twice.clustered()?[0])?;
        let planned = forecast.tests[0].point.and_then(|it| forecast.clusters(it.units_per_arm));
        let planned = planned.context("the power is out of reach")? as usize;
        let delivered =
            repeat(options, &format!("{} plan", source.name), options.size(50, 1000), |rng| {
                let drawn = (0..2 * planned).filter_map(|_| source.clusters.choose(rng).cloned());
                Trial::new(drawn.collect(), planned, lift, source.has_covariate).finds(true)
            });
        table.push([source.name.into(), ours, cap, planned.into(), percent(delivered)]);
    }
    Ok(table)
}
