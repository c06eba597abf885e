//! A rater, as something to be tried on random books.

use meanest::Rater;

use super::design::Design;
use super::features::{BALANCE, FEATURES};
use super::{judge, rows};
use crate::Simulation;
use crate::attempt::{Failure, attempt};
use crate::convergence::feature::{Subject, combine};
use crate::convergence::trial::Findings;

pub struct Raters<'a> {
    pub plain: Box<dyn Rater + 'a>,
    pub balanced: Option<Box<dyn Rater + 'a>>,
}

impl Raters<'_> {
    fn allows(&self, feature: &str) -> bool {
        feature != BALANCE || self.balanced.is_some()
    }
}

impl Subject for Raters<'_> {
    fn features(&self) -> Vec<(&'static str, f64)> {
        FEATURES.iter().filter(|it| self.allows(it.name)).map(|it| (it.name, it.chance)).collect()
    }

    fn fitting(&self, seed: u64, wanted: &[&str]) -> Vec<&'static str> {
        let allowed = Vec::from_iter(wanted.iter().copied().filter(|it| self.allows(it)));
        combine(Design::plain, FEATURES, seed, &allowed).1
    }

    fn findings(&self, seed: u64, features: &[&str]) -> Result<Findings, Failure> {
        let (design, _) = combine(Design::plain, FEATURES, seed, features);
        let (book, parts) = rows::draw(&design, &mut Simulation::new(seed).stream("rows"));
        let rater = self.balanced.as_ref().filter(|_| design.is_balanced).unwrap_or(&self.plain);
        attempt(|| judge::findings(&design, &book, &parts, &*rater.rates(&book)?))
    }
}
