use meanest_cli::embed;
use pyo3::prelude::*;

use crate::distribution::Distribution;
use crate::failure::invalid;
use crate::refit::{GroupState, Rows, group_state, rows};
use crate::worker;

/// What a job gave. Each method is for some kinds of job, and fails for the others.
#[pyclass(frozen, module = "meanest._native")]
pub struct Outcome {
    outcome: embed::Outcome,
    /// The code and text of each of the reader's notes.
    #[pyo3(get)]
    notes: Vec<(String, String)>,
}

impl Outcome {
    pub fn new(outcome: embed::Outcome, notes: Vec<(String, String)>) -> Self {
        Self { outcome, notes }
    }

    fn report(&self) -> PyResult<&embed::AnyReport> {
        self.outcome.report().ok_or_else(|| invalid("this job has no report"))
    }

    fn estimated(&self) -> PyResult<&embed::Estimated> {
        match &self.outcome {
            embed::Outcome::Estimate(estimated) => Ok(estimated),
            _ => Err(invalid("only an estimate has a distribution")),
        }
    }
}

#[pymethods]
impl Outcome {
    fn table(&self) -> PyResult<String> {
        Ok(self.report()?.table())
    }

    fn json(&self) -> PyResult<String> {
        self.report()?.json().map_err(invalid)
    }

    fn html(&self, py: Python<'_>) -> PyResult<String> {
        let report = self.report()?;
        worker::run(py, || report.html())?.map_err(invalid)
    }

    /// The code and text of each warning, as the command would print it.
    fn messages(&self) -> Vec<(&'static str, String)> {
        self.outcome.messages()
    }

    /// A summary's file, or a query's text.
    fn contents(&self) -> &[u8] {
        match &self.outcome {
            embed::Outcome::Summary(summary) => &summary.parquet,
            embed::Outcome::Query(query) => query.as_bytes(),
            _ => &[],
        }
    }

    /// Each of a summary's groups, and its number of values.
    fn counts(&self) -> Vec<(Option<String>, u64)> {
        if let embed::Outcome::Summary(summary) = &self.outcome {
            summary.counts.clone()
        } else {
            Vec::new()
        }
    }

    fn distribution(&self, py: Python<'_>, index: usize) -> PyResult<Distribution> {
        Distribution::of(py, self.estimated()?.report.fit(), index)
    }

    /// The groups and the background of an estimate, from which `Refit` makes the same fit.
    fn samples<'py>(&self, py: Python<'py>) -> PyResult<(Vec<GroupState<'py>>, Option<Rows<'py>>)> {
        let embed::Estimated { report, background, .. } = self.estimated()?;
        let groups = report.fit().groups().iter().map(|group| group_state(py, group));
        Ok((
            groups.collect(),
            background
                .as_ref()
                .map(|background| rows(py, background.iter(), background.is_binned())),
        ))
    }
}
