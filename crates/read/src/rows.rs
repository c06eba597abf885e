//! A table's rows, whole and in order: what is asked of them, and what is given.

use crate::message::Note;

/// Which columns [`Reader::rows`](crate::Reader::rows) is to interpret. A column is given by its name, or its position
/// from 1.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct RowRequest {
    /// Columns of labels, which are read as [`Request::factors`](crate::Request::factors) are.
    pub factors: Vec<String>,
    /// Columns of numbers that are not negative.
    pub numbers: Vec<String>,
    /// More of the same, which the source may lack.
    pub optional_numbers: Vec<String>,
}

impl RowRequest {
    /// The columns that the source must have.
    pub(crate) fn required(&self) -> impl Iterator<Item = &str> {
        self.numbers.iter().chain(&self.factors).map(String::as_str)
    }

    /// All the columns that it names.
    pub(crate) fn names(&self) -> impl Iterator<Item = &str> {
        self.required().chain(self.optional_numbers.iter().map(String::as_str))
    }
}

/// All the rows of a source, in its order.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Rows {
    /// How many there are.
    pub count: usize,
    /// Every column of the source, in its order, and then those that `name=value` folders give. A cell has its own text,
    /// as far as the format has one. A null is blank, and so is a cell that has no text, such as a list, with a note.
    pub columns: Vec<TextColumn>,
    /// One for each of [`RowRequest::factors`], named as it was asked for. Its texts are distinct, and in the order of groups.
    pub factors: Vec<TextColumn>,
    /// One for each of [`RowRequest::numbers`], and then for each of [`RowRequest::optional_numbers`], which is `None` if
    /// the source lacks it. NaN is a blank, or a word for no limit.
    pub numbers: Vec<Option<Vec<f64>>>,
    /// What was guessed or passed over in the files.
    pub notes: Vec<Note>,
}

/// One column, as text.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct TextColumn {
    /// Its name, or its position if the source has no header.
    pub name: String,
    /// They need not be distinct, unless it is a factor.
    pub texts: Vec<String>,
    /// Each row's index among them.
    pub codes: Vec<u32>,
}

impl TextColumn {
    /// The text in a row, counted from 0. Past the last row it is blank.
    pub fn text(&self, row: usize) -> &str {
        self.codes
            .get(row)
            .and_then(|&code| self.texts.get(code as usize))
            .map_or("", String::as_str)
    }
}
