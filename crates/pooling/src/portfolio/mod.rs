//! Estimates for many groups at once, each of which borrows from the others.
//!
//! ```
//! use meanest_pooling::Sample;
//! use meanest_pooling::portfolio::{Group, Portfolio};
//!
//! // Twenty segments of 30 claims, dealt in turn from the quantiles of one Pareto law with mean 2.
//! let claim = |i: u32| ((f64::from(i) + 0.5) / 600.0).powf(-0.5);
//! let segment = |first| Sample::from_vec((first..600).step_by(20).map(claim).collect()).map(Group::new);
//! let groups = (0..20).map(segment).collect::<Result<Vec<_>, _>>()?;
//!
//! let fit = Portfolio::default().fit(groups)?;
//! for estimate in fit.estimates().iter().flatten() {
//!     assert!(estimate.interval(0.95)?.contains(2.0));
//! }
//! // The first segment's plain mean is 2.8, because it was dealt the largest claim.
//! assert!(fit.estimates()[0].as_ref().is_ok_and(|estimate| estimate.mean() < 2.2));
//! # Ok::<(), meanest_pooling::Error>(())
//! ```

mod balance;
mod credibility;
mod fit;
mod pooling;
mod priors;
mod settings;

pub use meanest_core::rating::{
    Answer, Answers, Group, GroupEstimates as Fit, Question, Questions, Total,
};

pub use self::pooling::Pooling;
pub use self::settings::Portfolio;
