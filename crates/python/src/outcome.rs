use meanest_job::{AnyReport, Estimated, Product};
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::distribution::Distribution;
use crate::failure::invalid;
use crate::prices::{Fitted, Priced};
use crate::refit::{BookRows, Samples};
use crate::table::Data;
use crate::{spelling, worker};

/// What a job gave. Each method is for some kinds of job, and fails for the others.
#[pyclass(frozen, module = "meanest._native")]
pub struct Outcome(pub meanest_job::Outcome);

impl Outcome {
    fn report(&self) -> PyResult<&AnyReport> {
        self.0.product.report().ok_or_else(|| invalid("this job has no report"))
    }

    fn estimated(&self) -> PyResult<&Estimated> {
        match &self.0.product {
            Product::Estimate(estimated) => Ok(estimated),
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

    /// The code and text of each of the job's notes.
    #[getter]
    fn notes(&self) -> Vec<(&'static str, String)> {
        spelling::notes(&self.0.notes)
    }

    /// Those of each warning, as the command would print it.
    fn messages(&self) -> Vec<(&'static str, String)> {
        spelling::notes(&self.0.product.warnings())
    }

    /// A summary's file, or a query's text.
    fn contents(&self) -> &[u8] {
        match &self.0.product {
            Product::Summary(summary) => &summary.parquet,
            Product::Query(query) => query.as_bytes(),
            _ => &[],
        }
    }

    /// Each of a summary's groups, and its number of values.
    fn counts(&self) -> Vec<(Option<String>, u64)> {
        if let Product::Summary(summary) = &self.0.product {
            summary.counts.clone()
        } else {
            Vec::new()
        }
    }

    fn distribution(&self, py: Python<'_>, index: usize) -> PyResult<Distribution> {
        Distribution::of(py, self.estimated()?.report.fit(), index)
    }

    fn price(
        &self,
        py: Python<'_>,
        keywords: &Bound<'_, PyDict>,
        levels: Vec<Vec<String>>,
        data: Data<'_>,
    ) -> PyResult<Priced> {
        let Estimated { report, tariff, .. } = self.estimated()?;
        Fitted { groups: report.fit(), tariff: tariff.as_ref() }.price(py, keywords, &levels, &data)
    }

    /// A tariff's rows, from which `Refit` makes the same tariff.
    fn book(&self) -> PyResult<Option<BookRows>> {
        Ok(self.estimated()?.tariff.as_ref().map(|rated| BookRows::of(&rated.book)))
    }

    /// An estimate's method, by name.
    fn method(&self) -> PyResult<&'static str> {
        Ok(self.estimated()?.estimator.method().name())
    }

    /// Its threshold rule if one was given, in a form that names no file.
    fn threshold(&self) -> PyResult<Option<String>> {
        Ok(self.estimated()?.estimator.threshold.as_ref().map(ToString::to_string))
    }

    /// Its groups and background, from which `Refit` makes the same fit.
    fn samples(&self, py: Python<'_>) -> PyResult<Samples> {
        let estimated = self.estimated()?;
        worker::run(py, || Samples::of(estimated))
    }
}
