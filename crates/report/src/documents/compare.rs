//! The results of `meanest compare`.

use meanest::compare::{Adjustment, Contrast, Experiment};
use serde::Serialize;
use serde_json::json;

use super::common::{BINNED, Label, SCHEMA, codes, ends};
use super::diagnostics::Diagnostics;
use crate::error::Result;
use crate::layout::grid::{Grid, fields};
use crate::layout::number::{self, Style};
use crate::layout::text;
use crate::notice::{Message, Notice};

#[derive(Debug, Serialize)]
pub struct Document {
    schema: u32,
    pub control: String,
    pub level: f64,
    adjustment: &'static str,
    pub covariate: Option<String>,
    pub metrics: Vec<Metric>,
    pub arms: Vec<Arm>,
    pub comparisons: Vec<Comparison>,
    warnings: Vec<Warning>,
}

#[derive(Debug, Serialize)]
pub struct Metric {
    pub column: String,
    cap: f64,
    sample_ratio_p_value: Option<f64>,
}

#[derive(Debug, Serialize)]
pub struct Arm {
    pub column: String,
    pub group: String,
    pub n: u64,
    pub mean: f64,
    std_error: f64,
    pub interval: [f64; 2],
    sample_mean: f64,
    missing: u64,
    binned: bool,
    pub diagnostics: Diagnostics,
}

#[derive(Debug, Serialize)]
pub struct Comparison {
    pub column: String,
    pub group: String,
    #[serde(flatten)]
    pub pooled: Difference,
    pub lift: Option<f64>,
    pub lift_interval: Option<[f64; 2]>,
    pub adjusted_p_value: f64,
    pub welch: Difference,
    pub capped: Difference,
}

#[derive(Debug, Serialize)]
pub struct Difference {
    pub difference: f64,
    std_error: f64,
    pub difference_interval: [f64; 2],
    pub p_value: f64,
}

impl From<Contrast> for Difference {
    fn from(it: Contrast) -> Self {
        Self {
            difference: it.value,
            std_error: it.std_error,
            difference_interval: ends(it.interval),
            p_value: it.p_value,
        }
    }
}

#[derive(Debug, Serialize)]
struct Warning {
    #[serde(flatten)]
    notice: Notice,
    column: String,
    group: Option<String>,
}

impl Document {
    pub fn new(level: f64, adjustment: Adjustment) -> Self {
        Self {
            schema: SCHEMA,
            control: String::new(),
            level,
            adjustment: if adjustment == Adjustment::Holm { "holm" } else { "bh" },
            covariate: None,
            metrics: Vec::new(),
            arms: Vec::new(),
            comparisons: Vec::new(),
            warnings: Vec::new(),
        }
    }

    /// Adds one metric. `labels`, each with its count of missing values, are in the order of the experiment's arms.
    pub fn add(
        &mut self,
        column: &str,
        labels: &[Label],
        experiment: &Experiment,
        notices: Vec<Notice>,
    ) -> Result<()> {
        let warning = |group: Option<&String>, notice| Warning {
            notice,
            column: column.into(),
            group: group.cloned(),
        };
        let name =
            |arm: usize| labels.get(arm).and_then(|label| label.name.clone()).unwrap_or_default();
        self.control = name(0);
        let (cap, sample_ratio_p_value) = (experiment.cap, experiment.sample_ratio_p_value);
        self.metrics.push(Metric { column: column.into(), cap, sample_ratio_p_value });
        let overall = experiment.warnings.iter().map(Notice::from).chain(notices);
        self.warnings.extend(overall.map(|notice| warning(None, notice)));
        for (arm, estimate) in experiment.arms.iter().enumerate() {
            let label = &name(arm);
            self.warnings
                .extend(estimate.warnings().iter().map(|it| warning(Some(label), it.into())));
            self.arms.push(Arm {
                column: column.into(),
                group: label.clone(),
                n: estimate.count(),
                mean: estimate.mean(),
                std_error: estimate.std_error(),
                interval: ends(estimate.interval(self.level)?),
                sample_mean: estimate.sample_mean(),
                missing: labels.get(arm).map_or(0, |label| label.missing),
                binned: estimate.is_binned(),
                diagnostics: Diagnostics::new(estimate, self.level)?,
            });
        }
        self.comparisons.extend(experiment.comparisons.iter().map(|it| Comparison {
            column: column.into(),
            group: name(it.arm),
            pooled: it.difference.into(),
            lift: it.lift.map(|lift| lift.value),
            lift_interval: it.lift.map(|lift| ends(lift.interval)),
            adjusted_p_value: it.adjusted_p_value,
            welch: it.welch.into(),
            capped: it.capped.into(),
        }));
        Ok(())
    }

