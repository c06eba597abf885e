//! The paper's two theorems and its corollary, against simulation.

use anyhow::{Context, Result};
use meanest::backtest::{Outcome, Score};
use meanest::evt::Moments;
use meanest::threshold::{Fixed, GuillouHall, ThresholdRule};
use meanest::{Background, Estimator, Sample, Tilt, Winsorized};
use meanest_league::Case;

use super::Options;
use super::chart::{Axis, Chart, Mark};
use super::report::{Cell, Report, Table};
use super::simulate::{median, oracle, score};
use crate::cases::law::{gpd, pareto};

const TAIL_INDEX: f64 = 0.75;
/// Slopes are fitted to this many independent parts of the replicates, whose spread gives the Monte Carlo error.
const PARTS: usize = 5;

pub fn run(options: &Options) -> Result<Report> {
    let mut report = Report { tables: vec![variance(options)?], charts: Vec::new() };
    let mut table = Table::new("rates", "β | Slope against ln n of | Simulated | Theory");
    for beta in [0.5, 2.0] {
        report.charts.push((format!("rates-{beta}"), rates(options, beta, &mut table)?));
    }
    report.tables.push(table);
    Ok(report)
}

/// Theorem 1's plug-in variance over the variance of the estimates.
fn variance(options: &Options) -> Result<Table> {
    let mut table = Table::new("variance", "Scenario | Threshold | Theorem 1 / simulated variance");
    let gpds =
        |shape, name| Case::new(name, gpd(shape, 1.2), 2000).against(gpd(shape, 1.0), 1_000_000);
    let cases = [
        (Case::paper(0.25, 0.25)?, [2.0, 5.0]),
        (Case::paper(0.45, 0.45)?, [5.0, 20.0]),
        (gpds(0.45, "GPD 0.45"), [1.0, 6.0]),
        (gpds(0.6, "GPD 0.6"), [1.0, 6.0]),
    ];
    for (case, thresholds) in cases {
        let tilts = thresholds.map(|threshold| Tilt::new(Fixed(threshold)));
        let scores = score(options, &case, options.size(200, 4000), &[&tilts[0], &tilts[1]])?;
        for (threshold, score) in thresholds.into_iter().zip(scores) {
            // The tilt's 95% interval is 2 × 1.96 standard errors wide.
            let claimed = Moments::of(
                score.outcomes().iter().flatten().map(|it| ((it.width / 3.919_928).powi(2), 1.0)),
            );
            let cell = score.std_dev().map_or(Cell::none(), |actual| {
                let ratio = claimed.mean() / actual.value.powi(2);
                Cell::estimate(ratio, 2.0 * ratio * actual.std_error / actual.value, 2)
            });
            table.push([case.name().into(), Cell::number(threshold, 0), cell]);
        }
    }
    Ok(table)
}

/// The Pareto law as a frequency table of 2⁵² rows, since the theorems let N grow much faster than n.
fn exact_background() -> Result<Background<'static>> {
    let total = 1_u64 << 52;
    let integral =
        |count: u64| (count as f64 / total as f64).powf(1.0 - TAIL_INDEX) / (1.0 - TAIL_INDEX);
    let edges: Vec<u64> =
        std::iter::successors(Some(total), |&n| (n > 0).then(|| n - n.div_ceil(5000))).collect();
    let slice = |it: &[u64]| {
        ((integral(it[0]) - integral(it[1])) * total as f64 / (it[0] - it[1]) as f64, it[0] - it[1])
    };
    Ok(Background::prepared(Sample::from_pairs(edges.windows(2).map(slice))?))
}

