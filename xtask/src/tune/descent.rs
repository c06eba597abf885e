//! The search: resilient propagation (Riedmiller and Braun, 1993) on finite differences.
//!
//! Each constant moves against the sign of its slope, by a step that grows while the sign holds and halves when it flips.

use meanest::tuning::Constants;
use rayon::prelude::*;

use super::cases::Case;
use super::loss::{self, Score};
use super::table::{START, Stage, coordinates};

const ROUNDS: usize = 30;
const FIRST_STEP: f64 = 0.25;
const LONGEST_STEP: f64 = 0.5;
/// The nudge that measures a slope. It is well above the tolerance of the fits.
const NUDGE: f64 = 0.02;
/// The weight of the squared distance from the start, which keeps a constant that the data do not fix from wandering.
const PULL: f64 = 0.004;

/// The best constants found from `constants`, changing only those of `stage`.
pub fn descend(cases: &[Case], mut constants: Constants, stage: Stage) -> Constants {
    let count = coordinates(&mut constants, stage).len();
    let (mut steps, mut last_slopes) = (vec![FIRST_STEP; count], vec![0.0; count]);
    let mut best = (f64::INFINITY, constants);
    let bar = crate::bench::progress("Tuning", ROUNDS);
    for _ in 0..ROUNDS {
        let (loss, slopes) = loss_and_slopes(cases, &constants, stage);
        if loss < best.0 {
            best = (loss, constants);
        }
        for (at, coordinate) in coordinates(&mut constants, stage).iter_mut().enumerate() {
            let agreement = slopes[at] * last_slopes[at];
            if agreement < 0.0 {
                (steps[at], last_slopes[at]) = (steps[at] / 2.0, 0.0);
                continue;
            }
            if agreement > 0.0 {
                steps[at] = (1.2 * steps[at]).min(LONGEST_STEP);
            }
            coordinate.shift(-steps[at] * slopes[at].signum());
            last_slopes[at] = slopes[at];
        }
        bar.inc(1);
    }
    best.1
}

/// The constants with one of them nudged, and the kind that must then be fitted again.
struct Probe {
    constants: Constants,
    refits: Option<usize>,
}

fn loss_and_slopes(cases: &[Case], constants: &Constants, stage: Stage) -> (f64, Vec<f64>) {
    let mut probes = vec![Probe { constants: *constants, refits: None }];
    for at in 0..coordinates(&mut constants.clone(), stage).len() {
        let mut nudged = *constants;
        let coordinate = &mut coordinates(&mut nudged, stage)[at];
        coordinate.shift(NUDGE);
        probes.push(Probe { refits: coordinate.refits, constants: nudged });
    }
    let by_case: Vec<Vec<Score>> =
        cases.par_iter().with_max_len(1).map(|case| scores(case, &probes, stage)).collect();
    let loss_at = |probe: usize| {
        let scores: Vec<Score> = by_case.iter().map(|scores| scores[probe]).collect();
        loss::total(cases, &scores, stage) + pull(probes[probe].constants, stage)
    };
    let loss = loss_at(0);
    (loss, (1..probes.len()).map(|probe| (loss_at(probe) - loss) / NUDGE).collect())
}

/// One case's score at each probe.
fn scores(case: &Case, probes: &[Probe], stage: Stage) -> Vec<Score> {
    let fits = case.fits(&probes[0].constants);
    let score = |Probe { constants, refits }: &Probe| {
        let refitted = refits.map(|kind| case.refit(constants, kind, fits.clone()));
        Score::new(case, &case.estimates(constants, refitted.as_ref().unwrap_or(&fits)), stage)
    };
    probes.iter().map(score).collect()
}

fn pull(mut constants: Constants, stage: Stage) -> f64 {
    let mut start = START;
    let pairs = coordinates(&mut constants, stage).into_iter().zip(coordinates(&mut start, stage));
    PULL * pairs.map(|(now, start)| (now.position() - start.position()).powi(2)).sum::<f64>()
}
