use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use meanest::backtest::{self, Contest};
use meanest::{Background, Backgrounds};
use meanest_read::{Group, Metric};
use meanest_report::{BacktestReport, Notice};

use super::data::{Data, columns};
use super::{Work, metric};
use crate::error::Result;
use crate::history::{Experiment, HistoryFile};
use crate::input::Input;
use crate::outcome::Product;
use crate::plugin::Plugin;
use crate::progress::Progress;
use crate::request::Backtest;

/// The samples drawn, unless another number is asked for.
const REPLICATES: u32 = 1000;

/// How samples are drawn, and from what.
struct Design {
    /// The name of the file or table.
    source: String,
    sample_size: u32,
    replicates: u32,
}

pub fn read(request: Backtest, data: &mut Data<'_>) -> Result<Work> {
    // A history that cannot be extended is refused before the long part.
    read_history(&request)?;
    let design = Design {
        source: data.tables.iter().map(short_name).collect(),
        sample_size: request.sample_size.unwrap_or_default(),
        replicates: request.replicates.unwrap_or(REPLICATES),
    };
    let mut columns = columns(&request.column, &request.by.first().cloned());
    columns.unit.clone_from(&request.unit);
    let metric = data.read_one(&columns, &request.reading, request.background_column.as_deref())?;
    let progress = Arc::clone(&data.progress);
    let plugins = std::mem::take(&mut data.plugins);
    Ok(Box::new(move || {
        let (mut report, experiments) = backtest(&request, &design, metric, &plugins, progress)?;
        let mut history = read_history(&request)?;
        history.extend(experiments);
        if let Some(path) = &request.history {
            history.write(path)?;
        }
        report.conclude(history.rule()?.best_quantile().ok(), history.experiments.len());
        Ok(Product::Report(Box::new(report)))
    }))
}

fn short_name(input: &Input<'_>) -> String {
    let file_name = input.file().and_then(Path::file_name);
    file_name.map_or_else(|| input.name(), |name| name.to_string_lossy().into())
}

fn read_history(request: &Backtest) -> Result<HistoryFile> {
    request.history.as_deref().map_or(Ok(HistoryFile::empty()), HistoryFile::read_or_empty)
}

/// The results, and what they add to a history.
fn backtest(
    request: &Backtest,
    design: &Design,
    mut metric: Metric,
    plugins: &[Plugin],
    progress: Progress,
) -> Result<(BacktestReport<'static>, Vec<Experiment>)> {
    let backgrounds = match metric.background.take() {
        Some(sample) => Backgrounds::shared(Background::prepared(sample)),
        None => Backgrounds::others(metric.groups.iter().map(|group| &group.sample))?,
    };
    let groups = chosen_groups(&request.group, &metric)?;
    let (done, total) = (AtomicU64::new(1), 2 * groups.len() as u64 * u64::from(design.replicates));
    let backtest = backtest::Backtest::new(design.sample_size as usize)
        .with_replicates(design.replicates as usize)
        .with_level(request.level)
        .with_seed(request.seed.unwrap_or_default())
        .with_watcher(move || {
            progress("Backtesting", done.fetch_add(1, Ordering::Relaxed), Some(total))
        });

    let entered =
        Vec::from_iter(plugins.iter().filter_map(|it| Some((&*it.name, &**it.estimator()?))));
    let (mut report, mut experiments) = (BacktestReport::new(&metric.name, &backtest), Vec::new());
    metric::notices(&metric).into_iter().for_each(|notice| report.notify(notice));
    for group in groups {
        let (population, background) = match backgrounds.of(&group.sample)? {
            Some(background) => (group.sample.clone(), background),
            None => {
                let text = "With no background, a random half of the rows served as one. That is the best case \
                            for borrowing; give a background, or groups, for a fair test.";
                report.notify(Notice::new("split_in_half", text));
                backtest.halves(&group.sample)?
            }
        };
        let contest = backtest.contest_with(&population, &background, &entered)?;
        experiments.extend(experiment(design, &metric.name, group, &contest));
        report.add(group.label.clone(), &contest, population, background, notices(&contest));
    }
    Ok((report, experiments))
}

fn chosen_groups<'m>(labels: &[String], metric: &'m Metric) -> Result<Vec<&'m Group>> {
    if labels.is_empty() {
        return Ok(metric.groups.iter().collect());
    }
    labels.iter().map(|label| Ok(&metric.groups[metric.position(label)?])).collect()
}

/// A contest as a history keeps it, if the tilt was dependable at any threshold.
fn experiment(
    design: &Design,
    column: &str,
    group: &Group,
    contest: &Contest,
) -> Option<Experiment> {
    let &Design { ref source, sample_size, replicates } = design;
    let name = Vec::from_iter([source, column].into_iter().chain(group.label.as_deref())).join("/");
    let errors = contest.thresholds.errors();
    (!errors.is_empty()).then_some(Experiment { name, sample_size, replicates, errors })
}

fn notices(contest: &Contest) -> Vec<Notice> {
    let mut notices = Vec::new();
    if contest.is_small {
        let text = format!(
            "The population has {} rows, under five times the sample size. Samples then see most of its tail, \
             which flatters the plain mean; use a smaller sample size.",
            contest.count
        );
        notices.push(Notice::new("small_population", text));
    }
    if contest.thresholds.best().is_none() {
        let text = "The tilt failed on over 1% of the samples at every threshold, so this population does not \
                    count towards the best one; try a larger sample size.";
        notices.push(Notice::new("no_dependable_threshold", text));
    }
    notices
}
