use std::io::Write;
use std::path::Path;

use anyhow::{Result, bail};
use meanest::bootstrap::Bootstrap;
use meanest::{Background, Error, Estimator, FittedDistribution};
use rayon::prelude::*;

use super::{Backgrounds, Use};
use crate::args::{EstimateArgs, Method, Tail, Usage};
use crate::input::Group;
use crate::output::estimate::{Document, Row};
use crate::output::figures::{self, Figures};
use crate::output::{self, Notice, ends, file, notify, text};
use crate::report;

pub fn run(args: &EstimateArgs) -> Result<()> {
    let (method, estimator) = (args.method.method(), args.method.estimator()?);
    if method == Method::Tilt && args.source.background.is_none() && args.by.is_none() {
        bail!(Usage("the tilt borrows a tail: give --background FILE, or --by NAME to borrow from other groups".into()));
    }
    if args.distribution.any() && !matches!(method, Method::Auto | Method::Tilt) {
        bail!(Usage(format!(
            "--method {} estimates only the mean; use auto or tilt for the distribution",
            method.name()
        )));
    }
    file::check_distinct(
        args.distribution.files().chain(args.output.report.as_deref()),
        args.source.paths(),
    )?;
    let usage =
        if args.method.borrows() || args.output.report.is_some() { Use::Once } else { Use::None };
    if !args.method.borrows() && args.source.background.is_some() {
        notify("note", &format!("--method {} makes no use of --background.", method.name()));
    }
    let (metric, backgrounds) = Backgrounds::read(&args.source, &args.column, &args.by, usage)?;

    let estimate =
        |group: &Group| estimate(args, &estimator, group, backgrounds.of(group)?.as_ref());
    let (results, fitted): (Vec<_>, Vec<_>) = match metric.groups.as_slice() {
        [only] if args.by.is_none() => [estimate(only)?].into_iter().unzip(),
        groups => groups
            .par_iter()
            .map(|group| {
                estimate(group)
                    .unwrap_or_else(|error| (Row::failed(group, method.name(), &error), None))
            })
            .unzip(),
    };
    let fitted: Vec<_> = metric
        .groups
        .iter()
        .zip(&fitted)
        .filter_map(|(group, fitted)| Some((group, fitted.as_ref()?)))
        .collect();
    if let Some(path) = &args.distribution.atoms {
        export(path, &["value", "weight"], &fitted, |_, it| {
            Box::new(it.atoms().map(|(value, weight)| vec![value, weight]))
        })?;
    }
    if let Some(path) = &args.distribution.draws {
        let (seed, count) = (args.distribution.seed, args.distribution.draw_count as usize);
        export(path, &["value"], &fitted, |index, it| {
            Box::new(it.draws(seed.wrapping_add(index << 32)).take(count).map(|value| vec![value]))
        })?;
    }

    let document = Document::new(metric.name, args.output.level, results, metric.notices);
    if let Some(path) = &args.output.report {
        file::write(
            path,
            report::estimate(&document, &args.method, &metric.groups, &|group| {
                backgrounds.of(group)
            })?
            .as_bytes(),
        )?;
    }
    output::print(&document, args.output.format)?;
    match document.results.iter().filter(|row| row.error.is_some()).count() {
        0 => Ok(()),
        failed => bail!("{failed} of {} groups have no estimate", document.results.len()),
    }
}

/// One group's row, and its distribution if that is to be written out.
fn estimate(
    args: &EstimateArgs,
    estimator: &dyn Estimator,
    group: &Group,
    background: Option<&Background>,
) -> Result<(Row, Option<FittedDistribution>), Error> {
    let (asked, level) = (&args.distribution, args.output.level);
    if !asked.any() {
        return Ok((
            Row::new(group, &estimator.estimate(&group.sample, background)?, level)?,
            None,
        ));
    }
    let fitted = estimator.distribution(&group.sample, background)?.with_level(level)?;
    let mut row = Row::new(group, fitted.estimate(), level)?;
    row.figures = Figures::new(&fitted, asked, args.method.tail != Tail::Right, &mut row.warnings)?;
    if let Some(replicates) = asked.bootstrap {
        let bootstrap = Bootstrap::new(replicates as usize).with_seed(asked.seed);
        let means =
            bootstrap.run(&fitted, |sample| Ok(estimator.estimate(sample, background)?.mean()))?;
        let (failures, std_error, interval) =
            (means.failures(), means.std_error(), ends(means.interval(level)?));
        row.figures.bootstrap =
            Some(figures::Bootstrap { replicates, failures, std_error, interval });
        row.warnings.extend(means.first_failure().map(|error| Notice {
            code: "bootstrap_failures",
            message: format!("{failures} of {replicates} bootstrap replicates failed and were left out. The first: {error}."),
        }));
    }
    Ok((row, asked.files().next().map(|_| fitted)))
}

/// Writes `rows(index, distribution)` for each group as CSV, after a column of labels if there are any.
fn export(
    path: &Path,
    header: &[&str],
    fitted: &[(&Group, &FittedDistribution)],
    rows: impl Fn(u64, &FittedDistribution) -> Box<dyn Iterator<Item = Vec<f64>> + '_>,
) -> Result<()> {
    file::write_with(path, |file: &mut dyn Write| {
        let mut writer = csv::Writer::from_writer(file);
        writer.write_record(
            fitted
                .iter()
                .any(|it| it.0.label.is_some())
                .then_some(&"group")
                .into_iter()
                .chain(header),
        )?;
        for (index, (group, distribution)) in (0..).zip(fitted) {
            let label = group.label.as_deref().map(text::cell);
            for row in rows(index, distribution) {
                writer.write_record(
                    label.iter().cloned().chain(row.iter().map(|number| format!("{number:?}"))),
                )?;
            }
        }
        Ok(writer.flush()?)
    })
}
