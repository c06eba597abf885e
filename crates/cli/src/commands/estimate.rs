use std::io::Write;
use std::path::Path;

use anyhow::{Result, bail};
use meanest::bootstrap::Bootstrap;
use meanest::portfolio::{Fit, Group, Portfolio};
use meanest::{Background, Error, FittedDistribution, Sample};
use rayon::prelude::*;

use crate::args::{EstimateArgs, Method, Tail, Usage};
use crate::input::{self, Request};
use crate::output::estimate::{Document, Label, Row};
use crate::output::figures::{self, Figures};
use crate::output::{self, Notice, ends, file, notify, text};
use crate::report;

/// The distributions that are fitted at a time while a file is written. No more than these are ever in memory.
const CHUNK: usize = 32;

pub fn run(args: &EstimateArgs) -> Result<()> {
    let pooling = args.method.pooling()?;
    check(args)?;
    let request = Request {
        columns: Vec::from_iter(args.column.clone()),
        by: args.by.clone(),
        unit: args.unit.clone(),
        per: args.per.clone(),
        ..Request::new(&args.source.reading)
    };
    let borrowing = args.method.borrows() || args.output.report.is_some();
    let (metric, background) = super::read_one(&args.source, request, borrowing)?;
    let (labels, groups) = split(metric.groups)?;

    let mut portfolio = Portfolio::default()
        .with_pooling(pooling)
        .with_tail(args.method.heavy_tail())
        .with_balance(args.balance);
    let background = background.map(|sample| background_for(groups.len(), sample));
    if let Some(background) = background.clone().filter(|_| args.method.borrows()) {
        portfolio = portfolio.with_background(background);
    }
    let fit = portfolio.fit(&groups)?;
    let rows = rows(args, &fit, &labels, &groups)?;
    export_distributions(args, &fit, &rows)?;

    let notices = metric.notices.into_iter().chain(fit.warnings().iter().map(Notice::from));
    let mut document = Document::new(metric.name, args.output.level, rows, notices.collect());
    document.per.clone_from(&args.per);
    document.balanced = args.balance;
    document.total = args.by.as_ref().map(|_| fit.total().into());
    if let Some(path) = &args.output.report {
        let page = report::estimate(&document, &args.method, &groups, &fit, background)?;
        file::write(path, page.as_bytes())?;
    }
    output::print(&document, args.output.format)?;
    match document.results.iter().filter(|row| row.error.is_some()).count() {
        0 => Ok(()),
        failed => bail!("{failed} of {} groups have no estimate", document.results.len()),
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
    if args.distribution.any() && !method.has_distribution() {
        bail!(Usage(format!(
            "--method {} estimates only the mean; use auto, tilt or pareto for the distribution",
            method.name()
        )));
    }
    file::check_distinct(
        args.distribution.files().chain(args.output.report.as_deref()),
        args.source.paths(),
    )?;
    if !args.method.borrows() && args.source.background.is_some() {
        notify("note", &format!("--method {} makes no use of --background.", method.name()));
    }
    Ok(())
}

fn split(groups: Vec<input::Group>) -> Result<(Vec<Label>, Vec<Group<'static>>)> {
    let split = |read: input::Group| {
        let group = match read.denominator {
            Some(exposure) => Group::new(read.sample).with_exposure(exposure)?,
            None => Group::new(read.sample),
        };
        Ok((Label { name: read.label, missing: read.missing }, group))
    };
    groups.into_iter().map(split).collect()
}

fn background_for(groups: usize, sample: Sample<'static>) -> Background<'static> {
    if groups > 1 { Background::prepared(sample) } else { Background::new(sample) }
}

/// Each group's row. Without --by, a failure is the command's.
fn rows(args: &EstimateArgs, fit: &Fit, labels: &[Label], groups: &[Group]) -> Result<Vec<Row>> {
    let row = |index: usize| row(args, fit, index, &labels[index], &groups[index]);
    if args.by.is_none() {
        return Ok(vec![row(0)?]);
    }
    let failed = |index: usize, error| {
        Row::failed(&labels[index], &groups[index], args.method.method().name(), &error)
    };
    let indices = (0..groups.len()).into_par_iter();
    Ok(indices.map(|index| row(index).unwrap_or_else(|error| failed(index, error))).collect())
}

fn row(
    args: &EstimateArgs,
    fit: &Fit,
    index: usize,
    label: &Label,
    group: &Group,
) -> Result<Row, Error> {
    let (asked, level) = (&args.distribution, args.output.level);
    let mut row =
        Row::new(label, group, fit.estimates()[index].as_ref().map_err(Error::clone)?, level)?;
    if !asked.any() {
        return Ok(row);
    }
    let fitted = fit.distribution(index)?.with_level(level)?;
    let mean_exposure = group.size() / group.sample().count() as f64;
    let two_sided = args.method.tail != Tail::Right;
    row.figures = Figures::new(&fitted, asked, two_sided, mean_exposure, &mut row.warnings)?;
    if let Some(replicates) = asked.bootstrap {
        let (estimator, background) = (fit.estimator(index)?, fit.background(index)?);
        let means =
            Bootstrap::new(replicates as usize).with_seed(asked.seed).run(&fitted, |sample| {
                Ok(estimator.estimate(sample, background.as_ref())?.mean() / mean_exposure)
            })?;
        let (failures, std_error, interval) =
            (means.failures(), means.std_error(), ends(means.interval(level)?));
        row.figures.bootstrap =
            Some(figures::Bootstrap { replicates, failures, std_error, interval });
        row.warnings.extend(means.first_failure().map(|error| Notice {
            code: "bootstrap_failures",
            message: format!("{failures} of {replicates} bootstrap replicates failed and were left out. The first: {error}."),
        }));
    }
    Ok(row)
}

fn export_distributions(args: &EstimateArgs, fit: &Fit, rows: &[Row]) -> Result<()> {
    if let Some(path) = &args.distribution.atoms {
        export(path, &["value", "weight"], fit, rows, |_, fitted| {
            Box::new(fitted.atoms().map(|(value, weight)| vec![value, weight]))
        })?;
    }
    if let Some(path) = &args.distribution.draws {
        let (seed, count) = (args.distribution.seed, args.distribution.draw_count as usize);
        export(path, &["value"], fit, rows, |place, fitted| {
            Box::new(
                fitted.draws(seed.wrapping_add(place << 32)).take(count).map(|value| vec![value]),
            )
        })?;
    }
    Ok(())
}

/// Writes `lines(place, distribution)` for each group that has an estimate as CSV, after any column of labels.
fn export(
    path: &Path,
    header: &[&str],
    fit: &Fit,
    rows: &[Row],
    lines: impl Fn(u64, &FittedDistribution) -> Box<dyn Iterator<Item = Vec<f64>> + '_>,
) -> Result<()> {
    let fitted: Vec<usize> = (0..rows.len()).filter(|&index| rows[index].error.is_none()).collect();
    file::write_with(path, |file: &mut dyn Write| {
        let mut writer = csv::Writer::from_writer(file);
        let labelled = fitted.iter().any(|&index| rows[index].group.is_some());
        writer.write_record(labelled.then_some(&"group").into_iter().chain(header))?;
        let mut places = 0..;
        for chunk in fitted.chunks(CHUNK) {
            let distributions: Vec<_> =
                chunk.par_iter().map(|&index| fit.distribution(index)).collect();
            for ((&index, distribution), place) in chunk.iter().zip(distributions).zip(&mut places)
            {
                let label = rows[index].group.as_deref().map(text::cell);
                for line in lines(place, &distribution?) {
                    let numbers = line.iter().map(|number| format!("{number:?}"));
                    writer.write_record(label.iter().cloned().chain(numbers))?;
                }
            }
        }
        Ok(writer.flush()?)
    })
}
