//! Every group's values so far, with the rule for missing ones.

use std::sync::Arc;

use meanest_evt::Summary;

use super::covariates::Settled;
use super::queue::{FEWEST_GROUPS, Queue};
use super::similar::{similar_labels, similar_levels};
use super::store::{Companions, Samples, Store};
use crate::columns::labels::{Label, Labels, label_order};
use crate::columns::terms::Terms;
use crate::error::{Result, fail};
use crate::job::{Job, Role};
use crate::limits::MAX_GROUPS;
use crate::message::Note;
use crate::options::Missing;
use crate::request::{Holds, Request};
use crate::table::{Covariate, Group, Metric};
use crate::text;

pub struct Groups<'j> {
    job: Job<'j>,
    /// Whether the groups have labels.
    pub labelled: bool,
    /// In the order first met. A group is known by its index here.
    pub labels: Vec<String>,
    book: Arc<Labels>,
    /// The group of each label in the book that has one.
    indices: Vec<Option<u32>>,
    /// For each group in turn, a store per metric.
    stores: Vec<Store>,
    queue: Queue,
    terms: Option<Terms>,
    /// The number of missing values in all columns.
    pub missing: u64,
    /// Notes that belong with every metric.
    pub notes: Vec<Note>,
}

/// One group, when all has been read.
struct Finished {
    label: Option<String>,
    stores: Vec<Store>,
}

impl<'j> Groups<'j> {
    pub fn new(job: Job<'j>, book: Arc<Labels>) -> Self {
        Self {
            job,
            labelled: job.request.by.is_some(),
            labels: Vec::new(),
            book,
            indices: Vec::new(),
            stores: Vec::new(),
            queue: Queue::default(),
            terms: Terms::of(job.request),
            missing: 0,
            notes: Vec::new(),
        }
    }

    /// The group with this label, which is added if it is new.
    #[inline]
    pub fn open(&mut self, label: Label) -> Result<usize> {
        match self.indices.get(label.index()) {
            Some(&Some(group)) => Ok(group as usize),
            _ => self.add_group(label),
        }
    }

    #[cold]
    fn add_group(&mut self, label: Label) -> Result<usize> {
        if self.labels.len() >= MAX_GROUPS {
            fail!(
                Limit,
                "there are more groups than the limit of {MAX_GROUPS}";
                "check that {by} names a column of groups, not of identifiers"
            );
        }
        self.indices.resize(self.indices.len().max(label.index() + 1), None);
        self.indices[label.index()] = Some(self.labels.len() as u32);
        self.labels.push(self.book.text(label).to_string());
        let mut store =
            Store::new(self.job.request.max_rows, self.job.request.covariates().count());
        if self.job.role == Role::Summarised {
            store.summary()?;
        }
        let follower = store.follower();
        self.stores.push(store);
        self.stores.resize(self.labels.len() * self.job.request.results(), follower);
        Ok(self.labels.len() - 1)
    }

    /// A group's store for each metric.
    pub fn stores(&mut self, group: usize) -> &mut [Store] {
        let metrics = self.job.request.results();
        &mut self.stores[group * metrics..][..metrics]
    }

    /// Adds a row that occurs `count` times.
    #[inline(always)]
    pub fn add(&mut self, group: usize, numbers: &mut [f64], count: u64) -> Result<()> {
        self.resolve_missing(group, numbers, count);
        self.add_resolved(group, numbers, count)
    }

    /// Counts a row's missing numbers, and makes them zero if that is the rule. Those left as NaN are to be dropped.
    #[inline(always)]
    pub fn resolve_missing(&mut self, group: usize, numbers: &mut [f64], count: u64) {
        let (metrics, rule) = (self.job.request.metrics(), self.job.options.missing);
        let required = self.job.request.amounts();
        for (column, value) in
            numbers.iter_mut().take(required).enumerate().filter(|(_, value)| value.is_nan())
        {
            self.missing = self.missing.saturating_add(count);
            // A missing denominator concerns every metric.
            let concerned = if column < metrics { column..column + 1 } else { 0..metrics };
            for store in &mut self.stores(group)[concerned] {
                store.missing = store.missing.saturating_add(count);
            }
            let ratios = &self.job.request.ratios;
            for (store, &(top, bottom)) in self.stores(group)[metrics..].iter_mut().zip(ratios) {
                let count = if column == top || column == bottom { count } else { 0 };
                store.missing = store.missing.saturating_add(count);
            }
            if rule == Missing::Zero {
                *value = 0.0;
            }
        }
        if self.terms.is_some() {
            self.resolve_missing_terms(group, numbers, count);
        }
    }

