//! Mixed deductibles and limits, imposed on complete files of claims so that the truth is known.

use std::path::Path;

use anyhow::Result;
use meanest::tariff::{Book, Tariff};
use meanest::{Quantity, Sample};
use rand::RngExt;
use rand::seq::IndexedRandom;
use rand_pcg::Pcg64;

use crate::bench::Options;
use crate::bench::average::Average;
use crate::bench::report::{Cell, Table};
use crate::bench::simulate::batches;
use crate::data::frame::Frame;

const FILES: [&str; 4] =
    ["be_mtpl_province", "aus_bodily_injury", "us_auto_state", "fr_mpl_risk_area"];
/// A group is a population if it has this many claims,
const FEWEST: usize = 300;
/// and this many are drawn from it.
const DRAWN: usize = 200;

#[derive(Clone, Copy, Debug, PartialEq)]
enum Terms {
    Limits,
    Deductibles,
    Both,
}

#[derive(Clone, Copy)]
struct Claim {
    paid: f64,
    deductible: f64,
    limit: f64,
}

/// A file's groups, and the amounts that its terms and figures use.
struct Populations {
    groups: Vec<Vec<f64>>,
    deductibles: [f64; 3],
    /// Each with its share of the policies. The first and the last bound the layer.
    limits: [(f64, f64); 3],
}

/// One figure of one group. Each estimate is over the truth, less 1.
#[derive(Clone, Copy)]
struct Errors {
    auto: f64,
    is_covered: bool,
    by_group: f64,
    ignored: f64,
}

/// The limited mean, the layer, the limit factor between the layer's ends, and the whole mean: as the estimate has it, and
/// as the distribution does.
type Figures = [Errors; 5];
const FIGURES: [&str; 5] = ["limited mean", "layer", "limit factor", "whole mean", "first moment"];

pub fn tables(options: &Options, folder: &Path) -> Result<Vec<Table>> {
    let header = "File | Terms | Bias, % | Coverage, % | RMS error, % | That of the product limit by group | Bias if the terms are ignored";
    let mut tables = FIGURES.map(|name| Table::new(name, header));
    for file in FILES {
        let populations = Populations::read(folder, file)?;
        for terms in [Terms::Limits, Terms::Deductibles, Terms::Both] {
            let name = format!("{file} {terms:?}");
            let runs = batches(options, &name, options.size(40, 200), |rng| {
                vec![populations.run(terms, rng)]
            });
            let runs = runs.into_iter().collect::<Result<Vec<_>>>()?;
            for (at, table) in tables.iter_mut().enumerate() {
                let labels = [file.into(), format!("{terms:?}").to_lowercase().into()];
                table.push(labels.into_iter().chain(summary(&runs, at)));
            }
        }
    }
    Ok(tables.into())
}

/// A run's groups share their errors, so each run counts once.
fn summary(runs: &[Vec<Figures>], figure: usize) -> [Cell; 5] {
    let percent = |of: fn(&Errors) -> f64| {
        let of_run = |run: &Vec<Figures>| {
            run.iter().map(|it| 100.0 * of(&it[figure])).sum::<f64>() / run.len() as f64
        };
        Average::of(runs.iter().map(of_run))
    };
    let root = |squares: Average| {
        let root = (100.0 * squares.value).sqrt();
        Cell::estimate(root, 50.0 * squares.std_error / root, 1)
    };
    [
        percent(|it| it.auto).cell(),
        percent(|it| f64::from(it.is_covered)).cell(),
        root(percent(|it| it.auto.powi(2))),
        root(percent(|it| it.by_group.powi(2))),
        percent(|it| it.ignored).cell(),
    ]
}

impl Populations {
    fn read(folder: &Path, file: &str) -> Result<Self> {
        let frame = Frame::read(folder, file)?;
        let mut groups = Vec::new();
        for (group, value) in frame.levels(&["group"])?.into_iter().zip(frame.numbers("value")?) {
            groups.resize(groups.len().max(group as usize + 1), Vec::new());
            groups[group as usize].extend((value > 0.0).then_some(value));
        }
        groups.retain(|values| values.len() >= FEWEST);
        let all = Sample::from_vec(groups.concat())?;
        // The half keeps a term off any amount that is common.
        let at = |level| all.positive_quantile(level).map(|it| it.round() + 0.5);
        Ok(Self {
            deductibles: [0.0, at(0.25)?, at(0.5)?],
            limits: [(at(0.9)?, 0.4), (at(0.97)?, 0.35), (at(0.995)?, 0.25)],
            groups,
        })
    }

