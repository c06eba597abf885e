//! The fitted distribution F̂, and the figures that come from it.

mod errors;
mod fitted;
mod model;
mod quantities;
mod smooth_tail;

pub use self::fitted::FittedDistribution;
pub use self::model::{Model, TailFit, Target};
pub use self::quantities::Quantity;
pub use self::smooth_tail::SmoothTail;
