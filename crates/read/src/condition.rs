//! Which rows are read.

use crate::cells::text::tidy;

/// A value that a column must have, or must not.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Condition {
    pub(crate) column: String,
    pub(crate) value: String,
    pub(crate) wanted: bool,
}

impl Condition {
    /// Keeps the rows whose text in `column` is exactly `value`.
    pub fn equal(column: impl Into<String>, value: &str) -> Self {
        Self { column: column.into(), value: tidy(value).into(), wanted: true }
    }

    /// Leaves out those rows.
    pub fn not_equal(column: impl Into<String>, value: &str) -> Self {
        Self { wanted: false, ..Self::equal(column, value) }
    }
}
