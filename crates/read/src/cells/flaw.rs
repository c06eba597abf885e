//! Why a cell is neither a number nor a label.

use crate::error::{Error, ErrorKind, failure};
use crate::limits::MAX_LABEL;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Flaw {
    /// A formula with no stored value.
    Uncomputed,
    List,
    Object,
    /// It is a field of an object, and something else stands in that object's place.
    NoObject,
    /// Text that is over the limit, and so was not copied.
    TooLong,
}

impl Flaw {
    /// What stands for the cell's text.
    pub fn name(self) -> &'static str {
        match self {
            Self::Uncomputed => "a formula",
            Self::List => "a list",
            Self::Object => "an object",
            Self::NoObject => "no object",
            Self::TooLong => "a long text",
        }
    }

    #[cold]
    pub fn error(self) -> Error {
        let cause = match self {
            Self::Uncomputed => {
                "its formula has no stored value; open the workbook in a spreadsheet program, recalculate it, and save it"
            }
            Self::List => {
                "it holds a list or a map, not one value; flatten it, or choose another column"
            }
            Self::Object => {
                "it holds an object, not one value; flatten it, or name one of its fields, as in order.total"
            }
            Self::NoObject => {
                "a list or a plain value stands in place of the object that holds it; write every row alike"
            }
            Self::TooLong => {
                return failure!(Limit, "its text is longer than the limit of {MAX_LABEL} bytes"; "check that this is the column meant");
            }
        };
        Error::new(ErrorKind::BadCell, cause)
    }
}
