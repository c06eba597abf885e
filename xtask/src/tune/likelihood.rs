//! The constants that are fitted by marginal likelihood: the prior's weights, and the cohesion of a portfolio.

use meanest::tuning::{COMPONENTS, Cohesion, Hierarchy, softmax};
use rayon::prelude::*;

use super::cases::{Case, Design};

/// The steps of expectation maximisation from even weights. Stopping early keeps every component in play.
const STEPS: usize = 20;
/// The replicates of each case that are used.
const REPLICATES: usize = 10;
const DECAYS: [f64; 7] = [1.0, 1.5, 2.0, 2.5, 3.0, 4.0, 5.0];
const STRAYS: [f64; 5] = [0.01, 0.02, 0.05, 0.1, 0.2];

/// The one under which the real portfolios are likeliest, on a grid. Each portfolio counts alike, whatever its size.
pub fn cohesion(cases: &[&Case]) -> Cohesion {
    let log_likelihood = |cohesion: Cohesion| {
        let hierarchy = Hierarchy::of_tilts(&[1.0; COMPONENTS], cohesion);
        let of_case = |case: &&Case| {
            let draws = case.problems.chunks(case.groups).take(REPLICATES / 2);
            let of_draw = |groups: &[super::cases::Problem]| {
                let mut logs = [0.0; COMPONENTS];
                for group in groups {
                    logs.iter_mut()
                        .zip(hierarchy.log_likelihoods(&group.fits.likelihoods))
                        .for_each(|(sum, log)| *sum += log);
                }
                let best = logs.into_iter().fold(f64::MIN, f64::max);
                best + logs.iter().map(|log| (log - best).exp()).sum::<f64>().ln()
            };
            draws.map(of_draw).sum::<f64>() / case.groups as f64
        };
        cases.iter().filter(|case| case.design == Design::RealPortfolio).map(of_case).sum::<f64>()
    };
    let grid = Vec::from_iter(
        DECAYS.into_iter().flat_map(|decay| STRAYS.map(|stray| Cohesion { decay, stray })),
    );
    let scored: Vec<_> =
        grid.into_par_iter().map(|cohesion| (log_likelihood(cohesion), cohesion)).collect();
    scored.into_iter().max_by(|a, b| a.0.total_cmp(&b.0)).expect("the grid is not empty").1
}

/// π, from the lone samples, real and simulated.
pub fn weights(cases: &[&Case], cohesion: Cohesion) -> [f64; COMPONENTS] {
    let hierarchy = Hierarchy::of_tilts(&[1.0; COMPONENTS], cohesion);
    let lone = cases.iter().filter(|case| {
        matches!(case.design, Design::RealSample | Design::Core | Design::Simulated)
    });
    let samples =
        lone.flat_map(|case| case.problems.iter().step_by(case.problems.len() / REPLICATES));
    let logs =
        Vec::from_iter(samples.map(|problem| hierarchy.log_likelihoods(&problem.fits.likelihoods)));
    let mut weights = [1.0 / COMPONENTS as f64; COMPONENTS];
    for _ in 0..STEPS {
        let (log_prior, mut next) = (weights.map(f64::ln), [0.0; COMPONENTS]);
        for sample in &logs {
            let posterior = softmax(sample.iter().zip(log_prior).map(|(log, prior)| log + prior));
            next.iter_mut()
                .zip(posterior)
                .for_each(|(sum, weight)| *sum += weight / logs.len() as f64);
        }
        weights = next;
    }
    // The table has four decimals, and a weight of 0 could never be overturned.
    weights.map(|weight| ((weight * 1e4).round() / 1e4).max(1e-4))
}
