//! What the constants are fitted for. Errors are logs of mean squared error over that of Winsorizing.

use std::fmt::Write;

use meanest::tuning::{Constants, Mean};

use super::cases::{Case, Design, Problem};
use super::table::Stage;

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
    /// One more miss in a hundred costs as much as intervals that are this many percent wider.
    miss_price: f64,
    /// A case's share of misses above this is penalised by its square,
    tolerated_misses: f64,
    /// times this. A real group's mean may hang on one value that no sample can know of, so those weigh less.
    miss_weight: f64,
}

#[rustfmt::skip]
const AIMS: [Aim; 6] = [
    Aim { design: Design::RealSample, error_weight: 1.0, tolerated_error: 0.1, excess_weight: 100.0, interval_weight: 1.0, miss_price: 12.0, tolerated_misses: 0.07, miss_weight: 15.0 },
    Aim { design: Design::RealPortfolio, error_weight: 1.5, tolerated_error: 0.0, excess_weight: 80.0, interval_weight: 1.0, miss_price: 6.0, tolerated_misses: 0.06, miss_weight: 60.0 },
    Aim { design: Design::Core, error_weight: 2.5, tolerated_error: 0.1, excess_weight: 20.0, interval_weight: 0.7, miss_price: 3.0, tolerated_misses: 0.05, miss_weight: 150.0 },
    Aim { design: Design::Simulated, error_weight: 0.5, tolerated_error: 0.15, excess_weight: 50.0, interval_weight: 0.7, miss_price: 3.0, tolerated_misses: 0.05, miss_weight: 150.0 },
    Aim { design: Design::SimulatedPortfolio, error_weight: 0.4, tolerated_error: 0.0, excess_weight: 40.0, interval_weight: 0.4, miss_price: 3.0, tolerated_misses: 0.05, miss_weight: 60.0 },
    Aim { design: Design::Alone, error_weight: 0.0, tolerated_error: 0.0, excess_weight: 0.0, interval_weight: 0.3, miss_price: 4.0, tolerated_misses: 0.06, miss_weight: 30.0 },
];
/// On the paper's first table, its best threshold in hindsight has about half of Winsorizing's error.
const TABLE_1_ERROR: f64 = -0.8;
/// The weight on exceeding that, or credibility's error on a portfolio.
const RIVAL_WEIGHT: f64 = 20.0;
/// On simulated groups that are identical, credibility is all but ideal, so the error may be this much above its.
const SIMULATED_SLACK: f64 = 0.15;
/// The geometric mean of errors rewards estimating low, so bias above this share of Winsorizing's is penalised,
const TOLERATED_BIAS: f64 = 0.35;
/// times this.
const BIAS_WEIGHT: f64 = 8.0;
/// A miss is counted softly, over this much of the log of the interval's reach, so that the loss has a slope.
const SOFTNESS: f64 = 0.08;

/// How one case went.
#[derive(Clone, Copy, Default)]
pub struct Score {
    error: f64,
    credibility_error: f64,
    bias: f64,
    winsorized_bias: f64,
    misses: f64,
    log_width: f64,
}

impl Score {
    pub fn new(case: &Case, estimates: &[Mean], stage: Stage) -> Self {
        let rows = || case.problems.iter().zip(estimates);
        let mean = |f: &dyn Fn(&Problem, &Mean) -> f64| {
            rows().map(|(problem, estimate)| f(problem, estimate)).sum::<f64>()
                / estimates.len() as f64
        };
        if stage == Stage::Interval {
            let width = |estimate: &Mean| critical(estimate) * (estimate.below + estimate.above);
            let log_width =
                mean(&|problem, estimate| (width(estimate) / problem.truth).max(1e-9).ln());
            return Self { misses: mean(&soft_miss), log_width, ..Self::default() };
        }
        let error = |of: &dyn Fn(&Problem, &Mean) -> f64| {
            let in_group = |group: usize| {
                let (mut ours, mut winsorized) = (0.0, 0.0);
                for (problem, estimate) in rows().skip(group).step_by(case.groups) {
                    ours += (of(problem, estimate) - problem.truth).powi(2);
                    winsorized += (problem.winsorized - problem.truth).powi(2);
                }
                (ours / winsorized).ln()
            };
            (0..case.groups).map(in_group).sum::<f64>() / case.groups as f64
        };
        Self {
            error: error(&|_, estimate| estimate.value),
            credibility_error: error(&|problem, _| problem.credibility),
            bias: mean(&|problem, estimate| estimate.value / problem.truth - 1.0),
            winsorized_bias: mean(&|problem, _| problem.winsorized / problem.truth - 1.0),
            ..Self::default()
        }
    }
}

