use meanest_evt::{Moments, Sample};

use crate::{Error, Estimate};

/// One group's rows.
#[derive(Clone, Debug)]
pub struct Group<'a> {
    sample: Sample<'a>,
    exposure: Option<Sample<'a>>,
}

impl<'a> Group<'a> {
    /// A group whose mean per row is wanted.
    pub fn new(sample: Sample<'a>) -> Self {
        Self { sample, exposure: None }
    }

    /// Adds each row's exposure, such as the years that a policy was in force, in the same order. The estimate is
    /// then the total value over the total exposure. Under the default portfolio, a row may be
    /// anything from one policy to a whole class.
    ///
    /// # Errors
    /// Unless the exposures have the same rows and counts as the values, and none is negative.
    pub fn with_exposure(self, exposure: Sample<'a>) -> Result<Self, Error> {
        if !self.sample.lines_up_with(&exposure) {
            return Err(Error::Exposure("give one exposure for each value, in the same order"));
        }
        if exposure.min() < 0.0 {
            return Err(Error::Exposure("an exposure is negative; correct or remove that row"));
        }
        Ok(Self { exposure: Some(exposure), ..self })
    }

    /// The group's values.
    pub fn sample(&self) -> &Sample<'a> {
        &self.sample
    }

    /// Each row's exposure, if it has one.
    pub fn exposure(&self) -> Option<&Sample<'a>> {
        self.exposure.as_ref()
    }

    /// What its estimate is multiplied by in a total: its total exposure, or else its number of rows.
    pub fn size(&self) -> f64 {
        self.sample.count() as f64 * self.mean_exposure()
    }

    /// The mean of its rows' exposures, or 1 if it has none.
    pub fn mean_exposure(&self) -> f64 {
        self.exposure.as_ref().map_or(1.0, |exposure| exposure.moments().mean())
    }

    /// Checks that it has a rate.
    ///
    /// # Errors
    /// If its exposures are all zero.
    pub fn check_exposed(&self) -> Result<(), Error> {
        if self.mean_exposure() > 0.0 {
            Ok(())
        } else {
            Err(Error::Exposure("its exposures are all zero, so it has no rate; remove its rows"))
        }
    }

    /// An estimate per row, as one per unit of exposure.
    ///
    /// # Errors
    /// If its exposures are all zero, or the rate overflows.
    pub fn per_exposure(&self, estimate: Estimate) -> Result<Estimate, Error> {
        let Some(exposure) = &self.exposure else { return Ok(estimate) };
        self.check_exposed()?;
        // The plain mean's error is that of all its values. Any other method's owes little to the largest.
        let plain = estimate.mean() == estimate.sample_mean();
        let cap = self.sample.largest_positive(2).ok().filter(|_| !plain).unwrap_or(f64::MAX);
        estimate.per(self.mean_exposure(), self.error_ratio(exposure, cap))
    }

    /// The share of its values' spread that their exposures leave unexplained, which is 1 if it has none.
    pub fn unexplained(&self) -> f64 {
        self.exposure.as_ref().map_or(1.0, |exposure| self.error_ratio(exposure, f64::MAX))
    }

    /// The spread of the values about what their exposures predict, over their spread about their mean. That is how
    /// the delta method changes a mean's standard error into a ratio's.
    fn error_ratio(&self, exposure: &Sample<'_>, cap: f64) -> f64 {
        let capped = || self.sample.iter().map(|(value, count)| (value.min(cap), count as f64));
        let (values, mean_exposure) = (Moments::of(capped()), self.mean_exposure());
        let residuals = capped().zip(exposure.iter()).map(|((value, count), (exposure, _))| {
            (value - values.mean() * (exposure / mean_exposure), count)
        });
        let ratio = Moments::of(residuals).std_dev() / values.std_dev();
        if ratio.is_finite() && self.sample.count() > 1 { ratio } else { 1.0 }
    }
}
