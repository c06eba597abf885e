use std::sync::Arc;

use meanest_evt::{Background, Sample};

use crate::{Error, Estimate, FittedDistribution};

/// Estimates the mean of the law behind a sample.
///
/// ```
/// use meanest::{Background, Error, Estimate, Estimator, Sample, SampleMean};
///
/// /// The plain mean, with a standard error twice as cautious.
/// struct Cautious;
///
/// impl Estimator for Cautious {
///     fn estimate(&self, sample: &Sample, _: Option<&Background>) -> Result<Estimate, Error> {
///         let plain = SampleMean.estimate(sample, None)?;
///         Estimate::new("cautious", sample, plain.mean(), 2.0 * plain.std_error())
///     }
/// }
/// ```
pub trait Estimator: Send + Sync {
    /// The estimate. An estimator that has no use for a background ignores it.
    ///
    /// # Errors
    /// If the data or settings allow no estimate; the error names the cause.
    fn estimate(
        &self,
        sample: &Sample<'_>,
        background: Option<&Background<'_>>,
    ) -> Result<Estimate, Error>;

    /// The fitted distribution F̂, whose mean is the estimate. Its cost grows with the background's tail.
    ///
    /// # Errors
    /// As [`Estimator::estimate`]. Unless overridden, always [`Error::NoDistribution`].
    fn distribution(
        &self,
        sample: &Sample<'_>,
        background: Option<&Background<'_>>,
    ) -> Result<FittedDistribution, Error> {
        let _ = (sample, background);
        Err(Error::NoDistribution)
    }
}

macro_rules! forward_estimator {
    ($($pointer:ty),*) => {$(
        impl<E: Estimator + ?Sized> Estimator for $pointer {
            fn estimate(&self, sample: &Sample<'_>, background: Option<&Background<'_>>) -> Result<Estimate, Error> {
                (**self).estimate(sample, background)
            }

            fn distribution(
                &self,
                sample: &Sample<'_>,
                background: Option<&Background<'_>>,
            ) -> Result<FittedDistribution, Error> {
                (**self).distribution(sample, background)
            }
        }
    )*};
}
forward_estimator!(&E, Box<E>, Arc<E>);
