//! The default estimator's steps, with its constants as arguments, for `cargo xtask tune`.
//!
//! This is no part of the crate's promise: any release may change it.

pub use meanest_core::formulas::softmax;
use meanest_evt::{Background, Sample};

pub use super::component::COMPONENTS;
pub use super::constants::{Constants, Limit};
pub use super::counts::Counts;
pub use super::fitted::FITTED;
pub use super::frequency::Frequency;
pub use super::hierarchy::{Cohesion, Hierarchy};
pub use super::mean::{Mean, Rows};
pub use super::severity::{Averaged, Prior};
pub use super::statistics::Fits;
pub use super::uncertainty::Inflation;
use super::{fit, joint};

/// A lone sample against its background.
pub fn lone(sample: &Sample<'_>, background: Option<&Background<'_>>) -> Fits {
    let background = background.and_then(|background| background.coarse_tail(0.0, &[]).ok());
    fit::fit(sample.coarse_tail(0.0, &[]).ok().as_ref(), background.as_ref()).0
}

/// Each of the `groups` against the rest of `all`.
pub fn each(groups: &[Sample<'_>], all: &Background<'_>) -> Vec<Fits> {
    let dust = joint::dust_of(all);
    groups.iter().map(|group| joint::against_the_rest(group, all, 1.0, dust)).collect()
}

/// The groups' shares of positive rows.
pub fn shares(counts: &[Counts]) -> Vec<Frequency> {
    joint::shares(counts)
}

/// The multiple of the standard error in a 95% interval.
pub fn critical(mean: &Mean) -> f64 {
    meanest_core::interval::critical_value(0.95, mean.freedom.max(1.0)).unwrap_or(f64::NAN)
}
