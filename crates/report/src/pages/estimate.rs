use meanest::portfolio::{Fit, Group};
use meanest::{Auto, Background, Backgrounds, HeavyTail, Method};

use super::page::Page;
use super::parts::{DETAILED, PLOTTED, READING, diagnostics};
use crate::documents::common::ends;
use crate::documents::estimate::{Document, Row};
use crate::error::Result;
use crate::layout::{largest, number, text};
use crate::plots::forest::{Estimate, forest};
use crate::plots::tails::Subject;

/// `shared` is a background that the plots show, if the fit has none.
pub fn page<'a>(
    document: &Document,
    fit: &Fit<'a>,
    tail: HeavyTail,
    shared: Option<&Background<'a>>,
) -> Result<String> {
    let mut page = opening(document);
    document.grids().iter().for_each(|grid| page.table(grid));
    document.footnotes().iter().for_each(|line| page.note(line));
    let rows = &document.results;
    if rows.len() > 1 {
        each_group(&mut page, document)?;
    }
    diagnostics(
        &mut page,
        rows.iter().filter_map(|row| Some((row.label(), row.diagnostics.as_ref()?))),
    );

    // A method that borrows nothing is still drawn against what it could have borrowed.
    let spare = match shared {
        _ if fit.background(0)?.is_some() => Backgrounds::default(),
        Some(shared) => Backgrounds::shared(shared.clone()),
        None => Backgrounds::others(fit.groups().iter().map(Group::sample))?,
    };
    for index in largest(rows.iter().map(|row| row.n as f64), DETAILED) {
        page.heading(&if rows.len() > 1 {
            format!("The tail of {}", rows[index].label())
        } else {
            "The tail".into()
        });
        let background = fit.background(index)?.or(spare.of(fit.groups()[index].sample())?);
        let view = GroupView { document, fit, index, tail, background: background.as_ref() };
        let reading =
            format!("{READING} The method reported is in blue; any that failed is left out.");
        page.figures(
            [("Each method", view.methods()?, reading)].into_iter().chain(view.tail_plots()?),
        );
    }
    if rows.len() > DETAILED {
        page.note(&format!("Tails are drawn for the {DETAILED} largest groups only."));
    }
    Ok(page.finish())
}

pub fn opening(document: &Document) -> Page {
    Page::new(&format!("Mean of {}", document.subject()), &answer(document), document.messages())
}

/// The sentence that the page opens with.
fn answer(document: &Document) -> String {
    let (subject, level, style) =
        (document.subject(), number::level(document.level), document.style());
    let fitted = || document.results.iter().filter_map(|row| Some((row, row.mean?, row.interval?)));
    let by_mean = |a: &(&Row, f64, _), b: &(&Row, f64, _)| a.1.total_cmp(&b.1);
    match fitted().min_by(by_mean).zip(fitted().max_by(by_mean)) {
        None => format!("The mean of {subject} could not be estimated for any group."),
        Some(((_, mean, interval), _)) if document.results.len() == 1 => format!(
            "The mean of {subject} is estimated at {}, with a {level} interval of {}.",
            style.number(mean),
            style.range(interval)
        ),
        Some((lowest, highest)) => {
            let [low, high] = [lowest, highest]
                .map(|(row, mean, _)| format!("{} ({})", style.number(mean), row.label()));
            let (count, groups) = (number::count(fitted().count() as u64), document.noun());
            format!(
                "Across {count} {groups}s, the estimated mean of {subject} runs from {low} to {high}."
            )
        }
    }
}

pub fn each_group(page: &mut Page, document: &Document) -> Result<()> {
    let rows = &document.results;
    let estimate = |index: usize| {
        Some(Estimate::new(rows[index].label(), rows[index].mean?, rows[index].interval?, true))
    };
    let plotted =
        largest(rows.iter().map(|row| row.n as f64), PLOTTED).into_iter().filter_map(estimate);
    let plot = forest(&format!("mean of {}", document.subject()), plotted, None)?;
    let shown = if rows.len() > PLOTTED {
        format!(" These are the {PLOTTED} largest {}s.", document.noun())
    } else {
        String::new()
    };
    page.figures([(format!("Each {}", document.noun()), plot, READING.to_owned() + &shown)]);
    Ok(())
}

/// One group, and what it is drawn against.
struct GroupView<'v> {
    document: &'v Document,
    fit: &'v Fit<'v>,
    index: usize,
    tail: HeavyTail,
    background: Option<&'v Background<'v>>,
}

impl GroupView<'_> {
    /// The reported estimate among those of the built-in methods.
    fn methods(&self) -> Result<String> {
        let row = &self.document.results[self.index];
        let reported = || Some(Estimate::new(row.method.clone(), row.mean?, row.interval?, true));
        let estimate = |&method: &Method| {
            if method.name() == row.method { reported() } else { self.rival(method) }
        };
        let listed = Method::ALL.iter().any(|method| method.name() == row.method);
        let estimates =
            Method::ALL.iter().filter_map(estimate).chain(reported().filter(|_| !listed));
        forest(&format!("mean of {}", self.document.subject()), estimates, None)
    }

    fn rival(&self, method: Method) -> Option<Estimate> {
        let group = &self.fit.groups()[self.index];
        // The plain mean treats neither tail.
        let tail = if method == Method::Mean { HeavyTail::Right } else { self.tail };
        let found =
            tail.apply(method.estimator()).estimate(group.sample(), self.background).ok()?;
        let interval =
            ends(found.interval(self.document.level).ok()?).map(|end| end / group.mean_exposure());
        Some(Estimate::new(
            method.name().into(),
            found.mean() / group.mean_exposure(),
            interval,
            false,
        ))
    }

    fn tail_plots(&self) -> Result<Vec<(&'static str, String, String)>> {
        let sample = self.fit.groups()[self.index].sample();
        // A method that gives no distribution is shown beside the default one's.
        let (fitted, own_fit) = match self.fit.distribution(self.index) {
            Err(meanest::Error::NoDistribution) => {
                (self.tail.apply(Auto).distribution(sample, self.background), false)
            }
            fitted => (fitted, true),
        };
        let subject = Subject {
            column: &text::label(&self.document.column),
            sample,
            background: self.background,
            fitted: fitted.ok(),
            own_fit,
            tail: self.tail,
            level: self.document.level,
        };
        subject.plots()
    }
}
