use meanest_cli::embed;
use pyo3::exceptions::PyException;
use pyo3::prelude::*;

pyo3::create_exception!(
    meanest._native,
    Failure,
    PyException,
    "Its arguments are the kind, the message with flags for its settings, and the reader's notes."
);

pub fn raised(failure: embed::Failure) -> PyErr {
    with_notes(&failure, Vec::new())
}

pub fn with_notes(failure: &embed::Failure, notes: Vec<(String, String)>) -> PyErr {
    let kind = match failure.io_kind() {
        Some(std::io::ErrorKind::NotFound) => "not_found",
        Some(std::io::ErrorKind::PermissionDenied) => "permission",
        Some(_) => "io",
        None => "value",
    };
    Failure::new_err((kind, failure.to_string(), notes))
}

/// For the libraries' own errors.
pub fn invalid(error: impl std::fmt::Display) -> PyErr {
    Failure::new_err(("value", error.to_string(), Vec::<(String, String)>::new()))
}
