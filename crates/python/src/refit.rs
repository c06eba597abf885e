//! An estimate is pickled as its samples, and fitted again when its distribution is next asked for.

use std::ffi::OsString;

use meanest::Sample;
use meanest::portfolio::{Fit, Group};
use meanest_cli::embed::Job;
use numpy::{PyArray1, PyArrayMethods};
use pyo3::prelude::*;

use crate::distribution::Distribution;
use crate::failure::{invalid, raised};
use crate::worker;

#[derive(FromPyObject, IntoPyObject)]
#[pyo3(from_item_all)]
pub struct Rows<'py> {
    values: Bound<'py, PyArray1<f64>>,
    counts: Bound<'py, PyArray1<u64>>,
    binned: bool,
}

#[derive(FromPyObject, IntoPyObject)]
#[pyo3(from_item_all)]
pub struct GroupState<'py> {
    sample: Rows<'py>,
    exposure: Option<Rows<'py>>,
}

pub fn rows(py: Python<'_>, rows: impl Iterator<Item = (f64, u64)>, binned: bool) -> Rows<'_> {
    let (values, counts) = rows.unzip();
    Rows { values: PyArray1::from_vec(py, values), counts: PyArray1::from_vec(py, counts), binned }
}

pub fn group_state<'py>(py: Python<'py>, group: &Group<'_>) -> GroupState<'py> {
    let of = |sample: &Sample<'_>| rows(py, sample.iter(), sample.is_binned());
    GroupState { sample: of(group.sample()), exposure: group.exposure().map(of) }
}

impl Rows<'_> {
    fn sample(&self) -> PyResult<Sample<'static>> {
        let pairs = self.values.to_vec()?.into_iter().zip(self.counts.to_vec()?);
        Ok(Sample::from_pairs(pairs).map_err(invalid)?.with_binning(self.binned))
    }
}

impl GroupState<'_> {
    fn group(&self) -> PyResult<Group<'static>> {
        let group = Group::new(self.sample.sample()?);
        match &self.exposure {
            Some(exposure) => group.with_exposure(exposure.sample()?).map_err(invalid),
            None => Ok(group),
        }
    }
}

#[pyclass(frozen, module = "meanest._native")]
pub struct Refit(Fit<'static>);

#[pymethods]
impl Refit {
    #[new]
    fn new(
        py: Python<'_>,
        words: Vec<OsString>,
        groups: Vec<GroupState<'_>>,
        background: Option<Rows<'_>>,
    ) -> PyResult<Self> {
        let job = Job::parse(words).map_err(raised)?;
        let groups = groups.iter().map(GroupState::group).collect::<PyResult<_>>()?;
        let background = background.as_ref().map(Rows::sample).transpose()?;
        worker::run(py, || job.fit(groups, background))?.map(Self).map_err(raised)
    }

    fn distribution(&self, py: Python<'_>, index: usize) -> PyResult<Distribution> {
        Distribution::of(py, &self.0, index)
    }
}
