//! `meanest._native`: runs the command's jobs on columns from Python. python/meanest has the interface that users see.

#![cfg(feature = "bindings")]

mod arrow;
mod distribution;
mod failure;
mod outcome;
mod refit;
mod table;
mod worker;

use pyo3::prelude::*;

#[pymodule]
mod _native {
    use std::ffi::OsString;
    use std::path::PathBuf;

    use meanest_cli::embed::{self, Inputs, Job};
    use pyo3::prelude::*;

    #[pymodule_export]
    use crate::arrow::ArrowSource;
    #[pymodule_export]
    use crate::distribution::Distribution;
    #[pymodule_export]
    use crate::failure::Failure;
    use crate::failure::raised;
    #[pymodule_export]
    use crate::outcome::Outcome;
    #[pymodule_export]
    use crate::refit::Refit;
    use crate::table::Table;
    use crate::worker::{self, Watch};

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");

    #[pymodule_init]
    fn init(_module: &Bound<'_, PyModule>) -> PyResult<()> {
        meanest_read::silence_caught_panics();
        Ok(())
    }

    /// Runs the job that a command line's `words` describe. Where they name one of the `tables`, that is read in place
    /// of a file.
    #[pyfunction]
    fn run(
        py: Python<'_>,
        words: Vec<OsString>,
        tables: Vec<(String, Table<'_>)>,
        progress: Option<Py<PyAny>>,
    ) -> PyResult<Outcome> {
        let (job, watch) = (Job::parse(words).map_err(raised)?, Watch::new(progress));
        let mut inputs = Inputs::new(watch.listener());
        for (name, table) in &tables {
            inputs.insert(name, table.source(name)?);
        }
        let failed = |failure| watch.raised(failure);
        let analysis = watch.finish(py, || job.read(inputs))?.map_err(failed)?;
        let outcome = watch.finish_or_leave(py, move || analysis.run())?.map_err(failed)?;
        Ok(Outcome::new(outcome, watch.take_notes()))
    }

    /// The command itself. Returns its exit status.
    #[pyfunction]
    fn main(py: Python<'_>, arguments: Vec<OsString>) -> u8 {
        py.detach(|| meanest_cli::main(arguments))
    }

    /// Writes a file whole or not at all, unless it is one of the `inputs`.
    #[pyfunction]
    fn write(py: Python<'_>, path: PathBuf, contents: &[u8], inputs: Vec<PathBuf>) -> PyResult<()> {
        worker::run(py, || embed::write(&path, contents, &inputs))?.map_err(raised)
    }

    /// Each flag, with the values that it can be chosen from.
    #[pyfunction]
    fn flags() -> Vec<(String, Vec<String>)> {
        embed::flags()
    }
}
