//! Each kind of result, with all that its outputs need.

pub mod backtest;
pub mod compare;
pub mod estimate;
pub mod holdout;
pub mod plan;
mod report;
pub mod score;

pub use self::report::Report;
