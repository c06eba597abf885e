use meanest_evt::Sample;

use crate::Error;

/// One arm's values, one per randomised unit.
#[derive(Clone, Debug)]
pub struct Arm<'a> {
    pub(super) sample: Sample<'a>,
    pub(super) covariate: Option<Sample<'a>>,
}

impl<'a> Arm<'a> {
    /// An arm with these values.
    pub fn new(sample: Sample<'a>) -> Self {
        Self { sample, covariate: None }
    }

    /// Adds each unit's value from before the experiment, in the same order, to remove the variance that it explains
    /// (CUPED). The treatment must not be able to affect it. It may be heavy-tailed.
    ///
    /// # Errors
    /// Unless the covariate has the same rows and counts as the values.
    pub fn with_covariate(self, covariate: Sample<'a>) -> Result<Self, Error> {
        if !self.sample.iter().map(|row| row.1).eq(covariate.iter().map(|row| row.1)) {
            return Err(Error::CovariateMismatch {
                values: self.sample.count(),
                covariates: covariate.count(),
            });
        }
        Ok(Self { covariate: Some(covariate), ..self })
    }

    /// Gives up the arm's values.
    pub fn into_sample(self) -> Sample<'a> {
        self.sample
    }

    /// The arm's values.
    pub fn sample(&self) -> &Sample<'a> {
        &self.sample
    }
}

/// The number of values other than zero, which is what limits how normal a mean's error is.
pub(super) fn informative(sample: &Sample<'_>) -> u64 {
    sample.positive_count() + (sample.count() - sample.ordered().count_above(0.0_f64.next_down()))
}
