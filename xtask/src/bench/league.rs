//! The three examples of crates/meanest in a league, entered as a user's own would be.

#[expect(dead_code, reason = "an example has its own main")]
#[path = "../../../crates/meanest/examples/custom_estimator.rs"]
mod custom_estimator;
#[expect(dead_code, reason = "an example has its own main")]
#[path = "../../../crates/meanest/examples/custom_statistic.rs"]
mod custom_statistic;
#[expect(dead_code, reason = "an example has its own main")]
#[path = "../../../crates/meanest/examples/custom_threshold.rs"]
mod custom_threshold;

use anyhow::Result;
use meanest::Tilt;
use meanest::threshold::Quantile;
use meanest_league::{Case, Figure, League, Record, Standing};

use super::Options;
use super::report::{Cell, Report, Table};
use crate::progress::progress;

pub fn run(options: &Options) -> Result<Report> {
    let bar = progress("league", Case::standard().len());
    let standings = League::new()
        .with_replicates(options.replicates.map_or(options.size(100, 200), Into::into))
        .with_seed(options.seed)
        .with_progress(move |_| bar.inc(1))
        .enter("custom_estimator", custom_estimator::CapAndRestore(0.9))
        .enter(
            "custom_statistic",
            Tilt::new(Quantile(0.5)).with_statistic(custom_statistic::Quadratic),
        )
        .enter("custom_threshold", Tilt::new(custom_threshold::EnoughBackground(10_000)))
        .run()?;

    let header = "Estimator | Place | MSE ratio | Its worst | Coverage % | Its lowest | Failures | Checks broken";
    let mut table = Table::new("table", header);
    let header = "Estimator | Case | Bias % | MSE | MSE ratio | Coverage % | Failures | The first";
    let mut cases = Table::new("cases", header);
    for (at, standing) in standings.iter().enumerate() {
        table.push(overall(at + 1, standing));
        standing.records().iter().for_each(|record| cases.push(in_case(standing, record)));
    }
    Ok(Report { tables: vec![cases, table], charts: Vec::new() })
}

fn cell(figure: Option<Figure>, scale: f64, decimals: usize) -> Cell {
    figure
        .map_or(Cell::none(), |it| Cell::estimate(scale * it.value, scale * it.std_error, decimals))
}

fn overall(place: usize, standing: &Standing) -> [Cell; 8] {
    let broken = Vec::from_iter(standing.breaches().iter().map(|it| it.check.to_string()));
    [
        standing.name().into(),
        if standing.is_ranked() { place.into() } else { Cell::none() },
        cell(standing.mse_ratio(), 1.0, 2),
        cell(standing.worst_mse_ratio(), 1.0, 2),
        cell(standing.coverage(), 100.0, 1),
        cell(standing.worst_coverage(), 100.0, 1),
        standing.failures().into(),
        if broken.is_empty() { "none".into() } else { broken.join(", ").into() },
    ]
}

fn in_case(standing: &Standing, record: &Record) -> [Cell; 8] {
    [
        standing.name().into(),
        record.case().into(),
        cell(record.bias(), 100.0 / record.truth(), 1),
        cell(record.mse(), 1.0, 4),
        cell(record.mse_ratio(), 1.0, 2),
        cell(record.coverage(), 100.0, 1),
        record.failures().into(),
        record.first_failure().map_or(Cell::none(), Into::into),
    ]
}
