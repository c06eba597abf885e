use meanest::compare::{self, Arm, Experiment, adjust_together};
use meanest::{Background, Warning};
use meanest_read::{Group, Message, Metric, Request};
use meanest_report::{CompareReport, Label, Notice};

use super::arms::Arms;
use super::data::{Data, columns};
use super::labels::Labels;
use super::{Work, metric};
use crate::check::unused;
use crate::error::{Error, Located, Result, advice};
use crate::outcome::Product;
use crate::request::{Compare, ExpectedSplit, Ratio};

/// A comparison sorts every arm, which past this many rows would cost more than reading it.
const MAX_ROWS: usize = 1 << 18;

/// One metric, compared.
struct Compared {
    column: String,
    labels: Vec<Label>,
    arms: Vec<Arm<'static>>,
    experiment: Experiment,
    notices: Vec<Notice>,
}

pub fn read(request: Compare, data: &mut Data<'_>) -> Result<Work> {
    let Arms { source, reading, control } = Arms::new(&request, data)?;
    let mut columns = labels(&request).added_to(columns(&None, &request.by));
    let shown = add_metrics(&request, &mut columns)?;
    (columns.unit, columns.per) = (request.unit.clone(), request.per.clone());
    (columns.needs_labels, columns.control) = (true, control.clone());
    columns.max_rows = MAX_ROWS;
    let mut metrics =
        data.read(source, &columns, &reading, request.background_column.as_deref())?;
    metrics.drain(shown..metrics.len() - request.ratio.len());
    let is_one_comparison =
        request.segment.is_none() && matches!(&metrics[..], [metric] if metric.groups.len() == 2);
    if is_one_comparison && request.adjust != Compare::default().adjust {
        data.notes.push(unused("adjust", Message::new("there is only one comparison")));
    }
    Ok(Box::new(move || Ok(Product::Report(Box::new(report(&request, control, metrics)?)))))
}

fn labels(request: &Compare) -> Labels<'_> {
    let (cluster, segment) = (request.cluster.as_ref(), request.segment.as_ref());
    Labels { covariates: &request.covariate, cluster, segment }
}

/// Asks for the request's columns, and then for any others that its ratios need. Returns how many are to be compared.
fn add_metrics(request: &Compare, columns: &mut Request) -> Result<usize> {
    columns.columns.clone_from(&request.column);
    let mut names = request.column.clone();
    for Ratio { top, bottom } in &request.ratio {
        let name = format!("{top}/{bottom}");
        if names.contains(&name) {
            return Err(Error::request(Message::new(format!(
                "the metric {name:?} is given twice; drop one"
            ))));
        }
        names.push(name);
        let [top, bottom] = [top, bottom].map(|name| {
            columns.columns.iter().position(|it| it == name).unwrap_or_else(|| {
                columns.columns.push(name.clone());
                columns.columns.len() - 1
            })
        });
        columns.ratios.push((top, bottom));
    }
    // With no metric named, the reader chooses one.
    Ok(if names.is_empty() { 1 } else { request.column.len() })
}

fn report(
    request: &Compare,
    control: Option<String>,
    metrics: Vec<Metric>,
) -> Result<CompareReport<'static>> {
    let segments =
        metrics.first().map(|it| labels(request).segments(&it.covariates)).transpose()?;
    let mut results = metrics
        .into_iter()
        .map(|metric| compare(request, control.as_deref(), metric))
        .collect::<Result<Vec<_>>>()?;
    note_twins(&mut results);
    adjust_together(results.iter_mut().map(|result| &mut result.experiment), request.adjust)?;

    let mut report = CompareReport::new(request.level, request.adjust)
        .with_covariates(request.covariate.clone())
        .with_per(request.per.clone())
        .with_ratios(request.ratio.iter().map(|it| (it.top.clone(), it.bottom.clone())).collect())
        .with_cluster(request.cluster.clone())
        .with_segments(request.segment.clone(), segments.unwrap_or_default())
        .with_sequential(request.sequential)
        .with_looks(request.looks);
    for Compared { column, labels, arms, experiment, notices } in results {
        report.add(&column, &labels, arms, &experiment, notices)?;
    }
    Ok(report)
}

/// Gives a notice to each metric that has the same rows as an earlier one.
fn note_twins(results: &mut [Compared]) {
    let figures = |it: &Compared| {
        let arms = it.experiment.arms.iter().map(|arm| (arm.sample_mean(), arm.std_error()));
        Vec::from_iter(arms)
    };
    for at in 1..results.len() {
        let is_twin = |it: &&Compared| {
            let mut arms = it.arms.iter().zip(&results[at].arms);
            figures(it) == figures(&results[at])
                && arms.all(|(a, b)| a.sample().iter().eq(b.sample().iter()))
        };
        if let Some(twin) = results[..at].iter().find(is_twin) {
            let text = format!(
                "It has the same values as {:?}, and only adds to the adjustment; drop one.",
                twin.column
            );
            results[at].notices.push(Notice::new("repeated_metric", text));
        }
    }
}

