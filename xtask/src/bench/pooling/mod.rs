//! The default estimator on real data, as one sample and as a portfolio, and on simulated portfolios.

pub mod versus;

use anyhow::Result;
use meanest::evt::Moments;
use meanest::portfolio::Group;
use meanest::{Estimate, Estimator, Sample, SampleMean};

use super::Options;
use super::models::Model;
use super::report::{Cell, Report, Table};
use super::simulate::{batches, median};
use crate::cases::designs::{self, PortfolioCase};
use crate::data::sets::data_sets;
use crate::tune::cases::{self, Case, Problem};
use crate::tune::loss::Estimated;
use crate::yardsticks::{interval_score, portfolio_rivals, winsorized_mean};

/// The replicates are dealt into this many parts, each left out in turn for the Monte Carlo errors.
const PARTS: usize = 10;

/// One group in one replicate. Errors are shares of the truth.
#[derive(Clone, Copy)]
struct Trial {
    error: f64,
    covered: bool,
    /// The widths and the scores of its interval and of the t interval.
    widths: [f64; 2],
    scores: [f64; 2],
    winsorized: f64,
    /// The rivals' errors, which the design names. NaN if one failed.
    rivals: [f64; 3],
}

/// A case's trials, with each replicate's groups in turn.
struct Scored {
    name: String,
    groups: usize,
    trials: Vec<Trial>,
}

/// A figure from all the replicates, and from all but each part.
#[derive(Clone, Copy)]
struct Jackknife {
    whole: f64,
    without: [f64; PARTS],
}

impl Jackknife {
    fn new(figure: impl Fn(Option<usize>) -> f64) -> Self {
        Self { whole: figure(None), without: std::array::from_fn(|part| figure(Some(part))) }
    }

    fn at(&self, part: Option<usize>) -> f64 {
        part.map_or(self.whole, |part| self.without[part])
    }

    fn mean(figures: &[Self]) -> Self {
        Self::new(|part| figures.iter().map(|it| it.at(part)).sum::<f64>() / figures.len() as f64)
    }

    fn map(self, f: impl Fn(f64) -> f64) -> Self {
        Self::new(|part| f(self.at(part)))
    }

    fn cell(self, decimals: usize) -> Cell {
        let spread = Moments::of(self.without.map(|value| (value, 1.0))).std_dev();
        Cell::estimate(self.whole, spread * ((PARTS - 1) as f64).sqrt(), decimals)
    }

    fn percent(self) -> Cell {
        self.map(|share| 100.0 * share).cell(1)
    }

    fn ratio(self) -> Cell {
        self.map(f64::exp).cell(2)
    }
}

impl Scored {
    fn of_group(&self, group: usize, left_out: Option<usize>) -> impl Iterator<Item = &Trial> {
        let replicates = self.trials.iter().skip(group).step_by(self.groups).enumerate();
        replicates.filter(move |(index, _)| Some(index % PARTS) != left_out).map(|(_, trial)| trial)
    }

    /// The mean over the groups of `figure(group, part left out)`.
    fn over_groups(&self, figure: impl Fn(usize, Option<usize>) -> f64) -> Jackknife {
        let groups = self.groups as f64;
        Jackknife::new(|part| {
            (0..self.groups).map(|group| figure(group, part)).sum::<f64>() / groups
        })
    }

    fn mean(&self, f: impl Fn(&Trial) -> f64) -> Jackknife {
        self.over_groups(|group, part| {
            Moments::of(Vec::from_iter(self.of_group(group, part).map(|it| (f(it), 1.0)))).mean()
        })
    }

    /// The log of a method's mean squared error over Winsorizing's, where the method did not fail.
    fn log_ratio(&self, error: impl Fn(&Trial) -> f64) -> Jackknife {
        self.over_groups(|group, part| {
            let trials = self.of_group(group, part).filter(|trial| error(trial).is_finite());
            let (theirs, winsorized) = trials.fold((0.0, 0.0), |(theirs, winsorized), trial| {
                (theirs + error(trial).powi(2), winsorized + trial.winsorized.powi(2))
            });
            (theirs / winsorized).ln()
        })
    }

    /// The log of the median width over that of the t interval.
    fn log_width(&self) -> f64 {
        let log_width = |group| {
            let of = |f: fn(&Trial) -> f64| median(self.of_group(group, None).map(f));
            (of(|trial| trial.widths[0]) / of(|trial| trial.widths[1])).ln()
        };
        (0..self.groups).map(log_width).sum::<f64>() / self.groups as f64
    }

