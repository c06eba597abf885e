//! Errors and intervals for simulated groups of 1 to 30 claims. Books are independent, so they set the errors.

use anyhow::Result;
use meanest::Interval;
use rand_pcg::Pcg64;

use super::methods::Method;
use super::thin_books::{Design, Layout, Risk};
use crate::bench::Options;
use crate::bench::average::Average;
use crate::bench::models::Model;
use crate::bench::report::{Cell, Table};
use crate::bench::simulate::{batches, median};

const GROUPS: usize = 30;
/// The books are cut into about this many parts, whose medians give a median's error.
const PARTS: usize = 10;

const LAYOUTS: [(&str, Layout); 3] = [
    ("thin policies", Layout::Policies),
    ("thin claims", Layout::Claims),
    ("thin loss ratios", Layout::LossRatios),
];

const HEADER: &str = "Claims | Spread | MSE / credibility's | Robust log's MSE / credibility's | Relative MSE / credibility's | Bias % | Coverage % | Lower end / truth | Upper end / truth | Tariff's MSE / auto's | Tariff's bias % | Tariff's coverage % | Failed books";

/// One group of one book.
struct Trial {
    truth: f64,
    auto: f64,
    interval: Interval,
    tariff: f64,
    tariff_interval: Interval,
    credibility: f64,
    robust: f64,
}

pub fn tables(options: &Options) -> [Table; 3] {
    LAYOUTS.map(|(name, layout)| {
        let mut table = Table::new(name, HEADER);
        for claims in [1, 3, 10, 30] {
            for spread in [0.0, 0.3, 1.0] {
                let design = Design { layout, claims, spread };
                let (stream, count) = (format!("{name}, {claims}, {spread}"), options.size(6, 60));
                let books =
                    batches(options, &stream, count, |rng| Vec::from_iter(book(&design, rng).ok()));
                let labels = [claims.into(), Cell::number(spread, 1)];
                table.push(
                    labels.into_iter().chain(figures(&books)).chain([(count - books.len()).into()]),
                );
            }
        }
        table
    })
}

/// A book fails if any method leaves any of its groups without an estimate.
fn book(design: &Design, rng: &mut Pcg64) -> Result<Vec<Trial>> {
    let (groups, truths): (Vec<_>, Vec<_>) =
        (0..GROUPS).map(|_| design.draw(rng)).map(|Risk { group, truth }| (group, truth)).unzip();
    let credibility = Method::Credibility.rates(&groups)?;
    let robust = Method::RobustLogCredibility.rates(&groups)?;
    let (auto, tariff) = (Model::Portfolio.estimates(&groups)?, Model::Tariff.estimates(&groups)?);
    let trial = |at: usize| {
        Ok(Trial {
            truth: truths[at],
            auto: auto[at].mean(),
            interval: auto[at].interval(0.95)?,
            tariff: tariff[at].mean(),
            tariff_interval: tariff[at].interval(0.95)?,
            credibility: credibility[at],
            robust: robust[at],
        })
    };
    (0..GROUPS).map(trial).collect()
}

/// The bias is Σ (estimate − truth) / Σ truth, which is 0 for a posterior mean however much it shrinks.
fn figures(books: &[Vec<Trial>]) -> [Cell; 10] {
    let ratio = |above: &dyn Fn(&Trial) -> f64, below: &dyn Fn(&Trial) -> f64| {
        Average::ratio(
            books.iter().map(|book| (book.iter().map(above).sum(), book.iter().map(below).sum())),
        )
    };
    let squared = |trial: &Trial, estimate: f64| (estimate - trial.truth).powi(2);
    let relative = |trial: &Trial, estimate: f64| (estimate / trial.truth - 1.0).powi(2);
    [
        ratio(&|it| squared(it, it.auto), &|it| squared(it, it.credibility)).cell_with(2),
        ratio(&|it| squared(it, it.robust), &|it| squared(it, it.credibility)).cell_with(2),
        ratio(&|it| relative(it, it.auto), &|it| relative(it, it.credibility)).cell_with(2),
        ratio(&|it| 100.0 * (it.auto - it.truth), &|it| it.truth).cell(),
        ratio(&|it| 100.0 * f64::from(it.interval.contains(it.truth)), &|_| 1.0).cell(),
        median_of(books, |it| it.interval.low() / it.truth).cell_with(2),
        median_of(books, |it| it.interval.high() / it.truth).cell_with(2),
        ratio(&|it| squared(it, it.tariff), &|it| squared(it, it.auto)).cell_with(2),
        ratio(&|it| 100.0 * (it.tariff - it.truth), &|it| it.truth).cell(),
        ratio(&|it| 100.0 * f64::from(it.tariff_interval.contains(it.truth)), &|_| 1.0).cell(),
    ]
}

fn median_of(books: &[Vec<Trial>], figure: impl Fn(&Trial) -> f64) -> Average {
    let over = |books: &[Vec<Trial>]| median(books.iter().flatten().map(&figure));
    let parts = books.chunks((books.len() / PARTS).max(1)).map(over);
    Average { value: over(books), ..Average::of(parts) }
}
