//! Estimates of one sample or of a portfolio.

use meanest::Estimate;
use meanest::portfolio::{self, Answers, Group};
use serde::Serialize;
use serde_json::json;

use super::common::{BINNED, Label, codes, ends};
use super::diagnostics::Diagnostics;
use super::figures::Figures;
use crate::layout::grid::{Field, Grid, fields};
use crate::layout::number::{self, Style};
use crate::layout::text;
use crate::notice::{Message, Notice};

#[derive(Debug, Serialize)]
pub struct Document {
    pub schema: u32,
    pub column: String,
    /// The column of exposures, if the means are per unit of that.
    pub per: Option<String>,
    pub level: f64,
    pub results: Vec<Row>,
    pub total: Option<Total>,
    pub balanced: bool,
    /// About the files or all the groups, not any one of them.
    pub warnings: Vec<Notice>,
}

#[derive(Debug, Serialize)]
pub struct Total {
    observed: f64,
    fitted: f64,
}

impl From<portfolio::Total> for Total {
    fn from(total: portfolio::Total) -> Self {
        Self { observed: total.observed, fitted: total.fitted }
    }
}

#[derive(Debug, Default, Serialize)]
pub struct Row {
    pub group: Option<String>,
    pub method: String,
    pub n: u64,
    pub exposure: Option<f64>,
    pub mean: Option<f64>,
    pub std_error: Option<f64>,
    pub interval: Option<[f64; 2]>,
    pub threshold: Option<f64>,
    pub exceedances: Option<u64>,
    pub kappa: Option<f64>,
    pub eta: Option<f64>,
    pub tail_index: Option<f64>,
    pub sample_mean: f64,
    /// Z, the weight on the group's own experience.
    pub credibility: Option<f64>,
    #[serde(flatten)]
    pub figures: Figures,
    pub diagnostics: Option<Diagnostics>,
    pub missing: u64,
    pub binned: bool,
    pub warnings: Vec<Notice>,
    pub error: Option<String>,
}

impl Row {
    pub fn new(
        label: &Label,
        group: &Group,
        estimate: &Estimate,
        answers: Answers,
        level: f64,
    ) -> Result<Self, meanest::Error> {
        let mut warnings = estimate.warnings().iter().map(Notice::from).collect();
        Ok(Self {
            group: label.name.clone(),
            exposure: group.exposure().map(|_| group.size()),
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
            credibility: estimate.diagnostics().credibility,
            diagnostics: Some(Diagnostics::new(estimate, level)?),
            missing: label.missing,
            binned: estimate.is_binned(),
            figures: Figures::new(answers, level, &mut warnings)?,
            warnings,
            error: None,
        })
    }

    pub fn failed(label: &Label, group: &Group, method: &str, error: &meanest::Error) -> Self {
        let n = group.sample().count();
        let sample_mean = group.sample().moments().mean() / group.mean_exposure();
        Self {
            group: label.name.clone(),
            exposure: group.exposure().map(|_| group.size()),
            method: method.into(),
            n,
            sample_mean,
            missing: label.missing,
            error: Some(error.to_string()),
            ..Self::default()
        }
    }

    pub fn label(&self) -> String {
        self.group.as_deref().map_or("all".into(), text::label)
    }
}

impl Document {
    pub fn style(&self) -> Style {
        Style::of(self.results.iter().filter_map(|row| row.interval))
    }

    /// What is estimated, as in "mean of cost" or "cost per exposure".
    pub fn subject(&self) -> String {
        match &self.per {
            Some(per) => format!("{} per {}", text::label(&self.column), text::label(per)),
            None => text::label(&self.column),
        }
    }

    /// The sentence on the groups' total.
    fn total_line(&self) -> Option<String> {
        let Total { observed, fitted } = *self.total.as_ref()?;
        let style = Style::of([[observed, observed]]);
        let failed = self.results.iter().any(|row| row.error.is_some());
        let whose = if failed { " of the groups with an estimate" } else { "" };
        let share = match fitted / observed {
            _ if self.balanced => " (balanced)".into(),
            share if share.is_finite() && share > 0.0 => format!(" ({:.1}%)", 100.0 * share),
            _ => String::new(),
        };
        let (fitted, observed) = (style.number(fitted), style.number(observed));
        Some(format!("Total{whose}: {fitted} fitted against {observed} observed{share}."))
    }

    fn has_credibility(&self) -> bool {
        self.results.iter().any(|row| row.credibility.is_some())
    }

    /// The sentences under the tables.
    pub fn footnotes(&self) -> Vec<String> {
        let credibility = "Credibility is the weight on a group's own experience.";
        self.total_line()
            .into_iter()
            .chain(self.has_credibility().then(|| credibility.into()))
            .collect()
    }

