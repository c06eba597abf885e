//! Each result as its JSON has it, with its table and its CSV.

pub mod backtest;
pub mod common;
pub mod compare;
pub mod diagnostics;
pub mod estimate;
pub mod factors;
pub mod figures;

pub mod holdout;
pub mod plan;
pub mod review;
pub mod score;

pub use self::common::Label;
