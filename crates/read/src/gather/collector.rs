//! Takes each file's batches in order, and applies the rules that concern a whole file or source.

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::Arc;

use super::batch::{Batch, Blanks, ByLabel};
use super::conditions::Matches;
use super::covariates::Covariates;
use super::ends::{Ends, Held};
use super::groups::{Groups, missing_note};
use super::passed::Passed;
use super::refusals::Refused;
use super::similar::similar_labels;
use super::transcript::Transcript;
use super::units::{Mixing, Units};
use crate::cells::cell::Cell;
use crate::columns::header::Header;
use crate::columns::labels::{Label, Labels};
use crate::columns::plan::Plan;
use crate::columns::planner::Planner;
use crate::error::{Located, Result, fail};
use crate::job::{Job, Role};
use crate::message::Note;
use crate::options::{Missing, MixedUnits};
use crate::rows::Rows;
use crate::source::Grouping;
use crate::summary::file::Summaries;
use crate::summary::format::{self, Entry};
use crate::table::Table;
use crate::text::quoted;
use crate::unused::Formats;

/// What is known of the file being read.
#[derive(Default)]
struct CurrentFile {
    /// Its name, if it is one of a source's several.
    part: Option<String>,
    ends: Ends,
    rows: u64,
    blanks: Blanks,
    /// If it has one column, the codes of the factors that its folders give. Its blank lines have them too.
    folder_levels: Vec<f64>,
}

impl CurrentFile {
    /// A place in it, with its name if that is needed.
    fn in_part(&self, place: &str) -> String {
        self.part.as_ref().map_or(place.into(), |part| format!("{part}, {place}"))
    }
}

/// What is known of the source being read.
#[derive(Default)]
struct CurrentSource {
    rows: u64,
    /// The rows found of stored summaries, by the number that each says it has.
    summary_rows: BTreeMap<u64, u64>,
    /// Whether any of those were left out.
    summary_filtered: bool,
    refused: Refused,
}

pub struct Collector<'j> {
    pub job: Job<'j>,
    pub planner: Planner<'j>,
    pub formats: Formats,
    /// The metrics' names.
    names: Vec<String>,
    counted: bool,
    groups: Groups<'j>,
    covariates: Covariates,
    units: Units,
    /// It takes the rows in place of those three, if they are read whole.
    transcript: Transcript,
    matches: Matches,
    passed: Passed,
    /// Where the first missing value is.
    first_missing: Option<String>,
    /// The first unit found in two groups, with them and the place.
    first_mixed: Option<String>,
    source: CurrentSource,
    file: CurrentFile,
    notes: Vec<Note>,
}

impl<'j> Collector<'j> {
    pub fn new(job: Job<'j>) -> Self {
        let labels = Arc::new(Labels::new(job));
        Self {
            job,
            planner: Planner::new(job, Arc::clone(&labels), Grouping::AsRequested),
            formats: Formats::default(),
            names: job.request.columns.clone(),
            counted: false,
            groups: Groups::new(job, labels),
            covariates: Covariates::new(job.request),
            units: Units::new(job.request),
            transcript: job.rows.map(Transcript::new).unwrap_or_default(),
            matches: Matches::new(job.conditions().len()),
            passed: Passed::default(),
            first_missing: None,
            first_mixed: None,
            source: CurrentSource::default(),
            file: CurrentFile::default(),
            notes: Vec::new(),
        }
    }

    /// Adds a note, unless it has been made already.
    pub fn note(&mut self, note: Note) {
        if !self.notes.contains(&note) {
            self.notes.push(note);
        }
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
        self.planner = Planner::new(self.job, Arc::clone(&self.planner.labels), grouping);
    }

    /// Says that the next file is one of the source's several, so that places in it come with its name.
    pub fn start_part(&mut self, name: String) {
        self.file.part = Some(name);
    }

