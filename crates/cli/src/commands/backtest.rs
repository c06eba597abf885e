use anyhow::Result;
use meanest::backtest::Backtest;
use meanest::{Background, Estimator, Sample};

use crate::args::{BacktestArgs, Method, MethodArgs};
use crate::history::{Experiment, HistoryFile};
use crate::input::Request;
use crate::output::backtest::{Document, Population, Row};
use crate::output::{self, Notice, SCHEMA, file, text};
use crate::progress;
use crate::report::{self, DETAILED, Detail};

pub fn run(args: &BacktestArgs) -> Result<()> {
    file::check_distinct(
        [&args.history, &args.output.report].into_iter().filter_map(Option::as_deref),
        args.source.paths(),
    )?;
    let read_history =
        || args.history.as_deref().map_or(Ok(HistoryFile::empty()), HistoryFile::read_or_empty);
    // A history that cannot be extended is refused before the long part.
    read_history()?;
    let request = Request {
        columns: Vec::from_iter(args.column.clone()),
        by: args.by.clone(),
        ..Request::new(&args.source.reading)
    };
    let (metric, background) = super::read_one(&args.source, request, true)?;
    let shared = background.map(Background::prepared);
    let everyone = (shared.is_none() && metric.groups.len() > 1)
        .then(|| Sample::pooled(metric.groups.iter().map(|group| &group.sample)))
        .transpose()?
        .map(Background::prepared);
    let mut groups = args
        .group
        .iter()
        .map(|label| Ok(&metric.groups[metric.position(label)?]))
        .collect::<Result<Vec<_>>>()?;
    if groups.is_empty() {
        groups.extend(&metric.groups);
    }

    let bar = progress::bar(
        "Backtesting".into(),
        Some(2 * groups.len() as u64 * u64::from(args.replicates)),
    );
    let ticks = bar.clone();
    let backtest = Backtest::new(args.sample_size as usize)
        .with_replicates(args.replicates as usize)
        .with_level(args.output.level)
        .with_seed(args.seed)
        .with_progress(move || ticks.inc(1));
    let (mut results, mut experiments, mut warnings) =
        (Vec::new(), Vec::new(), metric.notices.clone());
    let (detailed, mut details) = (
        report::largest(groups.iter().map(|group| group.sample.count()), DETAILED / 2),
        Vec::new(),
    );
    for (index, group) in groups.into_iter().enumerate() {
        let others = everyone.as_ref().map(|all| all.without(&group.sample)).transpose()?;
        let (sample, background) = match shared.clone().or(others) {
            Some(background) => (group.sample.clone(), background),
            None => {
                let message = "With no background, a random half of the rows served as one. That is the best case \
                               for borrowing; give --background or --by for a fair test.";
                warnings.push(Notice { code: "split_in_half", message: message.into() });
                backtest.halves(&group.sample)?
            }
        };
        let (population, errors) = score(args, &backtest, &sample, &background)?;
        if detailed.contains(&index) {
            let title =
                format!("The tail of {}, over the whole population", text::label(group.name()));
            details.push(Detail { title, column: metric.name.clone(), sample, background });
        }
        let file = args.source.file.file_name().unwrap_or_default().to_string_lossy();
        let name = [&*file, &metric.name]
            .into_iter()
            .chain(group.label.as_deref())
            .collect::<Vec<_>>()
            .join("/");
        if !errors.is_empty() {
            experiments.push(Experiment {
                name,
                sample_size: args.sample_size,
                replicates: args.replicates,
                errors,
            });
        }
        results.push(Population { group: group.label.clone(), ..population });
    }
    bar.finish_and_clear();

    let mut history = read_history()?;
    history.extend(experiments);
    if let Some(path) = &args.history {
        history.write(path)?;
    }
    let document = Document {
        schema: SCHEMA,
        column: metric.name.clone(),
        sample_size: args.sample_size,
        replicates: args.replicates,
        seed: args.seed,
        level: args.output.level,
        results,
        best_quantile: history.rule()?.best_quantile().ok(),
        experiments: history.experiments.len(),
        warnings,
    };
    if let Some(path) = &args.output.report {
        file::write(path, report::backtest(&document, &details)?.as_bytes())?;
    }
    output::print(&document, args.output.format)
}

/// One population's results, and the tilt's error at each quantile where it is dependable.
fn score(
    args: &BacktestArgs,
    backtest: &Backtest,
    population: &Sample,
    background: &Background,
) -> Result<(Population, Vec<(f64, f64)>)> {
    let mut methods: Vec<_> = Method::all().map(MethodArgs::of).collect();
    methods.push(MethodArgs::percentile_cap());
    let estimators = methods.iter().map(MethodArgs::estimator).collect::<Result<Vec<_>>>()?;
    let estimators: Vec<&dyn Estimator> = estimators.iter().map(Box::as_ref).collect();
    let scores = backtest.run(population, Some(background), &estimators)?;
    let thresholds = backtest.thresholds(population, background)?;

    let mut warnings = Vec::new();
    if population.count() < 5 * u64::from(args.sample_size) {
        let message = format!(
            "The population has {} rows, under five times the sample size. Samples then see most of its tail, \
             which flatters the plain mean; use a smaller --sample-size.",
            population.count()
        );
        warnings.push(Notice { code: "small_population", message });
    }
    if thresholds.best().is_none() {
        let message = "The tilt failed on over 1% of the samples at every threshold, so this population does not \
                       count towards the best one; try a larger --sample-size.";
        warnings.push(Notice { code: "no_dependable_threshold", message: message.into() });
    }
    let method = |(it, score): (&MethodArgs, _)| {
        Row::new(it.method().name(), it.threshold_name(), None, score)
    };
    let tilt = |(level, score)| {
        Row::new(Method::Tilt.name(), Some(format!("q{level}")), Some(level), score)
    };
    let result = Population {
        group: None,
        n: population.count(),
        truth: population.moments().mean(),
        methods: methods.iter().zip(&scores).map(method).collect(),
        thresholds: thresholds.iter().map(tilt).collect(),
        best_quantile: thresholds.best().map(|(level, _)| level),
        warnings,
    };
    Ok((result, thresholds.errors()))
}
