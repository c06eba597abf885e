//! Rows that cannot be read. The reading goes on past the first, to count those like it.

use crate::cells::cell::Cell;
use crate::columns::plan::Plan;
use crate::error::{Error, ErrorKind, Result};
use crate::text::is_shown_whole;

/// Counting stops after this many, since by then a whole column is wrong.
const MOST_COUNTED: u64 = 100_000;

pub type Judged<T> = std::result::Result<T, Fault>;

/// Why one row is refused.
pub struct Fault {
    column: Option<usize>,
    error: Error,
    /// Tells it from other faults that have the same kind of error in the same column.
    variety: &'static str,
}

impl Fault {
    /// In a cell, or in the row as a whole if there is no `column`.
    #[cold]
    pub fn new(column: impl Into<Option<usize>>, error: Error) -> Self {
        Self { column: column.into(), error, variety: "" }
    }

    pub fn of_variety(self, variety: &'static str) -> Self {
        Self { variety, ..self }
    }

    /// For a cell that is no number. It offers the condition that would leave it out.
    #[cold]
    pub fn in_number(plan: &Plan, column: Option<usize>, cell: Cell<'_>, mut error: Error) -> Self {
        let text = cell.text();
        if let Some(name) = column.map(|index| &plan.names[index]).filter(|_| plan.takes_conditions)
            && error.kind() == ErrorKind::BadCell
            && matches!(cell, Cell::Text(_) | Cell::Quoted(_))
            && !text.is_empty()
            && is_shown_whole(&text)
            && is_shown_whole(name)
        {
            error = error
                .text(". To leave out the rows that have it, give ")
                .setting("where", format!("{name}!={text}"));
        }
        Self::new(column, error)
    }
}

/// The first of some rows that have the same fault.
struct Refusal {
    line: u64,
    place: String,
    /// Its column's name.
    column: Option<String>,
    variety: &'static str,
    error: Error,
    rows: u64,
}

impl Refusal {
    fn likeness(&self) -> (ErrorKind, &str, Option<&str>) {
        (self.error.kind(), self.variety, self.column.as_deref())
    }
}

/// Those of one batch.
#[derive(Default)]
pub struct Refusals(Vec<Refusal>);

impl Refusals {
    /// Adds some `rows`, of which the first is on `line`.
    #[cold]
    pub fn add(&mut self, plan: &Plan, line: u64, fault: Fault, rows: u64) {
        let Fault { column, error, variety } = fault;
        let name = column.map(|index| plan.names[index].as_str());
        match self.0.iter_mut().find(|it| it.likeness() == (error.kind(), variety, name)) {
            Some(earlier) => earlier.rows += rows,
            None => {
                let (place, column) = (plan.place_of(line, column), name.map(String::from));
                self.0.push(Refusal { line, place, column, variety, error, rows });
            }
        }
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }
}

/// A source's first refused row, with the count of those like it.
#[derive(Default)]
pub struct Refused {
    first: Option<Refusal>,
    /// Like it or not.
    rows: u64,
}

impl Refused {
    /// Takes the next batch's, and fails if enough have been counted. `in_part` completes a place.
    pub fn add(&mut self, batch: Refusals, in_part: impl Fn(&str) -> String) -> Result<()> {
        let mut refusals = batch.0;
        refusals.sort_by_key(|refusal| refusal.line);
        for refusal in refusals {
            self.rows += refusal.rows;
            match &mut self.first {
                Some(first) if first.likeness() == refusal.likeness() => first.rows += refusal.rows,
                Some(_) => {}
                None => self.first = Some(Refusal { place: in_part(&refusal.place), ..refusal }),
            }
        }
        if self.is_full() { self.check(false) } else { Ok(()) }
    }

    pub fn is_empty(&self) -> bool {
        self.first.is_none()
    }

    /// Whether counting has stopped.
    pub fn is_full(&self) -> bool {
        self.rows > MOST_COUNTED
    }

    /// Fails if a row was refused. `is_complete` says whether the source was read to its end.
    pub fn check(&self, is_complete: bool) -> Result<()> {
        let Some(Refusal { place, error, rows, .. }) = &self.first else { return Ok(()) };
        let bound = if is_complete { "" } else { "At least " };
        let others = match rows - 1 {
            0 if is_complete => ". No other row is like it".into(),
            0 => String::new(),
            1 => format!(". {bound}1 more row is like it"),
            more => format!(". {bound}{more} more rows are like it"),
        };
        Err(error.clone().at(place).text(others))
    }
}