    /// Chooses the columns of a file with this header. `None` means that its rows are not wanted.
    pub fn plan(&mut self, header: &Header<'_>) -> Result<Option<Plan>> {
        let mut notes = Vec::new();
        let plan = self.planner.plan(header, &mut notes);
        notes.into_iter().for_each(|note| self.note(note));
        let Some(mut plan) = plan? else { return Ok(None) };
        if let Some(copying) = &plan.copying {
            self.transcript.start_file(&plan, copying, &self.planner.partitions);
        } else if self.names.is_empty() {
            let unnamed = plan.is_summary || header.names.is_none();
            self.names.push(if unnamed { "value".into() } else { plan.numbers[0].name.clone() });
        }
        self.covariates.prepare(&mut plan, header);
        self.counted |= plan.count.is_some();
        Ok(Some(plan))
    }

    /// Takes the file's next rows.
    pub fn commit(&mut self, plan: &Plan, mut batch: Batch) -> Result<()> {
        self.covariates.resolve(plan, &mut batch, |place| self.file.in_part(place))?;
        if !batch.refusals.is_empty() {
            self.count_refusals(&mut batch)?;
            // The limit on groups also bounds the memory that their labels take.
            return self.groups_of(&batch, 0..batch.len()).map(drop);
        }
        self.tally(plan, &batch);
        if plan.copying.is_some() {
            return self.transcript.add(plan, batch, |place| self.file.in_part(place));
        }
        let (rows, released) = self.file.ends.hold(plan, &batch);
        if let Some(held) = released {
            self.add_held(held)?;
        }
        if plan.is_summary {
            self.add_summary_rows(&batch)
        } else if plan.unit.is_some() {
            self.add_events(plan, batch)
        } else if batch.first_missing.is_none()
            && let Some(sorted) = batch.by_label(rows.clone())
        {
            self.add_by_label(&batch, &sorted)
        } else {
            self.for_each_row(&batch, rows, |collector, group, row, numbers| {
                collector.groups.add(group, numbers, batch.count(row))
            })
        }
    }

    fn count_refusals(&mut self, batch: &mut Batch) -> Result<()> {
        let refusals = std::mem::take(&mut batch.refusals);
        self.source.refused.add(refusals, |place| self.file.in_part(place))
    }

    fn tally(&mut self, plan: &Plan, batch: &Batch) {
        let file = &mut self.file;
        // Where rows are read whole, blank lines are among the batch's rows.
        let blank_rows = if plan.copying.is_some() { batch.blanks.trailing } else { 0 };
        let still_trailing =
            if batch.len() as u64 == blank_rows { file.blanks.trailing } else { 0 };
        file.blanks.trailing = still_trailing + batch.blanks.trailing;
        file.blanks.total += batch.blanks.total;
        file.rows += batch.len() as u64;
        if plan.width == 1 && batch.len() > 0 {
            file.folder_levels = batch.numbers_in(0).skip(1).collect();
        }
        self.source.rows += batch.len() as u64;
        self.matches.add(&batch.matches);
        if plan.is_summary {
            self.source.summary_filtered |= batch.passed.data() > 0;
            return;
        }
        self.passed.add(batch.passed);
        if self.first_missing.is_none() {
            self.first_missing =
                batch.first_missing.as_deref().map(|place| self.file.in_part(place));
        }
    }

    /// The group of each of `rows`.
    fn groups_of(&mut self, batch: &Batch, rows: Range<usize>) -> Result<Vec<u32>> {
        let mut groups = batch.groups[rows].to_vec();
        for group in &mut groups {
            *group = self.groups.open(batch.label_at(*group as usize))? as u32;
        }
        Ok(groups)
    }

    /// Calls `add(self, group, row, numbers)` on each of `rows`.
    #[inline(always)]
    fn for_each_row(
        &mut self,
        batch: &Batch,
        rows: Range<usize>,
        mut add: impl FnMut(&mut Self, usize, usize, &mut [f64]) -> Result<()>,
    ) -> Result<()> {
        let groups = self.groups_of(batch, rows.clone())?;
        let mut numbers = vec![0.0; batch.numbers.len()];
        for (row, group) in rows.zip(groups) {
            numbers.iter_mut().zip(batch.numbers_in(row)).for_each(|(slot, value)| *slot = value);
            add(self, group as usize, row, &mut numbers)?;
        }
        Ok(())
    }

