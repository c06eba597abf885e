//! meanest's default estimator: [`Auto`] for a sample and a background, and [`portfolio`] for groups that borrow from each other.

mod auto;
pub mod portfolio;

pub use auto::Auto;
#[doc(hidden)]
pub use auto::tuning;
pub use meanest_core::{Background, Error, Estimate, Estimator, Sample};
