//! Single cells: their text, the numbers in them, and the words that mark a total.

pub mod cell;
pub mod number;
pub mod totals;
