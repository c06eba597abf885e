//! `--report`: one self-contained page for each command.

#[path = "../../../report/src/plots/chart.rs"]
mod chart;
#[path = "../../../report/src/plots/forest.rs"]
mod forest;
#[path = "../../../report/src/pages/page.rs"]
mod page;
#[path = "../../../report/src/plots/tails.rs"]
mod tail_plots;

use anyhow::Result;
use meanest::portfolio::{Fit, Group};
use meanest::{Auto, Background, Estimator, Sample};

use self::chart::{Axis, Chart, Mark};
use self::forest::{Estimate, forest};
use self::page::Page;
use self::tail_plots::Subject;
use crate::args::{Method, MethodArgs, Tail};
use crate::output::diagnostics::Diagnostics;
use crate::output::grid::Grid;
use crate::output::number::{self, Style};
use crate::output::{Printable, backtest, compare, ends, estimate, text};

/// The most groups that get their own plots of the tail.
pub const DETAILED: usize = 4;
/// The most rows in a plot of intervals.
const PLOTTED: usize = 24;

const READING: &str =
    "Each dot is an estimate, and its bar spans the values that the data support.";

/// The indices of the `count` largest sizes, in their original order.
pub fn largest(sizes: impl Iterator<Item = u64>, count: usize) -> Vec<usize> {
    let mut indices: Vec<_> = sizes.enumerate().collect();
    indices.sort_by_key(|&(_, size)| std::cmp::Reverse(size));
    let mut indices: Vec<_> = indices.into_iter().take(count).map(|(index, _)| index).collect();
    indices.sort_unstable();
    indices
}

fn diagnostics<'d>(page: &mut Page, rows: impl Iterator<Item = (String, &'d Diagnostics)>) {
    let mut grid = Grid::new(Diagnostics::HEADER);
    rows.for_each(|(label, found)| grid.push([label].into_iter().chain(found.cells())));
    page.heading("Diagnostics");
    page.table(&grid);
    page.note("The tail index says how heavy a tail is: the variance is infinite from 0.5, and the mean from 1. A small fit \
               p-value says that the two tails differ. The precision gain is how many times more data the plain mean would need.");
}

