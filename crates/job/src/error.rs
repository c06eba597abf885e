use std::fmt;

use meanest_read::{Message, Note};

pub(crate) type Result<T> = std::result::Result<T, Error>;

/// What kind of thing stopped a job.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// A setting is invalid, or some do not go together, whatever the data are.
    Request,
    /// The data cannot be read or analysed as asked.
    Data,
    /// The system could not read or write a file.
    Io(std::io::ErrorKind),
}

/// Why a job has no outcome. Its text gives the cause and the way out.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Error {
    kind: ErrorKind,
    message: Message,
    notes: Vec<Note>,
}

impl Error {
    fn new(kind: ErrorKind, message: Message) -> Self {
        Self { kind, message, notes: Vec::new() }
    }

    pub(crate) fn request(message: Message) -> Self {
        Self::new(ErrorKind::Request, message)
    }

    pub(crate) fn data(message: Message) -> Self {
        Self::new(ErrorKind::Data, message)
    }

    /// Says where it happened, outside any place already given.
    pub(crate) fn at(self, place: impl fmt::Display) -> Self {
        Self { message: Message::new(format!("{place}: ")).then(self.message), ..self }
    }

    /// Calls the setting `old` by the name `new`.
    pub(crate) fn renaming(self, old: &str, new: &'static str) -> Self {
        Self { message: self.message.renaming(old, new), ..self }
    }

    /// Puts `notes` before any that it has.
    pub(crate) fn with_notes(mut self, notes: Vec<Note>) -> Self {
        self.notes.splice(..0, notes);
        self
    }

    /// What kind of error it is.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    /// Its text, with the settings that it names still to be spelled.
    pub fn message(&self) -> &Message {
        &self.message
    }

    /// What had been noted before the data were all read, which may explain why they could not be.
    pub fn notes(&self) -> &[Note] {
        &self.notes
    }
}

/// A message in which `{name}` or `{name value}` stands for a setting.
pub(crate) fn advice(template: &'static str) -> Message {
    Message::default().advice(template)
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.message.fmt(f)
    }
}

impl std::error::Error for Error {}

impl From<meanest_read::Error> for Error {
    fn from(error: meanest_read::Error) -> Self {
        let kind = match error.kind() {
            meanest_read::ErrorKind::Io(kind) => ErrorKind::Io(kind),
            _ => ErrorKind::Data,
        };
        Self::new(kind, error.message().clone()).with_notes(error.notes().to_vec())
    }
}

impl From<std::io::Error> for Error {
    fn from(error: std::io::Error) -> Self {
        Self::new(ErrorKind::Io(error.kind()), Message::new(error.to_string()))
    }
}

impl From<meanest_report::Error> for Error {
    fn from(error: meanest_report::Error) -> Self {
        match error {
            meanest_report::Error::Io(error) => error.into(),
            error => Self::data(Message::new(error.to_string())),
        }
    }
}

macro_rules! about_the_data {
    ($($source:ty),*) => {$(
        impl From<$source> for Error {
            fn from(error: $source) -> Self {
                Self::data(Message::new(error.to_string()))
            }
        }
    )*};
}
about_the_data!(meanest::Error, meanest::evt::Error, meanest::threshold::Error);

pub(crate) trait Located<T> {
    /// See [`Error::at`].
    fn at<P: fmt::Display>(self, place: impl FnOnce() -> P) -> Result<T>;
}

impl<T, E: Into<Error>> Located<T> for std::result::Result<T, E> {
    fn at<P: fmt::Display>(self, place: impl FnOnce() -> P) -> Result<T> {
        self.map_err(|error| error.into().at(place()))
    }
}
