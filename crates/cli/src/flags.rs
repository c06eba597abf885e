//! A job's messages, with their settings spelled as flags.

use std::fmt;

use meanest_job::{ErrorKind, Message};

pub fn spelled(message: &Message) -> String {
    message.spelled(|name, value| {
        format!("--{} {}", name.replace('_', "-"), quoted(value)).trim_end().into()
    })
}

/// As a shell needs it, so that advice can be pasted.
fn quoted(value: &str) -> String {
    let is_plain = value.chars().all(|it| it.is_alphanumeric() || "_-.,:/=%".contains(it));
    if is_plain { value.into() } else { format!("'{}'", value.replace('\'', r"'\''")) }
}

/// Why a job has no outcome. Its text spells settings as flags.
#[derive(Debug)]
pub struct Failure {
    pub(crate) kind: ErrorKind,
    pub(crate) text: String,
}

impl Failure {
    pub(crate) fn new(kind: ErrorKind, text: impl Into<String>) -> Self {
        Self { kind, text: text.into() }
    }

    /// The system's reason, if a file could not be read or written.
    pub fn io_kind(&self) -> Option<std::io::ErrorKind> {
        if let ErrorKind::Io(kind) = self.kind { Some(kind) } else { None }
    }
}

impl fmt::Display for Failure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.text)
    }
}

impl From<meanest_job::Error> for Failure {
    fn from(error: meanest_job::Error) -> Self {
        Self::new(error.kind(), spelled(error.message()))
    }
}
