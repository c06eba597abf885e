use std::fmt;

use crate::message::{Message, Note};

pub(crate) type Result<T> = std::result::Result<T, Error>;

/// What kind of thing stopped a reading.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The system could not open or read the source.
    Io(std::io::ErrorKind),
    /// It is cut short, or breaks its format's rules.
    Damaged,
    /// It is in a format, or a version of one, that is not read.
    Unsupported,
    /// The request does not fit it, as when it names a column that is not there.
    Request,
    /// It can be read in more than one way, and a setting must say which.
    Ambiguous,
    /// A cell does not hold what its column needs.
    BadCell,
    /// Values are missing, and [`Options::missing`](crate::Options::missing) has not said what that means.
    MissingValues,
    /// A row looks like a total, and [`Options::totals`](crate::Options::totals) has not said what to do.
    TotalsRow,
    /// One unit's rows disagree, or a row has no unit.
    Unit,
    /// It has no data.
    Empty,
    /// It is beyond one of the reader's limits.
    Limit,
    /// The progress callback asked to stop.
    Cancelled,
}

/// Why there is no table. Its text gives the place, the cause and the way out.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Error(Box<Details>);

#[derive(Clone, Debug, PartialEq, Eq)]
struct Details {
    kind: ErrorKind,
    message: Message,
    notes: Vec<Note>,
}

impl Error {
    pub(crate) fn new(kind: ErrorKind, cause: impl Into<String>) -> Self {
        Self(Box::new(Details { kind, message: Message::new(cause), notes: Vec::new() }))
    }

    fn reworded(mut self, change: impl FnOnce(Message) -> Message) -> Self {
        self.0.message = change(std::mem::take(&mut self.0.message));
        self
    }

    /// See [`Message::advice`].
    pub(crate) fn advice(self, template: &'static str) -> Self {
        self.reworded(|message| message.advice(template))
    }

    pub(crate) fn text(self, text: impl Into<String>) -> Self {
        self.reworded(|message| message.text(text))
    }

    /// See [`Message::setting`].
    pub(crate) fn setting(self, name: &'static str, value: String) -> Self {
        self.reworded(|message| message.setting(name, value))
    }

    /// Says where it happened, outside any place already given.
    pub(crate) fn at(self, place: impl fmt::Display) -> Self {
        self.reworded(|message| message.after(format!("{place}: ")))
    }

    /// Puts `notes` before any that it has.
    pub(crate) fn with_notes(mut self, notes: Vec<Note>) -> Self {
        self.0.notes.splice(..0, notes);
        self
    }

    /// What kind of error it is.
    pub fn kind(&self) -> ErrorKind {
        self.0.kind
    }

    /// Its text, with the settings that it names still to be spelled.
    pub fn message(&self) -> &Message {
        &self.0.message
    }

    /// What the reader had noted before it stopped, which may explain why it did.
    pub fn notes(&self) -> &[Note] {
        &self.0.notes
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.message.fmt(f)
    }
}

impl std::error::Error for Error {}

impl From<std::io::Error> for Error {
    fn from(error: std::io::Error) -> Self {
        Self::new(ErrorKind::Io(error.kind()), error.to_string())
    }
}

impl From<meanest_evt::Error> for Error {
    fn from(error: meanest_evt::Error) -> Self {
        let kind = match error {
            meanest_evt::Error::Empty => ErrorKind::Empty,
            meanest_evt::Error::TooManyObservations => ErrorKind::Limit,
            meanest_evt::Error::InvalidBin { .. } => ErrorKind::Damaged,
            _ => ErrorKind::BadCell,
        };
        Self::new(kind, error.to_string())
    }
}

pub(crate) trait Located<T> {
    /// See [`Error::at`].
    fn at<P: fmt::Display>(self, place: impl FnOnce() -> P) -> Result<T>;
}

impl<T, E: Into<Error>> Located<T> for std::result::Result<T, E> {
    #[inline(always)]
    fn at<P: fmt::Display>(self, place: impl FnOnce() -> P) -> Result<T> {
        self.map_err(|error| error.into().at(place()))
    }
}

pub(crate) trait OrDamaged<T> {
    /// Takes a decoder's error for damage, which `explanation` describes.
    fn or_damaged(self, explanation: &str) -> Result<T>;
}

impl<T, E: std::error::Error> OrDamaged<T> for std::result::Result<T, E> {
    fn or_damaged(self, explanation: &str) -> Result<T> {
        self.map_err(|error| Error::new(ErrorKind::Damaged, format!("{explanation}: {error}")))
    }
}

/// An error of a kind, with a formatted cause and perhaps [advice](Error::advice) after a semicolon.
macro_rules! failure {
    ($kind:ident, $cause:literal $(, $argument:expr)* $(; $advice:expr)?) => {
        $crate::error::Error::new($crate::error::ErrorKind::$kind, format!($cause $(, $argument)*))
            $(.text("; ").advice($advice))?
    };
}
pub(crate) use failure;

/// Returns a [`failure`].
macro_rules! fail {
    ($($failure:tt)*) => {
        return Err($crate::error::failure!($($failure)*))
    };
}
pub(crate) use fail;
