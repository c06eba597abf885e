//! Cells and rows that are easy to read wrongly, in each format that can hold them.

mod json_lines;
mod support;