    pub fn arms_of<'d>(&'d self, column: &'d str) -> impl Iterator<Item = &'d Arm> + Clone {
        self.arms.iter().filter(move |arm| arm.column == column)
    }

    pub fn comparisons_of<'d>(
        &'d self,
        column: &'d str,
    ) -> impl Iterator<Item = &'d Comparison> + Clone {
        self.comparisons.iter().filter(move |it| it.column == column)
    }

    /// The arms, the comparisons, and the reference results.
    pub fn grids(&self, column: &str) -> [Grid; 3] {
        let style = Style::of(self.comparisons_of(column).map(|it| it.pooled.difference_interval));
        let interval = format!("{} interval", number::level(self.level));
        let mut arms = Grid::new(["arm", "units", "mean", &interval, "plain mean"]);
        for arm in self.arms_of(column) {
            let figures =
                [style.number(arm.mean), style.range(arm.interval), style.number(arm.sample_mean)];
            arms.push([text::label(&arm.group), number::count(arm.n)].into_iter().chain(figures));
        }
        let against = format!("against {}", text::label(&self.control));
        let mut comparisons = Grid::new([
            &against,
            "difference",
            &interval,
            "lift",
            &interval,
            "p-value",
            "adjusted",
        ]);
        let mut references = Grid::new(["for reference", "difference", &interval, "p-value"]);
        for it in self.comparisons_of(column) {
            let label = text::label(&it.group);
            let cells = |it: &Difference| {
                [
                    style.number(it.difference),
                    style.range(it.difference_interval),
                    number::p_value(it.p_value),
                ]
            };
            let [difference, range, p_value] = cells(&it.pooled);
            let lift = it.lift.map_or("undefined".into(), number::change);
            let lift_range =
                it.lift_interval.map_or("-".into(), |ends| ends.map(number::change).join(" to "));
            comparisons.push([
                label.clone(),
                difference,
                range,
                lift,
                lift_range,
                p_value,
                number::p_value(it.adjusted_p_value),
            ]);
            for (name, reference) in [("Welch", &it.welch), ("capped at 99.9%", &it.capped)] {
                references.push([format!("{label}, {name}")].into_iter().chain(cells(reference)));
            }
        }
        [arms, comparisons, references]
    }

    pub fn title(&self, column: &str) -> String {
        let adjusted = self
            .covariate
            .as_deref()
            .map_or(String::new(), |it| format!(", adjusted for {}", text::label(it)));
        format!("Mean of {}{adjusted}", text::label(column))
    }

    pub fn text(&self) -> String {
        let section = |Metric { column, sample_ratio_p_value, .. }: &Metric| {
            let ratio = sample_ratio_p_value.map(|p| {
                format!("Arm sizes against the expected split: p-value {}\n", number::p_value(p))
            });
            let parts = [self.title(column) + "\n"]
                .into_iter()
                .chain(self.grids(column).map(|grid| grid.text()))
                .chain(ratio);
            parts.collect::<Vec<_>>().join("\n")
        };
        let binned = if self.arms.iter().any(|arm| arm.binned) { BINNED } else { "" };
        self.metrics.iter().map(section).collect::<Vec<_>>().join("\n") + binned
    }

    pub fn csv(&self) -> Grid {
        let compared = "difference difference_interval lift lift_interval p_value adjusted_p_value \
                        welch/difference welch/difference_interval welch/p_value \
                        capped/difference capped/difference_interval capped/p_value";
        let columns = [
            fields("/arm", "column group n mean interval sample_mean"),
            fields("/it", compared),
            fields("", "warnings"),
        ];
        let mut comparisons = self.comparisons.iter().peekable();
        let record = |arm: &Arm| {
            let concerns = |it: &&Warning| {
                it.column == arm.column && it.group.as_ref().is_none_or(|group| *group == arm.group)
            };
            let warnings = codes(self.warnings.iter().filter(concerns).map(|it| &it.notice));
            json!({"arm": arm, "it": comparisons.next_if(|it| (&it.column, &it.group) == (&arm.column, &arm.group)), "warnings": warnings})
        };
        Grid::of_fields(self.arms.iter().map(record), &columns.concat())
    }

    pub fn messages(&self) -> Vec<Message> {
        let message = |it: &Warning| {
            let place: Vec<&str> = (self.metrics.len() > 1)
                .then_some(&*it.column)
                .into_iter()
                .chain(it.group.as_deref())
                .collect();
            Message {
                group: (!place.is_empty()).then(|| place.join(", ")),
                notice: it.notice.clone(),
            }
        };
        self.warnings.iter().map(message).collect()
    }
}