fn compare(request: &Compare, control: Option<&str>, mut metric: Metric) -> Result<Compared> {
    put_control_first(control, &mut metric)?;
    let shares = request.expected_split.as_ref().map(|it| shares(it, &metric)).transpose()?;
    let (names, mut notices) = (metric::labels(&metric), metric::notices(&metric));
    let arm = |group: Group| {
        let place = format!("in the arm {:?}", group.name());
        labels(request).arm(group, &metric.covariates).at(|| place)
    };
    let arms = metric.groups.into_iter().map(arm).collect::<Result<Vec<_>>>()?;
    let background = metric.background.map(Background::new);
    let mut experiment =
        match settings(request, shares.as_deref()).run(&arms, 0, background.as_ref()) {
            Err(meanest::Error::MixedCluster { code, .. }) => {
                Err(mixed_cluster(labels(request).cluster_label(&metric.covariates, code)))
            }
            found => found.at(|| format!("in column {:?}", metric.name)),
        }?;
    // The library does not know the arms' labels.
    let split = shares.map(|shares| split_text(&names, &experiment, &shares)).unwrap_or_default();
    let mismatches =
        experiment.warnings.extract_if(.., |it| matches!(it, Warning::SampleRatio { .. }));
    notices.extend(mismatches.map(|it| Notice::new(it.code(), format!("{it} {split}"))));
    Ok(Compared { column: metric.name, labels: names, arms, experiment, notices })
}

fn settings(request: &Compare, shares: Option<&[f64]>) -> compare::Compare {
    let mut compare = compare::Compare::default().with_level(request.level);
    if let Some(shares) = shares {
        compare = compare.with_expected_split(shares);
    }
    if let Some(planned_units) = request.sequential {
        compare = compare.with_sequential(planned_units);
    }
    if let Some(looks) = request.looks {
        compare = compare.with_looks(looks);
    }
    if let Some(margin) = request.margin {
        compare = compare.with_margin(margin.0);
    }
    compare
}

fn mixed_cluster(label: Option<&String>) -> Error {
    let cause = Message::new(format!(
        "the cluster {:?} is in two arms; ",
        label.map_or("", String::as_str)
    ));
    Error::data(cause.advice(
        "{cluster} is the column by which arms were assigned, so correct it or leave it out",
    ))
}

/// Also checks that there are arms to compare.
fn put_control_first(control: Option<&str>, metric: &mut Metric) -> Result<()> {
    let Some(control) = control else {
        let message =
            advice("name the control with {control}; the arms are ").text(metric.labels());
        return Err(Error::request(message));
    };
    let position = metric.position(control)?;
    metric.groups[..=position].rotate_right(1);
    let cause = match metric.groups.iter().find(|group| group.sample.count() < 2) {
        _ if metric.groups.len() < 2 => {
            format!("{control:?} is the only arm; there is nothing to compare")
        }
        Some(lone) => {
            format!("the arm {:?} has only one value; correct its label or remove it", lone.name())
        }
        None => return Ok(()),
    };
    Err(Error::data(Message::new(cause)))
}

/// The expected shares in the order of the metric's groups.
fn shares(split: &ExpectedSplit, metric: &Metric) -> Result<Vec<f64>> {
    let refusal = |cause: String| {
        Error::data(advice("{expected_split}").text(format!(" {cause}: {}", metric.labels())))
    };
    let placed: Vec<(usize, f64)> = match split {
        ExpectedSplit::Ordered(shares) => shares.iter().copied().enumerate().collect(),
        ExpectedSplit::Labelled(pairs) => pairs
            .iter()
            .map(|(label, share)| Ok((metric.position(label)?, *share)))
            .collect::<Result<_>>()?,
    };
    let (given, arms) = (placed.len(), metric.groups.len());
    if given != arms {
        return Err(refusal(format!("has {given} shares, but there are {arms} arms")));
    }
    let mut shares = vec![None; arms];
    placed.into_iter().for_each(|(arm, share)| shares[arm] = Some(share));
    shares
        .into_iter()
        .collect::<Option<_>>()
        .ok_or_else(|| refusal("must name each arm once".into()))
}

/// Each arm's share of the units, or of the clusters, beside the one that it was expected to have.
fn split_text(names: &[Label], experiment: &Experiment, shares: &[f64]) -> String {
    let size =
        |arm: usize| *experiment.clusters.get(arm).unwrap_or(&experiment.arms[arm].count()) as f64;
    let (all, whole) = ((0..shares.len()).map(size).sum::<f64>(), shares.iter().sum::<f64>());
    let describe = |arm: usize| {
        let (found, expected) = (100.0 * size(arm) / all, 100.0 * shares[arm] / whole);
        format!(
            "{:?} has {found:.1}% for {expected:.1}%",
            names[arm].name.as_deref().unwrap_or_default()
        )
    };
    format!(
        "Against the expected shares, {}.",
        Vec::from_iter((0..shares.len()).map(describe)).join(", ")
    )
}