/// Theorem 2 and the corollary, for the survival function x^(−1/γ)(1 + x^(−β))/2.
fn rates(options: &Options, beta: f64, table: &mut Table) -> Result<Chart> {
    let law = pareto(TAIL_INDEX).mixed(0.5, pareto(1.0 / (1.0 / TAIL_INDEX + beta)))?;
    let background = exact_background()?;
    let sizes: Vec<usize> = (0..options.size(4, 5)).map(|step| 1000 << (2 * step)).collect();
    let part = options.size(12, 200);
    // For each quantity, its value at each size: from all the replicates, then from each part.
    let mut curves: [Vec<Vec<f64>>; 3] = Default::default();
    for &n in &sizes {
        let mut estimators: Vec<Box<dyn Estimator>> = Vec::new();
        estimators.extend((1..=12).map(|i| Box::new(Tilt::new(Fixed(1.6_f64.powi(i)))) as _));
        estimators.extend((-3..5).map(|i| {
            Box::new(Winsorized::new(Fixed((n as f64).powf(TAIL_INDEX) * 2_f64.powi(i)))) as _
        }));
        let case = Case::new(format!("rates {beta} {n}"), law.clone(), n)
            .with_background(background.clone());
        let simulation = options.simulation(case.name());
        // The last score is the Guillou–Hall threshold's, as its error from 0.
        let scores = case.score_with(&simulation, PARTS * part, |sample, background| {
            let estimates = estimators.iter().map(|it| it.estimate(sample, background).ok());
            let threshold = GuillouHall.threshold(sample, None).ok();
            let outcomes = estimates.map(|it| Outcome::of(&it?, 0.95, case.truth()).ok());
            outcomes.chain([threshold.map(|it| Outcome::new(it, [it; 2], 0.0))]).collect()
        })?;
        let errors = |score: &Score| -> Vec<f64> {
            score
                .outcomes()
                .iter()
                .map(|it| it.map_or(f64::INFINITY, |it| it.error.abs()))
                .collect()
        };
        let best = |family: &[Score]| {
            oracle(family, |it| Some(median(errors(it))))
                .map(|i| errors(&family[i]))
                .context("every fit failed")
        };
        for (curve, values) in curves.iter_mut().zip([
            best(&scores[..12])?,
            best(&scores[12..20])?,
            errors(&scores[20]),
        ]) {
            curve.push(
                [&values[..]]
                    .into_iter()
                    .chain(values.chunks(part))
                    .map(|it| median(it.iter().copied()))
                    .collect(),
            );
        }
    }

    let second_order = 1.0 + 2.0 * TAIL_INDEX * beta;
    let theory = [
        ("ln median error, tilt", (TAIL_INDEX - 1.0 - TAIL_INDEX * beta) / second_order),
        ("ln median error, Winsorized", TAIL_INDEX - 1.0),
        ("ln median Guillou–Hall threshold", TAIL_INDEX / second_order),
    ];
    for ((name, expected), curve) in theory.into_iter().zip(&curves) {
        let slope = |column: usize| {
            log_slope(sizes.iter().zip(curve).map(|(&n, values)| (n as f64, values[column])))
        };
        let error = Moments::of((1..=PARTS).map(|column| (slope(column), 1.0)))
            .std_error()
            .unwrap_or(f64::NAN);
        table.push([
            Cell::number(beta, 1),
            name.into(),
            Cell::estimate(slope(0), error, 2),
            Cell::number(expected, 2),
        ]);
    }
    let mut chart = Chart::new(Axis::Log("n".into()), Axis::Log("median absolute error".into()));
    for (colour, name) in ["tilt", "Winsorized"].into_iter().enumerate() {
        let start = curves[colour][0][0];
        chart.add(
            name,
            Mark::Dots,
            colour,
            sizes.iter().zip(&curves[colour]).map(|(&n, values)| (n as f64, values[0])),
        );
        let predicted = sizes
            .iter()
            .map(|&n| (n as f64, start * (n as f64 / sizes[0] as f64).powf(theory[colour].1)));
        chart.add("its rate", Mark::Dashed, colour, predicted);
    }
    Ok(chart)
}

/// The least-squares slope of ln y on ln x.
fn log_slope(points: impl Iterator<Item = (f64, f64)> + Clone) -> f64 {
    let x = Moments::of(points.clone().map(|(x, _)| (x.ln(), 1.0)));
    points.map(|(at, y)| (at.ln() - x.mean()) * y.ln()).sum::<f64>()
        / (x.count() * x.std_dev().powi(2))
}
