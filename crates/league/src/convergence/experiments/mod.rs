//! Random experiments. The `features` make a `design`, which has the truth and gives the `arms`; `judge` compares.

mod arms;
mod design;
mod features;
mod judge;
