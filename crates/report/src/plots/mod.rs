//! SVG plots.

pub mod chart;
pub mod forest;
pub mod tails;
