//! Small books of one factor, in which one level's frequency or size is unlike the rest's.

use std::collections::BTreeMap;

use anyhow::Result;
use meanest::Sample;
use meanest::tariff::{Book, Tariff};
use rand::RngExt;
use rand_distr::Poisson;
use rand_pcg::Pcg64;

use crate::bench::Options;
use crate::bench::average::Average;
use crate::bench::report::{Cell, Table};
use crate::bench::simulate::batches;
use crate::cases::law::lognormal;

const LEVELS: usize = 20;
/// The claims that the odd level expects, and each of the rest.
const ODD_CLAIMS: [f64; 3] = [20.0, 60.0, 200.0];
const CLAIMS: f64 = 100.0;
const MULTIPLES: [f64; 8] = [0.1, 0.2, 1.0 / 3.0, 0.5, 2.0, 3.0, 5.0, 10.0];
const FREQUENCY: f64 = 0.05;
/// The standard deviations of the logs of the ordinary levels' frequencies and scales, and of a claim's size.
const LEVEL_SPREAD: f64 = 0.1;
const CLAIM_SPREAD: f64 = 1.2;

#[derive(Clone, Copy)]
struct Level {
    claims: f64,
    /// Multiples of the usual ones.
    frequency: f64,
    scale: f64,
}

/// What came of one book.
struct Trial {
    is_covered: bool,
    /// The odd level's estimate over its truth.
    ratio: f64,
    /// The % of the other levels that were covered.
    rest: f64,
}

pub fn table(options: &Options) -> Result<Table> {
    let columns = |name| ODD_CLAIMS.map(|claims| format!("{name} at {claims} claims")).join(" | ");
    let (covered, ratio) = (columns("Covered, %,"), columns("Estimate / truth"));
    let header = format!("What is odd | {covered} | {ratio} | The rest covered, %");
    let (mut table, mut all) = (Table::new("odd level", &header), [const { Vec::new() }; 3]);
    for (part, is_size) in [("Frequency", false), ("Size", true)] {
        for multiple in MULTIPLES {
            let name = format!("{part} × {multiple:.2}");
            let (frequency, scale) = if is_size { (1.0, multiple) } else { (multiple, 1.0) };
            let mut trials = [const { Vec::new() }; 3];
            for (own, claims) in trials.iter_mut().zip(ODD_CLAIMS) {
                let (odd, count) = (Level { claims, frequency, scale }, options.size(10, 100));
                let stream = format!("odd level, {name}, {claims}");
                let books = batches(options, &stream, count, |rng| vec![trial(odd, rng)]);
                *own = books.into_iter().collect::<Result<_>>()?;
            }
            table.push(row(&name, &trials));
            all.iter_mut().zip(trials).for_each(|(all, own)| all.extend(own));
        }
    }
    table.push(row("All", &all));
    Ok(table)
}

fn row(name: &str, trials: &[Vec<Trial>; 3]) -> Vec<Cell> {
    let covered =
        trials.iter().map(|own| Average::percent(own.iter().map(|it| it.is_covered)).cell());
    let ratios = trials.iter().map(|own| Average::of(own.iter().map(|it| it.ratio)).cell_with(2));
    let rest = Average::of(trials.iter().flatten().map(|it| it.rest)).cell();
    [name.into()].into_iter().chain(covered).chain(ratios).chain([rest]).collect()
}

fn trial(odd: Level, rng: &mut Pcg64) -> Result<Trial> {
    let spread = lognormal(0.0, LEVEL_SPREAD);
    let ordinary = |_| Level { claims: CLAIMS, frequency: spread.one(rng), scale: spread.one(rng) };
    let levels = Vec::from_iter([odd].into_iter().chain((1..LEVELS).map(ordinary)));
    let cells = Tariff::default().fit(&book(&levels, rng)?)?.cells(LEVELS)?;

    let mut judged = Vec::new();
    for (level, estimate) in levels.iter().zip(cells.fit.estimates()) {
        let (estimate, size) = (estimate.clone()?, lognormal(0.0, CLAIM_SPREAD).mean());
        let truth = FREQUENCY * level.frequency * level.scale * size;
        judged.push((estimate.interval(0.95)?.contains(truth), estimate.mean() / truth));
    }
    let rest = Average::percent(judged[1..].iter().map(|it| it.0)).value;
    Ok(Trial { is_covered: judged[0].0, ratio: judged[0].1, rest })
}

/// Policies of a year each. A level's Poisson number of claims fall on them at random, and those with none share a row.
fn book(levels: &[Level], rng: &mut Pcg64) -> Result<Book<'static>> {
    let (mut values, mut codes, mut counts) = (Vec::new(), Vec::new(), Vec::new());
    for (code, level) in (0..).zip(levels) {
        let frequency = FREQUENCY * level.frequency;
        let policies = (level.claims / frequency).round() as u64;
        let sizes = lognormal(level.scale.ln(), CLAIM_SPREAD);
        let mut claimed = BTreeMap::<u64, (f64, f64)>::new();
        for _ in 0..rng.sample(Poisson::new(frequency * policies as f64)?) as usize {
            let (paid, claims) = claimed.entry(rng.random_range(0..policies)).or_default();
            (*paid, *claims) = (*paid + sizes.one(rng), *claims + 1.0);
        }
        let unclaimed = ((0.0, 0.0), policies - claimed.len() as u64);
        for ((paid, claims), rows) in claimed.into_values().map(|it| (it, 1)).chain([unclaimed]) {
            values.push((paid, rows));
            codes.push(code);
            counts.push(claims);
        }
    }
    let mut book = Book::new(Sample::from_pairs(values)?);
    (book.exposure, book.claims) = (Some(vec![1.0; codes.len()]), Some(counts));
    book.factors = vec![codes];
    Ok(book)
}
