//! One module for each format. Each finds its `Header`, agrees a `Plan` with the `Collector`, and feeds it batches.

pub mod blocks;
pub mod delimited;
pub mod json_lines;
pub mod memory;
pub mod parquet;
mod records;
pub mod workbook;
