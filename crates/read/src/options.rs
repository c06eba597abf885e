//! How sources are read.

use std::collections::BTreeMap;

use crate::cells::number::Decimal;
use crate::condition::Condition;
use crate::relabel::Relabel;

/// The settings that apply to every source of a [`Reader`](crate::Reader). By default, all that can be is detected.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Options {
    /// What a blank or NA value means.
    pub missing: Missing,
    /// The column that says how often each value occurs.
    pub count_column: Option<String>,
    /// The decimal mark.
    pub decimal: Option<Decimal>,
    /// What to do with a row that looks like a total.
    pub totals: Totals,
    /// What parts the fields of a line of text.
    pub separator: Option<Separator>,
    /// The line that holds the column names, or 0 if none does.
    pub header_line: Option<u64>,
    /// The encoding of text.
    pub encoding: Option<Encoding>,
    /// The worksheet to read.
    pub sheet: Option<String>,
    /// Which rows are read: those that match any of a column's wanted values, for each column, and no unwanted one,
    /// and that meet every bound. A background is read whole.
    pub conditions: Vec<Condition>,
    /// The label to use in place of each of these. It may be another group's, which merges the two. Each entry
    /// acts as a [`Relabel::new`].
    pub relabel: BTreeMap<String, String>,
    /// More of the same, which may also be parsed from `OLD=NEW`.
    pub relabels: Vec<Relabel>,
    /// What to do with a unit that is in several groups.
    pub mixed_units: MixedUnits,
}

/// What to do with a unit whose rows are in several groups.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum MixedUnits {
    /// It is an error, which says how many there are.
    #[default]
    Stop,
    /// All its rows are left out.
    Drop,
}

/// What a missing value means.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Missing {
    /// It is an error, which says how many there are.
    #[default]
    Stop,
    /// It counts as zero.
    Zero,
    /// Its row is left out.
    Drop,
}

/// What to do with a row that looks like a total.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Totals {
    /// It is an error, which names the row.
    #[default]
    Stop,
    /// It is left out.
    Drop,
    /// It is data.
    Keep,
}

/// What parts the fields of a line.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Separator {
    /// One byte, which must not be a quote or a line end.
    Byte(u8),
    /// A run of at least this many spaces.
    Spaces(usize),
    /// Nothing: each line is one field.
    None,
}

/// A text encoding.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Encoding(pub(crate) &'static encoding_rs::Encoding);

impl Encoding {
    /// The encoding with one of the web's names for it, such as `utf-16le`, `windows-1250` or `shift_jis`.
    pub fn named(name: &str) -> Option<Self> {
        encoding_rs::Encoding::for_label_no_replacement(name.as_bytes()).map(Self)
    }
}
