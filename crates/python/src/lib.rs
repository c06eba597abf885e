//! `meanest._native`: runs jobs on columns from Python. python/meanest has the interface that users see.

#![cfg(feature = "bindings")]

mod array;
mod arrow;
mod distribution;
mod failure;
mod keywords;
mod outcome;
mod prices;
mod refit;
mod spelling;
mod table;
mod worker;

use pyo3::prelude::*;

#[pymodule]
mod _native {
    use std::ffi::OsString;
    use std::path::PathBuf;

    use meanest_job::Job;
    use meanest_job::report::Price;
    use pyo3::prelude::*;
    use pyo3::types::PyDict;

    #[pymodule_export]
    use crate::arrow::ArrowSource;
    #[pymodule_export]
    use crate::distribution::Distribution;
    #[pymodule_export]
    use crate::failure::Failure;
    use crate::failure::raised;
    use crate::keywords::request;
    #[pymodule_export]
    use crate::outcome::Outcome;
    #[pymodule_export]
    use crate::refit::Refit;
    use crate::table::Data;
    use crate::worker::{self, Watch};

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");

    #[pymodule_init]
    fn init(_module: &Bound<'_, PyModule>) -> PyResult<()> {
        meanest_read::silence_caught_panics();
        Ok(())
    }

    /// Runs the job of this `name`, with these keywords for its settings.
    #[pyfunction]
    fn run(
        py: Python<'_>,
        name: &str,
        keywords: &Bound<'_, PyDict>,
        data: Vec<Data<'_>>,
        background: Option<Data<'_>>,
        progress: Option<Py<PyAny>>,
    ) -> PyResult<Outcome> {
        let watch = Watch::new(progress);
        let mut job = watch.watching(Job::new(request(name, keywords)?));
        for data in &data {
            job = job.with_data(data.input()?);
        }
        if let Some(background) = &background {
            job = job.with_background(background.input()?);
        }
        let analysis = watch.finish(py, || job.read())?.map_err(raised)?;
        watch.finish_or_leave(py, move || analysis.run())?.map(Outcome).map_err(raised)
    }

    /// The names of a price's figures, none of which is `taken`.
    #[pyfunction]
    fn price_names(taken: Vec<String>) -> [String; 4] {
        Price::headings(&Vec::from_iter(taken.iter().map(String::as_str)))
    }

    /// The command itself. Returns its exit status.
    #[pyfunction]
    fn main(py: Python<'_>, arguments: Vec<OsString>) -> u8 {
        py.detach(|| meanest_cli::main(arguments))
    }

    /// Writes a file whole or not at all, unless it is one of the `inputs`.
    #[pyfunction]
    fn write(py: Python<'_>, path: PathBuf, contents: &[u8], inputs: Vec<PathBuf>) -> PyResult<()> {
        worker::run(py, || meanest_job::write(&path, contents, &inputs))?.map_err(raised)
    }
}
