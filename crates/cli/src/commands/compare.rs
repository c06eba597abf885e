use anyhow::{Context, Result, bail, ensure};
use meanest::Background;
use meanest::compare::{Arm, Compare, Experiment, adjust_together};
use meanest_read::{Metric, Request};
use meanest_report::{CompareReport, Label, Notice};

use crate::args::{CompareArgs, Split};
use crate::{files, input, terminal};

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

pub fn run(args: &CompareArgs) -> Result<()> {
    files::check_distinct(args.output.report.as_deref(), args.source.paths())?;
    let mut request = Request::default().with_by(&args.by);
    request.columns.clone_from(&args.column);
    (request.unit, request.covariate, request.max_rows) =
        (args.unit.clone(), args.covariate.clone(), MAX_ROWS);
    let metrics = input::read(&args.source, &request, true)?;
    let mut results =
        metrics.into_iter().map(|metric| compare(args, metric)).collect::<Result<Vec<_>>>()?;
    adjust_together(results.iter_mut().map(|result| &mut result.experiment), args.adjust.into())?;

    let mut report = CompareReport::new(args.output.level, args.adjust.into())
        .with_covariate(args.covariate.clone());
    for Compared { column, labels, arms, experiment, notices } in results {
        report.add(&column, &labels, arms, &experiment, notices)?;
    }
    terminal::deliver(&report, &args.output)
}

fn compare(args: &CompareArgs, mut metric: Metric) -> Result<Compared> {
    put_control_first(args, &mut metric)?;
    let mut compare = Compare::default().with_level(args.output.level);
    if let Some(split) = &args.expected_split {
        compare = compare.with_expected_split(&shares(split, &metric)?);
    }
    let (labels, notices) = (input::labels(&metric), input::notices(&metric));
    let arms = metric.groups.into_iter().map(|group| match group.covariate {
        Some(covariate) => Arm::new(group.sample).with_covariate(covariate),
        None => Ok(Arm::new(group.sample)),
    });
    let arms = arms.collect::<Result<Vec<_>, _>>()?;
    let experiment = compare.run(&arms, 0, metric.background.map(Background::new).as_ref());
    let experiment = experiment.with_context(|| format!("in column {:?}", metric.name))?;
    Ok(Compared { column: metric.name, labels, arms, experiment, notices })
}

/// Also checks that there are arms to compare.
fn put_control_first(args: &CompareArgs, metric: &mut Metric) -> Result<()> {
    let control = metric.position(&args.control).map_err(input::worded)?;
    metric.groups[..=control].rotate_right(1);
    ensure!(
        metric.groups.len() > 1,
        "{:?} is the only arm in column {:?}; there is nothing to compare",
        args.control,
        args.by
    );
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
        shares[arm.map_err(input::worded)?] = Some(*share);
    }
    let shares = shares.into_iter().collect::<Option<_>>();
    shares.with_context(|| format!("--expected-split must name each arm once: {}", metric.labels()))
}
