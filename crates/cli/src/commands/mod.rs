//! One module per subcommand: read, call the library, and hand the results to a report.

pub mod backtest;
pub mod compare;
pub mod estimate;
pub mod plan;
pub mod summary;
