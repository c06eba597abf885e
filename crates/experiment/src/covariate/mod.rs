//! What was known of each unit before the experiment.

mod cells;
mod column;

pub(crate) use self::cells::{Basis, Cells};
pub use self::column::Covariate;
