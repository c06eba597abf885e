use super::page::Page;
use super::parts::{DETAILED, Detail, details};
use crate::documents::backtest::{Document, Population, Row};
use crate::error::Result;
use crate::layout::largest;
use crate::layout::{number, text};
use crate::plots::chart::{Axis, Chart, Mark};
use crate::plots::forest::{Estimate, forest};

const METHODS_READING: &str = "Each dot is a method's average, and its bar one standard deviation each way. The dashed line is the truth.";
const ERRORS_READING: &str =
    "Lower is better. A low threshold borrows more, which cuts noise and risks bias.";

pub fn page<'d>(
    document: &Document,
    tails: impl Iterator<Item = &'d Detail<'d>>,
) -> Result<String> {
    let title = format!("Backtest of {}", text::label(&document.column));
    let mut page = Page::new(&title, &answer(document), document.messages());
    page.note(&format!("{}. {}", document.design(), document.verdict()));
    for index in
        largest(document.results.iter().map(|population| population.n as f64), 2 * DETAILED)
    {
        let population = &document.results[index];
        page.heading(&population.title());
        page.table(&population.grid());
        page.figures([
            ("Each method", methods(population)?, METHODS_READING.into()),
            ("Error against the threshold", errors(population).svg()?, ERRORS_READING.into()),
        ]);
    }
    if document.results.len() > DETAILED {
        page.note("Only the largest groups are shown in full. The CSV gives them all.");
    }
    details(&mut page, tails, document.level)?;
    Ok(page.finish())
}

/// The sentence that the page opens with.
fn answer(document: &Document) -> String {
    let winners: Vec<String> = document.results.iter().filter_map(winner).collect();
    let wins = |name: &&String| winners.iter().filter(|other| other == name).count();
    let Some(name) = winners.iter().max_by_key(wins) else {
        return "No method gave an estimate in 99% of the samples.".into();
    };
    let among = if winners.len() > 1 {
        format!(" in {} of {} groups", wins(&name), winners.len())
    } else {
        String::new()
    };
    let rows = number::count(document.sample_size as u64);
    format!("On samples of {rows} rows, {name} had the smallest error{among}.")
}

/// The dependable method with the least error.
fn winner(population: &Population) -> Option<String> {
    let dependable = population.methods.iter().filter(|row| row.dependable);
    let errors = dependable.filter_map(|row| Some((row, row.rmse?)));
    errors.min_by(|(_, a), (_, b)| a.total_cmp(b)).map(|(row, _)| row.label())
}

fn methods(population: &Population) -> Result<String> {
    let estimate = |row: &Row| {
        let (bias, rmse) = (row.bias?, row.rmse?);
        let (mean, std_dev) =
            (population.truth + bias, rmse * (1.0 - (bias / rmse).powi(2)).max(0.0).sqrt());
        let ends = [mean - std_dev, mean + std_dev];
        row.dependable.then(|| Estimate::new(row.label(), mean, ends, row.method == "auto"))
    };
    forest("estimate", population.shown().filter_map(estimate), Some(population.truth))
}

fn errors(population: &Population) -> Chart {
    let mut chart = Chart::new(
        Axis::Linear("threshold, as a quantile".into()),
        Axis::Log("error (RMSE)".into()),
    );
    let dependable = population.thresholds.iter().filter(|row| row.dependable);
    chart.add("tilt", Mark::Line, 1, dependable.filter_map(|row| row.quantile.zip(row.rmse)));
    for (name, colour) in [("auto", 0), ("mean", 2)] {
        let error =
            population.methods.iter().find(|row| row.method == name).and_then(|row| row.rmse);
        chart.add(
            name,
            Mark::Dashed,
            colour,
            error.into_iter().flat_map(|error| [(0.1, error), (1.0, error)]),
        );
    }
    chart
}
