//! Some consecutive rows of a file, reduced to the planned columns.

use std::ops::Range;

use super::conditions::{Matches, Verdict};
use super::exposure::negative_row;
use super::identifiers::Identifiers;
use super::levels::Levels;
use super::passed::Passed;
use super::refusals::{Fault, Judged, Refusals};
use super::terms::breach;
use super::texts::Texts;
use crate::cells::cell::Cell;
use crate::cells::number::is_number;
use crate::columns::labels::{Label, Lookup};
use crate::columns::plan::{Copying, Field, Origin, Plan};
use crate::columns::terms::Terms;
use crate::error::{Result, fail, failure};
use crate::options::Missing;
use crate::text::quoted;

/// Blank lines in a file of one column.
#[derive(Clone, Copy, Default)]
pub struct Blanks {
    pub total: u64,
    /// Those after the last row.
    pub trailing: u64,
}

/// The lines of the first and last rows.
#[derive(Clone, Copy)]
pub struct Lines {
    pub first: u64,
    pub last: u64,
}

#[derive(Default)]
pub struct Batch {
    /// In the order first met.
    pub labels: Vec<Label>,
    /// Held only while the batch is decoded.
    lookup: Option<Lookup>,
    /// Each row's index into `labels`.
    pub groups: Vec<u32>,
    /// The values in each of the plan's columns of numbers. NaN is a missing value.
    pub numbers: Vec<Vec<f64>>,
    /// For each of those columns that may be text, its distinct cells. Its numbers are then indices among them.
    pub levels: Vec<Option<Levels>>,
    /// Each of the file's columns, if its rows are read whole.
    pub texts: Vec<Texts>,
    /// Empty unless the plan has counts.
    pub counts: Vec<u64>,
    /// Empty unless the plan has units.
    pub units: Identifiers,
    /// Each row's line, if the plan has units and the rows were pushed one by one.
    unit_lines: Vec<u64>,
    pub lines: Option<Lines>,
    /// The place and text of the first missing value.
    pub first_missing: Option<String>,
    /// If there are any, the columns above do not line up, and are not to be gathered.
    pub refusals: Refusals,
    pub matches: Matches,
    pub passed: Passed,
    /// The sum of the first metric in the rows of data that were left out, which a total would include.
    pub sum_left_out: f64,
    pub blanks: Blanks,
}

/// A batch's rows, sorted by their labels.
pub struct ByLabel {
    rows: Vec<u32>,
    /// Where each label's are among them.
    spans: Vec<Range<usize>>,
}

impl ByLabel {
    /// Each label that has rows, with them.
    pub fn iter(&self) -> impl Iterator<Item = (usize, &[u32])> {
        let rows = self.spans.iter().map(|span| &self.rows[span.clone()]);
        rows.enumerate().filter(|(_, rows)| !rows.is_empty())
    }
}

impl Batch {
    /// An empty batch with room for `rows`.
    pub fn new(plan: &Plan, rows: usize) -> Self {
        let copied = plan.copying.as_ref().map_or(0, |it| it.columns);
        Self {
            texts: (0..copied).map(|_| Texts::default()).collect(),
            groups: Vec::with_capacity(rows),
            numbers: plan.numbers.iter().map(|_| Vec::with_capacity(rows)).collect(),
            levels: plan.numbers.iter().map(Levels::of).collect(),
            matches: Matches::new(plan.filters.len()),
            ..Self::default()
        }
    }

    pub fn len(&self) -> usize {
        self.groups.len()
    }

