//! Applies conditions to rows, and keeps what is needed to say that one matched nothing.

use std::cmp::Ordering;
use std::collections::BTreeSet;

use super::refusals::{Fault, Judged};
use crate::cells::cell::{Cell, Width};
use crate::cells::flaw::Flaw;
use crate::cells::rounding::check_label;
use crate::columns::plan::{Filter, Plan};
use crate::condition::{Bound, Condition, Test};
use crate::error::{Result, fail};
use crate::options::Missing;
use crate::text;

/// One more than a message lists.
const MOST_SEEN: usize = 51;

/// What one condition has met.
#[derive(Clone, Default)]
struct Met {
    matched: bool,
    /// Some of its column's values, until it matches.
    seen: BTreeSet<String>,
}

/// What the conditions make of a row.
pub enum Verdict {
    Kept,
    LeftOut,
    /// It fails none, but has no number to compare with a bound.
    Unknown,
}

#[derive(Default)]
pub struct Matches {
    met: Vec<Met>,
    /// Whether each condition matched the latest row, if that can be told.
    latest: Vec<Option<bool>>,
    /// Whether any row has been judged.
    has_rows: bool,
}

impl Met {
    fn has_text(
        &mut self,
        plan: &Plan,
        filter: &Filter,
        cell: Cell<'_>,
        wanted: &str,
    ) -> Judged<bool> {
        let column = filter.origin.column();
        match cell {
            Cell::Flawed(Flaw::TooLong) => return Ok(false),
            Cell::Flawed(flaw) => return Err(Fault::new(column, flaw.error())),
            _ => {}
        }
        let text = cell.text();
        if text == wanted {
            if !self.matched && !plan.is_amount(column) {
                check_label(cell).map_err(|error| Fault::new(column, error))?;
            }
            return Ok(true);
        }
        if !self.matched && self.seen.len() < MOST_SEEN && !self.seen.contains(&*text) {
            self.seen.insert(text.into());
        }
        Ok(false)
    }
}

/// Whether the cell meets the bound, or `None` if it is missing and no rule says what it stands for.
fn is_within(plan: &Plan, filter: &Filter, cell: Cell<'_>, bound: Bound) -> Judged<Option<bool>> {
    let (column, notation) = (filter.origin.column(), &filter.notation);
    let cell = match cell {
        // A merged year or age, unlike an amount, holds for each of its rows.
        Cell::Merged(text) if !plan.is_amount(column) => Cell::Literal(text),
        cell => cell,
    };
    let value = match notation.read(cell) {
        Ok(value) if !value.is_nan() => value,
        read => plan
            .stand_in(column, cell)
            .map_or(read, Ok)
            .map_err(|error| Fault::in_number(plan, column, cell, error))?,
    };
    let value = match plan.missing {
        _ if !value.is_nan() => value,
        Missing::Zero if plan.is_amount(column) => 0.0,
        // The row is kept, to be reported as a missing value.
        Missing::Stop if plan.is_amount(column) => return Ok(Some(true)),
        _ => return Ok(None),
    };
    Ok(Some(order(cell, value, bound).is_some_and(|order| bound.admits(order))))
}

/// Compares a cell that is read as `value`. Where a float cannot tell it from the bound, its digits decide.
fn order(cell: Cell<'_>, value: f64, bound: Bound) -> Option<Ordering> {
    let number = bound.number();
    let by_digits = match cell {
        Cell::Narrow(narrow, Width::Single) if narrow == number as f32 => {
            cell.text().parse::<f64>().ok().and_then(|shown| shown.partial_cmp(&number))
        }
        Cell::Number(_) => None,
        _ if value == number && number.abs() >= (1_u64 << f64::MANTISSA_DIGITS) as f64 => {
            cell.text().parse::<i128>().ok().zip(bound.whole).map(|(it, whole)| it.cmp(&whole))
        }
        _ => None,
    };
    by_digits.or(value.partial_cmp(&number))
}

impl Matches {
    pub fn new(conditions: usize) -> Self {
        Self {
            met: vec![Met::default(); conditions],
            latest: vec![None; conditions],
            has_rows: false,
        }
    }

    /// A cell that cannot be judged is at fault only if the other conditions would keep its row.
    pub fn judge(&mut self, plan: &Plan, cells: &[Cell<'_>]) -> Judged<Verdict> {
        self.has_rows = true;
        let (mut fault, filters) = (None, &plan.filters);
        for ((filter, met), matched) in filters.iter().zip(&mut self.met).zip(&mut self.latest) {
            let cell = filter.origin.cell(cells);
            let judged = match &filter.test {
                Test::Is(text) | Test::IsNot(text) => {
                    met.has_text(plan, filter, cell, text).map(Some)
                }
                Test::Within(bound) => is_within(plan, filter, cell, *bound),
            };
            *matched = judged.unwrap_or_else(|found| {
                fault.get_or_insert(found);
                None
            });
            met.matched |= *matched == Some(true);
        }
        let outcomes = || filters.iter().zip(&self.latest);
        let may_have_wanted_text = |subject: &str| {
            outcomes().any(|(it, &matched)| {
                matched != Some(false) && matches!(it.test, Test::Is(_)) && it.subject == subject
            })
        };
        let fails = outcomes().any(|(filter, &matched)| match filter.test {
            Test::Is(_) => matched == Some(false) && !may_have_wanted_text(&filter.subject),
            Test::IsNot(_) => matched == Some(true),
            Test::Within(_) => matched == Some(false),
        });
        match fault {
            _ if fails => Ok(Verdict::LeftOut),
            Some(fault) => Err(fault),
            None if self.latest.contains(&None) => Ok(Verdict::Unknown),
            None => Ok(Verdict::Kept),
        }
    }

    pub fn add(&mut self, later: &Self) {
        self.has_rows |= later.has_rows;
        for (met, later) in self.met.iter_mut().zip(&later.met) {
            met.matched |= later.matched;
            if !met.matched && met.seen.len() < MOST_SEEN {
                met.seen.extend(later.seen.iter().cloned());
            }
        }
    }

    /// Fails if one of the `conditions` has matched no row.
    pub fn check(&self, conditions: &[Condition]) -> Result<()> {
        let Some((condition, met)) = conditions.iter().zip(&self.met).find(|(_, met)| !met.matched)
        else {
            return Ok(());
        };
        if !self.has_rows {
            fail!(Empty, "there are no rows of data");
        }
        let column = &condition.column;
        let value = match &condition.test {
            Test::Is(value) | Test::IsNot(value) => text::quoted(value),
            Test::Within(bound) => {
                fail!(Request, "no row has a number {bound} in column {column:?}")
            }
        };
        let verb = if met.seen.len() < MOST_SEEN { "are" } else { "include" };
        let values = text::list(met.seen.iter().take(MOST_SEEN - 1).map(String::as_str));
        fail!(Request, "no row has {value} in column {column:?}; its values {verb} {values}")
    }
}
