//! The rows of a text file or a sheet, among which people leave blanks, totals, comments and repeated headers.

use super::batch::Batch;
use super::refusals::{Fault, Judged};
use crate::cells::cell::{Cell, filled};
use crate::cells::totals::{Mark, mark};
use crate::columns::header::DEPTH;
use crate::columns::plan::Plan;
use crate::error::{Result, failure};
use crate::options::Totals;
use crate::text::quoted;

pub struct GridRows<'p, 'c> {
    plan: &'p Plan,
    /// `None` if totals are not looked for.
    subtotals: Option<Subtotals<'c>>,
}

impl<'p, 'c> GridRows<'p, 'c> {
    /// For the rows from `line`. `may_hold_totals` is false if they are known to have no word for one.
    pub fn new(plan: &'p Plan, line: u64, may_hold_totals: bool) -> Self {
        let checked = may_hold_totals && plan.totals != Totals::Keep;
        Self {
            plan,
            subtotals: checked
                .then(|| Subtotals { starts_late: line > DEPTH as u64, ..Subtotals::default() }),
        }
    }

    /// Adds a row to the batch, if it is data.
    #[inline(always)]
    pub fn push(&mut self, batch: &mut Batch, line: u64, cells: &[Cell<'c>]) -> Result<()> {
        let plan = self.plan;
        if plan.copying.is_some() {
            return push_whole(plan, batch, line, cells);
        }
        // A quoted empty field alone on its line is how writers show a missing value in a file of one column.
        if cells.iter().all(|cell| cell.is_blank()) && !matches!(cells, [Cell::Quoted(_)]) {
            batch.blanks.total += u64::from(plan.width == 1);
            batch.blanks.trailing += u64::from(plan.width == 1);
            return Ok(());
        }
        if is_header(plan, cells) {
            batch.passed.headers += 1;
            return Ok(());
        }
        if let Some(column) = self.subtotals.as_mut().and_then(|it| it.find(plan, cells)) {
            if plan.totals == Totals::Stop {
                let error = failure!(
                    TotalsRow,
                    "it is marked {}, so it looks like a totals row", quoted(&cells[column].text());
                    "give {totals drop} or {totals keep}"
                );
                let column = (column < plan.width).then_some(column);
                batch.refusals.add(plan, line, Fault::new(column, error), 1);
            }
            batch.passed.totals += 1;
            return Ok(());
        }
        if cells.len() != plan.width {
            match odd_row_is_data(plan, cells) {
                Ok(true) => {}
                Ok(false) => return Ok(()),
                Err(fault) => {
                    batch.refusals.add(plan, line, fault, 1);
                    return Ok(());
                }
            }
        }
        batch.push(plan, line, cells)
    }
}

/// Where rows are read whole, whatever could be a row is one, even if all its cells are blank.
#[inline(never)]
fn push_whole(plan: &Plan, batch: &mut Batch, line: u64, cells: &[Cell<'_>]) -> Result<()> {
    let is_blank = filled(cells) == 0 && !matches!(cells, [Cell::Quoted(_)]);
    if is_blank && plan.width == 1 {
        // It is how a null is written, unless it proves to be among the file's last lines.
        let trailing = batch.blanks.trailing;
        batch.push(plan, line, &[Cell::Null])?;
        batch.blanks.trailing = trailing + 1;
    } else if is_blank && cells.len() < plan.width {
        batch.passed.spacing += 1;
    } else if plan.width > 1
        && cells.iter().map(|cell| cell.text()).eq(plan.names.iter().map(String::as_str))
    {
        batch.passed.headers += 1;
    } else {
        match odd_row_is_data(plan, cells) {
            Ok(true) => batch.push(plan, line, cells)?,
            Ok(false) => batch.passed.spacing += 1,
            Err(fault) => batch.refusals.add(plan, line, fault, 1),
        }
    }
    Ok(())
}

/// Whether each column of numbers holds its own name, as when files have been put end to end.
#[inline(always)]
fn is_header(plan: &Plan, cells: &[Cell<'_>]) -> bool {
    plan.numbers.iter().filter(|field| field.column().is_some()).all(|field| {
        match cells.get(field.index) {
            Some(cell @ (Cell::Text([first, ..]) | Cell::Quoted([first, ..])))
                if !first.is_ascii_digit() =>
            {
                cell.text() == field.name && field.name.parse::<f64>().is_err()
            }
            _ => false,
        }
    })
}

/// One column's latest text, and the sum of the values since it began.
#[derive(Clone, Copy, Default)]
struct Run<'c> {
    text: &'c [u8],
    sum: f64,
    /// Whether it may have begun before the rows that are seen here.
    is_first: bool,
}

/// Tells "North Total" from a name such as "Colgate Total", by whether it sums the rows above it.
#[derive(Default)]
struct Subtotals<'c> {
    /// Whether there are earlier rows than those seen here.
    starts_late: bool,
    runs: Vec<Run<'c>>,
    /// Of the values since the last total, and how many of them are not zero.
    sum: f64,
    terms: u64,
    /// The starts of the texts that have proved to be names.
    names: foldhash::HashSet<&'c [u8]>,
}

impl<'c> Subtotals<'c> {
    /// The column that marks the row as a total, if one does.
    fn find(&mut self, plan: &Plan, cells: &[Cell<'c>]) -> Option<usize> {
        let metric = &plan.numbers[0];
        let value = cells
            .get(metric.index)
            .and_then(|&cell| metric.notation.read(cell).ok())
            .filter(|it| !it.is_nan());
        self.runs.resize(self.runs.len().max(cells.len()), Run::default());
        for (column, &cell) in cells.iter().enumerate() {
            let is_total = match mark(cell) {
                Some(Mark::EndsInTotal(start)) => self.is_subtotal(start, self.runs[column], value),
                found => found.is_some(),
            };
            if is_total {
                (self.sum, self.terms) = (0.0, 0);
                return Some(column);
            }
        }
        self.add(cells, value.unwrap_or(0.0));
        None
    }

    fn is_subtotal(&mut self, start: &'c [u8], run: Run<'_>, value: Option<f64>) -> bool {
        if self.names.contains(start) {
            return false;
        }
        // A spreadsheet sums unrounded values.
        let equals =
            |sum: f64| value.is_some_and(|value| (value - sum).abs() <= 1e-3 * value.abs());
        let ends_its_run = run.text.eq_ignore_ascii_case(start)
            && (equals(run.sum) || run.is_first && value > Some(run.sum));
        let is_subtotal = ends_its_run || self.terms > 1 && equals(self.sum);
        if !is_subtotal {
            self.names.insert(start);
        }
        is_subtotal
    }

    fn add(&mut self, cells: &[Cell<'c>], value: f64) {
        self.sum += value;
        self.terms += u64::from(value != 0.0);
        for (run, cell) in self.runs.iter_mut().zip(cells) {
            if let Cell::Text(text) | Cell::Quoted(text) = *cell
                && !cell.is_blank()
                && text.trim_ascii() != run.text
            {
                *run = Run {
                    text: text.trim_ascii(),
                    sum: 0.0,
                    is_first: self.starts_late && run.text.is_empty(),
                };
            }
            run.sum += value;
        }
    }
}

/// Whether a row of the wrong length is data. Comments are not, and anything else is an error.
#[cold]
fn odd_row_is_data(plan: &Plan, cells: &[Cell<'_>]) -> Judged<bool> {
    let (found, width) = (cells.len(), plan.width);
    if found == 1 && width != 1 && cells[0].text().starts_with("# ") {
        return Ok(false);
    }
    if found < width {
        let error = failure!(
            Damaged,
            "it has {found} of the {width} fields, and ends before column {:?}", plan.names[found];
            "the file may be truncated, or end in a note that should be removed"
        );
        return Err(Fault::new(None, error).of_variety("short"));
    }
    if filled(cells) > width {
        let error = failure!(
            Damaged,
            "it has {found} fields, not {width}";
            "quote any value that holds the separator, or give {separator}"
        );
        return Err(Fault::new(None, error).of_variety("long"));
    }
    Ok(true)
}
