use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use anyhow::{Result, bail};
use meanest::backtest::{Backtest, Contest};
use meanest::{Background, Backgrounds};
use meanest_read::{Group, Metric};
use meanest_report::{BacktestReport, Notice};

use crate::args::BacktestArgs;
use crate::history::{Experiment, HistoryFile};
use crate::input::{self, Inputs, ReadFailure};
use crate::listener::Listener;
use crate::outcome::{Outcome, Work};
use crate::usage::Usage;

pub fn read(args: BacktestArgs, inputs: &mut Inputs<'_>) -> Result<Work> {
    if args.per.is_some() {
        bail!(Usage("samples are drawn without exposures; give --holdout to use --per".into()));
    }
    let Some(sample_size) = args.sample_size else {
        bail!(Usage(
            "give --sample-size N to draw samples, or --holdout to predict unseen rows".into()
        ));
    };
    // A history that cannot be extended is refused before the long part.
    read_history(&args)?;
    let metric = inputs.read_one(&args.source, &input::request(&args.column, &args.by), true)?;
    let listener = Arc::clone(&inputs.listener);
    Ok(Box::new(move || {
        let (mut report, experiments) = backtest(&args, sample_size, metric, listener)?;
        let mut history = read_history(&args)?;
        history.extend(experiments);
        if let Some(path) = &args.history {
            history.write(path)?;
        }
        report.conclude(history.rule()?.best_quantile().ok(), history.experiments.len());
        Ok(Outcome::Report(Box::new(report)))
    }))
}

fn read_history(args: &BacktestArgs) -> Result<HistoryFile> {
    args.history.as_deref().map_or(Ok(HistoryFile::empty()), HistoryFile::read_or_empty)
}

/// The results, and what they add to a history.
fn backtest(
    args: &BacktestArgs,
    sample_size: u32,
    mut metric: Metric,
    listener: Arc<dyn Listener>,
) -> Result<(BacktestReport<'static>, Vec<Experiment>)> {
    let backgrounds = match metric.background.take() {
        Some(sample) => Backgrounds::shared(Background::prepared(sample)),
        None => Backgrounds::others(metric.groups.iter().map(|group| &group.sample))?,
    };
    let groups = chosen_groups(args, &metric)?;
    let (done, total) = (AtomicU64::new(1), 2 * groups.len() as u64 * u64::from(args.replicates));
    let backtest = Backtest::new(sample_size as usize)
        .with_replicates(args.replicates as usize)
        .with_level(args.output.level)
        .with_seed(args.seed.unwrap_or_default())
        .with_watcher(move || {
            listener.progress("Backtesting", done.fetch_add(1, Ordering::Relaxed), Some(total))
        });

    let (mut report, mut experiments) = (BacktestReport::new(&metric.name, &backtest), Vec::new());
    input::notices(&metric).into_iter().for_each(|notice| report.notify(notice));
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
        let contest = backtest.contest(&population, &background)?;
        experiments.extend(experiment(args, sample_size, &metric.name, group, &contest));
        report.add(group.label.clone(), &contest, population, background, notices(&contest));
    }
    Ok((report, experiments))
}

fn chosen_groups<'m>(args: &BacktestArgs, metric: &'m Metric) -> Result<Vec<&'m Group>> {
    if args.group.is_empty() {
        return Ok(metric.groups.iter().collect());
    }
    args.group
        .iter()
        .map(|label| Ok(&metric.groups[metric.position(label).map_err(ReadFailure)?]))
        .collect()
}

/// A contest as a history keeps it, if the tilt was dependable at any threshold.
fn experiment(
    args: &BacktestArgs,
    sample_size: u32,
    column: &str,
    group: &Group,
    contest: &Contest,
) -> Option<Experiment> {
    let file = args.source.file.file_name().unwrap_or_default().to_string_lossy();
    let name = Vec::from_iter([&*file, column].into_iter().chain(group.label.as_deref())).join("/");
    let errors = contest.thresholds.errors();
    (!errors.is_empty()).then_some(Experiment {
        name,
        sample_size,
        replicates: args.replicates,
        errors,
    })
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