/// Student's 97.5% point, to first order in the degrees of freedom.
fn critical(estimate: &Mean) -> f64 {
    1.96 + 2.4 / estimate.freedom
}

fn soft_miss(problem: &Problem, estimate: &Mean) -> f64 {
    let gap = problem.truth - estimate.value;
    let reach = critical(estimate) * if gap > 0.0 { estimate.above } else { estimate.below };
    1.0 / (1.0 + (reach / gap.abs().max(f64::MIN_POSITIVE)).powf(SOFTNESS.recip()))
}

fn squared_excess(value: f64, tolerated: f64) -> f64 {
    (value - tolerated).max(0.0).powi(2)
}

/// The weighted mean of `f` over a design's cases.
fn mean_over(
    design: Design,
    cases: &[Case],
    scores: &[Score],
    f: impl Fn(&Case, &Score) -> f64,
) -> f64 {
    let members = || cases.iter().zip(scores).filter(|(case, _)| case.design == design);
    members().map(|(case, score)| case.weight * f(case, score)).sum::<f64>()
        / members().map(|(case, _)| case.weight).sum::<f64>()
}

fn bias_share(cases: &[Case], scores: &[Score]) -> f64 {
    mean_over(Design::RealSample, cases, scores, |_, score| score.bias)
        / mean_over(Design::RealSample, cases, scores, |_, score| score.winsorized_bias)
}

impl Aim {
    fn estimate_loss(&self, case: &Case, score: &Score) -> f64 {
        let rival = match case.design {
            Design::RealPortfolio => score.credibility_error,
            Design::SimulatedPortfolio => score.credibility_error + SIMULATED_SLACK,
            _ if case.is_table_1 => TABLE_1_ERROR,
            _ => f64::INFINITY,
        };
        let excess = self.excess_weight * squared_excess(score.error, self.tolerated_error);
        self.error_weight
            * (score.error + excess + RIVAL_WEIGHT * squared_excess(score.error, rival))
    }

    fn interval_loss(&self, score: &Score) -> f64 {
        let excess = self.miss_weight * squared_excess(score.misses, self.tolerated_misses);
        self.interval_weight * (score.log_width + self.miss_price * score.misses + excess)
    }
}

pub fn total(cases: &[Case], scores: &[Score], stage: Stage) -> f64 {
    let of_design = |aim: &Aim| {
        mean_over(aim.design, cases, scores, |case, score| match stage {
            Stage::Estimate => aim.estimate_loss(case, score),
            Stage::Interval => aim.interval_loss(score),
        })
    };
    let bias = match stage {
        Stage::Estimate => BIAS_WEIGHT * squared_excess(bias_share(cases, scores), TOLERATED_BIAS),
        Stage::Interval => 0.0,
    };
    AIMS.iter().map(of_design).sum::<f64>() + bias
}

/// How the constants do on the cases that they were fitted to, which flatters them.
pub fn summary(cases: &[Case], constants: &Constants) -> String {
    let estimates: Vec<_> =
        cases.iter().map(|case| case.estimates(constants, &case.fits(constants))).collect();
    let [errors, intervals] = [Stage::Estimate, Stage::Interval].map(|stage| {
        Vec::from_iter(cases.iter().zip(&estimates).map(|(case, it)| Score::new(case, it, stage)))
    });
    let mut text =
        format!("In the fit, bias is {:.2} of Winsorizing's.\n", bias_share(cases, &errors));
    for Aim { design, .. } in AIMS {
        let members = cases.iter().zip(&errors).filter(|(case, _)| case.design == design);
        let worst = members.map(|(_, score)| score.error).fold(f64::MIN, f64::max).exp();
        let error = mean_over(design, cases, &errors, |_, score| score.error).exp();
        let covered = 100.0 * (1.0 - mean_over(design, cases, &intervals, |_, score| score.misses));
        let _ = writeln!(
            text,
            "{design:?}: error {error:.3} (worst {worst:.2}), coverage {covered:.1}%"
        );
    }
    text
}
