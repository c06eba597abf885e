use crate::error::Error;
use crate::notice::Message;

/// A result in each of its forms. docs/output.md lists the JSON's fields.
pub trait Report {
    /// For people: aligned tables, and the lines around them.
    fn table(&self) -> String;

    /// The warnings, and the errors of single groups, for people. Many of one kind are cut short.
    fn messages(&self) -> Vec<Message>;

    /// For programs, at full precision and with every warning.
    ///
    /// # Errors
    /// None that a result can cause; the encoder's are passed on.
    fn json(&self) -> Result<String, Error>;

    /// For spreadsheets: the main fields, at full precision.
    ///
    /// # Errors
    /// As [`Report::json`].
    fn csv(&self) -> Result<String, Error>;

    /// One page with plots, which needs no network.
    ///
    /// # Errors
    /// If a plot cannot be drawn.
    fn html(&self) -> Result<String, Error>;
}
