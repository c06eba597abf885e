//! Books of rows with rating factors, the [`Rater`]s that fit them, and what they give.

mod book;
mod by_cell;
mod estimates;
mod figures;
mod group;
mod rater;
mod review;
mod risk;
mod stretch;

pub use self::book::{Book, Cell, FactorNames};
pub use self::by_cell::ByCell;
pub use self::estimates::{Cells, GroupEstimates, GroupModel, Total};
pub use self::figures::{Answer, Answers, Question, Questions};
pub use self::group::Group;
pub use self::rater::{Quoter, Rater, Rates};
pub use self::review::{Check, Review, RowKind, Slope, Tally, Variances};
pub use self::risk::{Quote, Relativity, Risk};
pub use self::stretch::Stretch;
