//! The default estimator on real data, as one sample and as a portfolio, and on simulated portfolios.

use anyhow::Result;
use meanest::backtest::Outcome;
use meanest::evt::Moments;
use meanest::portfolio::{Group, Pooling, Portfolio};
use meanest::threshold::GuillouHall;
use meanest::{Auto, Background, Estimator, Sample, SampleMean, Tilt};

use super::Options;
use super::designs::{self, Breadth, OneSample, PortfolioCase};
use super::real::data_sets;
use super::report::{Cell, Report, Table};
use super::simulate::{batches, median, sample};

/// The replicates are dealt into this many parts, each left out in turn for the Monte Carlo errors.
const PARTS: usize = 10;
/// The quantile of the positive values at which the actuary's recipe caps.
const RECIPE_CAP: f64 = 0.99;

/// One group in one replicate. Errors are shares of the truth.
#[derive(Clone, Copy)]
struct Trial {
    auto: Outcome,
    t_width: f64,
    winsorized: f64,
    /// The two rivals' errors, which the design names. NaN if one failed.
    rivals: [f64; 2],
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
            (of(|trial| trial.auto.width) / of(|trial| trial.t_width)).ln()
        };
        (0..self.groups).map(log_width).sum::<f64>() / self.groups as f64
    }

    fn figures(&self) -> Figures {
        Figures {
            auto: self.log_ratio(|trial| trial.auto.error),
            rivals: [0, 1].map(|rival| self.log_ratio(|trial| trial.rivals[rival])),
            bias: self.mean(|trial| trial.auto.error),
            winsorized_bias: self.mean(|trial| trial.winsorized),
            coverage: self.mean(|trial| trial.auto.covered.into()),
            warned: self.mean(|trial| trial.auto.warned.into()),
            log_width: self.log_width(),
        }
    }
}

#[derive(Clone, Copy)]
struct Figures {
    auto: Jackknife,
    rivals: [Jackknife; 2],
    bias: Jackknife,
    winsorized_bias: Jackknife,
    coverage: Jackknife,
    warned: Jackknife,
    log_width: f64,
}

const FIGURES: &str = "Bias % | Winsorizing's | Coverage % | Width / t | Warned %";

impl Figures {
    fn mean(cases: &[Self]) -> Self {
        let mean =
            |f: &dyn Fn(&Self) -> Jackknife| Jackknife::mean(&Vec::from_iter(cases.iter().map(f)));
        Self {
            auto: mean(&|it| it.auto),
            rivals: [0, 1].map(|rival| mean(&|it| it.rivals[rival])),
            bias: mean(&|it| it.bias),
            winsorized_bias: mean(&|it| it.winsorized_bias),
            coverage: mean(&|it| it.coverage),
            warned: mean(&|it| it.warned),
            log_width: cases.iter().map(|it| it.log_width).sum::<f64>() / cases.len() as f64,
        }
    }

    fn cells(&self) -> Vec<Cell> {
        let ratios = [self.auto, self.rivals[0], self.rivals[1]].map(Jackknife::ratio);
        let shares = [self.bias, self.winsorized_bias, self.coverage].map(Jackknife::percent);
        let last = [Cell::number(self.log_width.exp(), 2), self.warned.percent()];
        ratios.into_iter().chain(shares).chain(last).collect()
    }
}

/// The mean with the largest value capped at the next.
pub fn winsorized_mean(sample: &Sample<'_>) -> Result<f64> {
    Ok(meanest::baselines::winsorized(sample, sample.ordered().largest(2))?.mean())
}

fn trial(
    sample: &Sample<'_>,
    auto: &meanest::Estimate,
    rivals: [f64; 2],
    truth: f64,
) -> Result<Trial> {
    let relative = |estimate: f64| estimate / truth - 1.0;
    let mut outcome = Outcome::of(auto, 0.95, truth)?;
    outcome.error /= truth;
    Ok(Trial {
        auto: outcome,
        t_width: SampleMean.estimate(sample, None)?.interval(0.95)?.width(),
        winsorized: relative(winsorized_mean(sample)?),
        rivals: rivals.map(relative),
    })
}

fn score_one_sample(options: &Options, case: &OneSample) -> Result<Scored> {
    let replicate = |sample: Sample<'_>, background: &Background<'_>| {
        let tilt = Tilt::new(GuillouHall).estimate(&sample, Some(background));
        let rivals = [tilt.map_or(f64::NAN, |it| it.mean()), sample.moments().mean()];
        trial(&sample, &Auto.estimate(&sample, Some(background))?, rivals, case.law.mean)
    };
    let trials = batches(options, &case.name, options.size(200, 2000), |rng| {
        vec![replicate(sample(case.law.draw(case.size, rng)), &case.background)]
    });
    Ok(Scored {
        name: case.name.clone(),
        groups: 1,
        trials: trials.into_iter().collect::<Result<_>>()?,
    })
}

