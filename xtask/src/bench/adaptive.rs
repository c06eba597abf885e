//! The default estimator on simulated cases: error, coverage, width and warnings.

use anyhow::Result;
use meanest::backtest::{Figure, Score};
use meanest::evt::Moments;
use meanest::threshold::{Adaptive, GuillouHall, TopK};
use meanest::{Auto, Estimator, SampleMean, Tilt, Winsorized};

use super::Options;
use super::report::{Cell, Report, Table};
use super::simulate::{median, score};
use crate::cases::samples::{self, Kind, Listed, Set};

const HEADER: &str = "Case | n | Auto | Tilt, adaptive | Tilt, Guillou–Hall | Coverage % | t coverage % | Width / t | Warned %";

/// One case's scores, in the order of the estimators in `run`.
struct Row {
    name: String,
    size: usize,
    scores: [Score; 5],
}

impl Row {
    fn ratio(&self, estimator: usize) -> Option<Figure> {
        self.scores[estimator].mse_ratio(&self.scores[3])
    }

    fn width(&self) -> f64 {
        self.scores[0]
            .median_width()
            .zip(self.scores[4].median_width())
            .map_or(f64::NAN, |(ours, theirs)| ours / theirs)
    }

    fn cells(&self) -> Vec<Cell> {
        let [auto, .., plain] = &self.scores;
        let mut cells = vec![self.name.clone().into(), self.size.into()];
        cells.extend((0..3).map(|estimator| Cell::ratio(self.ratio(estimator))));
        cells.extend([auto.coverage(), plain.coverage()].map(Cell::percent));
        cells.extend([Cell::number(self.width(), 2), Cell::percent(auto.warning_rate())]);
        cells
    }
}

pub fn run(options: &Options) -> Result<Report> {
    let estimators: [&dyn Estimator; 5] = [
        &Auto,
        &Tilt::new(Adaptive),
        &Tilt::new(GuillouHall),
        &Winsorized::new(TopK(1)),
        &SampleMean,
    ];
    let row = |name: &str, size, scores: Vec<Score>| Row {
        name: name.into(),
        size,
        scores: scores.try_into().expect("one per estimator"),
    };
    // Each row has the name of its table, and its kind.
    let mut rows = Vec::new();
    for Listed { set, kind, case } in samples::all()? {
        let size = case.size();
        let replicates =
            if size > 20_000 { options.size(100, 1000) } else { options.size(500, 4000) };
        let table = match set {
            Set::Core => "core",
            Set::Tuning => "tuning",
            Set::HeldOut => "held out",
        };
        rows.push((
            table,
            kind,
            row(case.name(), size, score(options, &case, replicates, &estimators)?),
        ));
    }

    let header = "Cases | Number | Auto | Its worst | Tilt, adaptive | Tilt, Guillou–Hall | Coverage % | Its worst % | Width / t | Warned %";
    let (mut summary, mut tables) = (Table::new("summary", header), Vec::new());
    for name in ["core", "tuning", "held out"] {
        let members: Vec<_> = rows.iter().filter(|row| row.0 == name).map(|row| &row.2).collect();
        if !members.is_empty() {
            let mut table = Table::new(name, HEADER);
            members.iter().for_each(|row| table.push(row.cells()));
            tables.push(table);
            summary.push(summarise(name, &members));
        }
    }
    for (name, kind) in [
        ("all with one tail index ≤ 0.6", Kind::Matched),
        ("all with different tails", Kind::Wrong),
    ] {
        summary.push(summarise(
            name,
            &rows.iter().filter(|row| row.1 == kind).map(|row| &row.2).collect::<Vec<_>>(),
        ));
    }
    summary.push(summarise("all", &rows.iter().map(|row| &row.2).collect::<Vec<_>>()));

    let mut table_1 = Table::new("table 1", "Method | MSE × 100");
    let error = rows[0].2.scores[0].rmse().map_or(Cell::none(), |it| {
        Cell::estimate(100.0 * it.value.powi(2), 200.0 * it.value * it.std_error, 1)
    });
    table_1.push(["Auto".into(), error]);
    tables.extend([table_1, summary]);
    Ok(Report { tables, charts: Vec::new() })
}

/// Geometric means of the ratios, means of the rates, and the median of the widths.
fn summarise(name: &str, rows: &[&Row]) -> Vec<Cell> {
    let average = |figures: Vec<(f64, f64)>| {
        let error = figures.iter().map(|it| it.1 * it.1).sum::<f64>().sqrt() / figures.len() as f64;
        (Moments::of(figures.iter().map(|it| (it.0, 1.0))).mean(), error)
    };
    let ratios = |estimator| rows.iter().filter_map(move |row| row.ratio(estimator));
    let geometric = |estimator| {
        let (log, error) =
            average(ratios(estimator).map(|it| (it.value.ln(), it.std_error / it.value)).collect());
        Cell::estimate(log.exp(), log.exp() * error, 3)
    };
    let rates = |rate: fn(&Score) -> Option<Figure>| {
        rows.iter().filter_map(move |row| rate(&row.scores[0]))
    };
    let mean_rate = |rate| {
        let (mean, error) = average(rates(rate).map(|it| (it.value, it.std_error)).collect());
        Cell::estimate(100.0 * mean, 100.0 * error, 1)
    };
    vec![
        name.into(),
        rows.len().into(),
        geometric(0),
        Cell::ratio(ratios(0).max_by(|a, b| a.value.total_cmp(&b.value))),
        geometric(1),
        geometric(2),
        mean_rate(Score::coverage),
        Cell::percent(rates(Score::coverage).min_by(|a, b| a.value.total_cmp(&b.value))),
        Cell::number(median(rows.iter().map(|row| row.width())), 2),
        mean_rate(Score::warning_rate),
    ]
}
