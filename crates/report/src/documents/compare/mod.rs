//! The results of `meanest compare`.

mod decisions;
mod findings;
mod scorecard;
mod segments;
mod tables;

use meanest::compare::{self, Adjustment, Contrast, Evidence, Experiment, MetricKind};
use serde::{Serialize, Serializer};

use super::common::{Label, SCHEMA, capped_name, ends, kind_name};
use super::diagnostics::Diagnostics;
use crate::error::Result;
use crate::layout::text;
use crate::notice::{Message, Notice};

#[derive(Debug, Serialize)]
pub struct Document {
    schema: u32,
    pub control: String,
    pub level: f64,
    adjustment: &'static str,
    /// The first of the covariates.
    pub covariate: Option<String>,
    pub covariates: Vec<String>,
    pub per: Option<String>,
    /// The planned units, if the results hold however often they are looked at.
    pub sequential: Option<u64>,
    /// The planned looks, if they hold only for so many.
    pub looks: Option<u32>,
    /// With those, whether this look is to be the last.
    pub stop: Option<bool>,
    /// The columns of the clusters and of the segments.
    pub cluster: Option<String>,
    pub segment: Option<String>,
    /// The label of each segment's code.
    #[serde(skip)]
    pub segment_labels: Vec<String>,
    /// The top and the bottom of each metric that is a ratio of its own.
    #[serde(skip)]
    pub ratios: Vec<(String, String)>,
    pub metrics: Vec<Metric>,
    pub arms: Vec<Arm>,
    pub comparisons: Vec<Comparison>,
    warnings: Vec<Warning>,
}

#[derive(Debug, Serialize)]
pub struct Metric {
    pub column: String,
    #[serde(serialize_with = "kind_name")]
    pub kind: MetricKind,
    cap: f64,
    sample_ratio_p_value: Option<f64>,
    segments: Vec<Segment>,
}

#[derive(Debug, Serialize)]
struct Segment {
    segment: String,
    /// Its units in each arm.
    n: Vec<u64>,
}

#[derive(Debug, Serialize)]
pub struct Arm {
    pub column: String,
    pub group: String,
    pub n: u64,
    clusters: Option<u64>,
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
    pub model: Effect,
    pub adjusted_p_value: f64,
    #[serde(serialize_with = "evidence_name")]
    pub evidence: Evidence,
    tipping_point: Option<TippingPoint>,
    pub plain: Effect,
    pub plain_weight: f64,
    pub welch: Difference,
    pub capped: Difference,
    pub cuped: Option<Difference>,
    /// `None` for the whole.
    pub segment: Option<String>,
    margin: Option<Margin>,
    heterogeneity: Option<Heterogeneity>,
}

#[derive(Debug, Serialize)]
struct Margin {
    value: f64,
    #[serde(serialize_with = "evidence_name")]
    evidence: Evidence,
}

#[derive(Debug, Serialize)]
struct Heterogeneity {
    segments: usize,
    p_value: f64,
    adjusted_p_value: f64,
}

fn evidence_name<S: Serializer>(
    evidence: &Evidence,
    to: S,
) -> std::result::Result<S::Ok, S::Error> {
    to.serialize_str(evidence.name())
}

#[derive(Debug, Serialize)]
struct TippingPoint {
    change: f64,
    allowed_interval: [f64; 2],
    ruled_out: bool,
}

impl Comparison {
    fn new(column: &str, group: String, found: &compare::Comparison) -> Self {
        Self {
            column: column.into(),
            group,
            model: Effect::new(found.difference, found.lift),
            plain: Effect::new(found.plain.difference, found.plain.lift),
            plain_weight: found.plain_weight,
            adjusted_p_value: found.adjusted_p_value,
            evidence: found.evidence,
            tipping_point: found.tipping_point.map(|point| TippingPoint {
                change: point.change,
                allowed_interval: ends(point.allowed),
                ruled_out: point.ruled_out,
            }),
            welch: found.welch.into(),
            capped: found.capped.into(),
            cuped: found.cuped.map(Into::into),
            segment: None,
            margin: found.margin.map(|it| Margin { value: it.value, evidence: it.evidence }),
            heterogeneity: found.heterogeneity.map(|it| Heterogeneity {
                segments: it.segments,
                p_value: it.p_value,
                adjusted_p_value: it.adjusted_p_value,
            }),
        }
    }