    /// For a batch in which only covariates are missing.
    fn add_by_label(&mut self, batch: &Batch, sorted: &ByLabel) -> Result<()> {
        for (label, rows) in sorted.iter() {
            let group = self.groups.open(batch.label_at(label))?;
            self.groups.extend(group, &batch.numbers, rows)?;
        }
        Ok(())
    }

    fn add_events(&mut self, plan: &Plan, mut batch: Batch) -> Result<()> {
        let groups = self.groups_of(&batch, 0..batch.len())?;
        if batch.first_missing.is_some() {
            let mut numbers = vec![0.0; batch.numbers.len()];
            for (row, &group) in groups.iter().enumerate() {
                numbers
                    .iter_mut()
                    .zip(batch.numbers_in(row))
                    .for_each(|(number, value)| *number = value);
                self.groups.resolve_missing(group as usize, &mut numbers, 1);
                batch
                    .numbers
                    .iter_mut()
                    .zip(&numbers)
                    .for_each(|(column, &number)| column[row] = number);
            }
        }
        let in_part = |place: &str| self.file.in_part(place);
        let mixing = self.units.add(plan, &mut batch, &groups, &self.covariates, in_part)?;
        if let Some(Mixing { identifier, groups, line }) =
            mixing.filter(|_| self.first_mixed.is_none())
        {
            let [first, second] = groups.map(|group| quoted(&self.groups.labels[group]));
            let (unit, place) =
                (quoted(&identifier), self.file.in_part(&plan.place_of(line, plan.unit)));
            self.first_mixed =
                Some(format!("the first is {unit} at {place}, in both {first} and {second}"));
        }
        self.count_refusals(&mut batch)
    }

    fn add_summary_rows(&mut self, batch: &Batch) -> Result<()> {
        self.for_each_row(batch, 0..batch.len(), |collector, group, row, figures| {
            let row = collector.file.rows - (batch.len() - row) as u64 + 1;
            collector.add_summary_row(group, figures).at(|| format!("in the summary's row {row}"))
        })
    }

    fn add_summary_row(&mut self, group: usize, figures: &[f64]) -> Result<()> {
        let row = format::Row::parse(figures)?;
        *self.source.summary_rows.entry(row.summary_rows).or_default() += 1;
        match row.entry {
            Entry::Bin(bin) => Ok(self.groups.stores(group)[0].summary()?.insert(bin)?),
            Entry::Missing(count) => {
                self.first_missing.get_or_insert("the nulls that the query counted".into());
                self.groups.add(group, &mut [f64::NAN], count)
            }
        }
    }

    fn add_held(&mut self, mut held: Held) -> Result<()> {
        let group = self.groups.open(held.label)?;
        self.groups.add(group, &mut held.numbers, held.count)
    }

    /// Ends one file, which may be one part of a folder.
    pub fn end_file(&mut self) -> Result<()> {
        if !self.source.refused.is_empty() {
            self.file = CurrentFile::default();
            return Ok(());
        }
        if self.job.rows.is_some() {
            let trailing = std::mem::take(&mut self.file).blanks.trailing;
            self.transcript.retract(trailing as usize);
            self.passed.spacing += trailing;
            return Ok(());
        }
        let settled = std::mem::take(&mut self.file.ends).settle(self.job.options.totals)?;
        settled.data.into_iter().try_for_each(|held| self.add_held(held))?;
        self.passed.totals += settled.totals_dropped;
        self.settle_blank_lines(
            self.file.blanks.total - self.file.blanks.trailing,
            self.file.rows,
        )?;
        self.file = CurrentFile::default();
        Ok(())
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
        let place = self.file.in_part("the file's first blank line");
        self.first_missing.get_or_insert(place);
        let label = match self.planner.constant_label()? {
            Some(text) => self.planner.labels.of(Cell::Text(text.as_bytes()))?,
            None => None,
        };
        let group = self.groups.open(label.unwrap_or(Label::BLANK))?;
        let mut numbers = [&[f64::NAN], &self.file.folder_levels[..]].concat();
        self.groups.add(group, &mut numbers, blanks)
    }

