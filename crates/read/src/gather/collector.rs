//! Gathers batches into groups, and applies the rules that concern a whole file: missing values and totals.

use anyhow::{Context, Result, bail, ensure};
use foldhash::HashMap;
use meanest::evt::Summary;

use super::batch::{Batch, too_many_groups};
use super::header::Header;
use super::plan::Plan;
use super::store::{Companions, Samples, Store};
use super::totals::{Ends, Held};
use super::units::Units;
use super::{Group, MAX_GROUPS, Metric, Request};
use crate::args::Missing;
use crate::output::{Notice, notify, text};
use crate::summary_format::{self, Entry};

/// What is known of the file being read.
#[derive(Default)]
struct Progress {
    ends: Ends,
    rows: u64,
    blanks: [u64; 2],
    totals_dropped: u64,
}

pub struct Collector<'r> {
    pub request: &'r Request,
    /// The `name=value` folders around the file being read.
    pub partitions: Vec<(String, String)>,
    summarizing: bool,
    names: Vec<String>,
    counted: bool,
    labels: Vec<String>,
    places: HashMap<String, usize>,
    /// For each group in turn, a store per metric.
    stores: Vec<Store>,
    units: Units,
    /// The number of missing values, and where the first is.
    missing: (u64, Option<String>),
    /// The rows of a summary that have been read, and how many it says that it has.
    summary_rows: (u64, u64),
    file: Progress,
}

impl<'r> Collector<'r> {
    pub fn new(request: &'r Request, summarizing: bool) -> Self {
        Self {
            request,
            partitions: Vec::new(),
            summarizing,
            names: request.columns.clone(),
            counted: false,
            labels: Vec::new(),
            places: HashMap::default(),
            stores: Vec::new(),
            units: Units::default(),
            missing: (0, None),
            summary_rows: (0, 0),
            file: Progress::default(),
        }
    }

    fn metrics(&self) -> usize {
        self.request.columns.len().max(1)
    }

    pub fn plan(&mut self, header: &Header<'_>) -> Result<Plan> {
        let plan = Plan::new(header, self.request, &self.partitions)?;
        if self.names.is_empty() {
            self.names.push(if plan.is_summary || header.names.is_none() {
                "value".into()
            } else {
                plan.numbers[0].name.clone()
            });
        }
        self.counted |= plan.count.is_some();
        Ok(plan)
    }

    fn group(&mut self, label: Option<&String>) -> Result<usize> {
        let label = label.map_or("", String::as_str);
        if let Some(&group) = self.places.get(label) {
            return Ok(group);
        }
        ensure!(self.labels.len() < MAX_GROUPS, too_many_groups());
        self.places.insert(label.into(), self.labels.len());
        self.labels.push(label.into());
        let mut store = Store::new(self.request.max_rows);
        if self.summarizing {
            store.summary()?;
        }
        self.stores.resize(self.labels.len() * self.metrics(), store);
        Ok(self.labels.len() - 1)
    }

    pub fn commit(&mut self, plan: &Plan, batch: Batch) -> Result<()> {
        let (width, rows) = (plan.numbers.len(), batch.groups.len());
        let earlier = if rows == 0 { self.file.blanks[1] } else { 0 };
        self.file.blanks = [self.file.blanks[0] + batch.blanks[0], earlier + batch.blanks[1]];
        self.file.totals_dropped += batch.totals_dropped;
        let Some(lines) = batch.lines else { return Ok(()) };
        if !plan.is_summary && self.missing.1.is_none() {
            self.missing.1.clone_from(&batch.first_missing);
        }
        let (range, released) = self.file.ends.hold(plan, &batch, lines);
        released.map_or(Ok(()), |held| self.release(&held))?;
        self.file.rows += rows as u64;

        if let Some(values) = batch.by_label(range.clone()) {
            for (local, values) in values.into_iter().enumerate().filter(|it| !it.1.is_empty()) {
                let group = self.group(batch.labels.get(local))?;
                self.stores[group].extend(values)?;
            }
            return Ok(());
        }
        let mut groups = vec![usize::MAX; batch.labels.len().max(1)];
        let mut kept = Vec::new();
        for i in range {
            let (numbers, count) = (&batch.numbers[i * width..][..width], batch.count(i));
            let local = batch.groups[i] as usize;
            if groups[local] == usize::MAX {
                groups[local] = self.group(batch.labels.get(local))?;
            }
            let group = groups[local];
            if plan.is_summary {
                self.add_entry(group, numbers)
                    .with_context(|| format!("in the summary's row {}", self.summary_rows.0))?;
            } else if let Some((unit, line)) = batch.units.get(i) {
                kept.clear();
                kept.extend(
                    numbers
                        .iter()
                        .enumerate()
                        .map(|(index, &value)| self.resolve(group, index, value, 1)),
                );
                let summed = self.metrics() + usize::from(self.request.per.is_some());
                self.units
                    .add(unit, group, &kept, summed, &self.labels)
                    .with_context(|| format!("{} {line}", plan.place))?;
            } else if let [value] = *numbers
                && !value.is_nan()
            {
                self.stores[group].add(value, count, Companions::default())?;
            } else {
                self.add(group, numbers, count)?;
            }
        }
        Ok(())
    }