/// Each group's mean under a pooling.
pub fn means(groups: &[Group<'_>], pooling: Pooling) -> Result<Vec<f64>> {
    let fit = Portfolio::default().with_pooling(pooling).fit(groups.to_vec())?;
    fit.estimates().iter().map(|estimate| Ok(estimate.clone()?.mean())).collect()
}

/// The actuary's usual recipe: cap every value, apply credibility, and load all the groups alike for what was cut.
fn recipe(groups: &[Group<'_>]) -> Result<Vec<f64>> {
    let all = Sample::pooled(groups.iter().map(Group::sample))?;
    let cap = all.positive_quantile(RECIPE_CAP)?;
    let capped = groups.iter().map(|group| Ok(Group::new(group.sample().map(|x| x.min(cap))?)));
    let premiums = means(&capped.collect::<Result<Vec<_>>>()?, Pooling::Credibility)?;
    let load = all.moments().mean() / all.map(|x| x.min(cap))?.moments().mean();
    Ok(premiums.into_iter().map(|premium| premium * load).collect())
}

fn score_portfolio(options: &Options, case: &PortfolioCase) -> Result<Scored> {
    let replicate = |samples: Vec<Sample<'static>>| -> Result<Vec<Trial>> {
        let groups: Vec<_> = samples.into_iter().map(Group::new).collect();
        let fit = Portfolio::default().fit(groups.clone())?;
        let (credibility, recipe) = (means(&groups, Pooling::Credibility)?, recipe(&groups)?);
        let of_group = |at: usize| {
            let (auto, truth) = (fit.estimates()[at].clone()?, case.groups[at].0.mean);
            trial(groups[at].sample(), &auto, [credibility[at], recipe[at]], truth)
        };
        (0..groups.len()).map(of_group).collect()
    };
    let replicates =
        if case.groups.len() > 100 { options.size(10, 50) } else { options.size(40, 400) };
    let trials = batches(options, &case.name, replicates, |rng| vec![replicate(case.draw(rng))]);
    let trials = trials.into_iter().collect::<Result<Vec<_>>>()?.concat();
    Ok(Scored { name: case.name.clone(), groups: case.groups.len(), trials })
}

/// A design's cases, each marked with whether its file is for reporting.
#[derive(Default)]
struct Design(Vec<(bool, String, Figures)>);

impl Design {
    fn add(&mut self, reported: bool, scored: Scored) {
        self.0.push((reported, scored.name.clone(), scored.figures()));
    }

    fn cases(&self, name: &str, rivals: &str, keep: impl Fn(bool) -> bool) -> Table {
        let mut table = Table::new(name, &format!("Case | Auto | {rivals} | {FIGURES}"));
        for (_, name, figures) in self.0.iter().filter(|case| keep(case.0)) {
            table.push([name.clone().into()].into_iter().chain(figures.cells()));
        }
        table
    }

    fn summary(&self, name: &str, rivals: &str) -> Table {
        let header = format!("Files | Cases | Auto's worst | Auto | {rivals} | {FIGURES}");
        let mut table = Table::new(name, &header);
        for (label, reported) in [("reporting", Some(true)), ("tuning", Some(false)), ("all", None)]
        {
            let kept = self.0.iter().filter(|case| reported.is_none_or(|it| it == case.0));
            let cases: Vec<Figures> = kept.map(|case| case.2).collect();
            let Some(worst) =
                cases.iter().map(|it| it.auto).max_by(|a, b| a.whole.total_cmp(&b.whole))
            else {
                continue;
            };
            let first = [label.into(), cases.len().into(), worst.ratio()];
            table.push(first.into_iter().chain(Figures::mean(&cases).cells()));
        }
        table
    }

    fn tables(&self, name: &str, rivals: &str) -> [Table; 3] {
        [
            self.summary(name, rivals),
            self.cases(&format!("{name}, reporting"), rivals, |reported| reported),
            self.cases(&format!("{name}, tuning"), rivals, |reported| !reported),
        ]
    }
}

pub fn run(options: &Options) -> Result<Report> {
    const PORTFOLIO_RIVALS: &str = "Credibility | Cap, credibility, load";
    let mut tables = Vec::new();
    if let Some(folder) = &options.data {
        let (mut single, mut joint) = (Design::default(), Design::default());
        for data in data_sets(folder)? {
            let reported = designs::is_for_reporting(&data.name);
            for case in designs::one_sample_cases(&data, Breadth::Three)? {
                single.add(reported, score_one_sample(options, &case)?);
            }
            if let Some(case) = PortfolioCase::real(&data) {
                joint.add(reported, score_portfolio(options, &case)?);
            }
        }
        tables.extend(joint.tables("portfolios", PORTFOLIO_RIVALS));
        tables.extend(single.tables("one sample", "Tilt, Guillou–Hall | Plain mean"));
    }
    let mut simulated = Design::default();
    for case in designs::reported_portfolios() {
        simulated.add(true, score_portfolio(options, &case)?);
    }
    tables.push(simulated.cases("simulated portfolios", PORTFOLIO_RIVALS, |_| true));
    Ok(Report { tables, charts: Vec::new() })
}