    /// The means, and then any figures from the distribution.
    pub fn grids(&self) -> Vec<Grid> {
        let mut figures = Grid::new([
            "figure",
            "estimate",
            &format!("{} interval", number::level(self.level)),
            "observed",
        ]);
        for row in &self.results {
            let bootstrap = row.figures.bootstrap.as_ref().zip(row.mean);
            let bootstrap = bootstrap.map(|(it, mean)| {
                [
                    "mean, by bootstrap".into(),
                    self.style().number(mean),
                    self.style().range(it.interval),
                    self.style().number(row.sample_mean),
                ]
            });
            for [name, value, interval, observed] in
                row.figures.iter().map(|figure| figure.cells()).chain(bootstrap)
            {
                figures.push([
                    if row.group.is_some() { format!("{}: {name}", row.label()) } else { name },
                    value,
                    interval,
                    observed,
                ]);
            }
        }
        [self.means(), figures].into_iter().filter(|grid| grid.rows.len() > 1).collect()
    }

    fn means(&self) -> Grid {
        let (style, interval) = (self.style(), format!("{} interval", number::level(self.level)));
        let mut header = vec!["group", "rows", "estimate", &interval, "plain mean"];
        if self.per.is_some() {
            header.insert(2, "exposure");
        }
        // The threshold of `auto` is that of its test of fit, not of its estimate.
        let has_tail =
            self.results.iter().any(|row| row.threshold.is_some() && row.method != "auto");
        let has_credibility = self.has_credibility();
        if has_credibility {
            header.push("credibility");
        }
        if has_tail {
            header.extend(["tail starts at", "rows in tail"]);
        }
        let mut grid = Grid::new(header);
        for row in &self.results {
            let sizes = [number::count(row.n)].into_iter().chain(row.exposure.map(number::plain));
            let cells = [
                row.mean.map_or("failed".into(), |mean| style.number(mean)),
                row.interval.map_or("-".into(), |interval| style.range(interval)),
                // A group with no exposure has no rate.
                if row.sample_mean.is_finite() {
                    style.number(row.sample_mean)
                } else {
                    "-".into()
                },
            ];
            let weight = has_credibility.then(|| row.credibility.map_or("-".into(), number::share));
            let tail = row
                .threshold
                .zip(row.exceedances)
                .filter(|_| has_tail)
                .map(|(start, rows)| [style.number(start), number::count(rows)]);
            let cells = [row.label()].into_iter().chain(sizes).chain(cells);
            grid.push(cells.chain(weight).chain(tail.into_iter().flatten()));
        }
        grid
    }

    pub fn text(&self) -> String {
        let method = self.results.first().map_or("", |row| &row.method);
        let mut text = format!(
            "Mean of {} (method: {method})\n\n{}",
            self.subject(),
            self.grids().iter().map(Grid::text).collect::<Vec<_>>().join("\n")
        );
        let notes = self.footnotes();
        if !notes.is_empty() {
            text += &format!("\n{}\n", notes.join("\n"));
        }
        if self.results.iter().any(|row| row.binned) {
            text += BINNED;
        }
        text
    }

    pub fn csv(&self) -> Grid {
        let main = "group method n mean std_error interval threshold exceedances kappa eta tail_index sample_mean";
        let mut columns = fields("/row", main);
        columns.extend(self.figure_fields(&[
            ("value", ""),
            ("interval/0", "_low"),
            ("interval/1", "_high"),
        ]));
        if self.results.iter().any(|row| row.figures.bootstrap.is_some()) {
            columns.extend(fields(
                "/row",
                "bootstrap/std_error bootstrap/interval bootstrap/failures",
            ));
        }
        columns.extend(
            [fields("/row", "missing"), fields("", "warnings"), fields("/row", "error")].concat(),
        );
        // Newer columns come last, so that the others keep their places.
        if self.per.is_some() {
            columns.extend(fields("/row", "exposure"));
        }
        columns.extend(self.figure_fields(&[("observed", "_observed")]));
        columns.extend(fields("/row", "credibility"));
        columns.extend(fields("/row/diagnostics", "background_weight"));
        let record = |row: &Row| {
            let figures = Vec::from_iter(row.figures.iter());
            json!({"row": row, "figures": figures, "warnings": codes(&row.warnings)})
        };
        Grid::of_fields(self.results.iter().map(record), &columns)
    }

    /// For each figure, a column for each `(field, suffix of its heading)`.
    fn figure_fields(&self, parts: &[(&str, &str)]) -> Vec<Field> {
        // A group that failed has no figures.
        let fullest = self
            .results
            .iter()
            .map(|row| &row.figures)
            .max_by_key(|figures| figures.iter().count());
        let mut columns = Vec::new();
        for (index, figure) in fullest.iter().flat_map(|figures| figures.iter()).enumerate() {
            columns.extend(parts.iter().map(|(field, suffix)| Field {
                pointer: format!("/figures/{index}/{field}"),
                heading: figure.heading.clone() + suffix,
            }));
        }
        columns
    }

    pub fn messages(&self) -> Vec<Message> {
        let of_row = |row: &Row| {
            let error = row.error.clone().map(|message| Notice { code: "error", message });
            let notices = row.warnings.iter().cloned().chain(error);
            notices.map(|notice| Message { group: row.group.clone(), notice }).collect::<Vec<_>>()
        };
        Message::all(&None, &self.warnings).chain(self.results.iter().flat_map(of_row)).collect()
    }
}
