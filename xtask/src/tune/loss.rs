//! What the remaining constants are tuned for. Errors are logs of mean squared error over that of Winsorizing, and
//! intervals are judged by the log of their mean score over that of the t interval.

use meanest::tuning::{self, Averaged, Constants, Counts, Frequency, Hierarchy, Mean, Prior};
use rayon::prelude::*;

use super::cases::{Case, Design, Problem};
use super::table::Stage;
use crate::yardsticks::interval_score;

/// What is asked of one design.
struct Aim {
    design: Design,
    /// The weight of its mean error.
    error_weight: f64,
    /// A case's error above this is penalised by its square,
    tolerated_error: f64,
    /// times this.
    excess_weight: f64,
    /// The weight of its intervals.
    interval_weight: f64,
}

#[rustfmt::skip]
const AIMS: [Aim; 6] = [
    Aim { design: Design::RealSample, error_weight: 1.0, tolerated_error: 0.33, excess_weight: 60.0, interval_weight: 1.0 },
    Aim { design: Design::RealPortfolio, error_weight: 1.5, tolerated_error: 0.1, excess_weight: 60.0, interval_weight: 2.0 },
    Aim { design: Design::Core, error_weight: 0.5, tolerated_error: 0.15, excess_weight: 5.0, interval_weight: 0.3 },
    Aim { design: Design::Simulated, error_weight: 0.2, tolerated_error: 0.15, excess_weight: 5.0, interval_weight: 0.3 },
    Aim { design: Design::SimulatedPortfolio, error_weight: 0.3, tolerated_error: 0.1, excess_weight: 5.0, interval_weight: 0.3 },
    Aim { design: Design::Alone, error_weight: 0.0, tolerated_error: 0.0, excess_weight: 0.0, interval_weight: 0.2 },
];
/// On the paper's first table, its own rule has 59/90 of Winsorizing's error. The log of a little under that,
const TABLE_1_ERROR: f64 = -0.48;
/// and the weight on the square of any excess.
const TABLE_1_WEIGHT: f64 = 5.0;
/// The interval score alone would settle for less coverage, so a design's mean share of misses above this is penalised,
const TOLERATED_MISSES: f64 = 0.062;
/// by its square times this.
const MISS_WEIGHT: f64 = 600.0;

/// A case under some fitted prior.
pub struct Prepared<'c> {
    pub case: &'c Case,
    posteriors: Vec<Posterior>,
}

struct Posterior {
    averaged: Averaged,
    frequency: Frequency,
    critical: f64,
}

/// An estimate and its 95% interval.
#[derive(Clone, Copy)]
pub struct Estimated {
    pub value: f64,
    pub ends: [f64; 2],
}

impl<'c> Prepared<'c> {
    /// By the library's own steps.
    pub fn new(case: &'c Case, constants: &Constants) -> Self {
        let hierarchy = Hierarchy::of_tilts(&constants.weights, constants.cohesion);
        let replicate = |problems: &[Problem]| {
            let amounts = || problems.iter().map(|problem| problem.fits.sufficient().count());
            let priors = Prior::of_groups(
                hierarchy.priors(problems.iter().map(|it| &it.fits.likelihoods[..])),
                amounts(),
            );
            let counts = Vec::from_iter(
                amounts().zip(problems).map(|(amounts, it)| Counts::even(amounts, it.count)),
            );
            let frequencies =
                if case.groups > 1 { tuning::shares(&counts) } else { vec![Frequency::OWN] };
            let posterior = |((problem, prior), frequency): ((&Problem, Prior), Frequency)| {
                let averaged = Averaged::new(&problem.fits, &prior);
                let critical =
                    tuning::critical(&Mean::new(constants, &averaged, &problem.rows, &frequency));
                Posterior { averaged, frequency, critical }
            };
            Vec::from_iter(problems.iter().zip(priors).zip(frequencies).map(posterior))
        };
        Self { case, posteriors: case.problems.chunks(case.groups).flat_map(replicate).collect() }
    }

