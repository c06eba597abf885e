//! The cases that the constants are fitted on, each drawn once and reduced to what the estimator needs.

use std::path::Path;

use anyhow::{Result, ensure};
use meanest::portfolio::{Group, Pooling};
use meanest::tuning::{
    self, Constants, Frequency, KINDS, KindFit, Mean, Prior, Rows, Study, Tally,
};
use meanest::tuning::{Belief, Severity};
use meanest::{Background, Sample};
use rayon::prelude::*;

use crate::bench::cases::{self, Set};
use crate::bench::designs::{self, Breadth, PortfolioCase};
use crate::bench::pooling::{means, winsorized_mean};
use crate::bench::real::{DataSet, data_sets_where};
use crate::bench::simulate::sample;
use crate::bench::{generator, paper};

/// Samples drawn from a real group.
const REAL_REPLICATES: usize = 100;
/// Draws of a portfolio.
const PORTFOLIO_REPLICATES: usize = 40;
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
    study: Study,
    rows: Rows,
    tally: Tally,
    pub truth: f64,
    pub winsorized: f64,
    /// Its credibility estimate, in a portfolio.
    pub credibility: f64,
}

pub struct Case {
    pub design: Design,
    /// Its weight within its design.
    pub weight: f64,
    /// Whether it is the paper's first table, where the estimator must match the paper's best.
    pub is_table_1: bool,
    pub groups: usize,
    /// Each replicate's groups in turn.
    pub problems: Vec<Problem>,
}

pub type Fits = Vec<[KindFit; KINDS]>;

impl Problem {
    fn new(sample: &Sample<'_>, background: Option<&Background<'_>>, truth: f64) -> Result<Self> {
        Ok(Self {
            study: tuning::study(sample, background),
            rows: Rows::of(sample),
            tally: Tally::new(sample, 1.0),
            truth,
            winsorized: winsorized_mean(sample)?,
            credibility: f64::NAN,
        })
    }
}

impl Case {
    fn single(design: Design, problems: Vec<Problem>) -> Self {
        Self { design, weight: 1.0, is_table_1: false, groups: 1, problems }
    }

    pub fn fits(&self, constants: &Constants) -> Fits {
        let priors = constants.kinds.each_ref().map(Prior::new);
        let fits = |problem: &Problem| priors.each_ref().map(|prior| problem.study.fit(prior));
        self.problems.iter().map(fits).collect()
    }

    /// `fits`, with one kind's done again.
    pub fn refit(&self, constants: &Constants, kind: usize, mut fits: Fits) -> Fits {
        let prior = Prior::new(&constants.kinds[kind]);
        for (problem, fits) in self.problems.iter().zip(&mut fits) {
            fits[kind] = problem.study.fit(&prior);
        }
        fits
    }

    /// Each problem's estimate, by the library's own steps.
    pub fn estimates(&self, constants: &Constants, fits: &Fits) -> Vec<Mean> {
        let mut estimates = Vec::with_capacity(fits.len());
        for (problems, fits) in self.problems.chunks(self.groups).zip(fits.chunks(self.groups)) {
            let tallies: Vec<Tally> = problems.iter().map(|problem| problem.tally).collect();
            let frequencies = Frequency::learned(&tallies, constants.prior_groups);
            for (at, belief) in Belief::learned(constants, fits).iter().enumerate() {
                let Problem { study, rows, .. } = &problems[at];
                let severity = Severity::new(constants, study, &fits[at], belief);
                estimates.push(Mean::new(
                    &constants.reach,
                    study,
                    rows,
                    &severity,
                    &frequencies[at],
                ));
            }
        }
        estimates
    }
}

pub fn all(folder: &Path, seed: u64) -> Result<Vec<Case>> {
    let files = data_sets_where(folder, |name| !designs::is_for_reporting(name))?;
    let real = files.par_iter().map(|data| real(data, seed));
    let mut all: Vec<Case> = real.collect::<Result<Vec<_>>>()?.into_iter().flatten().collect();
    for design in [Design::RealSample, Design::RealPortfolio] {
        let found = all.iter().any(|case| case.design == design);
        ensure!(found, "{} has too few large groups to tune on", folder.display());
    }
    let tuned = cases::all().into_par_iter().filter(|case| case.set != Set::HeldOut);
    all.extend(
        tuned.map(|case| simulated(&case, seed)).collect::<Result<Vec<_>>>()?.into_iter().flatten(),
    );
    for case in designs::tuning_portfolios() {
        all.push(portfolio(&case, Design::SimulatedPortfolio, seed)?);
    }
    Ok(all)
}

fn real(data: &DataSet, seed: u64) -> Result<Vec<Case>> {
    let singles = designs::one_sample_cases(data, Breadth::All)?;
    // A file counts for no more than it does in the benchmark, which takes three of its groups.
    let weight = (3.0 / singles.len() as f64).min(0.5);
    let mut cases = Vec::new();
    for case in singles {
        let mut rng = generator(&format!("tune {}", case.name), seed);
        let problem = |_| {
            Problem::new(
                &sample(case.law.draw(case.size, &mut rng)),
                Some(&case.background),
                case.law.mean,
            )
        };
        let problems = (0..REAL_REPLICATES).map(problem).collect::<Result<_>>()?;
        cases.push(Case { weight, ..Case::single(Design::RealSample, problems) });
    }
    if let Some(case) = PortfolioCase::real(data) {
        cases.push(portfolio(&case, Design::RealPortfolio, seed)?);
    }
    Ok(cases)
}

/// The case with its background, and without.
fn simulated(case: &cases::Case, seed: u64) -> Result<[Case; 2]> {
    let (scenario, core) = (&case.scenario, case.set == Set::Core);
    let (law, size) = &scenario.sample;
    let mut rng = generator(&format!("tune {}", scenario.name), seed);
    let (mut problems, mut alone) = (Vec::new(), Vec::new());
    for _ in 0..if core { 25 } else { 12 } {
        let background = scenario.draw_background(&mut rng);
        for _ in 0..BATCH {
            let sample = sample(law.draw(*size, &mut rng));
            problems.push(Problem::new(&sample, Some(&background), law.mean)?);
            alone.push(Problem::new(&sample, None, law.mean)?);
        }
    }
    let design = if core { Design::Core } else { Design::Simulated };
    let is_table_1 = scenario.name == paper::scenario(0.45, 0.45).name;
    Ok([Case { is_table_1, ..Case::single(design, problems) }, Case::single(Design::Alone, alone)])
}

fn portfolio(case: &PortfolioCase, design: Design, seed: u64) -> Result<Case> {
    let mut rng = generator(&format!("tune {}", case.name), seed);
    let mut problems = Vec::new();
    for _ in 0..PORTFOLIO_REPLICATES {
        let samples = case.draw(&mut rng);
        let all = Background::prepared(Sample::pooled(&samples)?);
        let groups: Vec<_> = samples.iter().cloned().map(Group::new).collect();
        let premiums = means(&groups, Pooling::Credibility)?;
        for ((sample, (law, _)), credibility) in samples.iter().zip(&case.groups).zip(premiums) {
            let problem = Problem::new(sample, Some(&all.without(sample)?), law.mean)?;
            problems.push(Problem { credibility, ..problem });
        }
    }
    Ok(Case { groups: case.groups.len(), ..Case::single(design, problems) })
}
