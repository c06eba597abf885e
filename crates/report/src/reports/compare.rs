use meanest::Background;
use meanest::compare::{Adjustment, Arm, Experiment, MetricKind};

use super::report::Report;
use crate::documents::Label;
use crate::documents::compare::Document;
use crate::error::Error;
use crate::layout::text;
use crate::notice::{Message, Notice, abridged};
use crate::pages;
use crate::pages::parts::{DETAILED, Detail};

/// An experiment's comparisons, for one metric or several.
#[derive(Debug)]
pub struct CompareReport<'a> {
    document: Document,
    tails: Vec<Detail<'a>>,
}

impl<'a> CompareReport<'a> {
    /// A report with no metric yet, for comparisons made at this `level` with this `adjustment`.
    pub fn new(level: f64, adjustment: Adjustment) -> Self {
        Self { document: Document::new(level, adjustment), tails: Vec::new() }
    }

    /// Names the covariate that the arms were adjusted for.
    #[must_use]
    pub fn with_covariate(self, name: Option<String>) -> Self {
        self.with_covariates(name.into_iter().collect())
    }

    /// Names all the covariates that the arms were adjusted for.
    #[must_use]
    pub fn with_covariates(mut self, names: Vec<String>) -> Self {
        self.document.covariate = names.first().cloned();
        self.document.covariates = names;
        self
    }

    /// Names the denominator of a ratio.
    #[must_use]
    pub fn with_per(mut self, name: Option<String>) -> Self {
        self.document.per = name;
        self
    }

    /// Says that the comparisons were sequential, for this many planned units.
    #[must_use]
    pub fn with_sequential(mut self, planned_units: Option<u64>) -> Self {
        self.document.sequential = planned_units;
        self
    }

    /// Says that they held only for this many planned looks.
    #[must_use]
    pub fn with_looks(mut self, looks: Option<u32>) -> Self {
        self.document.looks = looks;
        self
    }

    /// Names the column of the clusters.
    #[must_use]
    pub fn with_cluster(mut self, name: Option<String>) -> Self {
        self.document.cluster = name;
        self
    }

    /// Names the column of the segments, and gives the label of each code from 0.
    #[must_use]
    pub fn with_segments(mut self, name: Option<String>, labels: Vec<String>) -> Self {
        (self.document.segment, self.document.segment_labels) = (name, labels);
        self
    }

    /// Names the top and the bottom of each metric that will be added as `top/bottom`.
    #[must_use]
    pub fn with_ratios(mut self, ratios: Vec<(String, String)>) -> Self {
        self.document.ratios = ratios;
        self
    }

    /// Adds one metric. `labels` and `arms` are in the experiment's order, in which the control must come first.
    ///
    /// # Errors
    /// If the level is not between 0 and 1, or an interval overflows.
    pub fn add(
        &mut self,
        column: &str,
        labels: &[Label],
        arms: Vec<Arm<'a>>,
        experiment: &Experiment,
        notices: Vec<Notice>,
    ) -> Result<(), Error> {
        self.document.add(column, labels, experiment, notices)?;
        if experiment.kind == MetricKind::Binary {
            return Ok(());
        }
        let mut samples = arms.into_iter().map(Arm::into_sample);
        let Some(control) = samples.next().map(Background::new) else { return Ok(()) };
        for (sample, label) in samples.zip(labels.iter().skip(1)).take(DETAILED - self.tails.len())
        {
            let (metric, arm) =
                (text::label(column), text::label(label.name.as_deref().unwrap_or_default()));
            let title =
                format!("The tail of {metric} in {arm}, with the control as its background");
            self.tails.push(Detail {
                title,
                column: column.into(),
                sample,
                background: control.clone(),
            });
        }
        Ok(())
    }
}

impl Report for CompareReport<'_> {
    fn table(&self) -> String {
        self.document.text()
    }

    fn messages(&self) -> Vec<Message> {
        abridged(self.document.messages())
    }

    fn json(&self) -> Result<String, Error> {
        text::to_json(&self.document)
    }

    fn csv(&self) -> Result<String, Error> {
        self.document.csv().csv()
    }

    fn html(&self) -> Result<String, Error> {
        pages::compare::page(&self.document, &self.tails)
    }
}
