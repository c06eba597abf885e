//! One random experiment, as `compare` and its rivals see it. Every suite about experiments runs these.

use meanest::compare::{Compare, Comparison, Evidence, Experiment};
use meanest::{Background, Error};

use super::rivals::{Claim, Rival};
use super::truth::counts_as_found;
use super::units::{Columns, Unit, arm};

pub struct Trial {
    /// The control, then the treatment.
    pub units: [Vec<Unit>; 2],
    pub columns: Columns,
    /// Earlier users, whose tail `compare` may borrow.
    pub history: Option<Vec<Unit>>,
}

/// What the tests made of one trial.
pub struct Replicate {
    pub ours: Result<Experiment, Error>,
    /// Those of the rivals that gave a result.
    pub rivals: Vec<(Rival, Claim)>,
}

impl Trial {
    pub fn new(units: [Vec<Unit>; 2], columns: Columns) -> Self {
        Self { units, columns, history: None }
    }

    /// With values alone.
    pub fn plain(units: [Vec<Unit>; 2]) -> Self {
        Self::new(units, Columns::default())
    }

    pub fn run(&self, compare: &Compare, rivals: &[Rival]) -> Replicate {
        let claims = rivals.iter().filter_map(|&rival| Some((rival, rival.test(&self.units)?)));
        Replicate { ours: self.compared(compare), rivals: claims.collect() }
    }

    /// Whether `compare` has a [finding](is_finding).
    pub fn finds(&self, compare: &Compare, effect: f64) -> bool {
        self.compared(compare).is_ok_and(|found| is_finding(&found.comparisons[0], effect))
    }

    fn compared(&self, compare: &Compare) -> Result<Experiment, Error> {
        let arms = [arm(&self.units[0], self.columns)?, arm(&self.units[1], self.columns)?];
        let past = self.history.as_ref().map(|units| arm(units, Columns::default())).transpose()?;
        compare.run(&arms, 0, past.map(|past| Background::new(past.sample().clone())).as_ref())
    }
}

/// Whether `compare` reports a finding that [counts](counts_as_found). The evidence says which result gives its direction.
pub fn is_finding(comparison: &Comparison, effect: f64) -> bool {
    match comparison.evidence {
        Evidence::None => false,
        Evidence::AssumptionFree => counts_as_found(comparison.plain.difference.value, effect),
        Evidence::TailModel => counts_as_found(comparison.difference.value, effect),
    }
}
