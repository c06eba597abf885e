//! Choosing columns: finding a table's header, and matching the request to it.

mod chooser;
pub mod header;
mod label_rules;
pub mod labels;
pub mod layout;
pub mod names;
pub mod plan;
pub mod planner;
pub mod preview;
pub mod sought;
pub mod terms;
