//! The results of `meanest estimate`.

use meanest::Estimate;
use meanest::portfolio::{self, Group};
use serde::Serialize;
use serde_json::json;

use super::diagnostics::Diagnostics;
use super::figures::Figures;
use super::grid::{Grid, fields};
use super::number::{self, Style};
use super::{Message, Notice, Printable, SCHEMA, codes, ends, text};

#[derive(Serialize)]
pub struct Document {
    schema: u32,
    pub column: String,
    /// The column of exposures, if the means are per unit of that.
    pub per: Option<String>,
    pub level: f64,
    pub results: Vec<Row>,
    pub total: Option<Total>,
    pub balanced: bool,
    /// About the files or all the groups, not any one of them.
    warnings: Vec<Notice>,
}

#[derive(Serialize)]
pub struct Total {
    observed: f64,
    fitted: f64,
}

impl From<portfolio::Total> for Total {
    fn from(total: portfolio::Total) -> Self {
        Self { observed: total.observed, fitted: total.fitted }
    }
}

/// What the file says of a group, beside its values.
pub struct Label {
    pub name: Option<String>,
    pub missing: u64,
}

#[derive(Default, Serialize)]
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
        level: f64,
    ) -> Result<Self, meanest::Error> {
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
            diagnostics: Some(Diagnostics::new(estimate, level)?),
            missing: label.missing,
            binned: estimate.is_binned(),
            warnings: estimate.warnings().iter().map(Notice::from).collect(),
            ..Self::default()
        })
    }

    pub fn failed(label: &Label, group: &Group, method: String, error: &meanest::Error) -> Self {
        let n = group.sample().count();
        let sample_mean = group.sample().moments().mean() / (group.size() / n as f64);
        Self {
            group: label.name.clone(),
            exposure: group.exposure().map(|_| group.size()),
            method,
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
    pub fn new(column: String, level: f64, results: Vec<Row>, warnings: Vec<Notice>) -> Self {
        Self {
            schema: SCHEMA,
            column,
            per: None,
            level,
            results,
            total: None,
            balanced: false,
            warnings,
        }
    }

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
    pub fn total_line(&self) -> Option<String> {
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
        let blended = self.results.iter().any(|row| matches!(&*row.method, "auto" | "credibility"));
        if blended {
            header.push("borrowed");
        } else if self.results.iter().any(|row| row.threshold.is_some()) {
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
            let weight = row
                .diagnostics
                .as_ref()
                .and_then(|it| it.background_weight)
                .filter(|_| blended)
                .map(number::share);
            let tail = row
                .threshold
                .zip(row.exceedances)
                .filter(|_| !blended)
                .map(|(start, rows)| [style.number(start), number::count(rows)]);
            let cells = [row.label()].into_iter().chain(sizes).chain(cells);
            grid.push(cells.chain(weight).chain(tail.into_iter().flatten()));
        }
        grid
    }
}

impl Printable for Document {
    fn text(&self) -> String {
        let method = self.results.first().map_or("", |row| &row.method);
        let mut text = format!(
            "Mean of {} (method: {method})\n\n{}",
            self.subject(),
            self.grids().iter().map(Grid::text).collect::<Vec<_>>().join("\n")
        );
        let explanation = matches!(method, "auto" | "credibility").then(|| {
            "Borrowed is the share of the estimate that rests on the background, or on the other groups.".into()
        });
        let notes: Vec<String> = self.total_line().into_iter().chain(explanation).collect();
        if !notes.is_empty() {
            text += &format!("\n{}\n", notes.join("\n"));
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
        // Newer columns come last, so that the others keep their places.
        if self.per.is_some() {
            columns.extend(fields("/row", "exposure"));
        }
        for (index, figure) in figures.iter().flat_map(|figures| figures.iter()).enumerate() {
            columns.push((
                format!("/figures/{index}/observed"),
                figure.names[1].clone() + "_observed",
            ));
        }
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
