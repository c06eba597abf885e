//! Estimators of a heavy-tailed mean that use no background.
//!
//! Each keeps the values at or below a threshold as they are, and differs in what it puts for those above.
//!
//! | Function | Each value above t becomes |
//! |---|---|
//! | [`sample_mean`] | itself |
//! | [`winsorized`] | t |
//! | [`pareto_tail`] | t + σ̂/(1 − γ̂), from the generalized Pareto likelihood |
//! | [`bayes_pareto_tail`] | the same, at the posterior mode |
//! | [`peng`] | t/(1 − γ̂), from Hill's estimator |
//!
//! [`buhlmann_straub`] is the baseline for many groups at once.
//!
//! ```
//! use meanest_baselines::{sample_mean, winsorized};
//! use meanest_evt::Sample;
//!
//! let spend = Sample::new(&[0, 10, 20, 970])?;
//! assert_eq!(sample_mean(&spend)?.mean(), 250.0);
//! assert_eq!(winsorized(&spend, 50.0)?.mean(), 20.0);
//! # Ok::<(), meanest_baselines::Error>(())
//! ```

mod credibility;
mod error;
mod estimators;

pub use credibility::{Premium, Risk, buhlmann_straub};
pub use error::Error;
pub use estimators::{Baseline, bayes_pareto_tail, pareto_tail, peng, sample_mean, winsorized};
