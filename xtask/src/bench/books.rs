//! The long run of the league's random books and experiments.

use anyhow::Result;
use meanest::compare::Compare;
use meanest::tariff::Tariff;
use meanest_league::convergence::{Judged, Kind, Suite, Trial};
use rayon::prelude::*;

use super::Options;
use super::average::Average;
use super::report::{Cell, Report, Table};
use crate::progress::progress;

/// The code of the warning that a fit disagrees with its own book.
const SELF_CHECK: &str = "actual_against_expected";

pub fn run(options: &Options) -> Result<Report> {
    let tariff = Suite::books_with_balance(Tariff::default(), Tariff::default().with_balance(true));
    let books = Run::new(options, "tariff", tariff);
    let experiments = Run::new(options, "compare", Suite::experiments(Compare::default()));
    let tables = vec![
        by_kind(&[&books, &experiments]),
        books_by_feature(&books),
        experiments_by_feature(&experiments),
        failures(&[&books, &experiments]),
    ];
    Ok(Report { tables, charts: Vec::new() })
}

struct Run {
    name: &'static str,
    suite: Suite<'static>,
    trials: Vec<Trial>,
}

impl Run {
    /// The seeds count up from `--seed`. `--only` chooses among them by the model's name and the features'.
    fn new(options: &Options, name: &'static str, suite: Suite<'static>) -> Self {
        let count = options.replicates.map_or(options.size(100, 1000), Into::into);
        let seeds = (0..count as u64).map(|at| options.seed.wrapping_add(at));
        let named = |seed: u64| format!("{name}, {}", suite.combination(seed).join(", "));
        let seeds = Vec::from_iter(seeds.filter(|&seed| options.selects(&named(seed))));
        let bar = progress(name, seeds.len());
        let trials = seeds.into_par_iter().map(|seed| suite.run(seed)).inspect(|_| bar.inc(1));
        Self { name, trials: trials.collect(), suite }
    }

    /// All the trials, and then those that have each feature, if any do.
    fn by_feature(&self) -> impl Iterator<Item = (&'static str, Vec<&Trial>)> {
        let having = |feature| {
            (feature, self.trials.iter().filter(|it| it.features.contains(&feature)).collect())
        };
        let each = self.suite.features().into_iter().map(having);
        [("All", Vec::from_iter(&self.trials))]
            .into_iter()
            .chain(each)
            .filter(|it| !it.1.is_empty())
    }
}

fn figures(trial: &Trial, kind: Kind) -> impl Iterator<Item = &Judged> {
    trial.figures.iter().filter(move |it| it.kind == kind)
}

fn count(trials: &[&Trial], kind: Kind, test: fn(&Judged) -> bool) -> usize {
    trials.iter().flat_map(|trial| figures(trial, kind)).filter(|it| test(it)).count()
}

/// Each trial counts once, since its figures are not independent.
fn coverage(trials: &[&Trial], kind: Kind) -> Cell {
    let of_trial = |trial| Average::percent(figures(trial, kind).filter_map(Judged::is_covered));
    let shares = trials.iter().copied().map(of_trial).filter(Average::is_known);
    Average::of(shares.map(|share| share.value)).cell()
}

fn failed(trials: &[&Trial]) -> Cell {
    trials.iter().filter(|trial| trial.fails()).count().into()
}

/// Whether the rows' own total would miss, in the model's place.
fn rows_miss(judged: &Judged) -> bool {
    let mut plain = judged.clone();
    plain.found = judged.observed.unwrap_or(judged.truth);
    plain.is_miss()
}

fn by_kind(runs: &[&Run]) -> Table {
    let header = "Figure | Judged | Missed | Missed the stricter bar | Missed by the rows' own total | Covered, %";
    let mut table = Table::new("figures", header);
    let trials = Vec::from_iter(runs.iter().flat_map(|run| &run.trials));
    for &kind in Kind::ALL {
        let count = |test| count(&trials, kind, test);
        if count(|_| true) > 0 {
            let is_observed = count(|it| it.observed.is_some()) > 0;
            table.push([
                kind.to_string().into(),
                count(|_| true).into(),
                count(Judged::is_miss).into(),
                count(Judged::is_strict_miss).into(),
                if is_observed { count(rows_miss).into() } else { Cell::none() },
                coverage(&trials, kind),
            ]);
        }
    }
    table
}

fn books_by_feature(run: &Run) -> Table {
    let header = "Feature | Books | Failed | Levels | Missed | Missed the stricter bar | Relativities covered, % | Cells covered, % | Sound books warned, % | Failed books warned";
    let mut table = Table::new("books", header);
    for (feature, trials) in run.by_feature() {
        let levels = |test| count(&trials, Kind::LevelTotal, test).into();
        let warned = |fails: bool| {
            let alike = trials.iter().filter(move |trial| trial.fails() == fails);
            alike.map(|trial| trial.warnings.contains(&SELF_CHECK))
        };
        table.push([
            feature.into(),
            trials.len().into(),
            failed(&trials),
            levels(|_| true),
            levels(Judged::is_miss),
            levels(Judged::is_strict_miss),
            coverage(&trials, Kind::Relativity),
            coverage(&trials, Kind::CellRate),
            Average::percent(warned(false)).cell(),
            warned(true).filter(|&is_warned| is_warned).count().into(),
        ]);
    }
    table
}

fn experiments_by_feature(run: &Run) -> Table {
    let header = "Feature | Experiments | Failed | Plain lift covered, % | Model's lift covered, %";
    let mut table = Table::new("experiments", header);
    for (feature, trials) in run.by_feature() {
        let covered = [Kind::PlainLift, Kind::ModelLift].map(|kind| coverage(&trials, kind));
        table.push(
            [feature.into(), trials.len().into(), failed(&trials)].into_iter().chain(covered),
        );
    }
    table
}

/// Each also goes to the terminal as it is found, before and after it is shrunk.
fn failures(runs: &[&Run]) -> Table {
    let mut table = Table::new("failures", "Model | Seed | Smallest combination | Its worst miss");
    for run in runs {
        let shrunk = |trial: &Trial| {
            let smallest = run.suite.shrink(trial);
            eprintln!("{}, {trial}\nAt its smallest, {smallest}\n", run.name);
            smallest
        };
        let failed = run.trials.par_iter().filter(|trial| trial.fails());
        for smallest in failed.map(shrunk).collect::<Vec<_>>() {
            let worst = smallest.error.clone().unwrap_or_else(|| smallest.misses()[0].to_string());
            let (seed, features) = (smallest.seed.to_string(), smallest.features.join(", "));
            table.push([run.name.into(), seed.into(), features.into(), worst.into()]);
        }
    }
    table
}
