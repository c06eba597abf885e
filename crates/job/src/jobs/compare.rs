use meanest::compare::{self, Arm, Experiment, adjust_together};
use meanest::{Background, Warning};
use meanest_read::{Group, Message, Metric, Request};
use meanest_report::{CompareReport, Label, Notice};

use super::arms::Arms;
use super::data::{Data, columns};
use super::{Work, metric};
use crate::check::unused;
use crate::error::{Error, Located, Result, advice};
use crate::outcome::Product;
use crate::request::{Compare, ExpectedSplit};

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
    let mut columns =
        request.covariate.iter().fold(columns(&None, &request.by), Request::with_covariate);
    columns.columns.clone_from(&request.column);
    (columns.unit, columns.per) = (request.unit.clone(), request.per.clone());
    (columns.needs_labels, columns.control) = (true, control.clone());
    columns.max_rows = MAX_ROWS;
    let metrics = data.read(source, &columns, &reading, request.background_column.as_deref())?;
    let is_one_comparison = matches!(&metrics[..], [metric] if metric.groups.len() == 2);
    if is_one_comparison && request.adjust != Compare::default().adjust {
        data.notes.push(unused("adjust", Message::new("there is only one comparison")));
    }
    Ok(Box::new(move || Ok(Product::Report(Box::new(report(&request, control, metrics)?)))))
}

fn report(
    request: &Compare,
    control: Option<String>,
    metrics: Vec<Metric>,
) -> Result<CompareReport<'static>> {
    let mut results = metrics
        .into_iter()
        .map(|metric| compare(request, control.as_deref(), metric))
        .collect::<Result<Vec<_>>>()?;
    adjust_together(results.iter_mut().map(|result| &mut result.experiment), request.adjust)?;

    let mut report = CompareReport::new(request.level, request.adjust)
        .with_covariates(request.covariate.clone())
        .with_per(request.per.clone())
        .with_sequential(request.sequential);
    for Compared { column, labels, arms, experiment, notices } in results {
        report.add(&column, &labels, arms, &experiment, notices)?;
    }
    Ok(report)
}

fn compare(request: &Compare, control: Option<&str>, mut metric: Metric) -> Result<Compared> {
    put_control_first(control, &mut metric)?;
    let mut compare = compare::Compare::default().with_level(request.level);
    let shares = request.expected_split.as_ref().map(|it| shares(it, &metric)).transpose()?;
    if let Some(shares) = &shares {
        compare = compare.with_expected_split(shares);
    }
    if let Some(planned_units) = request.sequential {
        compare = compare.with_sequential(planned_units);
    }
    let split = shares.map(|shares| split_text(&metric.groups, &shares)).unwrap_or_default();
    let (labels, mut notices) = (metric::labels(&metric), metric::notices(&metric));
    let arm = |group: Group| {
        let place = format!("in the arm {:?}", group.name());
        metric::arm(group, &metric.covariates).at(|| place)
    };
    let arms = metric.groups.into_iter().map(arm).collect::<Result<Vec<_>>>()?;
    let experiment = compare.run(&arms, 0, metric.background.map(Background::new).as_ref());
    let mut experiment = experiment.at(|| format!("in column {:?}", metric.name))?;
    // The library does not know the arms' labels.
    let mismatches =
        experiment.warnings.extract_if(.., |it| matches!(it, Warning::SampleRatio { .. }));
    notices.extend(mismatches.map(|it| Notice::new(it.code(), format!("{it} {split}"))));
    Ok(Compared { column: metric.name, labels, arms, experiment, notices })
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

/// Each arm's share of the units, beside the one that it was expected to have.
fn split_text(groups: &[Group], shares: &[f64]) -> String {
    let units: f64 = groups.iter().map(|group| group.sample.count() as f64).sum();
    let whole: f64 = shares.iter().sum();
    let arm = |(group, share): (&Group, &f64)| {
        let (found, expected) = (group.sample.count() as f64 / units, share / whole);
        format!("{:?} has {:.1}% for {:.1}%", group.name(), 100.0 * found, 100.0 * expected)
    };
    let arms = Vec::from_iter(groups.iter().zip(shares).map(arm));
    format!("Against the expected shares, {}.", arms.join(", "))
}
