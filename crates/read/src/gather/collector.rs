//! Takes each file's batches in order, and applies the rules that concern a whole file or source.

use std::ops::Range;

use super::batch::{Batch, Blanks, UnitRow};
use super::ends::{Ends, Held};
use super::groups::{Groups, missing_note};
use super::units::Units;
use crate::columns::header::Header;
use crate::columns::names::same_name;
use crate::columns::plan::{Partition, Plan};
use crate::error::{Located, Result, fail};
use crate::job::Job;
use crate::message::Note;
use crate::options::Missing;
use crate::source::Grouping;
use crate::summary::file::Summaries;
use crate::summary::format::{self, Entry};
use crate::table::Table;

/// What is known of the file being read.
#[derive(Default)]
struct CurrentFile {
    ends: Ends,
    rows: u64,
    blanks: Blanks,
    totals_dropped: u64,
}

/// The rows of a stored summary, by which a truncated one shows itself.
#[derive(Default)]
struct SummaryRows {
    found: u64,
    stated: u64,
}

pub struct Collector<'j> {
    pub job: Job<'j>,
    /// The folders around the file being read.
    pub partitions: Vec<Partition>,
    pub grouping: Grouping,
    /// The rows of the source being read.
    source_rows: u64,
    /// The metrics' names.
    names: Vec<String>,
    counted: bool,
    groups: Groups<'j>,
    units: Units,
    /// Where the first missing value is.
    first_missing: Option<String>,
    summary_rows: SummaryRows,
    file: CurrentFile,
    notes: Vec<Note>,
}

impl<'j> Collector<'j> {
    pub fn new(job: Job<'j>) -> Self {
        Self {
            job,
            partitions: Vec::new(),
            grouping: Grouping::AsRequested,
            source_rows: 0,
            names: job.request.columns.clone(),
            counted: false,
            groups: Groups::new(job),
            units: Units::new(job.request),
            first_missing: None,
            summary_rows: SummaryRows::default(),
            file: CurrentFile::default(),
            notes: Vec::new(),
        }
    }

    pub fn note(&mut self, note: Note) {
        self.notes.push(note);
    }

    pub fn take_notes(&mut self) -> Vec<Note> {
        std::mem::take(&mut self.notes)
    }

    /// Whether any file had the count column.
    pub fn is_counted(&self) -> bool {
        self.counted
    }

    pub fn start_source(&mut self, grouping: Grouping) {
        self.groups.labelled |= grouping != Grouping::AsRequested;
        (self.grouping, self.source_rows) = (grouping, 0);
        self.partitions.clear();
    }

    /// Chooses the columns of a file with this header.
    pub fn plan(&mut self, header: &Header<'_>) -> Result<Plan> {
        if header.titles > 0 {
            let text = format!("Title {}s passed over: {}.", header.place, header.titles);
            self.note(Note::new("titles", text));
        }
        let label = self.constant_label()?;
        let plan = Plan::new(header, self.job, label, &mut self.notes)?;
        if self.names.is_empty() {
            let unnamed = plan.is_summary || header.names.is_none();
            self.names.push(if unnamed { "value".into() } else { plan.numbers[0].name.clone() });
        }
        self.counted |= plan.count.is_some();
        Ok(plan)
    }

    /// The label of all the file's rows, if no column gives it.
    fn constant_label(&self) -> Result<Option<String>> {
        let is_by = |partition: &&Partition| {
            self.job.request.by.as_ref().is_some_and(|by| same_name(&partition.name, by))
        };
        match &self.grouping {
            Grouping::AsRequested => {
                Ok(self.partitions.iter().find(is_by).map(|it| it.value.clone()))
            }
            Grouping::Whole(label) => Ok(Some(label.clone())),
            Grouping::Sheets(_) => {
                fail!(Request, "nothing tells its arms apart"; "name their column with {by}, or give a file for each")
            }
        }
    }

    /// Takes the file's next rows.
    pub fn commit(&mut self, plan: &Plan, batch: Batch) -> Result<()> {
        self.tally(plan, &batch);
        let (rows, released) = self.file.ends.hold(plan, &batch);
        if let Some(held) = released {
            self.add_held(held)?;
        }
        if plan.is_summary {
            self.add_summary_rows(&batch)
        } else if plan.unit.is_some() {
            self.add_events(plan, &batch)
        } else if let Some(values) = batch.by_label(rows.clone()) {
            self.add_by_label(&batch, values)
        } else {
            self.for_each_row(&batch, rows, |collector, group, row, numbers| {
                collector.groups.add(group, numbers, batch.count(row))
            })
        }
    }

    fn tally(&mut self, plan: &Plan, batch: &Batch) {
        let file = &mut self.file;
        let still_trailing = if batch.len() == 0 { file.blanks.trailing } else { 0 };
        file.blanks.trailing = still_trailing + batch.blanks.trailing;
        file.blanks.total += batch.blanks.total;
        file.totals_dropped += batch.totals_dropped;
        file.rows += batch.len() as u64;
        self.source_rows += batch.len() as u64;
        if !plan.is_summary && self.first_missing.is_none() {
            self.first_missing.clone_from(&batch.first_missing);
        }
    }

