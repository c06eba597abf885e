//! Gathering groups: batches of rows in, each group's samples out.

pub mod batch;
pub mod collector;
mod conditions;
mod covariates;
mod ends;
mod exposure;
mod factor;
pub mod grid_rows;
mod groups;
mod identifiers;
pub mod levels;
mod passed;
mod queue;
pub mod refusals;
mod register;
mod similar;
mod spacing;
mod store;
pub mod terms;
mod text_table;
mod texts;
mod transcript;
mod units;
