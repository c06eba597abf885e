use meanest_job::{Error, ErrorKind};
use pyo3::exceptions::PyException;
use pyo3::prelude::*;

use crate::spelling::spelled;

pyo3::create_exception!(
    meanest._native,
    Failure,
    PyException,
    "Its arguments are the kind and the message."
);

/// What had been noted follows the message, in brackets.
pub fn raised(error: Error) -> PyErr {
    let kind = match error.kind() {
        ErrorKind::Io(std::io::ErrorKind::NotFound) => "not_found",
        ErrorKind::Io(std::io::ErrorKind::PermissionDenied) => "permission",
        ErrorKind::Io(_) => "io",
        _ => "value",
    };
    let notes = error.notes().iter().map(|note| format!(" ({})", spelled(&note.message)));
    Failure::new_err((kind, spelled(error.message()) + &notes.collect::<String>()))
}

/// For the libraries' own errors.
pub fn invalid(error: impl std::fmt::Display) -> PyErr {
    Failure::new_err(("value", error.to_string()))
}
