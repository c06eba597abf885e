use anyhow::{Context, Result, bail, ensure};
use meanest::Background;
use meanest::compare::{Arm, Compare, Experiment, adjust_together};
use meanest_read::{Group, Metric, Request};
use meanest_report::{CompareReport, Label, Notice};

use crate::args::{CompareArgs, Split};
use crate::arms::Arms;
use crate::input::{self, Inputs, ReadFailure};
use crate::outcome::{Outcome, Work};
use crate::usage::Usage;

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

pub fn read(args: CompareArgs, inputs: &mut Inputs<'_>) -> Result<Work> {
    let mut request = input::request(&None, &args.by);
    request.columns.clone_from(&args.column);
    (request.unit, request.per) = (args.unit.clone(), args.per.clone());
    request = args.covariate.iter().fold(request, Request::with_covariate);
    request.max_rows = MAX_ROWS;
    let Arms { data, source_args, control } = Arms::new(&args, inputs)?;
    (request.needs_labels, request.control) = (true, control.clone());
    let metrics = inputs.read(data, &source_args, &request, true)?;
    Ok(Box::new(move || Ok(Outcome::Report(Box::new(report(&args, control, metrics)?)))))
}

fn report(
    args: &CompareArgs,
    control: Option<String>,
    metrics: Vec<Metric>,
) -> Result<CompareReport<'static>> {
    let mut results = metrics
        .into_iter()
        .map(|metric| compare(args, control.as_deref(), metric))
        .collect::<Result<Vec<_>>>()?;
    adjust_together(results.iter_mut().map(|result| &mut result.experiment), args.adjust.into())?;

    let mut report = CompareReport::new(args.output.level, args.adjust.into())
        .with_covariates(args.covariate.clone())
        .with_per(args.per.clone())
        .with_sequential(args.sequential);
    for Compared { column, labels, arms, experiment, notices } in results {
        report.add(&column, &labels, arms, &experiment, notices)?;
    }
    Ok(report)
}

fn compare(args: &CompareArgs, control: Option<&str>, mut metric: Metric) -> Result<Compared> {
    put_control_first(control, &mut metric)?;
    let mut compare = Compare::default().with_level(args.output.level);
    if let Some(split) = &args.expected_split {
        compare = compare.with_expected_split(&shares(split, &metric)?);
    }
    if let Some(planned_units) = args.sequential {
        compare = compare.with_sequential(planned_units);
    }
    let (labels, notices) = (input::labels(&metric), input::notices(&metric));
    let arm = |group: Group| {
        let place = format!("in the arm {:?}", group.name());
        input::arm(group, &metric.covariates).context(place)
    };
    let arms = metric.groups.into_iter().map(arm).collect::<Result<Vec<_>>>()?;
    let experiment = compare.run(&arms, 0, metric.background.map(Background::new).as_ref());
    let experiment = experiment.with_context(|| format!("in column {:?}", metric.name))?;
    Ok(Compared { column: metric.name, labels, arms, experiment, notices })
}

/// Also checks that there are arms to compare.
fn put_control_first(control: Option<&str>, metric: &mut Metric) -> Result<()> {
    let Some(control) = control else {
        bail!(Usage(format!("name the control with --control; the arms are {}", metric.labels())));
    };
    let position = metric.position(control).map_err(ReadFailure)?;
    metric.groups[..=position].rotate_right(1);
    ensure!(metric.groups.len() > 1, "{control:?} is the only arm; there is nothing to compare");
    if let Some(lone) = metric.groups.iter().find(|group| group.sample.count() < 2) {
        bail!("the arm {:?} has only one value; correct its label or remove it", lone.name());
    }
    Ok(())
}

/// The expected shares in the order of the metric's groups.
fn shares(Split(parts): &Split, metric: &Metric) -> Result<Vec<f64>> {
    let (given, arms) = (parts.len(), metric.groups.len());
    ensure!(
        given == arms,
        "--expected-split has {given} shares, but there are {arms} arms: {}",
        metric.labels()
    );
    let mut shares = vec![None; arms];
    for (index, (label, share)) in parts.iter().enumerate() {
        let arm = label.as_deref().map_or(Ok(index), |label| metric.position(label));
        shares[arm.map_err(ReadFailure)?] = Some(*share);
    }
    let shares = shares.into_iter().collect::<Option<_>>();
    shares.with_context(|| format!("--expected-split must name each arm once: {}", metric.labels()))
}
