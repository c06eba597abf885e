//! Bounds that keep a wrong flag or a damaged file from filling the memory. docs/input.md lists them.

/// The longest line, with any line breaks inside quotes.
pub const MAX_LINE: usize = 8 << 20;
/// Of a label, a category or an identifier.
pub const MAX_LABEL: usize = 4096;
pub const MAX_GROUPS: usize = 100_000;
/// Of one covariate. Countries and regions fit, and users and postcodes do not.
pub const MAX_CATEGORIES: usize = 1000;
pub const MAX_UNITS: usize = 3_000_000_000;
/// Of a source whose rows are read whole. Their codes must fit in 32 bits.
pub const MAX_ROWS: usize = 1_000_000_000;
/// The rows of a sheet times its columns in use.
pub const MAX_CELLS: u64 = 200_000_000;
