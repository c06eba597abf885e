//! One cell of any format.

use std::borrow::Cow;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Cell<'a> {
    /// UTF-8, or else Windows-1252.
    Text(&'a [u8]),
    /// Text from between quotes, in which a quote is still doubled.
    Quoted(&'a [u8]),
    Number(f64),
    /// Kept apart from `Number` because identifiers can pass 2⁵³.
    Integer(i64),
    Null,
}

impl<'a> Cell<'a> {
    /// The cell as people would read it, without surrounding space.
    pub fn text(self) -> Cow<'a, str> {
        let decode = |bytes: &'a [u8]| match std::str::from_utf8(bytes) {
            Ok(text) => Cow::Borrowed(text.trim_matches(is_padding)),
            Err(_) => encoding_rs::WINDOWS_1252
                .decode_without_bom_handling(bytes)
                .0
                .trim_matches(is_padding)
                .to_owned()
                .into(),
        };
        match self {
            Self::Quoted(bytes) if bytes.contains(&b'"') => {
                decode(bytes).replace("\"\"", "\"").into()
            }
            Self::Text(bytes) | Self::Quoted(bytes) => decode(bytes),
            Self::Number(number) => number.to_string().into(),
            Self::Integer(number) => number.to_string().into(),
            Self::Null => "".into(),
        }
    }

    #[inline]
    pub fn is_blank(self) -> bool {
        match self {
            Self::Text([first, ..]) | Self::Quoted([first, ..]) if first.is_ascii_graphic() => {
                false
            }
            Self::Number(_) | Self::Integer(_) => false,
            _ => self.text().is_empty(),
        }
    }
}

/// Space of any kind, and the invisible marks that editors and old systems leave.
fn is_padding(c: char) -> bool {
    c.is_whitespace() || matches!(c, '\u{feff}' | '\u{200b}' | '\u{200e}' | '\u{200f}' | '\u{1a}')
}

/// A cell that owns its text.
#[derive(Clone)]
pub enum Owned {
    Text(Vec<u8>),
    Other(Cell<'static>),
}

impl Owned {
    pub fn text(text: impl Into<String>) -> Self {
        Self::Text(text.into().into_bytes())
    }

    pub fn cell(&self) -> Cell<'_> {
        match self {
            Self::Text(bytes) => Cell::Text(bytes),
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