    /// Adds a row that has all the planned columns, unless it is to be left out or is refused.
    #[inline(always)]
    pub fn push(&mut self, plan: &Plan, line: u64, cells: &[Cell<'_>]) -> Result<()> {
        if let Some(rival) = plan.rivals.iter().find(|rival| is_number(cells[rival.index])) {
            fail!(
                Ambiguous,
                "{} {line}: several columns hold numbers: {}, {}", plan.place, plan.numbers[0].name, rival.name;
                "choose one with {column}"
            );
        }
        if let Err(fault) = self.read_row(plan, line, cells) {
            self.refusals.add(plan, line, fault, 1);
        }
        Ok(())
    }

    #[inline(always)]
    fn read_row(&mut self, plan: &Plan, line: u64, cells: &[Cell<'_>]) -> Judged<()> {
        let Some(group) = self.admit(plan, cells)? else {
            let metric = &plan.numbers[0];
            self.sum_left_out += metric
                .notation
                .read(cells[metric.index])
                .ok()
                .filter(|it| !it.is_nan())
                .unwrap_or(0.0);
            return Ok(());
        };
        let fault =
            |field: &Field, error| Fault::in_number(plan, field.column(), field.cell(cells), error);
        for (column, field) in plan.numbers.iter().enumerate() {
            let cell = field.cell(cells);
            let value = match &mut self.levels[column] {
                Some(levels) => levels.read(cell, line),
                None => field.read(cell),
            };
            let value = value.map_err(|error| fault(field, error))?;
            if value.is_nan() {
                self.note_missing(plan, field, line, cell);
            }
            self.numbers[column].push(value);
        }
        if let Some(field) = &plan.count {
            let count = read_count(field, cells[field.index]);
            self.counts.push(count.map_err(|error| fault(field, error))?);
        }
        if let Some(column) = plan.never_negative()
            && let Some(&exposure) = self.numbers[column].last().filter(|&&it| it < 0.0)
            && !self.drops_last_row(plan, column)
        {
            return Err(negative_row(&plan.numbers[column], exposure));
        }
        if let Some(terms) = &plan.terms {
            self.check_terms(plan, terms)?;
        }
        if let Some(copying) = &plan.copying {
            self.copy(copying, line, cells);
        }
        if plan.unit.is_some() {
            self.unit_lines.push(line);
        }
        self.end_rows(&[group], line);
        Ok(())
    }

    #[inline(never)]
    fn copy(&mut self, copying: &Copying, line: u64, cells: &[Cell<'_>]) {
        for (texts, &cell) in self.texts.iter_mut().zip(cells) {
            texts.push(cell, line, copying.separator);
        }
    }

    /// Refuses the latest row if it breaks a rule of its terms, and is not to be dropped.
    #[inline(never)]
    fn check_terms(&self, plan: &Plan, terms: &Terms) -> Judged<()> {
        match breach(plan, terms, |column| self.latest(column)) {
            Some(breach) if !self.drops_last_row(plan, terms.metrics) => Err(breach.fault(plan)),
            _ => Ok(()),
        }
    }

    /// The latest row's number in a column.
    fn latest(&self, column: usize) -> f64 {
        self.numbers[column].last().copied().unwrap_or(f64::NAN)
    }

    /// Whether the latest row occurs no times, or is to be dropped from each of the first `metrics`.
    #[cold]
    fn drops_last_row(&self, plan: &Plan, metrics: usize) -> bool {
        let is_incomplete = match &plan.terms {
            Some(terms) => terms.is_incomplete(|column| self.latest(column)),
            None => (0..metrics).all(|column| self.latest(column).is_nan()),
        };
        self.counts.last() == Some(&0) || plan.missing == Missing::Drop && is_incomplete
    }

    /// A row's index into `labels`, if it meets the conditions and has its label and unit. Its unit is then added.
    #[inline(always)]
    fn admit(&mut self, plan: &Plan, cells: &[Cell<'_>]) -> Judged<Option<u32>> {
        if !plan.filters.is_empty() {
            let tally = match self.matches.judge(plan, cells)? {
                Verdict::Kept => None,
                Verdict::LeftOut => Some(&mut self.passed.filtered),
                Verdict::Unknown => Some(&mut self.passed.uncompared),
            };
            if let Some(tally) = tally {
                *tally += 1;
                return Ok(None);
            }
        }
        let label = plan.label.as_ref().map(|origin| origin.cell(cells));
        let in_label = |error| Fault::new(plan.label.as_ref().and_then(Origin::column), error);
        let group = label.map_or(Ok(Some(0)), |cell| self.label(plan, cell));
        let Some(group) = group.map_err(in_label)? else {
            if plan.missing != Missing::Drop {
                return Err(in_label(failure!(
                    MissingValues,
                    "its arm is missing ({})", quoted(&label.map(Cell::text).unwrap_or_default());
                    "leave such rows out with {missing drop} or {where}, or give {relabel OLD=NEW} if that is an arm's name"
                )));
            }
            self.passed.unlabelled += 1;
            return Ok(None);
        };
        if let Some(index) = plan.unit
            && !self.units.push(cells[index]).map_err(|error| Fault::new(index, error))?
        {
            if plan.missing != Missing::Drop {
                let error = failure!(
                    Unit,
                    "it has no unit ({})", quoted(&cells[index].text());
                    "fill it in, or give {missing drop} to leave such rows out"
                );
                return Err(Fault::new(index, error).of_variety("missing"));
            }
            self.passed.without_unit += 1;
            return Ok(None);
        }
        Ok(Some(group))
    }

    /// Keeps the place of a missing value, if it is the first that needs a rule.
    #[inline]
    pub fn note_missing(&mut self, plan: &Plan, field: &Field, line: u64, cell: Cell<'_>) {
        if field.is_amount() && self.first_missing.is_none() {
            let place = plan.place_of(line, Some(field.index));
            self.first_missing = Some(format!("{place} ({})", quoted(&cell.text())));
        }
    }

    /// Completes rows on consecutive lines from `line`, whose numbers have been pushed.
    #[inline(always)]
    pub fn end_rows(&mut self, groups: &[u32], line: u64) {
        if let Some(more) = (groups.len() as u64).checked_sub(1) {
            self.groups.extend(groups);
            let first = self.lines.map_or(line, |lines| lines.first);
            self.lines = Some(Lines { first, last: line + more });
            self.blanks.trailing = 0;
        }
    }

    /// The line of a row, if the plan has units.
    pub fn unit_line(&self, row: usize) -> u64 {
        let consecutive = self.lines.map_or(0, |lines| lines.first) + row as u64;
        self.unit_lines.get(row).copied().unwrap_or(consecutive)
    }

    /// `rows` by their labels, if each occurs once and labels recur often.
    pub fn by_label(&self, rows: Range<usize>) -> Option<ByLabel> {
        let (labels, groups) = (self.labels.len().max(1), &self.groups[rows.clone()]);
        if !self.counts.is_empty() || 16 * labels > groups.len() {
            return None;
        }
        let spans = rows_by_label(groups, labels);
        let (mut sorted, mut next) =
            (vec![0; groups.len()], Vec::from_iter(spans.iter().map(|span| span.start)));
        for (row, &group) in (rows.start as u32..).zip(groups) {
            let next = &mut next[group as usize];
            sorted[*next] = row;
            *next += 1;
        }
        Some(ByLabel { rows: sorted, spans })
    }

    /// One row's numbers.
    pub fn numbers_in(&self, row: usize) -> impl Iterator<Item = f64> + '_ {
        self.numbers.iter().map(move |values| values[row])
    }

    /// How often a row occurs.
    pub fn count(&self, row: usize) -> u64 {
        self.counts.get(row).copied().unwrap_or(1)
    }

    /// The label with this index, which is blank if the plan has none.
    pub fn label_at(&self, index: usize) -> Label {
        self.labels.get(index).copied().unwrap_or(Label::BLANK)
    }

    /// The label's index in `labels`, or `None` if it is missing.
    pub fn label(&mut self, plan: &Plan, cell: Cell<'_>) -> Result<Option<u32>> {
        self.lookup.get_or_insert_with(|| Lookup::new(&plan.labels)).index(cell, &mut self.labels)
    }

    /// Ends its decoding, so that the next batch can use what it learned of the labels.
    pub fn sealed(self) -> Self {
        Self { lookup: None, ..self }
    }
}

/// Where each label's rows would be if they were sorted by label.
fn rows_by_label(groups: &[u32], labels: usize) -> Vec<Range<usize>> {
    // Neighbouring rows are tallied apart, so that they do not wait for each other.
    let mut tallies = vec![[0_u32; 4]; labels];
    groups.iter().enumerate().for_each(|(row, &group)| tallies[group as usize][row % 4] += 1);
    let mut end = 0;
    let rows = |tally: &[u32; 4]| {
        let start = end;
        end += tally.iter().sum::<u32>() as usize;
        start..end
    };
    tallies.iter().map(rows).collect()
}

fn read_count(field: &Field, cell: Cell<'_>) -> Result<u64> {
    let count = field.notation.read(cell)?;
    if !(count.fract() == 0.0 && (0.0..9e15).contains(&count)) {
        fail!(BadCell, "{} is not a count", quoted(&cell.text()); "counts are whole numbers from 0");
    }
    Ok(count as u64)
}
