//! The results of `meanest estimate`.

use meanest::Estimate;
use serde::Serialize;
use serde_json::json;

use super::diagnostics::Diagnostics;
use super::figures::Figures;
use super::grid::{Grid, fields};
use super::number::{self, Style};
use super::{Message, Notice, Printable, SCHEMA, codes, ends, text};
use crate::input::Group;

#[derive(Serialize)]
pub struct Document {
    schema: u32,
    pub column: String,
    pub level: f64,
    pub results: Vec<Row>,
    /// About the files, not any one group.
    warnings: Vec<Notice>,
}

#[derive(Default, Serialize)]
pub struct Row {
    pub group: Option<String>,
    pub method: String,
    pub n: u64,
    pub mean: Option<f64>,
    pub std_error: Option<f64>,
    pub interval: Option<[f64; 2]>,
    pub threshold: Option<f64>,
    pub exceedances: Option<u64>,
    pub kappa: Option<f64>,
    pub eta: Option<f64>,
    pub tail_index: Option<f64>,
    pub sample_mean: f64,
    #[serde(flatten)]
    pub figures: Figures,
    pub diagnostics: Option<Diagnostics>,
    pub missing: u64,
    pub binned: bool,
    pub warnings: Vec<Notice>,
    pub error: Option<String>,
}

impl Row {
    pub fn new(group: &Group, estimate: &Estimate, level: f64) -> Result<Self, meanest::Error> {
        Ok(Self {
            group: group.label.clone(),
            method: estimate.method().into(),
            n: estimate.count(),
            mean: Some(estimate.mean()),
            std_error: Some(estimate.std_error()),
            interval: Some(ends(estimate.interval(level)?)),
            threshold: estimate.threshold(),
            exceedances: estimate.exceedances(),
            kappa: estimate.kappa(),
            eta: estimate.eta().and_then(|eta| eta.first().copied()),
            tail_index: estimate.tail_index(),
            sample_mean: estimate.sample_mean(),
            diagnostics: Some(Diagnostics::new(estimate, level)?),
            missing: group.missing,
            binned: estimate.is_binned(),
            warnings: estimate.warnings().iter().map(Notice::from).collect(),
            ..Self::default()
        })
    }

    pub fn failed(group: &Group, method: String, error: &meanest::Error) -> Self {
        let (n, sample_mean) = (group.sample.count(), group.sample.moments().mean());
        Self {
            group: group.label.clone(),
            method,
            n,
            sample_mean,
            missing: group.missing,
            error: Some(error.to_string()),
            ..Self::default()
        }
    }

    pub fn label(&self) -> String {
        self.group.as_deref().map_or("all".into(), text::label)
    }
}

impl Document {
    pub fn new(column: String, level: f64, results: Vec<Row>, warnings: Vec<Notice>) -> Self {
        Self { schema: SCHEMA, column, level, results, warnings }
    }

    pub fn style(&self) -> Style {
        Style::of(self.results.iter().filter_map(|row| row.interval))
    }

    /// The means, and then any figures from the distribution.
    pub fn grids(&self) -> Vec<Grid> {
        let mut figures =
            Grid::new(["figure", "estimate", &format!("{} interval", number::level(self.level))]);
        for row in &self.results {
            let bootstrap = row.figures.bootstrap.as_ref().zip(row.mean);
            let bootstrap = bootstrap.map(|(it, mean)| {
                [
                    "mean, by bootstrap".into(),
                    self.style().number(mean),
                    self.style().range(it.interval),
                ]
            });
            for [name, value, interval] in
                row.figures.iter().map(|figure| figure.cells()).chain(bootstrap)
            {
                figures.push([
                    if row.group.is_some() { format!("{}: {name}", row.label()) } else { name },
                    value,
                    interval,
                ]);
            }
        }
        [self.means(), figures].into_iter().filter(|grid| grid.rows.len() > 1).collect()
    }

    fn means(&self) -> Grid {
        let (style, interval) = (self.style(), format!("{} interval", number::level(self.level)));
        let mut header = vec!["group", "rows", "estimate", &interval, "plain mean"];
        let blended = self.results.iter().any(|row| row.method == "auto");
        if blended {
            header.push("borrowed");
        } else if self.results.iter().any(|row| row.threshold.is_some()) {
            header.extend(["tail starts at", "rows in tail"]);
        }
        let mut grid = Grid::new(header);
        for row in &self.results {
            let cells = [
                row.label(),
                number::count(row.n),
                row.mean.map_or("failed".into(), |mean| style.number(mean)),
                row.interval.map_or("-".into(), |interval| style.range(interval)),
                style.number(row.sample_mean),
            ];
            let weight = row
                .diagnostics
                .as_ref()
                .and_then(|it| it.background_weight)
                .filter(|_| blended)
                .map(number::share);
            let tail = row
                .threshold
                .zip(row.exceedances)
                .map(|(start, rows)| [style.number(start), number::count(rows)]);
            grid.push(cells.into_iter().chain(weight).chain(tail.into_iter().flatten()));
        }
        grid
    }
}

impl Printable for Document {
    fn text(&self) -> String {
        let method = self.results.first().map_or("", |row| &row.method);
        let mut text = format!(
            "Mean of {} (method: {method})\n\n{}",
            text::label(&self.column),
            self.grids().iter().map(Grid::text).collect::<Vec<_>>().join("\n")
        );
        if method == "auto" {
            text += "\nBorrowed is the weight given to the background's tail; the rest is on the group's own values.\n";
        }
        if self.results.iter().any(|row| row.binned) {
            text += super::BINNED;
        }
        text
    }

    fn csv(&self) -> Grid {
        let mut columns = fields(
            "/row",
            "group method n mean std_error interval threshold exceedances kappa eta tail_index sample_mean",
        );
        let figures = self
            .results
            .iter()
            .map(|row| &row.figures)
            .max_by_key(|figures| figures.iter().count());
        for (index, figure) in figures.iter().flat_map(|figures| figures.iter()).enumerate() {
            let parts = [("value", ""), ("interval/0", "_low"), ("interval/1", "_high")];
            columns.extend(parts.map(|(field, suffix)| {
                (format!("/figures/{index}/{field}"), figure.names[1].clone() + suffix)
            }));
        }
        if self.results.iter().any(|row| row.figures.bootstrap.is_some()) {
            columns.extend(fields(
                "/row",
                "bootstrap/std_error bootstrap/interval bootstrap/failures",
            ));
        }
        columns.extend(
            [fields("/row", "missing"), fields("", "warnings"), fields("/row", "error")].concat(),
        );
        let record = |row: &Row| json!({"row": row, "figures": Vec::from_iter(row.figures.iter()), "warnings": codes(&row.warnings)});
        Grid::of_fields(self.results.iter().map(record), &columns)
    }

    fn messages(&self) -> Vec<Message> {
        let of_row = |row: &Row| {
            let error = row.error.clone().map(|message| Notice { code: "error", message });
            let notices = row.warnings.iter().cloned().chain(error);
            notices.map(|notice| Message { group: row.group.clone(), notice }).collect::<Vec<_>>()
        };
        Message::all(&None, &self.warnings).chain(self.results.iter().flat_map(of_row)).collect()
    }
}
