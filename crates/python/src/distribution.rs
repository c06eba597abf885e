use meanest::FittedDistribution;
use meanest::portfolio::Fit;
use numpy::{PyArray1, PyReadonlyArray1};
use pyo3::prelude::*;

use crate::failure::invalid;
use crate::worker;

type Array<'py> = Bound<'py, PyArray1<f64>>;

/// One group's fitted distribution, on flat arrays.
#[pyclass(frozen, module = "meanest._native")]
pub struct Distribution(FittedDistribution);

impl Distribution {
    pub fn of(py: Python<'_>, fit: &Fit<'static>, index: usize) -> PyResult<Self> {
        if index >= fit.groups().len() {
            return Err(invalid(format!("there is no group {index}")));
        }
        worker::run(py, || fit.distribution(index))?.map(Self).map_err(invalid)
    }

    /// NaN stays NaN.
    fn map<'py>(
        &self,
        at: PyReadonlyArray1<'py, f64>,
        f: fn(&FittedDistribution, f64) -> f64,
    ) -> PyResult<Array<'py>> {
        let points = at.as_slice()?;
        let values = at.py().detach(|| {
            points.iter().map(|&x| if x.is_nan() { x } else { f(&self.0, x) }).collect()
        });
        Ok(PyArray1::from_vec(at.py(), values))
    }
}

#[pymethods]
impl Distribution {
    fn mean(&self) -> f64 {
        self.0.mean()
    }

    fn cdf<'py>(&self, at: PyReadonlyArray1<'py, f64>) -> PyResult<Array<'py>> {
        self.map(at, FittedDistribution::cdf)
    }

    fn sf<'py>(&self, at: PyReadonlyArray1<'py, f64>) -> PyResult<Array<'py>> {
        self.map(at, FittedDistribution::survival)
    }

    fn ppf<'py>(&self, at: PyReadonlyArray1<'py, f64>) -> PyResult<Array<'py>> {
        self.map(at, |fitted, level| {
            if (0.0..=1.0).contains(&level) { fitted.inverse_cdf(level) } else { f64::NAN }
        })
    }
}
