use std::sync::Arc;

use meanest_evt::{Background, Error as InputError, Sample, guillou_hall};

use crate::Error;

/// Chooses the threshold from the sample and, if there is one, the background.
///
/// ```
/// use meanest_evt::{Background, Sample};
/// use meanest_threshold::{Error, ThresholdRule};
///
/// struct TwiceTheMedian;
///
/// impl ThresholdRule for TwiceTheMedian {
///     fn threshold(&self, sample: &Sample, _: Option<&Background>) -> Result<f64, Error> {
///         Ok(2.0 * sample.positive_quantile(0.5)?)
///     }
/// }
/// ```
pub trait ThresholdRule: Send + Sync {
    /// The threshold t. The tail is what lies strictly above it.
    ///
    /// # Errors
    /// If the rule's settings are invalid or the data do not allow a choice.
    fn threshold(
        &self,
        sample: &Sample<'_>,
        background: Option<&Background<'_>>,
    ) -> Result<f64, Error>;
}

macro_rules! forward_rule {
    ($($pointer:ty),*) => {$(
        impl<R: ThresholdRule + ?Sized> ThresholdRule for $pointer {
            fn threshold(&self, sample: &Sample<'_>, background: Option<&Background<'_>>) -> Result<f64, Error> {
                (**self).threshold(sample, background)
            }
        }
    )*};
}
forward_rule!(&R, Box<R>, Arc<R>);

/// A given value, in the data's units.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Fixed(pub f64);

impl ThresholdRule for Fixed {
    fn threshold(&self, _: &Sample<'_>, _: Option<&Background<'_>>) -> Result<f64, Error> {
        Ok(InputError::check("the threshold", self.0, true, "a finite number")?)
    }
}

/// A quantile, from 0 to 1, of the sample's positive values.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Quantile(pub f64);

impl ThresholdRule for Quantile {
    fn threshold(&self, sample: &Sample<'_>, _: Option<&Background<'_>>) -> Result<f64, Error> {
        Ok(sample.positive_quantile(self.0)?)
    }
}

/// The (k + 1)-th largest positive value, which leaves k above it, or fewer if it is tied.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct TopK(pub u64);

impl ThresholdRule for TopK {
    fn threshold(&self, sample: &Sample<'_>, _: Option<&Background<'_>>) -> Result<f64, Error> {
        Ok(sample.largest_positive(self.0.saturating_add(1))?)
    }
}

/// Guillou and Hall's rule, which looks at the sample alone. See [`guillou_hall`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct GuillouHall;

impl ThresholdRule for GuillouHall {
    fn threshold(&self, sample: &Sample<'_>, _: Option<&Background<'_>>) -> Result<f64, Error> {
        Ok(sample.largest_positive(guillou_hall(sample)?)?)
    }
}
