//! Every built-in method, and the tilt at every threshold, on one population.

use std::sync::Arc;

use meanest_evt::{Background, Sample};
use meanest_threshold::Quantile;

use super::run::{Backtest, ThresholdScores};
use super::score::Score;
use crate::{Error, Estimator, Method};

/// The cap that A/B platforms commonly apply, and its name.
const PERCENTILE_CAP: (f64, &str) = (0.999, "q0.999");
/// A population under this many times the sample size shows samples most of its tail.
const SMALL_POPULATION: u64 = 5;

/// The result of [`Backtest::contest`].
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Contest {
    /// The population's size.
    pub count: u64,
    /// Its mean.
    pub truth: f64,
    /// Whether it is under five times the sample size, which flatters the plain mean.
    pub is_small: bool,
    /// Each method with its default settings, and then Winsorizing at the 99.9th percentile.
    pub entries: Vec<Entry>,
    /// The name and the score of each estimator that was [entered](Backtest::contest_with).
    pub entered: Vec<(String, Score)>,
    /// The tilt at each quantile.
    pub thresholds: ThresholdScores,
}

/// One method's result in a [`Contest`].
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Entry {
    /// The method.
    pub method: Method,
    /// The name of its threshold rule.
    pub threshold: Option<&'static str>,
    /// How it did.
    pub score: Score,
}

impl Backtest {
    /// Scores every built-in method, and the tilt over a range of thresholds. Each replicate is drawn twice.
    ///
    /// # Errors
    /// As [`Backtest::run`].
    pub fn contest(
        &self,
        population: &Sample<'_>,
        background: &Background<'_>,
    ) -> Result<Contest, Error> {
        self.contest_with(population, background, &[])
    }

    /// As [`Backtest::contest`], with other estimators too, each under a name.
    ///
    /// # Errors
    /// As [`Backtest::run`].
    pub fn contest_with(
        &self,
        population: &Sample<'_>,
        background: &Background<'_>,
        entered: &[(&str, &dyn Estimator)],
    ) -> Result<Contest, Error> {
        let (level, cap_name) = PERCENTILE_CAP;
        let mut names: Vec<_> =
            Method::ALL.iter().map(|&method| (method, method.default_threshold())).collect();
        let mut estimators: Vec<_> = Method::ALL.iter().map(|method| method.estimator()).collect();
        names.push((Method::Winsorized, Some(cap_name)));
        estimators.push(Method::Winsorized.estimator_with(Quantile(level)));

        let estimators: Vec<&dyn Estimator> =
            estimators.iter().map(Arc::as_ref).chain(entered.iter().map(|it| it.1)).collect();
        let mut scores = self.run(population, Some(background), &estimators)?;
        let of_entered = scores.split_off(names.len());
        let entry = |((method, threshold), score)| Entry { method, threshold, score };
        Ok(Contest {
            count: population.count(),
            truth: population.moments().mean(),
            is_small: population.count() < SMALL_POPULATION * self.sample_size() as u64,
            entries: names.into_iter().zip(scores).map(entry).collect(),
            entered: entered.iter().map(|it| it.0.into()).zip(of_entered).collect(),
            thresholds: self.thresholds(population, background)?,
        })
    }
}
