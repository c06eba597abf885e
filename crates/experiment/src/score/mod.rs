//! The score that stands for each value: Fithian and Wager's tilt at a threshold of zero, to first order.
//!
//! # Model
//! The arms' amounts have one shape. An arm may differ in how many units have an amount, and in the amounts' scale.
//! Gains and losses are modelled apart.
//!
//! # Formula
//! With κ an arm's bend, and x = y/κ for an amount y,
//!
//! ```text
//! score(y) = κ [α b(x) + β h(x)]      h(x) = x/√(1 + x²)      b(x) = h(1000 x)
//! ```
//!
//! h is a soft cap. b is 1 for any real amount, and fades for mere dust, so that a cent counts almost as a zero does.
//!
//! 1. The bends share one level, at which Σ h² is 5% of Σ b over all the arms.
//! 2. Their ratios are the arms' scales: they give every arm the same Σ h / Σ b.
//! 3. α and β make the score's total, and its response to a rescaling, those of x itself over all the arms. Only a
//!    freak is capped for that.
//!
//! So the mean score is the mean, and unlike a capped mean it follows both more amounts and larger ones in full.

mod column;
mod formula;
mod part;

pub(crate) use self::column::{CAP_QUANTILE, Column, Versions, compact};
pub use self::formula::{Curve, Score};
pub(crate) use self::part::Directions;
