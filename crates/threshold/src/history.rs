use meanest_evt::{Background, Error as InputError, Sample};

use crate::{Error, ThresholdRule};

/// Learns from history, as Fithian and Wager advise first: the quantile that did best in past experiments.
///
/// Best means the lowest geometric mean of error, so experiments in different units weigh alike. Only quantiles that
/// every experiment scored are candidates.
///
/// ```
/// use meanest_threshold::History;
///
/// let mut history = History::default();
/// history.record(&[(0.5, 9.0), (0.9, 4.0), (0.99, 5.0)])?;
/// history.record(&[(0.5, 0.010), (0.9, 0.012)])?;
/// assert_eq!(history.best_quantile()?, 0.9);
/// # Ok::<(), meanest_threshold::Error>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq)]
pub struct History {
    experiments: usize,
    /// Each candidate quantile, with the sum of its log errors.
    candidates: Vec<(f64, f64)>,
}

impl History {
    /// Adds one experiment's `(quantile, error)` pairs, such as a backtest's root mean squared errors.
    ///
    /// # Errors
    /// If a quantile is outside 0 to 1, or an error is negative or not finite. The history is then unchanged.
    pub fn record(&mut self, errors: &[(f64, f64)]) -> Result<(), Error> {
        for &(level, error) in errors {
            InputError::check("the quantile", level, (0.0..=1.0).contains(&level), "from 0 to 1")?;
            InputError::check("the recorded error", error, error >= 0.0, "0 or more")?;
        }
        if self.experiments == 0 {
            self.candidates = errors.iter().map(|&(level, _)| (level, 0.0)).collect();
        }
        self.candidates.retain_mut(|(level, sum)| {
            let found = errors.iter().find(|pair| pair.0 == *level);
            found.inspect(|pair| *sum += pair.1.max(f64::MIN_POSITIVE).ln()).is_some()
        });
        self.experiments += 1;
        Ok(())
    }

    /// The quantile that did best. A tie goes to the higher, which assumes less.
    ///
    /// # Errors
    /// If there are no experiments, or no quantile was scored in all of them.
    pub fn best_quantile(&self) -> Result<f64, Error> {
        let best =
            self.candidates.iter().min_by(|a, b| a.1.total_cmp(&b.1).then(b.0.total_cmp(&a.0)));
        best.map(|&(level, _)| level)
            .ok_or(Error::NoCommonQuantile { experiments: self.experiments })
    }
}

impl ThresholdRule for History {
    fn threshold(&self, sample: &Sample<'_>, _: Option<&Background<'_>>) -> Result<f64, Error> {
        Ok(sample.positive_quantile(self.best_quantile()?)?)
    }
}