    fn figures(&self) -> Figures {
        Figures {
            auto: self.log_ratio(|trial| trial.error),
            rivals: [0, 1, 2].map(|rival| self.log_ratio(|trial| trial.rivals[rival])),
            bias: self.mean(|trial| trial.error),
            winsorized_bias: self.mean(|trial| trial.winsorized),
            coverage: self.mean(|trial| trial.covered.into()),
            log_score: self.over_groups(|group, part| {
                let total = |at: usize| {
                    self.of_group(group, part).map(|trial| trial.scores[at]).sum::<f64>()
                };
                (total(0) / total(1)).ln()
            }),
            lowest_coverage: (0..self.groups)
                .map(|group| {
                    Moments::of(Vec::from_iter(
                        self.of_group(group, None).map(|it| (f64::from(it.covered), 1.0)),
                    ))
                    .mean()
                })
                .fold(1.0, f64::min),
            log_width: self.log_width(),
        }
    }
}

#[derive(Clone, Copy)]
struct Figures {
    auto: Jackknife,
    rivals: [Jackknife; 3],
    bias: Jackknife,
    winsorized_bias: Jackknife,
    coverage: Jackknife,
    lowest_coverage: f64,
    log_score: Jackknife,
    log_width: f64,
}

const FIGURES: &str =
    "Bias % | Winsorizing's | Coverage % | Its lowest in a group | Width / t | Score / t";

impl Figures {
    fn mean(cases: &[Self]) -> Self {
        let mean =
            |f: &dyn Fn(&Self) -> Jackknife| Jackknife::mean(&Vec::from_iter(cases.iter().map(f)));
        Self {
            auto: mean(&|it| it.auto),
            rivals: [0, 1, 2].map(|rival| mean(&|it| it.rivals[rival])),
            bias: mean(&|it| it.bias),
            winsorized_bias: mean(&|it| it.winsorized_bias),
            coverage: mean(&|it| it.coverage),
            lowest_coverage: cases.iter().map(|it| it.lowest_coverage).fold(1.0, f64::min),
            log_score: mean(&|it| it.log_score),
            log_width: cases.iter().map(|it| it.log_width).sum::<f64>() / cases.len() as f64,
        }
    }

    fn cells(&self) -> Vec<Cell> {
        let ratios = [self.auto]
            .into_iter()
            .chain(self.rivals)
            .filter(|it| !it.whole.is_nan())
            .map(Jackknife::ratio);
        let shares = [self.bias, self.winsorized_bias, self.coverage].map(Jackknife::percent);
        let last = [
            Cell::number(100.0 * self.lowest_coverage, 0),
            Cell::number(self.log_width.exp(), 2),
            self.log_score.ratio(),
        ];
        ratios.chain(shares).chain(last).collect()
    }
}

impl Trial {
    /// `t` is the width and the score of the t interval.
    fn new(
        Estimated { value, ends }: Estimated,
        truth: f64,
        winsorized: f64,
        rivals: [f64; 3],
        t: [f64; 2],
    ) -> Self {
        let relative = |estimate: f64| estimate / truth - 1.0;
        Self {
            error: relative(value),
            covered: ends[0] <= truth && truth <= ends[1],
            widths: [ends[1] - ends[0], t[0]],
            scores: [interval_score(ends, truth), t[1]],
            winsorized: relative(winsorized),
            rivals: rivals.map(relative),
        }
    }

    fn of(estimate: &Estimate, sample: &Sample<'_>, truth: f64, rivals: [f64; 3]) -> Result<Self> {
        let (ours, t) =
            (estimate.interval(0.95)?, SampleMean.estimate(sample, None)?.interval(0.95)?);
        let estimated = Estimated { value: estimate.mean(), ends: [ours.low(), ours.high()] };
        let t = [t.width(), interval_score([t.low(), t.high()], truth)];
        Ok(Self::new(estimated, truth, winsorized_mean(sample)?, rivals, t))
    }
}

fn score_case(case: &Case, estimates: Vec<Estimated>) -> Scored {
    let trial = |(it, estimate): (&Problem, _)| {
        Trial::new(estimate, it.truth, it.winsorized, it.rivals, [it.t_width, it.t_score])
    };
    Scored {
        name: case.name.clone(),
        groups: case.groups,
        trials: case.problems.iter().zip(estimates).map(trial).collect(),
    }
}

