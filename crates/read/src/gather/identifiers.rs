//! Units' identifiers, as exact text.

use super::spacing::Spacing;
use crate::cells::cell::Cell;
use crate::cells::flaw::Flaw;
use crate::cells::number::means_missing;
use crate::cells::rounding::{as_float, check_identifier};
use crate::error::Result;
use crate::limits::MAX_LABEL;

/// Text that is a whole number as a program would print it is held as that number, which is quicker to look up.
#[derive(Clone, Copy)]
pub enum Identifier<'t> {
    Number(i64),
    Text(&'t str),
}

impl std::fmt::Display for Identifier<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::Number(number) => number.fmt(f),
            Self::Text(text) => text.fmt(f),
        }
    }
}

#[derive(Clone, Copy)]
enum Stored {
    Number(i64),
    Text { start: usize, length: u32 },
}

/// One for each of a batch's rows.
#[derive(Default)]
pub struct Identifiers {
    rows: Vec<Stored>,
    texts: String,
    pub spacing: Spacing,
}

impl Identifiers {
    /// Adds a row's, unless it is missing. Returns whether it did.
    #[inline(always)]
    pub fn push(&mut self, cell: Cell<'_>) -> Result<bool> {
        let number = match cell {
            Cell::Integer(number) => Some(number),
            Cell::Text(bytes) | Cell::Quoted(bytes) | Cell::Literal(bytes) => whole_number(bytes),
            Cell::Flawed(flaw) => return Err(flaw.error()),
            _ => None,
        };
        if number.is_none() {
            check_identifier(cell)?;
            if self.spacing.watches_floats()
                && let Some(value) = as_float(cell)
            {
                self.spacing.see_float(value);
            }
        }
        let number = number.or(match cell {
            Cell::Number(number) if number.fract() == 0.0 => Some(number as i64),
            Cell::Narrow(number, _) if number.fract() == 0.0 => Some(number as i64),
            _ => None,
        });
        match number {
            Some(number) => self.push_number(number),
            None => return self.push_text(&cell.text()),
        }
        Ok(true)
    }

    #[inline(always)]
    fn push_number(&mut self, number: i64) {
        self.spacing.see_integer(number);
        self.rows.push(Stored::Number(number));
    }

    fn push_text(&mut self, text: &str) -> Result<bool> {
        if means_missing(text) {
            return Ok(false);
        }
        if text.len() > MAX_LABEL {
            return Err(Flaw::TooLong.error());
        }
        match text.parse().ok().filter(|number: &i64| number.to_string() == text) {
            Some(number) => self.push_number(number),
            None => {
                self.rows.push(Stored::Text { start: self.texts.len(), length: text.len() as u32 });
                self.texts.push_str(text);
            }
        }
        Ok(true)
    }

    pub fn get(&self, row: usize) -> Identifier<'_> {
        match self.rows[row] {
            Stored::Number(number) => Identifier::Number(number),
            Stored::Text { start, length } => {
                Identifier::Text(&self.texts[start..][..length as usize])
            }
        }
    }
}

/// Up to 18 digits with no leading zero.
#[inline(always)]
fn whole_number(digits: &[u8]) -> Option<i64> {
    let is_plain = matches!(digits, [b'1'..=b'9', ..])
        && digits.len() <= 18
        && digits.iter().all(u8::is_ascii_digit);
    is_plain.then(|| digits.iter().fold(0, |number, digit| 10 * number + i64::from(digit - b'0')))
}
