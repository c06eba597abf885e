//! The tests that `compare` is measured against, written apart from it so that they cannot share its mistakes.

mod athey;
mod cuped;

pub use self::athey::athey;
pub use self::cuped::{Estimate, cap_with_cuped, positive_quantile, welch};
