use crate::condition::Condition;
use crate::options::Options;
use crate::request::Request;
use crate::rows::RowRequest;

/// One source's part in a reading.
#[derive(Clone, Copy, PartialEq)]
pub enum Role {
    /// It is all that is read.
    Alone,
    /// It has a background, so it may lack the count column.
    Sample,
    /// It may lack the count column, and has one row to a unit if it lacks the unit column.
    Background,
    /// It goes into a summary.
    Summarised,
}

/// All that is asked of one source.
#[derive(Clone, Copy)]
pub struct Job<'j> {
    pub request: &'j Request,
    pub options: &'j Options,
    pub role: Role,
    /// If the rows are to be given whole, this stands in place of `request`, which is empty.
    pub rows: Option<&'j RowRequest>,
}

impl<'j> Job<'j> {
    /// Those that this source's rows must meet.
    pub fn conditions(&self) -> &'j [Condition] {
        if self.role == Role::Background { &[] } else { &self.options.conditions }
    }

    /// The names or positions of all the columns that are asked for.
    pub fn names(&self) -> impl Iterator<Item = &'j str> + use<'j> {
        let Request { columns, by, unit, per, .. } = self.request;
        let filtered = self.conditions().iter().map(|condition| &condition.column);
        let others = [by, unit, per, &self.options.count_column].into_iter().flatten();
        columns
            .iter()
            .chain(others)
            .chain(filtered)
            .map(String::as_str)
            .chain(self.request.covariates())
    }
}
