//! What each group borrows from, and what the groups learn from each other.

use meanest_evt::{Background, Sample};
use rayon::prelude::*;

use super::Group;
use crate::auto::{Informed, Testimony};
use crate::diagnostics::heaviness_warning;
use crate::tails::TwoSided;
use crate::{Error, Estimator, HeavyTail, LeftTail, Warning};

#[derive(Debug)]
pub(super) enum Lenders<'a> {
    Nobody,
    Shared(Background<'a>),
    /// All the groups together, from which each is left out in turn.
    Others(Background<'static>),
}

impl<'a> Lenders<'a> {
    pub fn new(
        groups: &[Group<'_>],
        background: Option<Background<'a>>,
        borrows: bool,
    ) -> Result<Self, Error> {
        Ok(match background {
            Some(background) => Self::Shared(background),
            None if borrows && groups.len() > 1 => Self::Others(Background::prepared(
                Sample::pooled(groups.iter().map(Group::sample))?,
            )),
            None => Self::Nobody,
        })
    }

    /// The background of the group with this sample.
    pub fn of(&self, sample: &Sample<'_>) -> Result<Option<Background<'a>>, Error> {
        Ok(match self {
            Self::Nobody => None,
            Self::Shared(background) => Some(background.clone()),
            Self::Others(all) => Some(all.without(sample)?),
        })
    }

    /// What the groups teach each other, if they borrow from each other.
    pub fn lessons(&self, groups: &[Group<'_>], tail: HeavyTail) -> Result<Option<Lessons>, Error> {
        let Self::Others(all) = self else { return Ok(None) };
        // Shares of gains and of losses that were pooled apart could add up to more than all the rows.
        let pools_zeros = tail != HeavyTail::Both;
        let right = || Lesson::new(groups, all, |sample| Ok(sample.clone()), pools_zeros);
        let left = || Lesson::new(groups, &all.mirrored()?, |it| Ok(it.map(|x| -x)?), pools_zeros);
        let (left, right) = match tail {
            HeavyTail::Right => (None, Some(right()?)),
            HeavyTail::Left => (Some(left()?), None),
            HeavyTail::Both => (Some(left()?), Some(right()?)),
        };
        let warnings =
            left.iter().chain(&right).filter_map(|lesson| lesson.warning.clone()).collect();
        Ok(Some(Lessons { left, right, warnings }))
    }
}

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
