//! Random books. The `features` make a `design`, whose `segments` have the truth and give the `rows`; `judge` compares.

mod design;
mod features;
mod judge;
mod raters;
mod rows;
mod segments;

pub(super) use self::raters::Raters;
