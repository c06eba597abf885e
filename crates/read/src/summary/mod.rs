//! The stored summary: its table, the file that holds it, and the SQL that computes it.

pub mod file;
pub mod format;
pub mod sql;
