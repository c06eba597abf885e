use meanest_core::Warning;

use crate::compare::MetricKind;

/// A test whose power is forecast.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Test {
    /// [`Compare`](crate::compare::Compare).
    Compare,
    /// Welch's test on the plain values, with the usual CUPED for any covariates.
    Welch,
    /// The same with the values and the covariates capped at the 99.9th percentile of their positive ones.
    Capped,
}

impl Test {
    /// A stable name for programs: `compare`, `welch` or `capped`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Compare => "compare",
            Self::Welch => "welch",
            Self::Capped => "capped",
        }
    }
}

/// A size, a lift, and the power that a test has there.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Point {
    /// Half the units of the two arms together.
    pub units_per_arm: u64,
    /// The lift: 0.05 is 5% more.
    pub lift: f64,
    /// The chance of a significant result in the lift's direction.
    pub power: f64,
}

/// One test's forecast.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct TestForecast {
    /// The test.
    pub test: Test,
    /// Where it has the power asked for. `None` if it never does.
    pub point: Option<Point>,
    /// Its simulated power over a range of sizes or of lifts, each to within about 0.03.
    pub curve: Vec<Point>,
}

/// The result of [`Plan::run`](super::Plan::run).
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Forecast {
    /// That of `compare`, Welch's test and the cap, in that order.
    pub tests: Vec<TestForecast>,
    /// What the past values were taken to be.
    pub kind: MetricKind,
    /// The number of past units.
    pub past_units: u64,
    /// Their plain mean, or ratio of totals.
    pub past_mean: f64,
    /// The mean number of units in a past cluster, if the past has [clusters](crate::compare::Arm::with_clusters).
    pub cluster_size: Option<f64>,
    /// What to know before relying on it.
    pub warnings: Vec<Warning>,
}

impl Forecast {
    /// The number of clusters that hold about so many units, if there are clusters.
    pub fn clusters(&self, units: u64) -> Option<u64> {
        self.cluster_size.map(|size| clusters_for(units, size))
    }
}

/// An arm needs two clusters at least.
pub(super) fn clusters_for(units: u64, cluster_size: f64) -> u64 {
    ((units as f64 / cluster_size).round() as u64).max(2)
}