    /// The same for the claims and the offset, which concern every metric.
    #[inline(never)]
    fn resolve_missing_terms(&mut self, group: usize, numbers: &mut [f64], count: u64) {
        let Some(terms) = self.terms else { return };
        for column in terms.amounts() {
            if numbers[column].is_nan() {
                self.missing = self.missing.saturating_add(count);
                for store in self.stores(group) {
                    store.missing = store.missing.saturating_add(count);
                }
                if self.job.options.missing == Missing::Zero {
                    numbers[column] = 0.0;
                }
            }
        }
        // The whole row goes, or its unit would keep a payment without its claims, or claims without their payment.
        if terms.is_incomplete(|column| numbers[column]) {
            numbers.fill(f64::NAN);
        }
    }

    /// Adds a row whose missing numbers have been [resolved](Self::resolve_missing).
    #[inline(always)]
    pub fn add_resolved(&mut self, group: usize, numbers: &[f64], count: u64) -> Result<()> {
        if self.labels.len() < FEWEST_GROUPS {
            return self.store(group, numbers, count);
        }
        self.queue.push(group, numbers, count);
        if self.queue.is_full(self.labels.len()) { self.catch_up() } else { Ok(()) }
    }

    /// Stores the rows that are waiting.
    pub fn catch_up(&mut self) -> Result<()> {
        let mut queue = std::mem::take(&mut self.queue);
        queue.empty(|group, numbers, count| self.store(group, numbers, count))?;
        self.queue = queue;
        Ok(())
    }

    #[inline(always)]
    fn store(&mut self, group: usize, numbers: &[f64], count: u64) -> Result<()> {
        let request = self.job.request;
        let (amounts, covariates) = numbers.split_at(request.amounts());
        let (values, denominator) = amounts.split_at(request.metrics());
        let companions = Companions { denominator: denominator.first().copied(), covariates };
        if let [first, others @ ..] = self.stores(group)
            && others.first().is_some_and(|store| store.follows)
            && amounts.iter().any(|amount| amount.is_nan())
        {
            others.iter_mut().for_each(|store| store.part_from(first));
        }
        for (store, &value) in self.stores(group).iter_mut().zip(values) {
            if !value.is_nan() && !companions.is_dropped() {
                store.add(value, count, companions)?;
            }
        }
        for (at, &(top, bottom)) in request.ratios.iter().enumerate() {
            let companions = Companions { denominator: Some(values[bottom]), covariates };
            if !values[top].is_nan() && !companions.is_dropped() {
                self.stores(group)[values.len() + at].add(values[top], count, companions)?;
            }
        }
        Ok(())
    }

    /// Adds many single rows: `rows` of each column of `numbers`. Only a covariate may be NaN.
    pub fn extend(&mut self, group: usize, numbers: &[Vec<f64>], rows: &[u32]) -> Result<()> {
        self.catch_up()?;
        let (amounts, covariates) = numbers.split_at(self.job.request.amounts());
        let (metrics, denominator) = amounts.split_at(self.job.request.metrics());
        for (store, values) in self.stores(group).iter_mut().zip(metrics) {
            if numbers.len() == metrics.len() {
                store.extend(values, rows)?;
            } else {
                store.extend_with(values, denominator.first().map(Vec::as_slice), covariates, rows);
            }
        }
        let ratios = &self.job.request.ratios;
        for (store, &(top, bottom)) in self.stores(group)[metrics.len()..].iter_mut().zip(ratios) {
            store.extend_with(&metrics[top], Some(&metrics[bottom]), covariates, rows);
        }
        Ok(())
    }

