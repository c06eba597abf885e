//! One cell of any format.

use std::borrow::Cow;

use super::currency::Currency;
use super::flaw::Flaw;
use super::text::decode;
use crate::error::Result;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Cell<'a> {
    /// UTF-8, or else Windows-1252.
    Text(&'a [u8]),
    /// Text from between quotes, in which a quote is still doubled.
    Quoted(&'a [u8]),
    Number(f64),
    /// A float with fewer digits.
    Narrow(f32, Width),
    /// Kept apart from `Number` because identifiers can pass 2⁵³.
    Integer(i64),
    /// A typed number in all its digits, with a point for its decimal mark.
    Literal(&'a [u8]),
    Money(f64, Currency),
    /// A later row of a merged cell, with that cell's text.
    Merged(&'a [u8]),
    /// It is an error in any column that is used.
    Flawed(Flaw),
    Null,
}

/// The size of a float that is less than 64 bits.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Width {
    Single,
    Half,
}

impl<'a> Cell<'a> {
    /// The cell as people would read it, without surrounding space.
    #[inline]
    pub fn text(self) -> Cow<'a, str> {
        match self {
            Self::Quoted(bytes) if bytes.contains(&b'"') => {
                decode(bytes).replace("\"\"", "\"").into()
            }
            Self::Literal(digits) => decode(without_trailing_zeros(digits)),
            Self::Text(bytes) | Self::Quoted(bytes) | Self::Merged(bytes) => decode(bytes),
            Self::Number(number) | Self::Money(number, _) => number.to_string().into(),
            Self::Narrow(number, Width::Single) => number.to_string().into(),
            Self::Narrow(number, Width::Half) => f64::from(number).to_string().into(),
            Self::Integer(number) => number.to_string().into(),
            Self::Flawed(flaw) => flaw.name().into(),
            Self::Null => "".into(),
        }
    }

    /// What tells it from other labels: its bytes as they are, or else its text.
    #[inline]
    pub fn key(self) -> Result<Cow<'a, [u8]>> {
        Ok(match self {
            Self::Text(bytes) | Self::Quoted(bytes) => bytes.into(),
            Self::Flawed(flaw) => return Err(flaw.error()),
            _ => match self.text() {
                Cow::Borrowed(text) => text.as_bytes().into(),
                Cow::Owned(text) => text.into_bytes().into(),
            },
        })
    }

    #[inline]
    pub fn is_blank(self) -> bool {
        match self {
            Self::Text([first, ..]) | Self::Quoted([first, ..]) if first.is_ascii_graphic() => {
                false
            }
            Self::Number(_) | Self::Narrow(..) | Self::Integer(_) => false,
            _ => self.text().is_empty(),
        }
    }
}

fn without_trailing_zeros(digits: &[u8]) -> &[u8] {
    if !digits.contains(&b'.') || digits.iter().any(u8::is_ascii_alphabetic) {
        return digits;
    }
    let kept =
        &digits[..digits.iter().rposition(|&digit| digit != b'0').map_or(0, |last| last + 1)];
    kept.strip_suffix(b".").unwrap_or(kept)
}

/// A cell that owns its text.
#[derive(Clone)]
pub enum Owned {
    Text(Vec<u8>),
    Literal(String),
    Merged(String),
    Other(Cell<'static>),
}

impl Owned {
    pub fn text(text: impl Into<String>) -> Self {
        Self::Text(text.into().into_bytes())
    }

    pub fn cell(&self) -> Cell<'_> {
        match self {
            Self::Text(bytes) => Cell::Text(bytes),
            Self::Literal(digits) => Cell::Literal(digits.as_bytes()),
            Self::Merged(text) => Cell::Merged(text.as_bytes()),
            Self::Other(cell) => *cell,
        }
    }
}

/// The number of cells up to the last that is not blank.
pub fn filled(cells: &[Cell<'_>]) -> usize {
    cells.iter().rposition(|cell| !cell.is_blank()).map_or(0, |last| last + 1)
}

/// A row from a file's beginning.
#[derive(Clone)]
pub struct Row<'a> {
    pub line: u64,
    pub cells: Vec<Cell<'a>>,
}

impl Row<'_> {
    /// See [`filled`].
    pub fn filled(&self) -> usize {
        filled(&self.cells)
    }
}
