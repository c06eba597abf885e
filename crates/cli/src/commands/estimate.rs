use anyhow::{Result, bail};
use meanest::Background;
use meanest::portfolio::{Group, Portfolio};
use meanest_read::Metric;
use meanest_report::{EstimateReport, EstimateSetting};

use crate::args::{EstimateArgs, Method};
use crate::terminal::Delivery;
use crate::usage::Usage;
use crate::{files, input, overlap, terminal};

pub fn run(args: &EstimateArgs) -> Result<()> {
    let portfolio = args.portfolio()?;
    check(args)?;
    let mut request = input::request(&args.column, &args.by);
    (request.unit, request.per) = (args.unit.clone(), args.per.clone());
    let metric = input::read_one(
        &args.source,
        &request,
        args.method.borrows() || args.output.report.is_some(),
    )?;
    let report = estimate(args, portfolio, metric)?;

    if let Some(path) = &args.distribution.atoms {
        files::write_with(path, |file| Ok(report.write_atoms(file)?))?;
    }
    if let Some(path) = &args.distribution.draws {
        let (count, seed) = (args.distribution.draw_count as usize, args.distribution.seed);
        files::write_with(path, |file| Ok(report.write_draws(file, count, seed)?))?;
    }
    let stdout_is_taken = args.distribution.files().any(files::is_dash);
    terminal::deliver(
        &report,
        &args.output,
        Delivery { stdout_is_taken, hint: terminal::estimate_hint },
    )?;
    match report.errors().flatten().count() {
        0 => Ok(()),
        failed => bail!("{failed} of {} groups have no estimate", report.errors().len()),
    }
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
    overlap::check(
        args.distribution.files().chain(args.output.report.as_deref()),
        args.source.paths().chain(args.method.history()),
    )?;
    if !args.method.borrows() && args.source.background.is_some() {
        terminal::notify(
            "note",
            &format!("--method {} makes no use of --background.", method.name()),
        );
    }
    Ok(())
}

fn estimate(
    args: &EstimateArgs,
    mut portfolio: Portfolio<'static>,
    metric: Metric,
) -> Result<EstimateReport<'static>> {
    let mut setting = EstimateSetting::new(&metric.name, args.method.method().name());
    setting.per.clone_from(&args.per);
    setting.questions = args.distribution.questions(args.output.level);
    setting.tail = args.method.tail.into();
    setting.notices = input::notices(&metric);
    let labels = input::labels(&metric);
    setting.background = metric.background.map(if labels.len() > 1 {
        Background::prepared
    } else {
        Background::new
    });
    if let Some(background) = setting.background.clone().filter(|_| args.method.borrows()) {
        portfolio = portfolio.with_background(background);
    }
    let groups = metric.groups.into_iter().map(|group| match group.denominator {
        Some(exposure) => Group::new(group.sample).with_exposure(exposure),
        None => Ok(Group::new(group.sample)),
    });
    let report =
        EstimateReport::new(setting, portfolio.fit(groups.collect::<Result<_, _>>()?)?, labels);
    // Without groups, a failure is the command's.
    if let Some(error) = report.errors().flatten().next().filter(|_| args.by.is_none()) {
        bail!("{error}");
    }
    Ok(report)
}
