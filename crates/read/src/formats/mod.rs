//! One module for each format. Each finds its `Header`, agrees a `Plan` with the `Collector`, and feeds it batches.

pub mod blocks;
pub mod delimited;
mod escapes;
pub mod json_lines;
pub mod memory;
pub mod parquet;
mod pipeline;
mod records;
mod typed;
pub mod workbook;
