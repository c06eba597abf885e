//! What the groups of a portfolio learn from each other.

use meanest_evt::{Background, Sample};
use rayon::prelude::*;

use super::group::Group;
use crate::auto::{Informed, Testimony};
use crate::diagnostics::heaviness_warning;
use crate::tails::TwoSided;
use crate::{Error, Estimator, HeavyTail, LeftTail, Warning};

/// What the groups learned of one tail.
#[derive(Debug)]
struct Lesson {
    estimators: Vec<Informed>,
    /// Given once for all the groups, if the tail that they share is too heavy.
    warning: Option<Warning>,
}

impl Lesson {
    /// `all` and the result of `oriented` have the tail in question on the right.
    fn new<'s>(
        groups: &[Group<'s>],
        all: &Background<'_>,
        oriented: impl Fn(&Sample<'s>) -> Result<Sample<'s>, Error> + Sync,
        pools_zeros: bool,
    ) -> Result<Self, Error> {
        let testify = |group: &Group<'s>| {
            let sample = oriented(group.sample())?;
            Ok((Testimony::new(&sample, &all.without(&sample)?), group.tally(&sample)))
        };
        let (testimonies, tallies): (Vec<_>, Vec<_>) =
            groups.par_iter().map(testify).collect::<Result<_, Error>>()?;
        Ok(Self {
            estimators: Informed::by_each_other(&testimonies, pools_zeros.then_some(&tallies)),
            warning: heaviness_warning(None, all.coarse_tail(0.0, &[]).ok().as_ref()),
        })
    }
}

#[derive(Debug)]
pub(super) struct Lessons {
    left: Option<Lesson>,
    right: Option<Lesson>,
    warnings: Vec<Warning>,
}

impl Lessons {
    /// `all` is the groups together.
    pub fn new(groups: &[Group<'_>], all: &Background<'_>, tail: HeavyTail) -> Result<Self, Error> {
        // Shares of gains and of losses that were pooled apart could add up to more than all the rows.
        let pools_zeros = tail != HeavyTail::Both;
        let right = || Lesson::new(groups, all, |sample| Ok(sample.clone()), pools_zeros);
        let left =
            || Lesson::new(groups, &all.mirrored()?, |sample| Ok(sample.map(|x| -x)?), pools_zeros);
        let (left, right) = match tail {
            HeavyTail::Right => (None, Some(right()?)),
            HeavyTail::Left => (Some(left()?), None),
            HeavyTail::Both => (Some(left()?), Some(right()?)),
        };
        let warnings =
            left.iter().chain(&right).filter_map(|lesson| lesson.warning.clone()).collect();
        Ok(Self { left, right, warnings })
    }

    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }

    pub fn estimator(&self, index: usize) -> Box<dyn Estimator> {
        let of = |lesson: &Option<Lesson>| lesson.as_ref().map(|lesson| lesson.estimators[index]);
        match (of(&self.left), of(&self.right)) {
            (Some(left), Some(right)) => Box::new(TwoSided { left, right }),
            (Some(left), None) => Box::new(LeftTail(left)),
            (None, Some(right)) => Box::new(right),
            (None, None) => Box::new(crate::Auto),
        }
    }
}
