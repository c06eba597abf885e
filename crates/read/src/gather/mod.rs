//! Gathering groups: batches of rows in, each group's samples out.

pub mod batch;
pub mod collector;
mod ends;
mod groups;
mod store;
mod units;
