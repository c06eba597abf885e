//! Negative exposures, such as return premiums. A row's is refused, unless it is netted within a unit.

use foldhash::HashMap;

use super::refusals::Fault;
use crate::columns::plan::{Field, Plan};
use crate::error::{Error, ErrorKind, Result};

/// A sum that is this small beside its terms is what rounding leaves of zero.
const ROUNDING: f64 = 1e-12;

fn leaving_out(error: Error, column: &str) -> Error {
    error.text("; give ").setting("where", format!("{column}>=0"))
}

#[cold]
pub fn negative_row(field: &Field, exposure: f64) -> Fault {
    let error = Error::new(ErrorKind::BadCell, format!("the exposure {exposure} is negative"));
    let error = leaving_out(error, &field.name)
        .advice(" to leave such rows out, or {unit} to net them against the other rows of their policy or user");
    Fault::new(field.index, error).of_variety("negative")
}

/// One unit's negative rows.
struct Returned {
    sum: f64,
    /// The first one's line, and its file's index.
    line: u64,
    file: usize,
}

/// How places are given in one file.
#[derive(PartialEq)]
struct File {
    before_line: String,
    column: String,
}

/// The units that have negative rows.
#[derive(Default)]
pub struct Returns {
    units: HashMap<usize, Returned>,
    files: Vec<File>,
}

impl Returns {
    /// Takes the unit, exposure and line of each of a batch's negative rows. `in_part` completes a place.
    pub fn add(
        &mut self,
        plan: &Plan,
        field: &Field,
        rows: impl Iterator<Item = (usize, f64, u64)>,
        in_part: impl Fn(&str) -> String,
    ) {
        let file = File { before_line: in_part(plan.place), column: field.name.clone() };
        if self.files.last() != Some(&file) {
            self.files.push(file);
        }
        let file = self.files.len() - 1;
        for (unit, exposure, line) in rows {
            self.units.entry(unit).or_insert(Returned { sum: 0.0, line, file }).sum += exposure;
        }
    }

    /// Fails if any unit that `is_kept` has a negative total. `name` gives a unit's identifier.
    pub fn settle(
        &self,
        totals: &mut [f64],
        is_kept: impl Fn(usize) -> bool,
        name: impl FnOnce(usize) -> String,
    ) -> Result<()> {
        for (&unit, returned) in &self.units {
            if totals[unit].abs() <= ROUNDING * returned.sum.abs() {
                totals[unit] = 0.0;
            }
        }
        let negative =
            || self.units.iter().filter(|&(&unit, _)| totals[unit] < 0.0 && is_kept(unit));
        let Some((&unit, first)) = negative().min_by_key(|(_, it)| (it.file, it.line)) else {
            return Ok(());
        };
        let File { before_line, column } = &self.files[first.file];
        let cause = format!(
            "the exposures of the unit {} sum to {}, which is negative",
            name(unit),
            totals[unit]
        );
        let others = match negative().count() - 1 {
            0 => "No other unit is".into(),
            1 => "1 more unit is".into(),
            more => format!("{more} more units are"),
        };
        Err(leaving_out(Error::new(ErrorKind::Unit, cause), column)
            .text(format!(
                " to leave out the negative rows, or add the unit's other rows. {others} like it"
            ))
            .at(format!("{before_line} {}, column {column:?}", first.line)))
    }
}