    pub fn estimates(&self, constants: &Constants) -> Vec<Estimated> {
        let estimate = |(problem, it): (&Problem, &Posterior)| {
            let mean = Mean::new(constants, &it.averaged, &problem.rows, &it.frequency);
            Estimated { value: mean.value, ends: mean.ends(it.critical) }
        };
        self.case.problems.iter().zip(&self.posteriors).map(estimate).collect()
    }

    fn score(&self, constants: &Constants) -> Score {
        let (estimates, groups) = (self.estimates(constants), self.case.groups);
        let (mut sums, mut misses) = (vec![[0.0; 4]; groups], 0.0);
        for (at, (problem, Estimated { value, ends })) in
            self.case.problems.iter().zip(&estimates).enumerate()
        {
            let truth = problem.truth;
            let terms = [
                (value - truth).powi(2),
                (problem.winsorized - truth).powi(2),
                interval_score(*ends, truth),
                problem.t_score,
            ];
            sums[at % groups].iter_mut().zip(terms).for_each(|(sum, term)| *sum += term);
            misses += f64::from(truth < ends[0] || truth > ends[1]);
        }
        let log_ratio = |at: usize| {
            sums.iter().map(|sums| (sums[at] / sums[at + 1]).ln()).sum::<f64>() / groups as f64
        };
        Score {
            error: log_ratio(0),
            interval: log_ratio(2),
            misses: misses / estimates.len() as f64,
        }
    }
}

/// How one case went.
struct Score {
    error: f64,
    interval: f64,
    misses: f64,
}

fn excess(value: f64, tolerated: f64) -> f64 {
    (value - tolerated).max(0.0).powi(2)
}

/// The mean over a design's cases.
fn mean(
    cases: &[Prepared<'_>],
    scores: &[Score],
    design: Design,
    of: impl Fn(&Score) -> f64,
) -> f64 {
    let members = Vec::from_iter(
        cases.iter().zip(scores).filter(|it| it.0.case.design == design).map(|it| of(it.1)),
    );
    members.iter().sum::<f64>() / members.len() as f64
}

pub fn total(cases: &[Prepared<'_>], constants: &Constants, stage: Stage) -> f64 {
    let scores: Vec<Score> = cases.par_iter().map(|case| case.score(constants)).collect();
    let of_design = |aim: &Aim| {
        let mean = |of: &dyn Fn(&Score) -> f64| mean(cases, &scores, aim.design, of);
        match stage {
            Stage::Estimate => mean(&|it| {
                aim.error_weight * it.error
                    + aim.excess_weight * excess(it.error, aim.tolerated_error)
            }),
            Stage::Interval => {
                aim.interval_weight
                    * (mean(&|it| it.interval)
                        + MISS_WEIGHT * excess(mean(&|it| it.misses), TOLERATED_MISSES))
            }
        }
    };
    let table_1 =
        cases.iter().zip(&scores).filter(|it| it.0.case.is_table_1 && stage == Stage::Estimate);
    AIMS.iter().map(of_design).sum::<f64>()
        + table_1.map(|it| TABLE_1_WEIGHT * excess(it.1.error, TABLE_1_ERROR)).sum::<f64>()
}

/// Each design's figures on the cases that were fitted.
pub fn summary(cases: &[Prepared<'_>], constants: &Constants) -> String {
    let scores: Vec<Score> = cases.par_iter().map(|case| case.score(constants)).collect();
    let line = |&Aim { design, .. }: &Aim| {
        let members = cases.iter().zip(&scores).filter(|it| it.0.case.design == design);
        let (worst, name) =
            members.map(|it| (it.1.error, &it.0.case.name)).max_by(|a, b| a.0.total_cmp(&b.0))?;
        let mean = |of: fn(&Score) -> f64| mean(cases, &scores, design, of);
        Some(format!(
            "{design:?}: error {:.3} (worst {:.2}, {name}), interval score {:.3}, coverage {:.1}%\n",
            mean(|it| it.error).exp(),
            worst.exp(),
            mean(|it| it.interval).exp(),
            100.0 * (1.0 - mean(|it| it.misses)),
        ))
    };
    AIMS.iter().filter_map(line).collect()
}
