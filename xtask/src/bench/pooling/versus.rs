//! The tariff against the portfolio, on the same draws of groups. Both have the constants that they ship with.

use anyhow::Result;
use meanest::portfolio::Group;

use super::{Jackknife, Scored, Trial};
use crate::bench::Options;
use crate::bench::models::Model;
use crate::bench::report::{Cell, Table};
use crate::bench::simulate::batches;
use crate::cases::designs::PortfolioCase;

const MODELS: [Model; 2] = [Model::Portfolio, Model::Tariff];

/// One model's figures for a case.
#[derive(Clone, Copy)]
struct Figures {
    log_ratio: Jackknife,
    bias: Jackknife,
    coverage: Jackknife,
    log_width: f64,
    log_score: Jackknife,
}

/// A summary called `name`, and a table of each case. A case that either model ever refuses is listed, and left out for both.
pub fn tables(
    options: &Options,
    name: &str,
    cases: &[PortfolioCase],
    replicates: impl Fn(&PortfolioCase) -> usize,
) -> Vec<Table> {
    let header = "Case | Portfolio | Tariff | Tariff / portfolio | Portfolio's bias % | Tariff's bias % | Portfolio's coverage % | Tariff's coverage % | Refused";
    let (mut each, mut scored) = (Table::new(&format!("{name}, each"), header), Vec::new());
    for case in cases {
        let cells = match figures(options, case, replicates(case)) {
            Ok(both) => {
                scored.push(both);
                in_case(both)
            }
            Err(error) => (0..7).map(|_| Cell::none()).chain([error.to_string().into()]).collect(),
        };
        each.push([case.name.clone().into()].into_iter().chain(cells));
    }
    if cases.is_empty() { Vec::new() } else { vec![summary(name, &scored, cases.len()), each] }
}

fn figures(options: &Options, case: &PortfolioCase, replicates: usize) -> Result<[Figures; 2]> {
    let replicate = |rng: &mut _| -> Result<[Vec<Trial>; 2]> {
        let samples = case.draw(rng)?;
        let groups = Vec::from_iter(samples.iter().cloned().map(Group::new));
        let [portfolio, tariff] = MODELS.map(|model| {
            let trial = |(at, estimate): (usize, _)| {
                Trial::of(&estimate, &samples[at], case.groups[at].0.mean(), [f64::NAN; 3])
            };
            model.estimates(&groups)?.into_iter().enumerate().map(trial).collect::<Result<_>>()
        });
        Ok([portfolio?, tariff?])
    };
    let draws = batches(options, &case.name, replicates, |rng| vec![replicate(rng)]);
    let draws = draws.into_iter().collect::<Result<Vec<_>>>()?;
    Ok([0, 1].map(|model| {
        let trials = draws.iter().flat_map(|both| both[model].iter().copied()).collect();
        let all = Scored { name: case.name.clone(), groups: case.groups.len(), trials }.figures();
        Figures {
            log_ratio: all.auto,
            bias: all.bias,
            coverage: all.coverage,
            log_width: all.log_width,
            log_score: all.log_score,
        }
    }))
}

/// The log of one's mean squared error over the other's. Its error is paired.
fn log_over(one: Figures, other: Figures) -> Jackknife {
    Jackknife::new(|part| one.log_ratio.at(part) - other.log_ratio.at(part))
}

fn in_case(both @ [portfolio, tariff]: [Figures; 2]) -> Vec<Cell> {
    let ratios = [portfolio.log_ratio, tariff.log_ratio, log_over(tariff, portfolio)];
    let shares = [both.map(|it| it.bias), both.map(|it| it.coverage)].concat();
    let figures = ratios.map(Jackknife::ratio).into_iter();
    figures.chain(shares.into_iter().map(Jackknife::percent)).chain([Cell::none()]).collect()
}

fn summary(name: &str, scored: &[[Figures; 2]], cases: usize) -> Table {
    let header = "Model | Cases | Left out | MSE / Winsorizing's | Its worst | MSE / portfolio's | Bias % | Coverage % | Width / t | Score / t";
    let mut table = Table::new(name, header);
    let mean = |of: &dyn Fn([Figures; 2]) -> Jackknife| {
        Jackknife::mean(&Vec::from_iter(scored.iter().copied().map(of)))
    };
    for (at, model) in MODELS.into_iter().enumerate() {
        let ratios = scored.iter().map(|both| both[at].log_ratio);
        let Some(worst) = ratios.max_by(|a, b| a.whole.total_cmp(&b.whole)) else { break };
        let log_widths: f64 = scored.iter().map(|both| both[at].log_width).sum();
        table.push([
            format!("{model:?}").into(),
            scored.len().into(),
            (cases - scored.len()).into(),
            mean(&|both| both[at].log_ratio).ratio(),
            worst.ratio(),
            mean(&|both| log_over(both[at], both[0])).ratio(),
            mean(&|both| both[at].bias).percent(),
            mean(&|both| both[at].coverage).percent(),
            Cell::number((log_widths / scored.len() as f64).exp(), 2),
            mean(&|both| both[at].log_score).ratio(),
        ]);
    }
    table
}
