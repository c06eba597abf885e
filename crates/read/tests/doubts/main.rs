//! Cells and rows that are easy to read wrongly, in each format that can hold them.

mod conditions;
mod factors;
mod identifiers;
mod json_lines;
mod labels;
mod refusals;
mod rows;
mod support;
mod terms;
mod text;
mod typed;
mod workbooks;
