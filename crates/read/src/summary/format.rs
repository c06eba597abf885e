//! The table in which a summary is stored. docs/summaries.md describes the columns.

use meanest_evt::Bin;

use crate::error::{Result, fail};

/// The first column.
pub const MARK_COLUMN: &str = "summary_format";
/// The start of its value in every row. The rest is the format's version.
pub const MARK_PREFIX: &str = "meanest-summary-v";
pub const VERSION: &str = "1";
/// The numeric columns. The first four are whole numbers.
pub const FIGURES: [&str; 8] =
    ["summary_rows", "kind", "bin", "n", "low", "high", "offset_sum", "offset_squares"];
/// The last column, present if the summary has groups.
pub const LABEL: &str = "label";
/// The kinds of row beside −1, 0 and 1, which are the values' sign.
pub const MISSING: i32 = 2;
pub const INFINITE: i32 = 3;

pub fn columns() -> impl Iterator<Item = &'static str> {
    [MARK_COLUMN].into_iter().chain(FIGURES).chain([LABEL])
}

/// Whether a table whose first cell of data is `first` is a summary.
pub fn is_summary(first: Option<&str>) -> Result<bool> {
    match first.and_then(|first| first.strip_prefix(MARK_PREFIX)) {
        None => Ok(false),
        Some(VERSION) => Ok(true),
        Some(version) => fail!(
            Unsupported,
            "it is a summary of format version {version:?}, and this release reads {VERSION}";
            "upgrade meanest"
        ),
    }
}

pub enum Entry {
    Bin(Bin),
    /// This many missing values.
    Missing(u64),
}

pub struct Row {
    pub entry: Entry,
    /// The number of rows that it says the summary has.
    pub summary_rows: u64,
}

impl Row {
    /// The row with these values of [`FIGURES`].
    pub fn parse(figures: &[f64]) -> Result<Self> {
        let &[rows, kind, bin, count, low, high, sum, squares] = figures else {
            fail!(Damaged, "it has the wrong columns")
        };
        let whole = [rows, kind, bin, count].iter().all(|figure| figure.fract() == 0.0);
        if !(whole && rows > 0.0 && count > 0.0) {
            fail!(Damaged, "its counts are not positive whole numbers"; "make the summary again");
        }
        let entry = match kind as i32 {
            -1..=1 => Entry::Bin(Bin::new(bin as i32, count as u64, [low, high], [sum, squares])?),
            MISSING => Entry::Missing(count as u64),
            INFINITE => fail!(
                BadCell,
                "{count} of the table's values are infinite";
                "correct or remove them, and run the query again"
            ),
            _ => fail!(Unsupported, "its kind is {kind}, which this release does not know"),
        };
        Ok(Self { entry, summary_rows: rows as u64 })
    }
}
