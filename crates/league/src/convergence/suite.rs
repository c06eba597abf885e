//! Running a seed, and shrinking a failure.

use std::fmt;

use meanest::Rater;
use meanest::compare::Compare;
use rand::RngExt;

use super::books::Raters;
use super::feature::Subject;
use super::trial::Trial;
use crate::Simulation;

/// A rater or a comparison, ready to be tried on any seed. See the [module's example](super).
pub struct Suite<'a>(Box<dyn Subject + 'a>);

impl fmt::Debug for Suite<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Suite").finish_non_exhaustive()
    }
}

impl<'a> Suite<'a> {
    /// Books that each expect 20,000 claims or more. Relativities and distributions are judged if the rater has any.
    pub fn books(rater: impl Rater + 'a) -> Self {
        Self(Box::new(Raters { plain: Box::new(rater), balanced: None }))
    }

    /// The same with one more feature, under which the `balanced` rater is used, and must add up to the observed total.
    pub fn books_with_balance(rater: impl Rater + 'a, balanced: impl Rater + 'a) -> Self {
        Self(Box::new(Raters { plain: Box::new(rater), balanced: Some(Box::new(balanced)) }))
    }

    /// Experiments with 40,000 buyers or so.
    pub fn experiments(compare: Compare) -> Self {
        Self(Box::new(compare))
    }

    /// The name of every feature.
    pub fn features(&self) -> Vec<&'static str> {
        self.0.features().into_iter().map(|(name, _)| name).collect()
    }

    /// The features that this seed picks.
    pub fn combination(&self, seed: u64) -> Vec<&'static str> {
        let is_picked = |&(name, chance): &(&str, f64)| {
            Simulation::new(seed).stream(&format!("whether {name}")).random_bool(chance)
        };
        let picked = self.0.features().into_iter().filter(is_picked).map(|(name, _)| name);
        self.0.fitting(seed, &Vec::from_iter(picked))
    }

    /// Tries this seed's own combination.
    pub fn run(&self, seed: u64) -> Trial {
        self.run_with(seed, &self.combination(seed))
    }

    /// Tries those of these features that exist and fit together. The trial lists them.
    pub fn run_with(&self, seed: u64, features: &[&str]) -> Trial {
        let features = self.0.fitting(seed, features);
        let findings = self.0.findings(seed, &features);
        Trial::new(seed, features, findings)
    }

    /// Leaves out one feature after another while the trial still fails, until no single one can be spared.
    pub fn shrink(&self, trial: &Trial) -> Trial {
        let mut smallest = trial.clone();
        let (mut at, mut needed) = (0, 0);
        while smallest.fails() && needed < smallest.features.len() {
            let mut fewer = smallest.features.clone();
            at %= fewer.len();
            fewer.remove(at);
            let smaller = self.run_with(trial.seed, &fewer);
            if smaller.fails() {
                (smallest, needed) = (smaller, 0);
            } else {
                (at, needed) = (at + 1, needed + 1);
            }
        }
        smallest
    }
}
