//! Experiments that assign whole clusters.

use std::collections::BTreeMap;
use std::path::Path;

use anyhow::{Context, Result};
use meanest::plan::{Goal, Plan};
use rand::RngExt;
use rand::seq::{IndexedRandom, SliceRandom};
use rand_pcg::Pcg64;

use crate::bench::Options;
use crate::bench::average::Average;
use crate::bench::panels::sources::{Source, UGANDA};
use crate::bench::report::{Cell, Table};
use crate::bench::rivals::Rival;
use crate::bench::tally::Tally;
use crate::bench::trial::Trial;
use crate::bench::units::{Columns, Label, Unit, arm};
use crate::cases::law::lognormal;
use crate::data::frame::Frame;

const SOURCES: [Source; 3] = [
    Source::new("Uganda harvest", UGANDA, "harvest_kg").given("pre_harvest_kg"),
    Source::new("Uganda sales", UGANDA, "revenue").given("pre_revenue"),
    Source::new("Mozambique savings", "experiment_mozambique_savings", "savings"),
];

type Cluster = Vec<Unit>;

struct Real {
    name: &'static str,
    clusters: Vec<Cluster>,
    has_covariate: bool,
}

impl Real {
    /// Without the rows in which the outcome or the covariate is blank.
    fn read(folder: &Path, source: &Source) -> Result<Self> {
        let frame = Frame::read(folder, source.file)?;
        let mut clusters = BTreeMap::<&str, Cluster>::new();
        for (cluster, unit) in frame.texts("cluster")?.into_iter().zip(source.units(&frame)?) {
            clusters.entry(cluster).or_default().extend(unit);
        }
        let clusters = clusters.into_values().filter(|units| !units.is_empty()).collect();
        Ok(Self { name: source.name, clusters, has_covariate: source.covariate.is_some() })
    }

    /// So many of its clusters, half of them treated.
    fn trial(&self, count: usize, lift: f64, rng: &mut Pcg64) -> Trial {
        let mut clusters = self.clusters.clone();
        clusters.shuffle(rng);
        assigned(&clusters[..count.min(clusters.len())], count / 2, lift, self.has_covariate)
    }
}

/// Half of its units buy, for lognormal amounts. Its level is lognormal too, and the covariate is half of that level's log.
fn simulated(size: usize, has_covariate: bool, rng: &mut Pcg64) -> Cluster {
    let (level, amount) = (lognormal(0.0, 0.3), lognormal(0.0, 1.3));
    let (known, unknown) = (level.one(rng), level.one(rng));
    let covariate = if has_covariate { known } else { 0.0 };
    let value = |_| f64::from(rng.random_bool(0.5)) * known * unknown * amount.one(rng);
    (0..size).map(value).map(|value| Unit { covariate, ..Unit::of(value) }).collect()
}

/// The last so many of the `clusters` are `treated`.
fn assigned(clusters: &[Cluster], treated: usize, lift: f64, covariate: bool) -> Trial {
    let (control, treated) = clusters.split_at(clusters.len() - treated);
    let units = [(0, control, 1.0), (1, treated, 1.0 + lift)].map(|(side, clusters, factor)| {
        let labelled = clusters.iter().zip((side..).step_by(2)).flat_map(|(units, label)| {
            units.iter().map(move |unit| Unit { value: factor * unit.value, label, ..*unit })
        });
        labelled.collect()
    });
    Trial::new(units, Columns { denominator: false, covariate, label: Some(Label::Cluster) })
}

pub fn tables(options: &Options, folder: &Path) -> Result<Vec<Table>> {
    let real = SOURCES.iter().map(|it| Real::read(folder, it)).collect::<Result<Vec<_>>>()?;
    Ok(vec![alarms(options, &real)?, power(options, &real)?])
}

/// The shares of findings by `compare` and by the cap.
fn findings(
    options: &Options,
    name: &str,
    lift: f64,
    trial: impl Fn(&mut Pcg64) -> Trial + Sync,
) -> Result<[Cell; 2]> {
    let cap = Rival::ClusteredCap;
    let tally = Tally::run(options, name, options.size(100, 2000), &[cap], trial).complete()?;
    Ok([tally.found(lift), tally.found_by(cap, lift)].map(Average::cell))
}

fn alarms(options: &Options, real: &[Real]) -> Result<Table> {
    let header = "Clusters | Control and treatment | A/A findings % | Cap with CUPED and CR1 | Rows as units";
    let mut table = Table::new("cluster alarms", header);
    let mut push =
        |name: &str, count: usize, treated: usize, trial: &(dyn Fn(&mut Pcg64) -> Trial + Sync)| {
            let split = format!("{} and {treated}", count - treated);
            let stream = format!("{name} {split}");
            let [ours, cap] = findings(options, &stream, 0.0, trial)?;
            let [by_rows, _] = findings(options, &stream, 0.0, |rng| {
                let trial = trial(rng);
                Trial::new(trial.units, Columns { label: None, ..trial.columns })
            })?;
            table.push([name.into(), split.into(), ours, cap, by_rows]);
            anyhow::Ok(())
        };
    for source in real {
        for count in [12, source.clusters.len()] {
            push(source.name, count, count / 2, &|rng| source.trial(count, 0.0, rng))?;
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
            let sizes = lognormal(3.0, spread);
            push(&format!("Simulated, {name}"), count, treated, &|rng| {
                let cluster = |_| simulated(sizes.one(rng).ceil() as usize, has_covariate, rng);
                assigned(&Vec::from_iter((0..count).map(cluster)), treated, 0.0, has_covariate)
            })?;
        }
    }
    Ok(table)
}

fn power(options: &Options, real: &[Real]) -> Result<Table> {
    let header = "Clusters | Power % at +25% | Cap with CUPED and CR1 | Clusters an arm that `plan` gives for 80% | Their power %";
    let (mut table, lift) = (Table::new("cluster power", header), 0.25);
    for source in real {
        let count = source.clusters.len();
        let [ours, cap] =
            findings(options, source.name, lift, |rng| source.trial(count, lift, rng))?;
        let past = assigned(&source.clusters, 0, 0.0, source.has_covariate);
        let forecast = Plan::new(Goal::Lift(lift)).run(&arm(&past.units[0], past.columns)?)?;
        let planned = forecast.tests[0].point.and_then(|it| forecast.clusters(it.units_per_arm));
        let planned = planned.context("the power is out of reach")? as usize;
        let name = format!("{} plan", source.name);
        let tally = Tally::run(options, &name, options.size(50, 1000), &[], |rng| {
            let drawn = (0..2 * planned).filter_map(|_| source.clusters.choose(rng).cloned());
            assigned(&Vec::from_iter(drawn), planned, lift, source.has_covariate)
        });
        let delivered = tally.complete()?.found(lift).cell();
        table.push([source.name.into(), ours, cap, planned.into(), delivered]);
    }
    Ok(table)
}
