//! Whole jobs, as a Rust program runs them.

mod pairs;
mod plugins;
mod requests;
