use meanest_evt::{Background, Sample};

use crate::{Error, Estimate, Estimator, FittedDistribution};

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

impl<E: Estimator> BothTails<E> {
    /// `fit` on the losses and on the gains.
    fn sides<T>(
        sample: &Sample<'_>,
        background: Option<&Background<'_>>,
        fit: impl Fn(&Sample<'_>, Option<&Background<'_>>) -> Result<T, Error>,
    ) -> Result<[T; 2], Error> {
        Ok([
            on_the_left(sample, background, |x| x.max(0.0), &fit)?,
            fit(&sample.map(|x| x.max(0.0))?, background)?,
        ])
    }

    /// The estimator to use instead, if the sample is all on one side of zero.
    fn one_sided(&self, sample: &Sample<'_>) -> Option<Box<dyn Estimator + '_>> {
        match (sample.min() < 0.0, sample.max() > 0.0) {
            (true, true) => None,
            (true, false) => Some(Box::new(LeftTail(&self.0))),
            (false, _) => Some(Box::new(&self.0)),
        }
    }
}

impl<E: Estimator> Estimator for BothTails<E> {
    fn estimate(
        &self,
        sample: &Sample<'_>,
        background: Option<&Background<'_>>,
    ) -> Result<Estimate, Error> {
        if let Some(estimator) = self.one_sided(sample) {
            return estimator.estimate(sample, background);
        }
        let [losses, gains] = Self::sides(sample, background, |sample, background| {
            self.0.estimate(sample, background)
        })?;
        gains.less(losses, sample)
    }

    fn distribution(
        &self,
        sample: &Sample<'_>,
        background: Option<&Background<'_>>,
    ) -> Result<FittedDistribution, Error> {
        if let Some(estimator) = self.one_sided(sample) {
            return estimator.distribution(sample, background);
        }
        let sides = Self::sides(sample, background, |sample, background| {
            self.0.distribution(sample, background)
        })?;
        let estimate = sides[1].estimate().clone().less(sides[0].estimate().clone(), sample)?;
        let zeros = sample.ordered().count_above(0.0_f64.next_down()) - sample.positive_count();
        FittedDistribution::joined(estimate, sides, zeros as f64 / sample.count() as f64)
    }
}
