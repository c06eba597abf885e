//! Experiments on heavy-tailed metrics: [`compare`] finds a treatment's effect, [`plan`] the size that one needs, and [`Score`]
//! lends the comparison's score to other tools.

pub mod compare;
mod covariate;
pub mod plan;
mod score;

pub use meanest_core::{Error, Sample};
pub use score::{Curve, Score};
