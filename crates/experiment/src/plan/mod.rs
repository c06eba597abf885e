//! Plans an experiment from past data: the units that a lift needs, or the lift that a size can detect.
//!
//! The normal formula fails on heavy tails, so this resamples the past units and runs the tests themselves. The lift
//! multiplies every value alike; for zeros and ones, it multiplies the share of ones.
//!
//! ```
//! use meanest_experiment::Sample;
//! use meanest_experiment::compare::Arm;
//! use meanest_experiment::plan::{Goal, Plan};
//!
//! // One user in ten converted. The textbook size for a lift of 20% is 3,841 users an arm.
//! let past = Arm::new(Sample::with_counts(&[0, 1], &[90_000, 10_000])?);
//! let forecast = Plan::new(Goal::Lift(0.2)).run(&past)?;
//! assert!(forecast.tests[0].point.is_some_and(|point| point.units_per_arm.abs_diff(3841) < 400));
//! # Ok::<(), meanest_experiment::Error>(())
//! ```

mod checks;
mod clusters;
mod population;
mod results;
mod run;
mod search;

pub use self::results::{Forecast, Point, Test, TestForecast};
pub use self::run::Plan;
pub use self::search::Goal;