    /// Fails if a source that could not be read to its end had an earlier fault, which is then the one to report.
    pub fn abandon_source(&self) -> Result<()> {
        if self.source.refused.is_full() {
            self.planner.sought.check().map_err(|error| {
                error.advice(". If only much later rows have it, give {missing drop}")
            })?;
        }
        self.source.refused.check(false)
    }

    /// Ends a whole file, folder or stream.
    pub fn end_source(&mut self) -> Result<()> {
        self.planner.sought.check()?;
        let CurrentSource { rows, summary_rows, summary_filtered, refused } =
            std::mem::take(&mut self.source);
        refused.check(true)?;
        // A folder may hold one summary in several parts, or several summaries.
        let cut = summary_rows.into_iter().find(|(stated, found)| found % stated != 0);
        if let Some((stated, found)) = cut.filter(|_| !summary_filtered) {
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
        let is_group = self.planner.grouping != Grouping::AsRequested;
        if rows == 0
            && (is_group
                || self.groups.labels.is_empty()
                    && self.transcript.is_empty()
                    && self.job.conditions().is_empty())
        {
            if is_group {
                self.matches.check(self.job.conditions())?;
            }
            fail!(Empty, "there are no rows of data");
        }
        Ok(())
    }

    /// Those of the groups and of the factors' levels, if the rows have any.
    fn labels(&self) -> Option<Vec<&str>> {
        let of_groups = self.groups.labels.iter().filter(|_| self.groups.labelled);
        let labels = Vec::from_iter(of_groups.chain(self.covariates.levels()).map(String::as_str));
        (!labels.is_empty()).then_some(labels)
    }

    /// Ends the last source.
    fn end(&mut self) -> Result<()> {
        self.notes.extend(self.passed.notes());
        self.matches.check(self.job.conditions())?;
        if self.groups.labels.is_empty() {
            fail!(Empty, "no row meets all the conditions");
        }
        if self.job.role != Role::Background {
            self.planner.labels.rules.check(self.labels())?;
        }
        let units = std::mem::replace(&mut self.units, Units::new(self.job.request));
        let column = self.job.request.unit.as_deref().unwrap_or_default();
        self.groups.notes.extend(units.spacing.check(column)?);
        if let Some(first) = &self.first_mixed {
            let (mixed, all) = (units.mixed, units.len());
            if self.job.options.mixed_units == MixedUnits::Stop {
                fail!(
                    Unit,
                    "{mixed} of the {all} units {} in more than one arm or group; {first}", if mixed == 1 { "is" } else { "are" };
                    "correct the data, or give {mixed_units drop} to leave them out"
                );
            }
            let text = format!(
                "Units dropped for being in more than one arm or group: {mixed} of {all}. If the treatment causes that, the result is biased."
            );
            self.groups.notes.push(Note::new("mixed_units", text));
        }
        units.finish(|group, numbers| self.groups.add_resolved(group, numbers, 1))?;
        self.groups.catch_up()
    }

    pub fn into_table(mut self) -> Result<Table> {
        let covariates =
            self.end().and_then(|()| self.covariates.settle(|index| self.groups.covariate(index)));
        match covariates.and_then(|covariates| self.groups.into_metrics(self.names, &covariates)) {
            Ok(metrics) => Ok(Table { metrics, notes: self.notes }),
            Err(error) => Err(error.with_notes(self.notes)),
        }
    }

    pub fn into_rows(mut self) -> Rows {
        self.notes.extend(self.passed.notes());
        self.transcript.into_rows(self.notes)
    }

    pub fn into_summaries(mut self) -> Result<Summaries> {
        self.end()?;
        self.notes.append(&mut self.groups.notes);
        self.notes.extend(missing_note(self.groups.missing, self.job.options.missing));
        self.notes.extend(similar_labels(self.groups.labels.iter().map(String::as_str)));
        Ok(Summaries { groups: self.groups.into_summaries()?, notes: self.notes })
    }
}
