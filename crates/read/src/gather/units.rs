//! Sums an event-level file to one row per unit.

use super::batch::Batch;
use super::covariates::Covariates;
use super::exposure::Returns;
use super::refusals::Fault;
use super::register::Register;
use super::spacing::Spacing;
use crate::cells::number::has_negative;
use crate::columns::plan::{Field, Plan};
use crate::error::{Result, fail, failure};
use crate::limits::MAX_UNITS;
use crate::request::{Holds, Request};
use crate::text::quoted;

/// The group of a unit that has been seen in several.
const MIXED: u32 = u32::MAX;

/// The first row that put a unit in a second group.
pub struct Mixing {
    pub identifier: String,
    pub groups: [usize; 2],
    pub line: u64,
}

pub struct Units {
    /// How many of a row's first numbers are summed. Of the others, a unit has only one, unless it is an amount too.
    summed: usize,
    register: Register,
    /// Each unit's group.
    groups: Vec<u32>,
    /// For each column of numbers, each unit's total. NaN if it has had only missing values.
    totals: Vec<Vec<f64>>,
    /// How many units are in several groups.
    pub mixed: u64,
    pub spacing: Spacing,
    returns: Returns,
}

impl Units {
    pub fn new(request: &Request) -> Self {
        let summed = request.amounts();
        let totals = vec![Vec::new(); summed + request.covariates().count()];
        Self {
            summed,
            register: Register::default(),
            groups: Vec::new(),
            totals,
            mixed: 0,
            spacing: Spacing::default(),
            returns: Returns::default(),
        }
    }

    /// Adds events, in which NaN is a dropped value. `groups` has each row's group.
    ///
    /// Each step has a loop of its own, so that the processor can wait for many units' memory at once.
    pub fn add(
        &mut self,
        plan: &Plan,
        batch: &mut Batch,
        groups: &[u32],
        covariates: &Covariates,
        in_part: impl Fn(&str) -> String,
    ) -> Result<Option<Mixing>> {
        if self.groups.len() + batch.len() > MAX_UNITS {
            fail!(Limit, "there are more units than the limit of {MAX_UNITS}"; "sum them in a database");
        }
        self.spacing.add(&batch.units.spacing);
        let units = self.register.units(&batch.units, batch.len());
        let mixing = self.place(batch, &units, groups);
        if let Some(column) = plan.exposure.filter(|&column| has_negative(&batch.numbers[column])) {
            let negative = batch.numbers[column].iter().enumerate().filter(|(_, it)| **it < 0.0);
            let rows =
                negative.map(|(row, &exposure)| (units[row], exposure, batch.unit_line(row)));
            self.returns.add(plan, &plan.numbers[column], rows, in_part);
        }
        for (column, (totals, values)) in self.totals.iter_mut().zip(&batch.numbers).enumerate() {
            totals.resize(self.groups.len(), f64::NAN);
            if plan.numbers[column].is_amount() {
                add_to(totals, &units, values);
            } else if let ref rows @ [row, ..] = differing(totals, &units, values)[..] {
                let shown =
                    [totals[units[row]], values[row]].map(|value| covariates.shown(column, value));
                let unit = batch.units.get(row).to_string();
                let fault = disagreement(&plan.numbers[column], &unit, shown);
                batch.refusals.add(plan, batch.unit_line(row), fault, rows.len() as u64);
            }
        }
        Ok(mixing)
    }

    /// Puts each unit in its group, and returns the first that is already in another.
    fn place(&mut self, batch: &Batch, units: &[usize], groups: &[u32]) -> Option<Mixing> {
        // New units come at random, so they are added without a branch.
        let mut count = self.groups.len();
        self.groups.resize(count + units.len() + 1, 0);
        for (&unit, &group) in units.iter().zip(groups) {
            self.groups[count] = group;
            count += usize::from(unit == count);
        }
        self.groups.truncate(count);
        let mut first = None;
        for (row, (&unit, &group)) in units.iter().zip(groups).enumerate() {
            let known = self.groups[unit];
            if known != group && known != MIXED {
                first.get_or_insert_with(|| Mixing {
                    identifier: batch.units.get(row).to_string(),
                    groups: [known as usize, group as usize],
                    line: batch.unit_line(row),
                });
                self.groups[unit] = MIXED;
                self.mixed += 1;
            }
        }
        first
    }

    pub fn len(&self) -> usize {
        self.groups.len()
    }

    /// Calls `add(group, numbers)` for each unit that is in one group.
    pub fn finish(mut self, mut add: impl FnMut(usize, &[f64]) -> Result<()>) -> Result<()> {
        // A denominator is the last of the first columns that are summed.
        self.returns.settle(
            &mut self.totals[self.summed - 1],
            |unit| self.groups[unit] != MIXED,
            |unit| quoted(&self.register.identifier(unit)),
        )?;
        drop(self.register);
        let mut numbers = vec![0.0; self.totals.len()];
        for (unit, &group) in self.groups.iter().enumerate().filter(|&(_, &group)| group != MIXED) {
            numbers
                .iter_mut()
                .zip(&self.totals)
                .for_each(|(number, totals)| *number = totals[unit]);
            add(group as usize, &numbers)?;
        }
        Ok(())
    }
}

/// For a unit whose rows have two values of a `field`.
fn disagreement(field: &Field, unit: &str, [first, second]: [String; 2]) -> Fault {
    let unit = quoted(unit);
    let error = match field.holds {
        Holds::Factor | Holds::Labels => failure!(
            Unit,
            "the unit {unit} has both {first} and {second} in the column {:?}", field.name;
            "repeat one level on all of its rows, or read them apart, without {unit}"
        ),
        _ => failure!(
            Unit,
            "the unit {unit} has the covariates {first} and {second}";
            "repeat one value on all of its rows"
        ),
    };
    Fault::new(field.column(), error)
}

fn add_to(totals: &mut [f64], units: &[usize], values: &[f64]) {
    for (&unit, &value) in units.iter().zip(values) {
        // `max` gives the one that is not NaN.
        let (sum, either) = (totals[unit] + value, totals[unit].max(value));
        totals[unit] = std::hint::select_unpredictable(sum.is_nan(), either, sum);
    }
}

/// Keeps each unit's one value, and returns the rows that give it another.
fn differing(known: &mut [f64], units: &[usize], values: &[f64]) -> Vec<usize> {
    let mut rows = Vec::new();
    for (row, (&unit, &value)) in units.iter().zip(values).enumerate() {
        if (known[unit] - value).abs() > 0.0 {
            rows.push(row);
        } else {
            known[unit] = known[unit].max(value);
        }
    }
    rows
}
