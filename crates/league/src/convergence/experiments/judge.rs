//! A comparison, as something to be tried on random experiments.

use meanest::compare::{Compare, Lift};
use meanest::{Error, Warning};

use super::arms;
use super::design::Design;
use super::features::FEATURES;
use crate::Simulation;
use crate::attempt::{Failure, attempt};
use crate::convergence::feature::{Subject, combine};
use crate::convergence::trial::{Findings, Judged, Kind, Truth};

impl Subject for Compare {
    fn features(&self) -> Vec<(&'static str, f64)> {
        FEATURES.iter().map(|it| (it.name, it.chance)).collect()
    }

    fn fitting(&self, seed: u64, wanted: &[&str]) -> Vec<&'static str> {
        combine(Design::plain, FEATURES, seed, wanted).1
    }

    fn findings(&self, seed: u64, features: &[&str]) -> Result<Findings, Failure> {
        let (design, _) = combine(Design::plain, FEATURES, seed, features);
        attempt(|| findings(self, &design, seed))
    }
}

fn findings(compare: &Compare, design: &Design, seed: u64) -> Result<Findings, Error> {
    let mut rng = Simulation::new(seed).stream("units");
    let arms = (0..design.arms.len()).map(|at| arms::draw(design, at, &mut rng));
    let experiment = compare.run(&arms.collect::<Result<Vec<_>, _>>()?, 0, None)?;
    let mut figures = Vec::new();
    for comparison in &experiment.comparisons {
        let (arm, truth) = (comparison.arm, design.lift(design.arms[comparison.arm]));
        figures.push(judged(Kind::PlainLift, arm, comparison.plain.lift, truth));
        if design.is_as_modelled() {
            figures.push(judged(Kind::ModelLift, arm, comparison.lift, truth));
        }
    }
    Ok(Findings { figures, warnings: experiment.warnings.iter().map(Warning::code).collect() })
}

/// With data so ample, to have no lift is to miss.
fn judged(kind: Kind, arm: usize, lift: Option<Lift>, truth: Truth) -> Judged {
    let judged =
        Judged::new(kind, format!("arm {arm}"), lift.map_or(f64::NAN, |it| it.value), truth);
    Judged { interval: lift.map(|it| it.interval), ..judged }
}
