//! Rules that choose the threshold t, above which a sample's tail is modelled.
//!
//! | Rule | Threshold |
//! |---|---|
//! | [`Fixed`] | a given value |
//! | [`Quantile`] | a quantile of the sample's positive values |
//! | [`TopK`] | the value that leaves k above it |
//! | [`GuillouHall`] | where the sample stops looking like a Pareto tail |
//! | [`History`] | the quantile that did best in past experiments |
//! | [`Adaptive`] | where the background starts to fit the sample, from a [`Ladder`] of tilts |
//!
//! ```
//! use meanest_evt::Sample;
//! use meanest_threshold::{Quantile, ThresholdRule, TopK};
//!
//! let spend = Sample::new(&[0, 0, 0, 0, 10, 20, 30, 400])?;
//! assert_eq!(Quantile(0.5).threshold(&spend, None)?, 20.0);
//! assert_eq!(TopK(1).threshold(&spend, None)?, 30.0);
//! # Ok::<(), meanest_threshold::Error>(())
//! ```

mod adaptive;
mod error;
mod evidence;
mod history;
mod ladder;
mod rule;

pub use adaptive::Adaptive;
pub use error::Error;
pub use history::History;
pub use ladder::{Ladder, Rung};
pub use meanest_evt::{Background, Sample};
pub use rule::{Fixed, GuillouHall, Quantile, ThresholdRule, TopK};
