//! Tells whether a float may have rounded an identifier, and so merged it with others.

use super::cell::{Cell, Width};
use crate::error::{Result, fail};
use crate::text::quoted;

/// Spreadsheets keep 15 digits, and a float of 64 bits little more.
const FLOAT_DIGITS: i64 = 15;
/// C's `%g` keeps this many, and no common writer fewer. So R's `1e+05` is exact.
const FEWEST_DIGITS: i64 = 6;
/// A label with no more digits than this before its zeros is an amount, such as a limit of `2.5e+07`.
const ROUND_DIGITS: usize = 3;

/// A number that is written as floats are: with a point, an exponent or both.
struct Spelling<'t> {
    whole: &'t [u8],
    fraction: &'t [u8],
    exponent: Option<i64>,
}

impl<'t> Spelling<'t> {
    fn of(cell: Cell<'t>) -> Option<Self> {
        let (Cell::Text(bytes) | Cell::Quoted(bytes) | Cell::Merged(bytes) | Cell::Literal(bytes)) =
            cell
        else {
            return None;
        };
        let digits = |text: &'t [u8]| {
            text.split_at(text.iter().take_while(|it| it.is_ascii_digit()).count())
        };
        let text = bytes.trim_ascii();
        let (whole, rest) = digits(text.strip_prefix(b"-").unwrap_or(text));
        let (fraction, rest) = match rest {
            [b'.' | b',', rest @ ..] => digits(rest),
            _ => (&[][..], rest),
        };
        // In text, 12e34 is more likely a short hash.
        let is_number = !fraction.is_empty() || matches!(cell, Cell::Literal(_));
        let exponent = match rest {
            _ if whole.is_empty() => return None,
            [] if !fraction.is_empty() => None,
            [b'e' | b'E', power @ ..] if is_number || power.starts_with(b"+") => {
                Some(std::str::from_utf8(power).ok()?.parse::<i16>().ok()?.into())
            }
            _ => return None,
        };
        Some(Self { whole, fraction, exponent })
    }

    fn may_be_rounded(&self) -> bool {
        let length = self.whole.len() as i64 + self.exponent.unwrap_or(0);
        match self.exponent {
            None => length > FLOAT_DIGITS && self.fraction.iter().all(|&digit| digit == b'0'),
            Some(_) if self.fraction.is_empty() && length <= FEWEST_DIGITS => false,
            Some(exponent) => length > FLOAT_DIGITS || exponent > self.fraction.len() as i64,
        }
    }
}

/// Whether the cell is a float, or is written as one, with too few digits to tell it from the next whole number.
#[inline]
fn may_be_rounded(cell: Cell<'_>) -> bool {
    match cell {
        Cell::Number(number) | Cell::Money(number, _) => {
            number.abs() >= 10_i64.pow(FLOAT_DIGITS as u32) as f64
        }
        Cell::Narrow(number, width) => {
            let bits = match width {
                Width::Single => f32::MANTISSA_DIGITS,
                Width::Half => half::f16::MANTISSA_DIGITS,
            };
            number.abs() >= (1_u32 << bits) as f32
        }
        _ => Spelling::of(cell).is_some_and(|spelling| spelling.may_be_rounded()),
    }
}

/// The value of a cell that is a float, or is written as one.
#[inline]
pub fn as_float(cell: Cell<'_>) -> Option<f64> {
    match cell {
        Cell::Number(number) => Some(number),
        _ => Spelling::of(cell).and_then(|_| cell.text().replace(',', ".").parse().ok()),
    }
}

#[inline]
pub fn check_identifier(cell: Cell<'_>) -> Result<()> {
    if may_be_rounded(cell) {
        fail!(
            Unit,
            "the identifier {} was stored as a float, which rounds long ones and so merges them", quoted(&cell.text());
            "export them as text or as integers, from where they are still whole"
        );
    }
    Ok(())
}

/// A label that is too long to be an amount is an identifier too, unless it is a round number.
pub fn check_label(cell: Cell<'_>) -> Result<()> {
    let significant = || {
        let text = cell.text();
        let mantissa = text.split(['e', 'E']).next().unwrap_or_default();
        mantissa.replace(['-', '.', ','], "").trim_matches('0').len()
    };
    let is_long =
        || as_float(cell).is_some_and(|it| it.abs() >= 10_i64.pow(FLOAT_DIGITS as u32) as f64);
    if may_be_rounded(cell) && is_long() && significant() > ROUND_DIGITS {
        check_identifier(cell)
    } else {
        Ok(())
    }
}
