//! The search: a compass search (Hooke and Jeeves, 1961) on the logs of the constants.

use meanest::tuning::Constants;

use super::loss::{self, Prepared};
use super::table::{START, Stage, coordinates};

/// The steps in a constant's log, from coarse to fine.
const STEPS: [f64; 4] = [0.8, 0.4, 0.2, 0.1];
/// The most sweeps over the constants at each step.
const SWEEPS: usize = 3;
/// The weight of the squared distance from the start, which keeps a constant that the data do not fix from wandering.
const PULL: f64 = 0.001;

/// The best constants found from `constants`, changing only those of `stage`.
pub fn descend(cases: &[Prepared<'_>], mut constants: Constants, stage: Stage) -> Constants {
    let loss =
        |constants: Constants| loss::total(cases, &constants, stage) + pull(constants, stage);
    let mut best = loss(constants);
    for step in STEPS {
        for _ in 0..SWEEPS {
            let before = best;
            for at in 0..coordinates(&mut constants, stage).len() {
                for direction in [step, -step] {
                    let mut moved = constants;
                    *coordinates(&mut moved, stage)[at] *= direction.exp();
                    let found = loss(moved);
                    if found < best {
                        (best, constants) = (found, moved);
                        break;
                    }
                }
            }
            if best == before {
                break;
            }
        }
    }
    coordinates(&mut constants, stage)
        .into_iter()
        .for_each(|value| *value = (*value * 100.0).round() / 100.0);
    constants
}

fn pull(mut constants: Constants, stage: Stage) -> f64 {
    let mut start = START;
    let pairs = coordinates(&mut constants, stage).into_iter().zip(coordinates(&mut start, stage));
    PULL * pairs.map(|(now, start)| (*now / *start).ln().powi(2)).sum::<f64>()
}
