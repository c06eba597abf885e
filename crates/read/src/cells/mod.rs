//! Cells, and what their text means.

pub mod cell;
pub mod currency;
pub mod flaw;
pub mod notation;
pub mod number;
pub mod rounding;
pub mod text;
pub mod time;
pub mod totals;
