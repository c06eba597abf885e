//! The laws, samples and portfolios that the benchmarks and the tuning share.

pub mod designs;
pub mod law;
pub mod samples;