    fn draw(&self, values: &[f64], terms: Terms, rng: &mut Pcg64) -> Result<Vec<Claim>> {
        let mut claims = Vec::new();
        for _ in 0..DRAWN {
            let loss = values[rng.random_range(0..values.len())];
            let deductible =
                if terms == Terms::Limits { 0.0 } else { self.deductibles[rng.random_range(0..3)] };
            let limit = match terms {
                Terms::Deductibles => f64::INFINITY,
                _ => self.limits.choose_weighted(rng, |it| it.1)?.0,
            };
            claims.extend((loss > deductible).then(|| Claim {
                paid: (loss - deductible).min(limit),
                deductible,
                limit,
            }));
        }
        Ok(claims)
    }

    fn run(&self, terms: Terms, rng: &mut Pcg64) -> Result<Vec<Figures>> {
        let drawn =
            self.groups.iter().map(|it| self.draw(it, terms, rng)).collect::<Result<Vec<_>>>()?;
        let column = |of: fn(&Claim) -> f64| Vec::from_iter(drawn.iter().flatten().map(of));
        let mut book = Book::new(Sample::from_vec(column(|it| it.paid))?);
        (book.deductible, book.limit) =
            (Some(column(|it| it.deductible)), Some(column(|it| it.limit)));
        book.factors =
            vec![(0..).zip(&drawn).flat_map(|(group, claims)| vec![group; claims.len()]).collect()];
        let fit = Tariff::default().fit(&book)?.cells(usize::MAX)?.fit;

        let (low, top) = (self.limits[0].0, self.limits[2].0);
        let of_group = |(group, claims): (usize, &Vec<Claim>)| {
            let fitted = fit.distribution(group)?;
            let (estimate, of) =
                (fit.estimates()[group].clone()?, |it: Quantity| (it.value, it.interval));
            let found = [
                of(fitted.layer(0.0, top)?),
                of(fitted.layer(low, top - low)?),
                of(fitted.limit_factor(low, top)?),
                (estimate.mean(), estimate.interval(0.95)?),
                of(fitted.moment(1)?),
            ];
            let evenly = |values: &[f64]| {
                figures(values.iter().map(|&it| (it, 1.0 / values.len() as f64)), low, top)
            };
            let truth = evenly(&self.groups[group]);
            let ignored = evenly(&Vec::from_iter(claims.iter().map(|it| it.paid + it.deductible)));
            let by_group = figures(product_limit(claims, top).into_iter(), low, top);
            Ok(std::array::from_fn(|at| {
                let (value, interval) = &found[at];
                let [auto, by_group, ignored] =
                    [*value, by_group[at], ignored[at]].map(|it| it / truth[at] - 1.0);
                Errors { auto, is_covered: interval.contains(truth[at]), by_group, ignored }
            }))
        };
        drawn.iter().enumerate().map(of_group).collect()
    }
}

/// Those of a law, from its `(value, probability)` atoms.
fn figures(atoms: impl Iterator<Item = (f64, f64)> + Clone, low: f64, top: f64) -> [f64; 5] {
    let limited = |at: f64| atoms.clone().map(|(value, mass)| mass * value.min(at)).sum::<f64>();
    let whole = limited(f64::MAX);
    [limited(top), limited(top) - limited(low), limited(top) / limited(low), whole, whole]
}

/// Kaplan and Meier's atoms. What is left when the claims run out goes to `top`, as a restricted mean has it.
fn product_limit(claims: &[Claim], top: f64) -> Vec<(f64, f64)> {
    let loss = |claim: &Claim| claim.paid + claim.deductible;
    let mut ends = Vec::from_iter(claims.iter().filter(|it| it.paid < it.limit).map(loss));
    ends.sort_by(f64::total_cmp);
    let mut left = 1.0;
    let mut atoms = Vec::from_iter(ends.chunk_by(|a, b| a == b).map(|tied| {
        let at_risk =
            claims.iter().filter(|it| it.deductible < tied[0] && loss(it) >= tied[0]).count();
        let mass = left * tied.len() as f64 / at_risk as f64;
        left -= mass;
        (tied[0], mass)
    }));
    atoms.push((claims.iter().map(loss).fold(top, f64::max), left));
    atoms
}
