use arrow_schema::ArrowError;
use pyo3::PyErr;
use pyo3::exceptions::PyValueError;

pub fn refused(cause: impl Into<String>) -> ArrowError {
    ArrowError::CDataInterface(cause.into())
}

pub fn failed(error: ArrowError) -> PyErr {
    PyValueError::new_err(match error {
        ArrowError::CDataInterface(cause) => cause,
        other => other.to_string(),
    })
}
