//! Cells and rows that are easy to read wrongly, in each format that can hold them.

mod conditions;
mod identifiers;
mod json_lines;
mod labels;
mod refusals;
mod support;
mod text;
mod typed;
mod workbooks;
