//! Data from Python, borrowed where it lies.

use std::path::PathBuf;

use meanest_job::Input;
use meanest_read::{Column, Source, Value};
use numpy::PyReadonlyArray1;
use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyFloat, PyString};

/// One input of a job.
#[derive(FromPyObject)]
pub enum Data<'py> {
    Path(PathBuf),
    Named(String, Table<'py>),
}

impl Data<'_> {
    pub fn input(&self) -> PyResult<Input<'_>> {
        Ok(match self {
            Self::Path(path) => Input::path(path),
            Self::Named(name, table) => Input::table(name, table.source(name)?),
        })
    }
}

#[derive(FromPyObject)]
pub enum Table<'py> {
    /// The contents of a file, such as a summary's.
    Bytes(Bound<'py, PyBytes>),
    Columns(Vec<(String, Values<'py>)>),
}

/// Contiguous arrays, as `_cells.py` makes them.
#[derive(FromPyObject)]
pub enum Values<'py> {
    Floats(PyReadonlyArray1<'py, f64>),
    Integers(PyReadonlyArray1<'py, i64>),
    Masked { values: PyReadonlyArray1<'py, i64>, missing: PyReadonlyArray1<'py, bool> },
    Coded { values: Vec<Bound<'py, PyAny>>, codes: PyReadonlyArray1<'py, u32> },
}

impl Table<'_> {
    fn source(&self, name: &str) -> PyResult<Source<'_>> {
        match self {
            Self::Bytes(bytes) => Ok(Source::reader(name, bytes.as_bytes())),
            Self::Columns(columns) => {
                let columns =
                    columns.iter().map(|(name, values)| Ok((name.clone(), values.column()?)));
                Ok(Source::columns(name, columns.collect::<PyResult<_>>()?))
            }
        }
    }
}

impl Values<'_> {
    fn column(&self) -> PyResult<Column<'_>> {
        Ok(match self {
            Self::Floats(values) => Column::Floats(values.as_slice()?.into()),
            Self::Integers(values) => Column::Integers(values.as_slice()?.into()),
            Self::Masked { values, missing } => Column::MaskedIntegers {
                values: values.as_slice()?.into(),
                missing: missing.as_slice()?.into(),
            },
            Self::Coded { values, codes } => Column::Mixed {
                values: values.iter().map(value).collect::<PyResult<_>>()?,
                codes: codes.as_slice()?.into(),
            },
        })
    }
}

/// From a `str`, a `float`, or the `bytes` of an exact number's digits.
fn value(item: &Bound<'_, PyAny>) -> PyResult<Value> {
    if let Ok(text) = item.cast::<PyString>() {
        return Ok(Value::Text(text.to_str()?.into()));
    }
    if let Ok(number) = item.cast::<PyFloat>() {
        return Ok(Value::Float(number.value()));
    }
    Ok(Value::Digits(String::from_utf8_lossy(item.cast::<PyBytes>()?.as_bytes()).into()))
}
