//! The default estimator's steps, with its constants as arguments, for `cargo xtask tune`.
//!
//! This is no part of the crate's promise: any release may change it.

use meanest_evt::{Background, Sample};

pub use super::constants::{Constants, KINDS, Kind, Limit, Reach};
pub use super::fitted::FITTED;
pub use super::frequency::{Frequency, Tally};
pub use super::mean::{Mean, Rows};
pub use super::posterior::Prior;
pub use super::severity::{Belief, Severity};
use super::study::Points;
pub use super::study::{KindFit, Study};

/// The study of a sample against a background.
pub fn study(sample: &Sample<'_>, background: Option<&Background<'_>>) -> Study {
    Study::new(&Points::new(sample, background))
}
