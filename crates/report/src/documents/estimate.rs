//! Estimates of one sample or of a portfolio.

use meanest::Estimate;
use meanest::portfolio::{self, Answers, Group};
use serde::{Serialize, Serializer};
use serde_json::json;

use super::common::{BINNED, Label, codes, ends};
use super::diagnostics::Diagnostics;
use super::factors::{self, Factor};
use super::figures::Figures;
use super::review::Review;
use crate::layout::grid::{Field, Grid, fields};
use crate::layout::number::{self, Style};
use crate::layout::{largest, text};
use crate::notice::{Message, Notice};

/// The most cells, or levels of one factor, that people are shown.
pub const SHOWN: usize = 30;

#[derive(Debug, Serialize)]
pub struct Document {
    pub schema: u32,
    pub column: String,
    /// The column of exposures, if the means are per unit of that.
    pub per: Option<String>,
    pub level: f64,
    /// The columns whose values make the groups.
    pub by: Vec<String>,
    /// Whether the values are payments, and the results describe the losses behind them.
    pub ground_up: bool,
    /// Those of a tariff.
    pub factors: Vec<Factor>,
    /// What their relativities multiply.
    pub base_rate: Option<f64>,
    pub results: Vec<Row>,
    /// The number of cells in a tariff's book, of which the results may have only the largest.
    #[serde(skip)]
    pub cells: Option<usize>,
    pub total: Option<Total>,
    pub balanced: bool,
    #[serde(flatten)]
    pub review: Review,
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
    /// Each of the document's `by`, with this group's label in it.
    #[serde(serialize_with = "as_map")]
    pub levels: Vec<(String, String)>,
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

fn as_map<S: Serializer>(pairs: &[(String, String)], to: S) -> Result<S::Ok, S::Error> {
    to.collect_map(pairs.iter().map(|(name, label)| (name, label)))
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
            ..Self::default()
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
        Style::of(self.shown().into_iter().filter_map(|row| row.interval))
    }

    fn has_cells(&self) -> bool {
        self.cells.is_some() || self.by.len() > 1
    }

    /// What one result is of.
    pub fn noun(&self) -> &'static str {
        if self.by.len() > 1 { "cell" } else { "group" }
    }

    /// The results that people are shown: every group, but only the largest of many cells.
    fn shown(&self) -> Vec<&Row> {
        let sizes = self.results.iter().map(|row| row.exposure.unwrap_or(row.n as f64));
        let most = if self.has_cells() { SHOWN } else { usize::MAX };
        largest(sizes, most).into_iter().map(|index| &self.results[index]).collect()
    }

    fn abridgement(&self) -> Option<String> {
        let count = self.cells.unwrap_or(self.results.len());
        let rest = if count == self.results.len() { "them all" } else { "more" };
        let (total, noun) = (number::count(count as u64), self.noun());
        (self.has_cells() && count > SHOWN).then(|| {
            format!("These are the {SHOWN} largest of {total} {noun}s. The CSV and the JSON give {rest}.")
        })
    }

    /// What is estimated, as in "mean of cost" or "cost per exposure".
    pub fn subject(&self) -> String {
        let per = self.per.as_deref().map(|per| format!(" per {}", text::label(per)));
        let whole = if self.ground_up { " from the ground up" } else { "" };
        format!("{}{whole}{}", text::label(&self.column), per.unwrap_or_default())
    }

    /// The sentence on the groups' total.
    fn total_line(&self) -> Option<String> {
        let Total { observed, fitted } = *self.total.as_ref()?;
        let style = Style::of([[observed, observed]]);
        let failed = self.results.iter().any(|row| row.error.is_some());
        let whose = match (failed && self.cells.is_none(), self.ground_up) {
            (true, _) => " of the groups with an estimate",
            (false, true) => " paid",
            (false, false) => "",
        };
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
        let credibility =
            format!("Credibility is the weight on a {}'s own experience.", self.noun());
        let lines = self.abridgement().into_iter().chain(self.total_line());
        lines
            .chain(self.review.lines())
            .chain(self.has_credibility().then_some(credibility))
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
        let style = self.style();
        for row in self.shown() {
            let bootstrap = row.figures.bootstrap.as_ref().zip(row.mean);
            let bootstrap = bootstrap.map(|(it, mean)| {
                [
                    "mean, by bootstrap".into(),
                    style.number(mean),
                    style.range(it.interval),
                    style.number(row.sample_mean),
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
        let names = Vec::from_iter(self.by.iter().map(|name| text::label(name))).join(" / ");
        let first = if self.by.len() > 1 { &names } else { "group" };
        let plain = if self.ground_up { "mean paid" } else { "plain mean" };
        let mut header = vec![first, "rows", "estimate", &interval, plain];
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
        for row in self.shown() {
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
        let method = self.results.first().map_or(String::new(), |row| text::label(&row.method));
        let mut text = format!(
            "Mean of {} (method: {method})\n\n{}{}",
            self.subject(),
            self.relativities(),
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

    /// Each factor's table, and how to read them.
    fn relativities(&self) -> String {
        let table = |factor: &Factor| {
            let rest = factor.abridgement(SHOWN).map(|line| line + " The JSON gives them all.\n");
            factor.grid(SHOWN, self.level, self.per.is_some()).text()
                + &rest.unwrap_or_default()
                + "\n"
        };
        let reading = (!self.factors.is_empty())
            .then(|| text::wrapped(&factors::reading(self.base_rate)) + "\n");
        self.factors.iter().map(table).chain(reading).collect()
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
        columns.extend(self.level_fields(&columns));
        let record = |row: &Row| {
            let figures = Vec::from_iter(row.figures.iter());
            let levels = Vec::from_iter(row.levels.iter().map(|(_, label)| label));
            json!({"row": row, "figures": figures, "levels": levels, "warnings": codes(&row.warnings)})
        };
        Grid::of_fields(self.results.iter().map(record), &columns)
    }

    /// A column for each of several factors. One whose name is `taken` gets a prefix.
    fn level_fields(&self, taken: &[Field]) -> Vec<Field> {
        let field = |(index, name): (usize, &String)| {
            let prefix = if taken.iter().any(|it| it.heading == *name) { "level_" } else { "" };
            Field { pointer: format!("/levels/{index}"), heading: format!("{prefix}{name}") }
        };
        self.by.iter().enumerate().filter(|_| self.by.len() > 1).map(field).collect()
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