    /// Applies `--missing` to the row's `index`-th number. NaN means that it is dropped.
    fn resolve(&mut self, group: usize, index: usize, value: f64, count: u64) -> f64 {
        if !value.is_nan() {
            return value;
        }
        self.missing.0 = self.missing.0.saturating_add(count);
        let metrics = self.metrics();
        // A missing denominator or covariate concerns every metric.
        let concerned = if index < metrics { index..index + 1 } else { 0..metrics };
        self.stores[group * metrics..][concerned]
            .iter_mut()
            .for_each(|store| store.missing = store.missing.saturating_add(count));
        if self.request.options.missing == Missing::Zero { 0.0 } else { f64::NAN }
    }

    fn add(&mut self, group: usize, numbers: &[f64], count: u64) -> Result<()> {
        let metrics = self.metrics();
        let mut resolved = [0.0; 2];
        for (index, &value) in numbers.iter().enumerate().skip(metrics) {
            resolved[index - metrics] = self.resolve(group, index, value, count);
        }
        let companions = self.companions(&resolved);
        for (index, &value) in numbers[..metrics].iter().enumerate() {
            let value = self.resolve(group, index, value, count);
            self.store(group * metrics + index, value, count, companions)?;
        }
        Ok(())
    }

    /// Names the numbers that follow a row's metrics.
    fn companions(&self, numbers: &[f64]) -> Companions {
        let mut numbers = numbers.iter().copied();
        Companions {
            denominator: self.request.per.as_ref().and_then(|_| numbers.next()),
            covariate: self.request.covariate.as_ref().and_then(|_| numbers.next()),
        }
    }

    fn store(
        &mut self,
        store: usize,
        value: f64,
        count: u64,
        companions: Companions,
    ) -> Result<()> {
        if value.is_nan() || companions.is_dropped() {
            Ok(())
        } else {
            self.stores[store].add(value, count, companions)
        }
    }

    fn release(&mut self, held: &Held) -> Result<()> {
        let group = self.group(held.label.as_ref())?;
        self.add(group, &held.numbers, held.count)
    }

    fn add_entry(&mut self, group: usize, figures: &[f64]) -> Result<()> {
        self.summary_rows.0 += 1;
        let (entry, rows) = summary_format::entry(figures)?;
        self.summary_rows.1 = rows;
        match entry {
            Entry::Bin(bin) => Ok(self.stores[group].summary()?.insert(bin)?),
            Entry::Missing(count) => {
                self.missing.1.get_or_insert("the nulls that the query counted".into());
                self.add(group, &[f64::NAN], count)
            }
        }
    }

    /// Ends one file, which may be one part of a folder.
    pub fn end_file(&mut self) -> Result<()> {
        let Progress { ends, rows, blanks, totals_dropped } = std::mem::take(&mut self.file);
        let options = &self.request.options;
        let (data, dropped) = ends.settle(options.totals)?;
        data.iter().try_for_each(|held| self.release(held))?;
        let totals_dropped = totals_dropped + dropped;
        if totals_dropped > 0 {
            notify("note", &format!("Totals rows left out: {totals_dropped}."));
        }
        // In a file of one column, a blank line may be spacing or a missing value. A few, or one to each row, are spacing.
        let inner = blanks[0] - blanks[1];
        let spacing = inner <= 3.max(rows / 50) || inner.abs_diff(rows) <= 1;
        if inner > 0 && spacing && options.missing == Missing::Stop {
            notify(
                "note",
                &format!(
                    "Blank lines passed over: {inner}. If they stand for zeros, give --missing zero."
                ),
            );
        } else if inner > 0 {
            self.missing.1.get_or_insert("the file's first blank line".into());
            let group = self.group(None)?;
            self.add(group, &[f64::NAN], inner)?;
        }
        Ok(())
    }

