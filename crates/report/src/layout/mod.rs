//! Text for people: numbers, labels and grids of them.

pub mod grid;
pub mod number;
pub mod text;
