//! What the groups of a portfolio learn from each other, for each tail that is heavy.

use std::sync::Arc;

use meanest_core::diagnostics::heaviness_warning;
use meanest_core::rating::Group;
use meanest_core::tails::TwoSided;
use meanest_core::{Error, Estimator, HeavyTail, LeftTail, Warning};
use meanest_evt::{Background, Sample};

use crate::auto::{Joint, Learned, WithPrior};

#[derive(Debug)]
pub(super) struct Priors {
    /// Each group's, for the tails that are heavy.
    left: Option<Vec<Arc<Learned>>>,
    right: Option<Vec<Arc<Learned>>>,
    /// Given once for all the groups, if a tail that they share is too heavy.
    warnings: Vec<Warning>,
}

impl Priors {
    /// `all` is the groups together.
    pub fn new(groups: &[Group<'_>], all: &Background<'_>, tail: HeavyTail) -> Result<Self, Error> {
        let mut warnings = Vec::new();
        let mut learn = |all: &Background<'_>, sign: f64| {
            if groups.len() > 1 {
                warnings.extend(heaviness_warning(None, all.coarse_tail(0.0, &[]).ok().as_ref()));
            }
            let joint = Joint {
                groups: groups.len(),
                values: |at: usize| -> Result<Sample<'_>, Error> {
                    Ok(groups[at].sample().map(|x| sign * x)?)
                },
                exposures: groups.iter().filter_map(Group::exposure).collect(),
                all,
                // Shares of gains and of losses that were pooled apart could add up to more than all the rows.
                pools_zeros: tail != HeavyTail::Both,
            };
            Ok::<_, Error>(joint.fit()?.into_iter().map(Arc::new).collect())
        };
        let left = (tail != HeavyTail::Right).then(|| learn(&all.mirrored()?, -1.0)).transpose()?;
        let right = (tail != HeavyTail::Left).then(|| learn(all, 1.0)).transpose()?;
        Ok(Self { left, right, warnings })
    }

    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }

    /// That of the group at `index`, for the rows that `for_rows` names.
    pub fn estimator(
        &self,
        index: usize,
        for_rows: fn(Arc<Learned>) -> WithPrior,
    ) -> Box<dyn Estimator> {
        let of = |side: &Option<Vec<Arc<Learned>>>| {
            side.as_ref().map(|side| for_rows(Arc::clone(&side[index])))
        };
        match (of(&self.left), of(&self.right)) {
            (Some(left), Some(right)) => Box::new(TwoSided { left, right }),
            (Some(left), None) => Box::new(LeftTail(left)),
            (None, Some(right)) => Box::new(right),
            (None, None) => Box::new(crate::Auto),
        }
    }
}
