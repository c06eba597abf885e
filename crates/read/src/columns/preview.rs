//! Which columns must be looked at before any is chosen.

use super::names::same_name;
use crate::job::Job;
use crate::summary::format::MARK_COLUMN;

/// What the choice of columns needs to know of one.
#[derive(Clone, Copy, PartialEq)]
pub enum Interest {
    Named,
    /// Whether it holds numbers, since the column of values is to be guessed.
    Candidate,
    None,
}

/// For each of a table's `columns`, given by name and position.
pub fn interests<'n>(
    job: Job<'_>,
    columns: impl Iterator<Item = (&'n str, usize)>,
) -> Vec<Interest> {
    let mut columns = columns.peekable();
    let is_summary = columns.peek().is_some_and(|(first, _)| same_name(first, MARK_COLUMN));
    let wants_all = is_summary || job.rows.is_some();
    let interest = |(name, position): (&str, usize)| {
        if wants_all || job.names().any(|it| same_name(it, name) || it.parse() == Ok(position)) {
            Interest::Named
        } else if job.request.columns.is_empty() {
            Interest::Candidate
        } else {
            Interest::None
        }
    };
    columns.map(interest).collect()
}