    /// The model's result and the plain one, each with its row's label. For a share they are the same.
    pub fn results(&self, kind: MetricKind) -> impl Iterator<Item = (String, &Effect)> {
        let arm = text::label(&self.group);
        let plain = (kind != MetricKind::Binary).then(|| (format!("{arm}, plain"), &self.plain));
        [(arm, &self.model)].into_iter().chain(plain)
    }

    /// The plain tests that say something of a metric of this kind, with their names.
    pub fn references(
        &self,
        kind: MetricKind,
    ) -> impl Iterator<Item = (&'static str, &Difference)> {
        let cuped = self.cuped.as_ref().map(|cuped| ("Welch with CUPED", cuped));
        let capped = (kind != MetricKind::Binary)
            .then_some((capped_name(self.cuped.is_some()), &self.capped));
        [("Welch", &self.welch)].into_iter().chain(cuped).chain(capped)
    }
}

#[derive(Debug, Serialize)]
pub struct Effect {
    #[serde(flatten)]
    pub difference: Difference,
    pub lift: Option<f64>,
    pub lift_interval: Option<[f64; 2]>,
}

impl Effect {
    fn new(difference: Contrast, lift: Option<compare::Lift>) -> Self {
        Self {
            difference: difference.into(),
            lift: lift.map(|lift| lift.value),
            lift_interval: lift.map(|lift| ends(lift.interval)),
        }
    }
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
            covariates: Vec::new(),
            per: None,
            sequential: None,
            looks: None,
            stop: None,
            cluster: None,
            segment: None,
            segment_labels: Vec::new(),
            ratios: Vec::new(),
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
        let segment = |it: &compare::Segment| {
            let label = self.segment_labels.get(it.code as usize).cloned();
            Segment { segment: label.unwrap_or_else(|| it.code.to_string()), n: it.sizes.clone() }
        };
        let segments = Vec::from_iter(experiment.segments.iter().map(segment));
        let within =
            Vec::from_iter(experiment.segments.iter().zip(&segments).flat_map(|(it, named)| {
                it.comparisons.iter().map(|found| Comparison {
                    segment: Some(named.segment.clone()),
                    ..Comparison::new(column, name(found.arm), found)
                })
            }));
        self.metrics.push(Metric {
            column: column.into(),
            kind: experiment.kind,
            cap,
            sample_ratio_p_value,
            segments,
        });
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
                clusters: experiment.clusters.get(arm).copied(),
                mean: estimate.mean(),
                std_error: estimate.std_error(),
                interval: ends(estimate.interval(self.level)?),
                sample_mean: estimate.sample_mean(),
                missing: labels.get(arm).map_or(0, |label| label.missing),
                binned: estimate.is_binned(),
                diagnostics: Diagnostics::new(estimate, self.level)?,
            });
        }
        let comparison =
            |found: &compare::Comparison| Comparison::new(column, name(found.arm), found);
        self.comparisons.extend(experiment.comparisons.iter().map(comparison).chain(within));
        self.stop = self.should_stop();
        Ok(())
    }

    /// The comparisons of the whole experiment.
    pub fn wholes(&self) -> impl Iterator<Item = &Comparison> + Clone {
        self.comparisons.iter().filter(|it| it.segment.is_none())
    }

    pub fn arms_of<'d>(&'d self, column: &'d str) -> impl Iterator<Item = &'d Arm> + Clone {
        self.arms.iter().filter(move |arm| arm.column == column)
    }

    pub fn comparisons_of<'d>(
        &'d self,
        column: &'d str,
    ) -> impl Iterator<Item = &'d Comparison> + Clone {
        self.wholes().filter(move |it| it.column == column)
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
