//! Compares the arms of an experiment with a control, and says what each finding rests on.
//!
//! Each value is replaced by a score that tames the largest, which gives more power than Welch's test if those responded
//! like the rest. If they did not, the estimate is biased and a finding may be false, as under a cap. So each comparison
//! also has a [plain](Comparison::plain) result that assumes nothing, and says which of the two a finding needs: see
//! [`Evidence`] and [`TippingPoint`]. Its numbers may improve from one release to the next.
//!
//! ```
//! use meanest_experiment::Sample;
//! use meanest_experiment::compare::{Arm, Compare, Evidence};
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
//! # Ok::<(), meanest_experiment::Error>(())
//! ```

// In order: `fit` takes each column's score and each covariate's cells, and `sums` passes over the rows.
// Two arms' `regression` gives a `test`, whose `inversion` is the intervals. `shape` blends in the plain values.
// `pair` puts those together, for the whole and for its `segments`. `clusters` replace the variances, and the `boundary`
// of planned looks the critical value.
mod adjustment;
mod arm;
mod balance;
mod boundary;
mod checks;
mod clusters;
mod estimates;
mod fit;
mod heterogeneity;
mod inference;
mod inversion;
mod pair;
mod partition;
mod reference;
mod regression;
mod results;
mod run;
mod segments;
mod shape;
mod sums;
mod test;
mod totals;

pub use self::adjustment::Adjustment;
pub use self::arm::Arm;
pub(crate) use self::checks::clusters_warning;
pub(crate) use self::clusters::Balance;
pub(crate) use self::inference::Inference;
pub(crate) use self::reference::Reference;
pub(crate) use self::regression::satterthwaite;
pub use self::results::{
    Comparison, Contrast, Effect, Evidence, Experiment, Heterogeneity, Lift, Margin, MetricKind,
    Segment, TippingPoint, adjust_together,
};
pub use self::run::Compare;
pub(crate) use self::totals::{ClusterTotal, ClusterTotals, cluster_totals};
pub use crate::covariate::Covariate;