fn replicates(options: &Options, case: &PortfolioCase) -> usize {
    if case.groups.len() > 100 { 10 } else { options.size(40, 100) }
}

fn score_portfolio(options: &Options, case: &PortfolioCase) -> Result<Scored> {
    let replicate = |rng: &mut _| -> Result<Vec<Trial>> {
        let samples = case.draw(rng)?;
        let groups = Vec::from_iter(samples.iter().cloned().map(Group::new));
        let estimates = Model::Portfolio.estimates(&groups)?;
        let rivals = portfolio_rivals(&samples)?;
        let of_group = |at: usize| {
            Trial::of(&estimates[at], &samples[at], case.groups[at].0.mean(), rivals[at])
        };
        (0..samples.len()).map(of_group).collect()
    };
    let trials =
        batches(options, &case.name, replicates(options, case), |rng| vec![replicate(rng)]);
    let trials = trials.into_iter().collect::<Result<Vec<_>>>()?.concat();
    Ok(Scored { name: case.name.clone(), groups: case.groups.len(), trials })
}

/// A design's cases.
struct Design(Vec<(String, Figures)>);

impl Design {
    fn new(cases: impl Iterator<Item = Scored>) -> Self {
        Self(cases.map(|scored| (scored.name.clone(), scored.figures())).collect())
    }

    fn cases(&self, name: &str, rivals: &str) -> Table {
        let mut table = Table::new(name, &format!("Case | Auto | {rivals} | {FIGURES}"));
        for (name, figures) in &self.0 {
            table.push([name.clone().into()].into_iter().chain(figures.cells()));
        }
        table
    }

    fn summary(&self, name: &str, rivals: &str) -> Table {
        let header =
            format!("Cases | Auto's worst | The first rival's worst | Auto | {rivals} | {FIGURES}");
        let mut table = Table::new(name, &header);
        let cases = Vec::from_iter(self.0.iter().map(|case| case.1));
        let worst = |of: fn(&Figures) -> Jackknife| {
            cases
                .iter()
                .map(of)
                .max_by(|a, b| a.whole.total_cmp(&b.whole))
                .map_or(Cell::none(), Jackknife::ratio)
        };
        let first = [cases.len().into(), worst(|it| it.auto), worst(|it| it.rivals[0])];
        table.push(first.into_iter().chain(Figures::mean(&cases).cells()));
        table
    }
}

pub fn run(options: &Options) -> Result<Report> {
    const PORTFOLIO_RIVALS: &str = "Robust log credibility | Credibility | Cap, credibility, load";
    let mut tables = Vec::new();
    if let Some(folder) = options.data.as_ref().filter(|_| options.selects("cross-validated")) {
        let cases = cases::all(folder, options.seed)?;
        let (joint, single): (Vec<_>, Vec<_>) =
            crate::tune::cross_validated(&cases).into_iter().partition(|it| it.0.groups > 1);
        for (results, name, rivals) in [
            (joint, "portfolios", PORTFOLIO_RIVALS),
            (single, "one sample", "Tilt, Guillou–Hall | Plain mean"),
        ] {
            let design = Design::new(
                results.into_iter().map(|(case, estimates)| score_case(case, estimates)),
            );
            tables.extend([
                design.summary(name, rivals),
                design.cases(&format!("{name}, each"), rivals),
            ]);
        }
    }
    if options.selects("simulated") {
        let simulated = designs::reported_portfolios()
            .iter()
            .map(|case| score_portfolio(options, case))
            .collect::<Result<Vec<_>>>()?;
        tables.push(
            Design::new(simulated.into_iter()).cases("simulated portfolios", PORTFOLIO_RIVALS),
        );
    }
    tables.extend(against_the_tariff(options)?);
    Ok(Report { tables, charts: Vec::new() })
}

/// The real portfolios and the simulated ones again, with the tariff beside the portfolio.
fn against_the_tariff(options: &Options) -> Result<Vec<Table>> {
    let mut real = Vec::new();
    if let Some(folder) = &options.data {
        for data in data_sets(folder)? {
            real.extend(PortfolioCase::real(&data)?);
        }
    }
    let tables = |name: &str, mut cases: Vec<PortfolioCase>| {
        cases.retain(|case| options.selects(&format!("{name}, {}", case.name)));
        versus::tables(options, name, &cases, |case| options.size(10, replicates(options, case)))
    };
    let mut all = tables("tariff, real", real);
    all.extend(tables("tariff, simulated", designs::reported_portfolios()));
    Ok(all)
}
