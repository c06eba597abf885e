//! What the parts of a folder have in common, so that it is guessed once for them all.

use crate::cells::notation::Notation;
use crate::options::Separator;

#[derive(Clone)]
pub struct Layout {
    /// If they are delimited text.
    pub separator: Option<Separator>,
    /// `None` if they have no header.
    pub names: Option<Vec<String>>,
    /// The name or position of the first column of values.
    pub metric: String,
    /// For each of a plan's own.
    pub notations: Vec<Notation>,
}
