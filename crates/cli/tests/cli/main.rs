//! The command, run as users run it.

mod backtest;
mod estimate;
mod support;