    /// Ends a file or folder that was named on the command line.
    pub fn end_source(&mut self) -> Result<()> {
        let (found, stated) = std::mem::take(&mut self.summary_rows);
        ensure!(
            found == stated,
            "the summary has {found} of its {stated} rows, so it is truncated or edited; make it again"
        );
        if let (count @ 1.., Some(first)) = &self.missing
            && self.request.options.missing == Missing::Stop
        {
            let values = if *count == 1 { "value is" } else { "values are" };
            bail!(
                "{count} {values} missing, the first at {first}; give --missing zero to count them as zeros, or --missing drop to leave them out"
            );
        }
        ensure!(!self.labels.is_empty(), "there are no rows of data");
        Ok(())
    }

    /// Each group's label and its stores, in the order of the labels: numbers first, and by value.
    fn into_groups(mut self) -> Result<Vec<(Option<String>, Vec<Store>)>> {
        let (Units { groups, numbers, .. }, metrics) =
            (std::mem::take(&mut self.units), self.metrics());
        let width = numbers.len() / groups.len().max(1);
        for (&group, numbers) in groups.iter().zip(numbers.chunks(width.max(1))) {
            let companions = self.companions(&numbers[metrics..]);
            (0..metrics)
                .try_for_each(|i| self.store(group * metrics + i, numbers[i], 1, companions))?;
        }
        let mut stores = self.stores.into_iter();
        let mut groups: Vec<(String, Vec<_>)> = self
            .labels
            .into_iter()
            .map(|label| (label, stores.by_ref().take(metrics).collect()))
            .collect();
        let number = |label: &str| label.parse().unwrap_or(f64::INFINITY);
        groups.sort_by(|a, b| number(&a.0).total_cmp(&number(&b.0)).then_with(|| a.0.cmp(&b.0)));
        Ok(groups
            .into_iter()
            .map(|(label, stores)| (self.request.by.as_ref().map(|_| label), stores))
            .collect())
    }

    pub fn into_metrics(self) -> Result<Vec<Metric>> {
        let metric = |name: &String| Metric {
            name: name.clone(),
            groups: Vec::new(),
            counted: self.counted,
            notices: Vec::new(),
        };
        let (mut metrics, rule): (Vec<_>, _) =
            (self.names.iter().map(metric).collect(), self.request.options.missing);
        let mut missing = vec![0; metrics.len()];
        for (label, stores) in self.into_groups()? {
            for ((metric, total), store) in metrics.iter_mut().zip(&mut missing).zip(stores) {
                let missing = store.missing;
                *total += missing;
                if store.is_empty() {
                    let message = format!(
                        "The group {} has no values left, so it is not reported.",
                        text::quoted(label.as_deref().unwrap_or_default())
                    );
                    metric.notices.push(Notice { code: "empty_group", message });
                    continue;
                }
                let Samples { values: sample, denominator, covariate } = store.into_samples()?;
                let label = label.clone();
                metric.groups.push(Group { label, sample, denominator, covariate, missing });
            }
        }
        for (metric, missing) in metrics.iter_mut().zip(missing) {
            ensure!(!metric.groups.is_empty(), "column {:?} has no values", metric.name);
            metric.notices.extend(missing_notice(missing, rule));
        }
        Ok(metrics)
    }

    pub fn into_summaries(self) -> Result<Vec<(Option<String>, Summary)>> {
        if let Some(notice) = missing_notice(self.missing.0, self.request.options.missing) {
            notify("note", &notice.message);
        }
        let summary = |(label, mut stores): (_, Vec<Store>)| {
            Ok((label, std::mem::take(stores[0].summary()?)))
        };
        self.into_groups()?.into_iter().map(summary).collect()
    }
}

fn missing_notice(count: u64, rule: Missing) -> Option<Notice> {
    let fate = if rule == Missing::Zero { "counted as zero" } else { "dropped" };
    (count > 0).then(|| Notice {
        code: "missing_values",
        message: format!("Missing values {fate}: {count}."),
    })
}
