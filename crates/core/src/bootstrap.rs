//! The semiparametric bootstrap: samples drawn from a fitted distribution, which reach beyond the data.
//!
//! ```
//! use meanest::bootstrap::Bootstrap;
//! use meanest::{Auto, Background, Estimator, Sample};
//!
//! let pareto = |n: u32| Sample::from_vec((1..=n).map(|i| (f64::from(i) / f64::from(n + 1)).powf(-0.4)).collect());
//! let (sample, background) = (pareto(500)?, Background::prepared(pareto(50_000)?));
//! let fitted = Auto.distribution(&sample, Some(&background))?;
//!
//! let means = Bootstrap::new(200).run(&fitted, |sample| Ok(Auto.estimate(sample, Some(&background))?.mean()))?;
//! assert_eq!(means.failures(), 0);
//! assert!(means.interval(0.95)?.contains(fitted.mean()));
//! # Ok::<(), meanest::Error>(())
//! ```

use meanest_evt::{Error as InputError, Moments, Sample};
use rayon::prelude::*;

use crate::interval::critical_value;
use crate::random::{check_replicates, stream};
use crate::{Error, FittedDistribution, Interval};

/// The settings of a bootstrap. See the [module's example](self).
#[derive(Clone, Copy, Debug)]
pub struct Bootstrap {
    replicates: usize,
    seed: u64,
}

impl Bootstrap {
    /// A bootstrap of 2 to a million replicates, with seed 0.
    pub fn new(replicates: usize) -> Self {
        Self { replicates, seed: 0 }
    }

    /// Sets the seed.
    #[must_use]
    pub fn with_seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// Computes `statistic` in parallel on samples of the original size from `distribution`.
    /// A replicate that fails, or is not finite, is counted and left out.
    ///
    /// # Errors
    /// If the number of replicates is out of range, or fewer than two succeed: then with the first failure.
    pub fn run(
        &self,
        distribution: &FittedDistribution,
        statistic: impl Fn(&Sample<'_>) -> Result<f64, Error> + Sync,
    ) -> Result<Replicates, Error> {
        check_replicates(self.replicates)?;
        let replicate = |index| -> Result<f64, Error> {
            let value = statistic(&distribution.resample(&mut stream(self.seed, index))?)?;
            Ok(InputError::check("the statistic", value, true, "finite")?)
        };
        let results: Vec<_> = (0..self.replicates).into_par_iter().map(replicate).collect();
        let mut values: Vec<f64> = results.iter().flatten().copied().collect();
        values.sort_by(f64::total_cmp);
        match results.into_iter().find_map(Result::err) {
            Some(error) if values.len() < 2 => Err(error),
            first_failure => {
                Ok(Replicates { failures: self.replicates - values.len(), values, first_failure })
            }
        }
    }
}

/// The results of a [`Bootstrap`].
#[derive(Clone, Debug, PartialEq)]
pub struct Replicates {
    values: Vec<f64>,
    failures: usize,
    first_failure: Option<Error>,
}

impl Replicates {
    /// The statistic in each replicate that succeeded, smallest first.
    pub fn values(&self) -> &[f64] {
        &self.values
    }

    /// The number of replicates that failed.
    pub fn failures(&self) -> usize {
        self.failures
    }

    /// Why the first of those failed.
    pub fn first_failure(&self) -> Option<&Error> {
        self.first_failure.as_ref()
    }

    /// The standard deviation of the values.
    pub fn std_error(&self) -> f64 {
        let moments = Moments::of(self.values.iter().map(|&value| (value, 1.0)));
        moments.std_dev() * (moments.count() / (moments.count() - 1.0)).sqrt()
    }

    /// The percentile interval.
    ///
    /// # Errors
    /// Unless `level` is strictly between 0 and 1.
    pub fn interval(&self, level: f64) -> Result<Interval, Error> {
        critical_value(level, f64::INFINITY)?;
        let outside = ((1.0 - level) / 2.0 * (self.values.len() - 1) as f64) as usize;
        Interval::new(self.values[outside], self.values[self.values.len() - 1 - outside])
    }
}
