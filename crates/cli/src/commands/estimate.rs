use anyhow::{Result, bail};
use meanest::portfolio::{Fit, Group, Portfolio};
use meanest::{Background, Sample};
use meanest_read::Metric;
use meanest_report::{EstimateReport, EstimateSetting};

use crate::args::{EstimateArgs, Method};
use crate::files;
use crate::input::{self, Inputs};
use crate::outcome::{Estimated, Outcome, Work};
use crate::usage::Usage;

pub fn read(args: EstimateArgs, inputs: &mut Inputs<'_>) -> Result<Work> {
    let portfolio = args.portfolio()?;
    check(&args)?;
    if !args.method.borrows() && args.source.background.is_some() {
        let text =
            format!("--method {} makes no use of --background.", args.method.method().name());
        inputs.listener.note("background_unused", &text);
    }
    let mut request = input::request(&args.column, &args.by);
    (request.unit, request.per) = (args.unit.clone(), args.per.clone());
    let needs_background = args.method.borrows() || args.output.report.is_some();
    let metric = inputs.read_one(&args.source, &request, needs_background)?;
    Ok(Box::new(move || {
        let estimated = estimate(&args, portfolio, metric)?;
        write_distributions(&args, &estimated.report)?;
        Ok(Outcome::Estimate(Box::new(estimated)))
    }))
}

fn write_distributions(args: &EstimateArgs, report: &EstimateReport<'_>) -> Result<()> {
    if let Some(path) = &args.distribution.atoms {
        files::write_with(path, |file| Ok(report.write_atoms(file)?))?;
    }
    if let Some(path) = &args.distribution.draws {
        let (count, seed) = (args.distribution.draw_count as usize, args.distribution.seed);
        files::write_with(path, |file| Ok(report.write_draws(file, count, seed)?))?;
    }
    Ok(())
}

/// Refuses flags that do not fit together.
fn check(args: &EstimateArgs) -> Result<()> {
    let method = args.method.method();
    if method == Method::Tilt && args.source.background.is_none() && args.by.is_none() {
        bail!(Usage("the tilt borrows a tail: give --background FILE, or --by NAME to borrow from other groups".into()));
    }
    if method == Method::Credibility && args.by.is_none() {
        bail!(Usage("credibility weighs groups against each other: give --by NAME".into()));
    }
    if args.distribution.any()
        && !method.of_one_sample().is_some_and(meanest::Method::has_distribution)
    {
        bail!(Usage(format!(
            "--method {} estimates only the mean; use auto, tilt or pareto for the distribution",
            method.name()
        )));
    }
    Ok(())
}

/// The background of this many groups.
pub fn background(sample: Sample<'static>, groups: usize) -> Background<'static> {
    if groups > 1 { Background::prepared(sample) } else { Background::new(sample) }
}

pub fn fit(
    args: &EstimateArgs,
    mut portfolio: Portfolio<'static>,
    groups: Vec<Group<'static>>,
    background: Option<Background<'static>>,
) -> Result<Fit<'static>> {
    if let Some(background) = background.filter(|_| args.method.borrows()) {
        portfolio = portfolio.with_background(background);
    }
    Ok(portfolio.fit(groups)?)
}

fn estimate(
    args: &EstimateArgs,
    portfolio: Portfolio<'static>,
    metric: Metric,
) -> Result<Estimated> {
    let mut setting = EstimateSetting::new(&metric.name, args.method.method().name());
    setting.per.clone_from(&args.per);
    setting.questions = args.distribution.questions(args.output.level);
    setting.tail = args.method.tail.into();
    setting.notices = input::notices(&metric);
    let labels = input::labels(&metric);
    let background = metric.background.map(|sample| background(sample, labels.len()));
    setting.background.clone_from(&background);
    let groups = metric.groups.into_iter().map(|group| match group.denominator {
        Some(exposure) => Group::new(group.sample).with_exposure(exposure),
        None => Ok(Group::new(group.sample)),
    });
    let fit = fit(args, portfolio, groups.collect::<Result<_, _>>()?, background.clone())?;
    let report = EstimateReport::new(setting, fit, labels);
    // Without groups, a failure is the command's.
    if let Some(error) = report.errors().flatten().next().filter(|_| args.by.is_none()) {
        bail!("{error}");
    }
    Ok(Estimated { report, background })
}
