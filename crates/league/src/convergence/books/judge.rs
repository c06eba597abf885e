//! Each figure that a book's rows identify, beside its truth.

use std::collections::BTreeMap;

use meanest::rating::{Book, Cells};
use meanest::{Error, Quantity, Rates, Warning};

use super::design::Design;
use super::rows::Part;
use super::segments::Sum;
use crate::case::LEVEL;
use crate::convergence::trial::{Findings, Judged, Kind, Truth};

/// A cell's distribution is judged if the cell has this share of the book's claims, which is 100 or so.
const AMPLE_SHARE: f64 = 0.005;
/// Relativities have a truth if their products give every cell's rate to within this share.
const MULTIPLICATIVE: f64 = 0.01;

pub fn findings(
    design: &Design,
    book: &Book<'_>,
    parts: &[Part],
    rates: &dyn Rates,
) -> Result<Findings, Error> {
    let (by_cell, cells) =
        (grouped(parts, |part| part.segment.levels.clone()), rates.cells(book, usize::MAX)?);
    if !cells.levels.iter().eq(by_cell.keys()) {
        return Err(Error::Book("the rater's cells are not the book's; list them all, in order"));
    }
    let mut figures = totals(design, parts, rates)?;
    if design.shows_whole_losses() {
        figures.extend(cell_rates(design, &by_cell, &cells)?);
        figures.extend(relativities(design, &by_cell, rates)?);
    }
    if design.has_single_claims() {
        figures.extend(distributions(design, &by_cell, &cells)?);
    }
    Ok(Findings { figures, warnings: cells.fit.warnings().iter().map(Warning::code).collect() })
}

type ByCell<'p> = BTreeMap<Vec<u32>, Vec<&'p Part>>;

fn grouped<T, K: Ord>(items: &[T], key: impl Fn(&T) -> K) -> BTreeMap<K, Vec<&T>> {
    let mut groups = BTreeMap::<K, Vec<&T>>::new();
    items.iter().for_each(|item| groups.entry(key(item)).or_default().push(item));
    groups
}

fn level_name(factor: usize, level: u32) -> String {
    format!("{}{level}", char::from(b'a' + factor as u8))
}

fn cell_name(levels: &[u32]) -> String {
    Vec::from_iter(levels.iter().enumerate().map(|(at, &level)| level_name(at, level))).join(" ")
}

/// That of a sum over these parts' policies.
fn total<'p>(parts: impl IntoIterator<Item = &'p Part>, sum: impl Fn(&Part) -> Sum) -> Truth {
    let moments = parts.into_iter().map(|part| sum(part).over(&part.drawn));
    let [value, variance] = moments.fold([0.0; 2], |a, b| [a[0] + b[0], a[1] + b[1]]);
    Truth { value, std_error: variance.max(0.0).sqrt() }
}

/// That of the sum of `f` over whole losses, divided by `per`. The plain estimate has only the policies whose terms show them.
fn ground_up(design: &Design, parts: &[&Part], per: f64, f: impl Fn(f64) -> f64) -> Truth {
    let Truth { value, std_error } =
        total(parts.iter().copied(), |part| part.segment.losses(design, &f));
    Truth { value: value / per, std_error: std_error / per / design.share_in_view().sqrt() }
}

fn exposure(parts: &[&Part]) -> f64 {
    parts.iter().map(|part| part.drawn.exposure).sum()
}

/// The expected payments of the book, of each level, and under each pair of terms.
fn totals(design: &Design, parts: &[Part], rates: &dyn Rates) -> Result<Vec<Judged>, Error> {
    let quoter = rates.quoter(LEVEL)?;
    let fitted = |part| Ok((part, quoter(&Part::risk(part, design))?.expected * part.drawn.rows));
    let fitted = parts.iter().map(fitted).collect::<Result<Vec<_>, Error>>()?;
    let by = |kind: Kind, label: &dyn Fn(&Part) -> String| {
        let judged = |(label, group): (String, Vec<&(&Part, f64)>)| {
            let truth = total(group.iter().map(|it| it.0), |part| part.payments);
            let observed = Some(group.iter().map(|it| it.0.drawn.paid).sum());
            let found = group.iter().map(|it| it.1).sum();
            Judged { observed, ..Judged::new(kind, label, found, truth) }
        };
        Vec::from_iter(grouped(&fitted, |it| label(it.0)).into_iter().map(judged))
    };

    let mut figures = by(Kind::Total, &|_| "all".into());
    if design.is_balanced {
        let ratio = parts.iter().map(|part| part.drawn.paid).sum::<f64>() / figures[0].found;
        figures.push(Judged::new(
            Kind::Balance,
            "all",
            ratio,
            Truth { value: 1.0, std_error: 0.0 },
        ));
    }
    for factor in 0..design.factors.len() {
        figures.extend(by(Kind::LevelTotal, &|it| level_name(factor, it.segment.levels[factor])));
    }
    if design.has_terms() {
        let terms = |it: &Part| format!("{} over {}", it.segment.limit, it.segment.deductible);
        figures.extend(by(Kind::TermsTotal, &terms));
    }
    Ok(figures)
}

fn cell_rates(design: &Design, by_cell: &ByCell<'_>, cells: &Cells) -> Result<Vec<Judged>, Error> {
    let mut figures = Vec::new();
    for ((levels, parts), estimate) in by_cell.iter().zip(cells.fit.estimates()) {
        let estimate = estimate.as_ref().map_err(Error::clone)?;
        let truth = ground_up(design, parts, exposure(parts), |loss| loss);
        let judged = Judged::new(Kind::CellRate, cell_name(levels), estimate.mean(), truth);
        figures.push(judged.within(estimate.interval(LEVEL)?));
    }
    Ok(figures)
}

