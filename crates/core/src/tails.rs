//! Estimators of a heavy left tail, or of both, made from one of right tails.

use meanest_evt::{Background, Sample};

use crate::{Error, Estimate, Estimator, FittedDistribution};

/// Which end of the data is heavy.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum HeavyTail {
    /// The large positive values.
    #[default]
    Right,
    /// The large negative values: see [`LeftTail`].
    Left,
    /// Both: see [`BothTails`].
    Both,
}

impl HeavyTail {
    /// An estimator of right tails, applied to this end.
    pub fn apply<'e>(self, estimator: impl Estimator + 'e) -> Box<dyn Estimator + 'e> {
        match self {
            Self::Right => Box::new(estimator),
            Self::Left => Box::new(LeftTail(estimator)),
            Self::Both => Box::new(BothTails(estimator)),
        }
    }
}

/// Applies an estimator to the left tail, by mirroring the data. Thresholds are given to it as distances below zero,
/// and come back negative.
///
/// ```
/// use meanest::{Estimator, LeftTail, Sample, Winsorized, threshold::Fixed};
///
/// let estimate = LeftTail(Winsorized::new(Fixed(10.0))).estimate(&Sample::new(&[-500, -80, 0, 600])?, None)?;
/// assert_eq!((estimate.mean(), estimate.threshold()), (145.0, Some(-10.0)));
/// # Ok::<(), meanest::Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default)]
pub struct LeftTail<E>(pub E);

/// Applies an estimator to each tail: to the gains max(x, 0) and the losses max(−x, 0). The mean is their difference.
///
/// The threshold, tilt and diagnostics reported are the right tail's, and the warnings are those of both.
/// If no value is on one side of zero, only the other is modelled.
///
/// ```
/// use meanest::{BothTails, Estimator, Sample, Winsorized, threshold::Fixed};
///
/// let estimate = BothTails(Winsorized::new(Fixed(10.0))).estimate(&Sample::new(&[-500, -2, 6, 600])?, None)?;
/// assert_eq!(estimate.mean(), 1.0);
/// # Ok::<(), meanest::Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default)]
pub struct BothTails<E>(pub E);

/// `fit` on the sample of `f(−x)` and the mirrored background.
fn on_the_left<T>(
    sample: &Sample<'_>,
    background: Option<&Background<'_>>,
    f: impl Fn(f64) -> f64,
    fit: impl Fn(&Sample<'_>, Option<&Background<'_>>) -> Result<T, Error>,
) -> Result<T, Error> {
    let background = background.map(Background::mirrored).transpose().map_err(Error::Background)?;
    fit(&sample.map(|x| f(-x))?, background.as_ref())
        .map_err(|error| Error::InLeftTail(Box::new(error)))
}

impl<E: Estimator> Estimator for LeftTail<E> {
    fn estimate(
        &self,
        sample: &Sample<'_>,
        background: Option<&Background<'_>>,
    ) -> Result<Estimate, Error> {
        on_the_left(
            sample,
            background,
            |x| x,
            |sample, background| self.0.estimate(sample, background),
        )
        .map(Estimate::mirrored)
    }

    fn distribution(
        &self,
        sample: &Sample<'_>,
        background: Option<&Background<'_>>,
    ) -> Result<FittedDistribution, Error> {
        on_the_left(
            sample,
            background,
            |x| x,
            |sample, background| self.0.distribution(sample, background),
        )
        .map(FittedDistribution::mirrored)
    }
}

/// [`BothTails`], with an estimator of its own for each side.
pub struct TwoSided<L, R> {
    /// For the losses, as positive numbers.
    pub left: L,
    /// For the gains.
    pub right: R,
}

impl<L: Estimator, R: Estimator> TwoSided<L, R> {
    /// The estimator to use instead, if the sample is all on one side of zero.
    fn one_sided(&self, sample: &Sample<'_>) -> Option<Box<dyn Estimator + '_>> {
        match (sample.min() < 0.0, sample.max() > 0.0) {
            (true, true) => None,
            (true, false) => Some(Box::new(LeftTail(&self.left))),
            (false, _) => Some(Box::new(&self.right)),
        }
    }
}

fn positive_part(x: f64) -> f64 {
    x.max(0.0)
}

impl<L: Estimator, R: Estimator> Estimator for TwoSided<L, R> {
    fn estimate(
        &self,
        sample: &Sample<'_>,
        background: Option<&Background<'_>>,
    ) -> Result<Estimate, Error> {
        if let Some(estimator) = self.one_sided(sample) {
            return estimator.estimate(sample, background);
        }
        let losses = on_the_left(sample, background, positive_part, |sample, background| {
            self.left.estimate(sample, background)
        })?;
        self.right.estimate(&sample.map(positive_part)?, background)?.less(losses, sample)
    }

    fn distribution(
        &self,
        sample: &Sample<'_>,
        background: Option<&Background<'_>>,
    ) -> Result<FittedDistribution, Error> {
        if let Some(estimator) = self.one_sided(sample) {
            return estimator.distribution(sample, background);
        }
        let losses = on_the_left(sample, background, positive_part, |sample, background| {
            self.left.distribution(sample, background)
        })?;
        let gains = self.right.distribution(&sample.map(positive_part)?, background)?;
        let estimate = gains.estimate().clone().less(losses.estimate().clone(), sample)?;
        FittedDistribution::joined(estimate, losses, gains, sample)
    }
}

impl<E: Estimator> Estimator for BothTails<E> {
    fn estimate(
        &self,
        sample: &Sample<'_>,
        background: Option<&Background<'_>>,
    ) -> Result<Estimate, Error> {
        TwoSided { left: &self.0, right: &self.0 }.estimate(sample, background)
    }

    fn distribution(
        &self,
        sample: &Sample<'_>,
        background: Option<&Background<'_>>,
    ) -> Result<FittedDistribution, Error> {
        TwoSided { left: &self.0, right: &self.0 }.distribution(sample, background)
    }
}