    /// One covariate's values, in all groups and metrics.
    pub fn covariate(&self, index: usize) -> impl Iterator<Item = f64> + '_ {
        self.stores.iter().flat_map(move |store| store.covariate(index)).copied()
    }

    /// The groups in the order of their labels: numbers first, and by value.
    fn finish(self) -> Vec<Finished> {
        let Job { request, .. } = self.job;
        let mut stores = self.stores.into_iter();
        let with_stores = |label| (label, stores.by_ref().take(request.results()).collect());
        let mut groups: Vec<(String, Vec<Store>)> =
            self.labels.into_iter().map(with_stores).collect();
        groups.sort_by(|(a, _), (b, _)| label_order(a, b));
        let finished = |(label, stores)| Finished { label: self.labelled.then_some(label), stores };
        groups.into_iter().map(finished).collect()
    }

    /// One metric for each of `names`, and for each ratio.
    pub fn into_metrics(
        self,
        mut names: Vec<String>,
        covariates: &[Settled],
    ) -> Result<Vec<Metric>> {
        let (rule, request) = (self.job.options.missing, self.job.request);
        for &(top, bottom) in &request.ratios {
            names.push(format!("{}/{}", names[top], names[bottom]));
        }
        let empty = |name| Metric {
            name,
            groups: Vec::new(),
            covariates: covariates.iter().map(|it| it.column.clone()).collect(),
            background: None,
            notes: self.notes.clone(),
        };
        let mut metrics: Vec<Metric> = names.into_iter().map(empty).collect();
        let mut missing = vec![0; metrics.len()];
        for Finished { label, stores } in self.finish() {
            let mut shared = Vec::new();
            for ((metric, missing), store) in metrics.iter_mut().zip(&mut missing).zip(stores) {
                *missing += store.missing;
                add_group(metric, label.clone(), store, covariates, &mut shared)?;
            }
        }
        for (metric, missing) in metrics.iter_mut().zip(missing) {
            if metric.groups.is_empty() {
                fail!(Empty, "column {:?} has no values", metric.name);
            }
            metric.notes.extend(missing_note(missing, rule));
            metric.notes.extend(similar_labels(metric.groups.iter().map(Group::name)));
            let columns = metric.covariates.iter().zip(request.companions());
            let factors = columns.filter(|&(_, (_, holds))| holds == Holds::Factor);
            metric.notes.extend(
                factors.filter_map(|(it, _)| similar_levels(&it.name, it.categories.as_ref()?)),
            );
            metric.notes.extend(unknown_covariates_note(metric, request));
        }
        Ok(metrics)
    }

    /// Each group's label, and the summary of its first metric.
    pub fn into_summaries(self) -> Result<Vec<(Option<String>, Summary)>> {
        let summary =
            |Finished { label, mut stores }| Ok((label, std::mem::take(stores[0].summary()?)));
        self.finish().into_iter().map(summary).collect()
    }
}

/// `shared` has the covariates of the group's latest store that kept its own.
fn add_group(
    metric: &mut Metric,
    label: Option<String>,
    store: Store,
    settled: &[Settled],
    shared: &mut Vec<Covariate>,
) -> Result<()> {
    if store.is_empty() {
        let name = text::quoted(label.as_deref().unwrap_or_default());
        let text = format!("The group {name} has no values left, so it is not reported.");
        metric.notes.push(Note::new("empty_group", text));
        return Ok(());
    }
    let (missing, follows) = (store.missing, store.follows);
    let Samples { values: sample, denominator, covariates } = store.into_samples(settled)?;
    if !follows {
        *shared = covariates;
    }
    let mut covariates = shared.iter().cloned();
    let (covariate, unknown) = covariates.next().map(|first| (first.sample, first.unknown)).unzip();
    metric.groups.push(Group {
        label,
        sample,
        denominator,
        covariate,
        covariate_unknown: unknown.unwrap_or_default(),
        more_covariates: covariates.collect(),
        missing,
    });
    Ok(())
}

pub fn missing_note(count: u64, rule: Missing) -> Option<Note> {
    let fate = if rule == Missing::Zero { "counted as zero" } else { "dropped" };
    (count > 0).then(|| Note::new("missing_values", format!("Missing values {fate}: {count}.")))
}

/// It is of the covariates proper, which come before the other companions.
fn unknown_covariates_note(metric: &Metric, request: &Request) -> Option<Note> {
    let proper = request.companions().filter(|&(_, holds)| holds == Holds::Covariate);
    let mut counts = vec![0; proper.count()];
    for group in &metric.groups {
        let more = group.more_covariates.iter().map(|covariate| &covariate.unknown);
        for (total, unknown) in
            counts.iter_mut().zip([&group.covariate_unknown].into_iter().chain(more))
        {
            let rows = group.sample.iter().zip(unknown);
            *total += rows.map(|((_, count), &unknown)| count * u64::from(unknown)).sum::<u64>();
        }
    }
    let lacking = metric.covariates.iter().zip(&counts).filter(|&(_, &count)| count > 0);
    let each =
        Vec::from_iter(lacking.map(|(column, count)| format!("{count} for {:?}", column.name)));
    let listed = if let [only] = counts[..] { only.to_string() } else { each.join(", ") };
    let text = format!("Units with no covariate: {listed}. They are compared like the rest.");
    (!each.is_empty()).then(|| Note::new("missing_covariates", text))
}
