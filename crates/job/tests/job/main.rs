//! Whole jobs, as a Rust program runs them.

mod requests;
