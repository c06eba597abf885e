//! Calling an estimator that may be faulty.

use std::panic::{AssertUnwindSafe, catch_unwind};

/// Why an estimator gave no result.
#[derive(Debug, thiserror::Error)]
pub(crate) enum Failure {
    #[error(transparent)]
    Refused(meanest::Error),
    #[error("it panicked: {0}")]
    Panicked(String),
}

/// Runs `call`, so that one estimator's panic does not end the others' league.
pub(crate) fn attempt<T>(call: impl FnOnce() -> Result<T, meanest::Error>) -> Result<T, Failure> {
    let result = catch_unwind(AssertUnwindSafe(call)).map_err(|panic| {
        let formatted = panic.downcast_ref::<String>().map(String::as_str);
        let message = formatted.or(panic.downcast_ref::<&str>().copied());
        Failure::Panicked(message.unwrap_or("with no message").into())
    })?;
    result.map_err(Failure::Refused)
}
