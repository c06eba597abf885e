//! One self-contained page for each kind of result.

pub mod backtest;
pub mod compare;
pub mod estimate;
pub mod holdout;
pub mod page;
pub mod parts;
pub mod plan;
pub mod tariff;
