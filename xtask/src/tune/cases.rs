//! The cases that the constants are fitted and judged on, each drawn once and reduced to what the estimator needs.

use std::path::Path;

use anyhow::{Result, ensure};
use meanest::threshold::GuillouHall;
use meanest::tuning::{self, Fits, Rows};
use meanest::{Background, Estimator, Sample, SampleMean, Tilt};
use meanest_league::{Pcg64, Simulation};
use rayon::prelude::*;

use crate::cases::designs::{self, PortfolioCase};
use crate::cases::samples::{self, Listed, Set};
use crate::data::sets::{DataSet, data_sets};
use crate::yardsticks::{interval_score, portfolio_rivals, winsorized_mean};

/// Samples drawn from a real group.
const REAL_REPLICATES: usize = 400;
/// Draws of a real portfolio, and of a simulated one.
const PORTFOLIO_REPLICATES: [usize; 2] = [150, 20];
/// Samples drawn against each simulated background.
const BATCH: usize = 20;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Design {
    RealSample,
    RealPortfolio,
    Core,
    Simulated,
    SimulatedPortfolio,
    /// The simulated samples with no background, which only the interval can do anything about.
    Alone,
}

/// One sample.
pub struct Problem {
    pub fits: Fits,
    pub rows: Rows,
    pub count: f64,
    pub truth: f64,
    pub winsorized: f64,
    /// The rivals' estimates, which the design names. NaN if one failed or was not run.
    pub rivals: [f64; 3],
    /// The width and the score of the t interval.
    pub t_width: f64,
    pub t_score: f64,
}

pub struct Case {
    pub name: String,
    pub design: Design,
    /// The source of its data, if they are real.
    pub source: Option<String>,
    /// Whether it is the paper's first table.
    pub is_table_1: bool,
    pub groups: usize,
    /// Each replicate's groups in turn.
    pub problems: Vec<Problem>,
}

impl Problem {
    fn new(sample: &Sample<'_>, fits: Fits, truth: f64) -> Result<Self> {
        let t = SampleMean.estimate(sample, None)?.interval(0.95)?;
        Ok(Self {
            fits,
            rows: Rows::of(sample),
            count: sample.count() as f64,
            truth,
            winsorized: winsorized_mean(sample)?,
            rivals: [f64::NAN; 3],
            t_width: t.width(),
            t_score: interval_score([t.low(), t.high()], truth),
        })
    }

    fn lone(sample: &Sample<'_>, background: Option<&Background<'_>>, truth: f64) -> Result<Self> {
        Self::new(sample, tuning::lone(sample, background), truth)
    }
}

impl Case {
    fn new(name: &str, design: Design, groups: usize, problems: Vec<Problem>) -> Self {
        Self { name: name.into(), design, source: None, is_table_1: false, groups, problems }
    }
}

pub fn all(folder: &Path, seed: u64) -> Result<Vec<Case>> {
    let files = data_sets(folder)?;
    let real = files.par_iter().with_max_len(1).map(|data| real(data, seed));
    let mut all: Vec<Case> = real.collect::<Result<Vec<_>>>()?.into_iter().flatten().collect();
    for design in [Design::RealSample, Design::RealPortfolio] {
        let found = all.iter().any(|case| case.design == design);
        ensure!(found, "{} has too few large groups to tune on", folder.display());
    }
    let tuned = samples::all()?.into_par_iter().filter(|case| case.set != Set::HeldOut);
    all.extend(
        tuned.map(|case| simulated(&case, seed)).collect::<Result<Vec<_>>>()?.into_iter().flatten(),
    );
    let portfolios = designs::tuning_portfolios().into_par_iter();
    all.extend(
        portfolios
            .map(|case| portfolio(&case, Design::SimulatedPortfolio, seed))
            .collect::<Result<Vec<_>>>()?,
    );
    Ok(all)
}

fn stream(name: &str, seed: u64) -> Pcg64 {
    Simulation::new(seed).stream(&format!("tune {name}"))
}

fn real(data: &DataSet, seed: u64) -> Result<Vec<Case>> {
    let mut cases = Vec::new();
    for case in designs::one_sample_cases(data)? {
        let mut rng = stream(case.name(), seed);
        let background = case.draw_background(&mut rng)?;
        let problem = |_| {
            let sample = case.draw(&mut rng)?;
            let tilt = Tilt::new(GuillouHall).estimate(&sample, background.as_ref());
            let rivals = [tilt.map_or(f64::NAN, |it| it.mean()), sample.moments().mean(), f64::NAN];
            Ok(Problem { rivals, ..Problem::lone(&sample, background.as_ref(), case.truth())? })
        };
        let problems = (0..REAL_REPLICATES).map(problem).collect::<Result<_>>()?;
        cases.push(Case::new(case.name(), Design::RealSample, 1, problems));
    }
    if let Some(case) = PortfolioCase::real(data)? {
        cases.push(portfolio(&case, Design::RealPortfolio, seed)?);
    }
    cases.iter_mut().for_each(|case| case.source = Some(designs::source_of(&data.name).into()));
    Ok(cases)
}

/// The case with its background, and without.
fn simulated(Listed { set, case, .. }: &Listed, seed: u64) -> Result<[Case; 2]> {
    let core = *set == Set::Core;
    let mut rng = stream(case.name(), seed);
    let (mut problems, mut alone) = (Vec::new(), Vec::new());
    for _ in 0..if core { 25 } else { 12 } {
        let background = case.draw_background(&mut rng)?;
        for _ in 0..BATCH {
            let sample = case.draw(&mut rng)?;
            problems.push(Problem::lone(&sample, background.as_ref(), case.truth())?);
            alone.push(Problem::lone(&sample, None, case.truth())?);
        }
    }
    let design = if core { Design::Core } else { Design::Simulated };
    let is_table_1 = case.name() == meanest_league::Case::paper(0.45, 0.45)?.name();
    Ok([
        Case { is_table_1, ..Case::new(case.name(), design, 1, problems) },
        Case::new(case.name(), Design::Alone, 1, alone),
    ])
}

fn portfolio(case: &PortfolioCase, design: Design, seed: u64) -> Result<Case> {
    let mut rng = stream(&case.name, seed);
    let mut problems = Vec::new();
    for _ in 0..PORTFOLIO_REPLICATES[usize::from(design != Design::RealPortfolio)] {
        let samples = case.draw(&mut rng)?;
        let fits = tuning::each(&samples, &Background::prepared(Sample::pooled(&samples)?));
        let rivals = portfolio_rivals(&samples)?;
        for (at, fits) in fits.into_iter().enumerate() {
            problems.push(Problem {
                rivals: rivals[at],
                ..Problem::new(&samples[at], fits, case.groups[at].0.mean())?
            });
        }
    }
    Ok(Case::new(&case.name, design, case.groups.len(), problems))
}