pub fn estimate(
    document: &estimate::Document,
    method: &MethodArgs,
    groups: &[Group<'static>],
    fit: &Fit<'_, 'static>,
    shared: Option<Background<'static>>,
) -> Result<String> {
    let (column, level, style) =
        (document.subject(), number::level(document.level), document.style());
    let mut fitted: Vec<_> =
        document.results.iter().filter_map(|row| Some((row, row.mean?, row.interval?))).collect();
    fitted.sort_by(|a, b| a.1.total_cmp(&b.1));
    let answer = match &fitted[..] {
        [] => format!("The mean of {column} could not be estimated for any group."),
        [(_, mean, interval)] if groups.len() == 1 => {
            format!(
                "The mean of {column} is estimated at {}, with a {level} interval of {}.",
                style.number(*mean),
                style.range(*interval)
            )
        }
        [low, ..] => {
            let [low, high] = [low, &fitted[fitted.len() - 1]]
                .map(|it| format!("{} ({})", style.number(it.1), it.0.label()));
            format!(
                "Across {} groups, the estimated mean of {column} runs from {low} to {high}.",
                number::count(fitted.len() as u64)
            )
        }
    };
    let mut page = Page::new(&format!("Mean of {column}"), &answer, document.messages());
    document.grids().iter().for_each(|grid| page.table(grid));
    document.total_line().iter().for_each(|line| page.note(line));

    let sizes = || groups.iter().map(|group| group.sample().count());
    if groups.len() > 1 {
        let row = |i: usize| {
            Some(Estimate::new(
                document.results[i].label(),
                document.results[i].mean?,
                document.results[i].interval?,
                true,
            ))
        };
        let shown = if groups.len() > PLOTTED {
            format!(" These are the {PLOTTED} largest groups.")
        } else {
            String::new()
        };
        let plot = forest(
            &format!("mean of {column}"),
            largest(sizes(), PLOTTED).into_iter().filter_map(row),
            None,
        )?;
        page.figures([("Each group", plot, READING.to_owned() + &shown)]);
    }
    diagnostics(
        &mut page,
        document.results.iter().filter_map(|row| Some((row.label(), row.diagnostics.as_ref()?))),
    );
    // A method that borrows nothing is still drawn against what it could have borrowed.
    let everyone = (shared.is_none() && groups.len() > 1 && !method.borrows())
        .then(|| Sample::pooled(groups.iter().map(Group::sample)))
        .transpose()?
        .map(Background::prepared);
    for index in largest(sizes(), DETAILED) {
        let (group, sample) = (&groups[index], groups[index].sample());
        let others = everyone.as_ref().map(|all| all.without(sample)).transpose()?;
        let background = fit.background(index)?.or(shared.clone()).or(others);
        page.heading(&if groups.len() > 1 {
            format!("The tail of {}", document.results[index].label())
        } else {
            "The tail".into()
        });
        let mean_exposure = group.size() / sample.count() as f64;
        let result = &document.results[index];
        let reported =
            || Some(Estimate::new(result.method.clone(), result.mean?, result.interval?, true));
        let row = |other: Method| {
            if other == method.method() {
                return reported();
            }
            let found = method
                .with_method(other)
                .estimator()
                .ok()?
                .estimate(sample, background.as_ref())
                .ok()?;
            let interval =
                ends(found.interval(document.level).ok()?).map(|end| end / mean_exposure);
            Some(Estimate::new(other.name(), found.mean() / mean_exposure, interval, false))
        };
        let credibility = reported().filter(|_| method.method() == Method::Credibility);
        let methods = forest(
            &format!("mean of {column}"),
            Method::all().filter_map(row).chain(credibility),
            None,
        )?;
        // A method that gives no distribution is shown beside the default one's.
        let own_fit = method.method().has_distribution();
        let fitted = if own_fit {
            fit.distribution(index)
        } else {
            method.with_method(Method::Auto).estimator()?.distribution(sample, background.as_ref())
        };
        let subject = Subject {
            column: &text::label(&document.column),
            sample,
            background: background.as_ref(),
            fitted: fitted.ok(),
            own_fit,
            tail: method.tail,
            level: document.level,
        };
        let reading =
            format!("{READING} The method reported is in blue; any that failed is left out.");
        page.figures([("Each method", methods, reading)].into_iter().chain(subject.plots()?));
    }
    if groups.len() > DETAILED {
        page.note(&format!("Tails are drawn for the {DETAILED} largest groups only."));
    }
    Ok(page.finish())
}

/// An arm or population whose tail is drawn, and what it is set against.
pub struct Detail {
    pub title: String,
    pub column: String,
    pub sample: Sample<'static>,
    pub background: Background<'static>,
}

fn details(page: &mut Page, details: &[Detail], level: f64) -> Result<()> {
    for Detail { title, column, sample, background } in details {
        page.heading(title);
        page.figures(
            Subject {
                column: &text::label(column),
                sample,
                background: Some(background),
                fitted: Auto.distribution(sample, Some(background)).ok(),
                own_fit: true,
                tail: Tail::Right,
                level,
            }
            .plots()?,
        );
    }
    Ok(())
}

pub fn compare(document: &compare::Document, tails: &[Detail]) -> Result<String> {
    let (control, level) = (text::label(&document.control), number::level(document.level));
    let strongest =
        document.comparisons.iter().min_by(|a, b| a.pooled.p_value.total_cmp(&b.pooled.p_value));
    let clear =
        document.comparisons.iter().filter(|it| it.adjusted_p_value < 1.0 - document.level).count();
    let answer = strongest.map_or(String::new(), |it| {
        let (arm, column, style) = (text::label(&it.group), text::label(&it.column), Style::of([it.pooled.difference_interval]));
        let (size, range) = match it.lift.zip(it.lift_interval) {
            Some((lift, ends)) => (number::change(lift), ends.map(number::change).join(" to ")),
            None => (style.number(it.pooled.difference), style.range(it.pooled.difference_interval)),
        };
        let finding = format!("{arm} changes the mean of {column} by {size} against {control} ({level} interval {range})");
        match (document.comparisons.len(), clear) {
            (1, 0) => format!("There is no clear difference: the best estimate is that {finding}."),
            (1, _) => format!("There is a clear difference: {finding}."),
            (all, 0) => format!("None of the {all} comparisons shows a clear difference; at the closest, {finding}."),
            (all, clear) => format!("There is a clear difference in {clear} of {all} comparisons; at the clearest, {finding}."),
        }
    });
    let mut page = Page::new(&format!("Comparison with {control}"), &answer, document.messages());
    for compare::Metric { column, .. } in document.metrics.iter().take(DETAILED) {
        page.heading(&document.title(column));
        document.grids(column).iter().for_each(|grid| page.table(grid));
        let differences = document.comparisons_of(column).take(PLOTTED / 3).flat_map(|it| {
            [("", &it.pooled), (", Welch", &it.welch), (", capped", &it.capped)].map(
                |(name, found)| {
                    Estimate::new(
                        text::label(&it.group) + name,
                        found.difference,
                        found.difference_interval,
                        name.is_empty(),
                    )
                },
            )
        });
        let arms = document
            .arms_of(column)
            .take(PLOTTED)
            .map(|arm| Estimate::new(text::label(&arm.group), arm.mean, arm.interval, true));
        page.figures([
            ("Differences", forest(&format!("difference from {control}"), differences, Some(0.0))?, format!("{READING} A bar that misses the dashed line shows an effect.")),
            ("Each arm", forest(&format!("mean of {}", text::label(column)), arms, None)?, "The arms share the tail's uncertainty, so their bars can overlap even when the difference is clear.".into()),
        ]);
        diagnostics(
            &mut page,
            document.arms_of(column).map(|arm| (text::label(&arm.group), &arm.diagnostics)),
        );
    }
    if document.metrics.len() > DETAILED
        || document.arms.len() > document.metrics.len() * (tails.len() + 1)
    {
        page.note("Only the first metrics and arms are drawn; --format csv gives them all.");
    }
    details(&mut page, tails, document.level)?;
    Ok(page.finish())
}

pub fn backtest(document: &backtest::Document, tails: &[Detail]) -> Result<String> {
    let best = |it: &backtest::Population| {
        let errors = it
            .methods
            .iter()
            .filter(|row| row.dependable)
            .filter_map(|row| Some((row.label(), row.rmse?)));
        errors.min_by(|a, b| a.1.total_cmp(&b.1)).map(|best| best.0)
    };
    let winners: Vec<String> = document.results.iter().filter_map(best).collect();
    let wins = |name: &&String| winners.iter().filter(|other| other == name).count();
    let answer = winners.iter().max_by_key(wins).map_or(
        "No method gave an estimate in 99% of the samples.".into(),
        |name| {
            let among = if winners.len() > 1 {
                format!(" in {} of {} groups", wins(&name), winners.len())
            } else {
                String::new()
            };
            format!(
                "On samples of {} rows, {name} had the smallest error{among}.",
                number::count(document.sample_size.into())
            )
        },
    );
    let mut page = Page::new(
        &format!("Backtest of {}", text::label(&document.column)),
        &answer,
        document.messages(),
    );
    page.note(&format!("{}. {}", document.design(), document.verdict()));
    for index in largest(document.results.iter().map(|it| it.n), 2 * DETAILED) {
        let it = &document.results[index];
        page.heading(&it.title());
        page.table(&it.grid());
        let spread = |row: &backtest::Row| {
            let (mean, spread) = (
                it.truth + row.bias?,
                row.rmse? * (1.0 - (row.bias? / row.rmse?).powi(2)).max(0.0).sqrt(),
            );
            row.dependable.then(|| {
                Estimate::new(
                    row.label(),
                    mean,
                    [mean - spread, mean + spread],
                    row.method == "auto",
                )
            })
        };
        let mut errors = Chart::new(
            Axis::Linear("threshold, as a quantile".into()),
            Axis::Log("error (RMSE)".into()),
        );
        errors.add(
            "tilt",
            Mark::Line,
            1,
            it.thresholds
                .iter()
                .filter(|row| row.dependable)
                .filter_map(|row| row.quantile.zip(row.rmse)),
        );
        for (name, colour) in [("auto", 0), ("mean", 2)] {
            let error = it.methods.iter().find(|row| row.method == name).and_then(|row| row.rmse);
            errors.add(
                name,
                Mark::Dashed,
                colour,
                error.into_iter().flat_map(|error| [(0.1, error), (1.0, error)]),
            );
        }
        page.figures([
            ("Each method", forest("estimate", it.shown().filter_map(spread), Some(it.truth))?, "Each dot is a method's average, and its bar one standard deviation each way. The dashed line is the truth.".into()),
            ("Error against the threshold", errors.svg()?, "Lower is better. A low threshold borrows more, which cuts noise and risks bias.".into()),
        ]);
    }
    if document.results.len() > DETAILED {
        page.note("Only the largest groups are shown in full; --format csv gives them all.");
    }
    details(&mut page, tails, document.level)?;
    Ok(page.finish())
}
