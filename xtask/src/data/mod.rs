//! The real data.

pub mod frame;
pub mod sets;
