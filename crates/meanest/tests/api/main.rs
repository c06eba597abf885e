//! The library through its public interface.

mod awkward_inputs;
mod backtest;
mod exact_cases;
mod invariance;
mod reference;
mod support;
