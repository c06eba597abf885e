//! Choosing columns: finding a table's header, and matching the request to it.

pub mod header;
pub mod names;
pub mod plan;
