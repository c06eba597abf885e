//! A backtest's results.

use meanest::Method;
use meanest::backtest::{Backtest, Contest, Entry, Figure, Score};
use serde::Serialize;
use serde_json::json;

use super::common::SCHEMA;
use crate::layout::grid::{Grid, fields};
use crate::layout::number::{self, Style};
use crate::layout::text;
use crate::notice::{Message, Notice};

#[derive(Debug, Serialize)]
pub struct Document {
    pub schema: u32,
    pub column: String,
    pub sample_size: usize,
    pub replicates: usize,
    pub seed: u64,
    pub level: f64,
    pub results: Vec<Population>,
    /// The quantile that did best over these populations and any history, and how many those are.
    pub best_quantile: Option<f64>,
    pub experiments: usize,
    pub warnings: Vec<Notice>,
}

#[derive(Debug, Serialize)]
pub struct Population {
    pub group: Option<String>,
    pub n: u64,
    pub truth: f64,
    pub methods: Vec<Row>,
    /// The tilt at each quantile.
    pub thresholds: Vec<Row>,
    pub best_quantile: Option<f64>,
    pub warnings: Vec<Notice>,
}

#[derive(Debug, Serialize)]
pub struct Row {
    pub method: String,
    pub threshold: Option<String>,
    pub quantile: Option<f64>,
    pub bias: Option<f64>,
    pub bias_std_error: Option<f64>,
    pub rmse: Option<f64>,
    pub rmse_std_error: Option<f64>,
    pub coverage: Option<f64>,
    pub coverage_std_error: Option<f64>,
    pub median_width: Option<f64>,
    pub failures: usize,
    /// Whether at most 1% of the replicates failed.
    pub dependable: bool,
}

impl Row {
    pub fn new(
        method: String,
        threshold: Option<String>,
        quantile: Option<f64>,
        score: &Score,
    ) -> Self {
        let split =
            |figure: Option<Figure>| figure.map(|figure| (figure.value, figure.std_error)).unzip();
        let [(bias, bias_std_error), (rmse, rmse_std_error), (coverage, coverage_std_error)] =
            [score.bias(), score.rmse(), score.coverage()].map(split);
        Self {
            method,
            threshold,
            quantile,
            bias,
            bias_std_error,
            rmse,
            rmse_std_error,
            coverage,
            coverage_std_error,
            median_width: score.median_width(),
            failures: score.failures(),
            dependable: score.is_dependable(),
        }
    }

    pub fn label(&self) -> String {
        self.threshold.as_ref().map_or(text::label(&self.method), |threshold| {
            format!("{} at {threshold}", self.method)
        })
    }
}

impl Population {
    pub fn new(group: Option<String>, contest: &Contest, warnings: Vec<Notice>) -> Self {
        let method = |Entry { method, threshold, score, .. }: &Entry| {
            Row::new(method.name().into(), threshold.map(Into::into), None, score)
        };
        let entered = |(name, score): &(String, Score)| Row::new(name.clone(), None, None, score);
        let tilt = |(level, score)| {
            Row::new(Method::Tilt.name().into(), Some(format!("q{level}")), Some(level), score)
        };
        Self {
            group,
            n: contest.count,
            truth: contest.truth,
            methods: contest
                .entries
                .iter()
                .map(method)
                .chain(contest.entered.iter().map(entered))
                .collect(),
            thresholds: contest.thresholds.iter().map(tilt).collect(),
            best_quantile: contest.thresholds.best().map(|(level, _)| level),
            warnings,
        }
    }

    /// The methods, and the tilt at its best threshold.
    pub fn shown(&self) -> impl Iterator<Item = &Row> {
        self.methods
            .iter()
            .chain(self.thresholds.iter().filter(|row| row.quantile == self.best_quantile))
    }

    pub fn title(&self) -> String {
        let name = self.group.as_deref().map_or("All".into(), text::label);
        format!("{name}: {} rows, true mean {}", number::count(self.n), number::plain(self.truth))
    }

    pub fn grid(&self) -> Grid {
        let style = Style::of(self.shown().filter_map(|row| Some([0.0, row.rmse? / 5.0])));
        let figure = |value: Option<f64>, error: Option<f64>| {
            value.zip(error).map_or("-".into(), |(value, error)| {
                format!("{} ± {}", style.number(value), style.number(error))
            })
        };
        let mut grid =
            Grid::new(["method", "bias", "error (RMSE)", "coverage", "interval width", "failed"]);
        for row in self.shown() {
            let coverage = row.coverage.zip(row.coverage_std_error);
            grid.push([
                row.label() + if row.quantile.is_some() { " (best)" } else { "" },
                figure(row.bias, row.bias_std_error),
                figure(row.rmse, row.rmse_std_error),
                coverage.map_or("-".into(), |(share, error)| {
                    format!("{:.1}% ± {:.1}", 100.0 * share, 100.0 * error)
                }),
                row.median_width.map_or("-".into(), |width| style.number(width)),
                row.failures.to_string(),
            ]);
        }
        grid
    }
}

impl Document {
    pub fn new(column: String, backtest: &Backtest) -> Self {
        Self {
            schema: SCHEMA,
            column,
            sample_size: backtest.sample_size(),
            replicates: backtest.replicates(),
            seed: backtest.seed(),
            level: backtest.level(),
            results: Vec::new(),
            best_quantile: None,
            experiments: 0,
            warnings: Vec::new(),
        }
    }

    pub fn design(&self) -> String {
        let (replicates, size) =
            (number::count(self.replicates as u64), number::count(self.sample_size as u64));
        let level = number::level(self.level);
        format!(
            "{replicates} samples of {size} rows; {level} intervals; ± is the Monte Carlo error"
        )
    }

    pub fn verdict(&self) -> String {
        let over = if self.experiments > 1 {
            format!(" over {} experiments", self.experiments)
        } else {
            String::new()
        };
        match self.best_quantile {
            Some(level) => format!("The tilt did best{over} with the threshold q{level}."),
            None => format!("No threshold let the tilt fit 99% of the samples{over}."),
        }
    }

    pub fn text(&self) -> String {
        let tables: String = self
            .results
            .iter()
            .map(|it| format!("\n{}\n{}", it.title(), it.grid().text()))
            .collect();
        format!(
            "Backtest of {}: {}\n{tables}\n{}\n",
            text::label(&self.column),
            self.design(),
            self.verdict()
        )
    }

    pub fn csv(&self) -> Grid {
        let figures = "method threshold bias bias_std_error rmse rmse_std_error coverage coverage_std_error median_width failures";
        let records = self.results.iter().flat_map(|it| {
            it.methods
                .iter()
                .chain(&it.thresholds)
                .map(|row| json!({"group": it.group, "truth": it.truth, "row": row}))
        });
        Grid::of_fields(records, &[fields("", "group truth"), fields("/row", figures)].concat())
    }

    pub fn messages(&self) -> Vec<Message> {
        let groups = self.results.iter().flat_map(|it| Message::all(&it.group, &it.warnings));
        Message::all(&None, &self.warnings).chain(groups).collect()
    }
}
