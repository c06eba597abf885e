//! Compares the arms of an experiment with a control, and says what each finding rests on.
//!
//! The arms' tails are pooled, which gives more power than Welch's test if the top spenders responded like the rest.
//! If they did not, the estimate is biased and a finding may be false, as under a cap. So each comparison says whether
//! it needs that assumption: see [`Evidence`] and [`TippingPoint`]. Its numbers may improve from one release to the next.
//!
//! ```
//! use meanest::Sample;
//! use meanest::compare::{Arm, Compare, Evidence};
//!
//! // Pareto spend, 20% higher under the treatment.
//! let spend = |scale: f64| (0..2000).map(|i| scale * ((f64::from(i) + 0.5) / 2000.0).powf(-0.5)).collect();
//! let arms = [Arm::new(Sample::from_vec(spend(1.0))?), Arm::new(Sample::from_vec(spend(1.2))?)];
//! let experiment = Compare::default().run(&arms, 0, None)?;
//!
//! let comparison = &experiment.comparisons[0];
//! assert!(comparison.difference.p_value < 0.001);
//! assert!(comparison.lift.unwrap().interval.contains(0.2));
//! assert_eq!(comparison.evidence, Evidence::AssumptionFree);
//! # Ok::<(), meanest::Error>(())
//! ```

// `metric` turns the arms into one or two parts, each of which is fitted as a `pool` of `blend`s. `covariate` adjusts
// them, and `gap` gives the difference of two. `reference` has the plain tests, and `inference` the rule for all.
mod arm;
mod blend;
mod covariate;
mod evidence;
mod gap;
mod inference;
mod metric;
mod model;
mod pool;
mod reference;
mod results;
mod run;
mod testing;

pub use self::arm::Arm;
pub(crate) use self::arm::Row;
pub(crate) use self::inference::Inference;
pub(crate) use self::reference::References;
pub use self::results::{
    Comparison, Contrast, Evidence, Experiment, Lift, MetricKind, TippingPoint, adjust_together,
};
pub use self::run::Compare;
pub use self::testing::Adjustment;
