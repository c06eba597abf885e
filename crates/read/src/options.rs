//! How sources are read.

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

/// The mark before a number's decimals.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Decimal {
    /// 1,234.5
    Point,
    /// 1.234,5
    Comma,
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