/// The chance of a claim, a limited mean and a layer, in each ample cell. None reaches past the largest limit.
fn distributions(
    design: &Design,
    by_cell: &ByCell<'_>,
    cells: &Cells,
) -> Result<Vec<Judged>, Error> {
    let claims = |parts: &Vec<&Part>| ground_up(design, parts, 1.0, |_| 1.0).value;
    let least = AMPLE_SHARE * by_cell.values().map(claims).sum::<f64>();
    let mut figures = Vec::new();
    for (at, (levels, parts)) in by_cell.iter().enumerate().filter(|it| claims(it.1.1) >= least) {
        let fitted = match cells.fit.distribution(at) {
            Err(Error::NoDistribution) => continue,
            fitted => fitted?,
        };
        let rows = parts.iter().map(|part| part.drawn.rows).sum();
        let mut judge = |kind, found: Quantity, f: &dyn Fn(f64) -> f64| {
            let truth = ground_up(design, parts, rows, f);
            figures.push(
                Judged::new(kind, cell_name(levels), found.value, truth).within(found.interval),
            );
        };
        let quantile = |level| parts[0].segment.laws[0].quantile(level).min(design.limits[0]);
        let [from, cap, to] = [0.8, 0.9, 0.98].map(quantile);
        judge(Kind::ClaimChance, fitted.exceedance(0.0)?, &|_| 1.0);
        judge(Kind::LimitedMean, fitted.layer(0.0, cap)?, &|loss| loss.min(cap));
        if to > from {
            judge(Kind::Layer, fitted.layer(from, to - from)?, &|loss| loss.clamp(from, to) - from);
        }
    }
    Ok(figures)
}

/// A cell's rate, or its loading on the offset, on the log scale.
struct LogRate<'c> {
    levels: &'c [u32],
    value: f64,
    /// The cell's exposure, or its offset.
    volume: f64,
    losses: Truth,
}

/// None if the true rates are not products of relativities. Nor under both offsets and terms, where a level's weight in its
/// factor's average is a matter of convention.
fn relativities(
    design: &Design,
    by_cell: &ByCell<'_>,
    rates: &dyn Rates,
) -> Result<Vec<Judged>, Error> {
    let is_crossed = by_cell.len() == design.factors.iter().map(Vec::len).product();
    if !is_crossed || design.has_offset && design.has_terms() {
        return Ok(Vec::new());
    }
    let cells = Vec::from_iter(by_cell.iter().map(|(levels, parts)| {
        let offset = parts.iter().map(|part| part.drawn.exposure * part.offset_rate()).sum();
        let volume = if design.has_offset { offset } else { exposure(parts) };
        let losses = ground_up(design, parts, 1.0, |loss| loss);
        LogRate { levels, value: (losses.value / volume).ln(), volume, losses }
    }));
    let by_level = |factor: usize| grouped(&cells, |cell| cell.levels[factor]).into_values();
    let factors = Vec::from_iter((0..design.factors.len()).map(|it| Vec::from_iter(by_level(it))));
    let truths = Vec::from_iter(factors.iter().map(|levels| true_relativities(levels)));

    let residual = |cell: &LogRate<'_>| {
        let own = truths.iter().zip(cell.levels).map(|(it, &level)| it[level as usize].value.ln());
        cell.value - own.sum::<f64>()
    };
    if cells.iter().any(|cell| (residual(cell) - residual(&cells[0])).abs() > MULTIPLICATIVE) {
        return Ok(Vec::new());
    }
    let mut figures = Vec::new();
    for (factor, (found, truths)) in rates.relativities(LEVEL)?.iter().zip(truths).enumerate() {
        figures.extend((0..).zip(found).zip(truths).map(|((level, found), truth)| {
            Judged::new(Kind::Relativity, level_name(factor, level), found.value, truth)
                .within(found.interval)
        }));
    }
    Ok(figures)
}

/// For each level of a factor, given its cells.
///
/// # Formula
/// With aₗ the mean log rate of level l's cells and wₗ its share of the volume, ln rₗ = aₗ − Σ wⱼ aⱼ. If cₗ is the relative error of
/// the level's total, the variance of that is (1 − 2wₗ) cₗ² + Σ wⱼ² cⱼ².
fn true_relativities(levels: &[Vec<&LogRate<'_>>]) -> Vec<Truth> {
    let volume: f64 = levels.iter().flatten().map(|cell| cell.volume).sum();
    let levels = Vec::from_iter(levels.iter().map(|cells| {
        let sum = |of: fn(&LogRate<'_>) -> f64| cells.iter().map(|cell| of(cell)).sum::<f64>();
        let variance = sum(|it| it.losses.std_error.powi(2)) / sum(|it| it.losses.value).powi(2);
        (sum(|it| it.value) / cells.len() as f64, sum(|it| it.volume) / volume, variance)
    }));
    let centre: f64 = levels.iter().map(|(effect, weight, _)| weight * effect).sum();
    let shared: f64 = levels.iter().map(|(_, weight, variance)| weight * weight * variance).sum();
    let truth = |&(effect, weight, variance): &(f64, f64, f64)| {
        let value = (effect - centre).exp();
        Truth { value, std_error: value * ((1.0 - 2.0 * weight) * variance + shared).sqrt() }
    };
    levels.iter().map(truth).collect()
}
