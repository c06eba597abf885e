//! What meanest's models share: the [`Estimator`] and [`Rater`] traits, results with their intervals, fitted distributions and warnings.
//!
//! The items at the root are those that the `meanest` crate gives its users. The modules have the parts that a model is built from.

mod backgrounds;
pub mod bootstrap;
pub mod cap;
pub mod diagnostics;
pub mod distribution;
mod error;
pub mod estimate;
mod estimator;
pub mod formulas;
pub mod interval;
pub mod piles;
pub mod random;
pub mod rating;
pub mod root;
pub mod tails;
pub mod warning;

pub use backgrounds::Backgrounds;
pub use diagnostics::{Diagnostics, TailIndex};
pub use distribution::{FittedDistribution, Quantity};
pub use error::Error;
pub use estimate::Estimate;
pub use estimator::Estimator;
pub use interval::Interval;
pub use meanest_evt::{Background, Sample};
pub use rating::{Rater, Rates};
pub use tails::{BothTails, HeavyTail, LeftTail};
pub use warning::{Source, Warning};