    /// Calls `add(self, group, row, numbers)` on each of `rows`.
    #[inline(always)]
    fn for_each_row(
        &mut self,
        batch: &Batch,
        rows: Range<usize>,
        mut add: impl FnMut(&mut Self, usize, usize, &mut [f64]) -> Result<()>,
    ) -> Result<()> {
        let mut groups = vec![None; batch.labels.len().max(1)];
        let mut numbers = vec![0.0; batch.numbers.len()];
        for row in rows {
            let label = batch.groups[row] as usize;
            let group = match groups[label] {
                Some(group) => group,
                None => *groups[label].insert(self.groups.open(batch.label_at(label))?),
            };
            numbers.iter_mut().zip(batch.numbers_in(row)).for_each(|(slot, value)| *slot = value);
            add(self, group, row, &mut numbers)?;
        }
        Ok(())
    }

    fn add_by_label(&mut self, batch: &Batch, values: Vec<Vec<f64>>) -> Result<()> {
        for (label, values) in
            values.into_iter().enumerate().filter(|(_, values)| !values.is_empty())
        {
            let group = self.groups.open(batch.label_at(label))?;
            self.groups.stores(group)[0].extend(values)?;
        }
        Ok(())
    }

    fn add_events(&mut self, plan: &Plan, batch: &Batch) -> Result<()> {
        self.for_each_row(batch, 0..batch.len(), |collector, group, row, numbers| {
            let UnitRow { identifier, line } = &batch.units[row];
            collector.groups.resolve_missing(group, numbers, 1);
            let added = collector.units.add(identifier, group, numbers, &collector.groups.labels);
            added.at(|| format!("{} {line}", plan.place))
        })
    }

    fn add_summary_rows(&mut self, batch: &Batch) -> Result<()> {
        self.for_each_row(batch, 0..batch.len(), |collector, group, _, figures| {
            collector.summary_rows.found += 1;
            let row = collector.summary_rows.found;
            collector.add_summary_row(group, figures).at(|| format!("in the summary's row {row}"))
        })
    }

    fn add_summary_row(&mut self, group: usize, figures: &[f64]) -> Result<()> {
        let row = format::Row::parse(figures)?;
        self.summary_rows.stated = row.summary_rows;
        match row.entry {
            Entry::Bin(bin) => Ok(self.groups.stores(group)[0].summary()?.insert(bin)?),
            Entry::Missing(count) => {
                self.first_missing.get_or_insert("the nulls that the query counted".into());
                self.groups.add(group, &mut [f64::NAN], count)
            }
        }
    }

    fn add_held(&mut self, mut held: Held) -> Result<()> {
        let group = self.groups.open(&held.label)?;
        self.groups.add(group, &mut held.numbers, held.count)
    }

    /// Ends one file, which may be one part of a folder.
    pub fn end_file(&mut self) -> Result<()> {
        let CurrentFile { ends, rows, blanks, totals_dropped } = std::mem::take(&mut self.file);
        let settled = ends.settle(self.job.options.totals)?;
        settled.data.into_iter().try_for_each(|held| self.add_held(held))?;
        let totals_dropped = totals_dropped + settled.totals_dropped;
        if totals_dropped > 0 {
            self.note(Note::new(
                "totals_dropped",
                format!("Totals rows left out: {totals_dropped}."),
            ));
        }
        self.settle_blank_lines(blanks.total - blanks.trailing, rows)
    }

    /// In a file of one column, a blank line may be spacing or a missing value. A few, or one to each row, are spacing.
    fn settle_blank_lines(&mut self, blanks: u64, rows: u64) -> Result<()> {
        if blanks == 0 {
            return Ok(());
        }
        let spacing = blanks <= 3.max(rows / 50) || blanks.abs_diff(rows) <= 1;
        if spacing && self.job.options.missing == Missing::Stop {
            let note = Note::new("blank_lines", format!("Blank lines passed over: {blanks}."));
            self.note(note.advice(" If they stand for zeros, give {missing zero}."));
            return Ok(());
        }
        self.first_missing.get_or_insert("the file's first blank line".into());
        let group = self.groups.open(&self.constant_label()?.unwrap_or_default())?;
        self.groups.add(group, &mut [f64::NAN], blanks)
    }

    /// Ends a whole file, folder or stream.
    pub fn end_source(&mut self) -> Result<()> {
        let SummaryRows { found, stated } = std::mem::take(&mut self.summary_rows);
        if found != stated {
            fail!(
                Damaged,
                "the summary has {found} of its {stated} rows, so it is truncated or edited";
                "make it again"
            );
        }
        if let (count @ 1.., Some(first)) = (self.groups.missing, &self.first_missing)
            && self.job.options.missing == Missing::Stop
        {
            let values = if count == 1 { "value is" } else { "values are" };
            fail!(
                MissingValues,
                "{count} {values} missing, the first at {first}";
                "give {missing zero} to count them as zeros, or {missing drop} to leave them out"
            );
        }
        let is_group = self.grouping != Grouping::AsRequested;
        if self.groups.labels.is_empty() || is_group && self.source_rows == 0 {
            fail!(Empty, "there are no rows of data");
        }
        Ok(())
    }

    fn add_units(&mut self) -> Result<()> {
        let units = std::mem::replace(&mut self.units, Units::new(self.job.request));
        units.totals().try_for_each(|(group, numbers)| self.groups.add_resolved(group, numbers, 1))
    }

    pub fn into_table(mut self) -> Result<Table> {
        self.add_units()?;
        match self.groups.into_metrics(self.names) {
            Ok(metrics) => Ok(Table { metrics, notes: self.notes }),
            Err(error) => Err(error.with_notes(self.notes)),
        }
    }

    pub fn into_summaries(mut self) -> Result<Summaries> {
        self.add_units()?;
        self.notes.extend(missing_note(self.groups.missing, self.job.options.missing));
        Ok(Summaries { groups: self.groups.into_summaries()?, notes: self.notes })
    }
}
