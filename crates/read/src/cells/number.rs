//! Numbers as people and spreadsheets write them.

use super::cell::Cell;
use super::currency::Currency;

/// How spreadsheets, databases, R, Python, SAS and Stata write a missing value, in lower case.
const MISSING: [&str; 27] = [
    "",
    "na",
    "n/a",
    "n.a.",
    "#n/a",
    "#na",
    "<na>",
    "nan",
    "-nan",
    "nat",
    "null",
    "(null)",
    "<null>",
    "[null]",
    "#null!",
    "none",
    "nil",
    "undefined",
    "(blank)",
    "\\n",
    "\\\\n",
    "-",
    "--",
    "–",
    "—",
    ".",
    "?",
];

/// The mark before a number's decimals.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Decimal {
    /// 1,234.5
    Point,
    /// 1.234,5
    Comma,
}

/// A cell's digits, without its sign and currency.
pub struct Written<'a> {
    pub digits: &'a str,
    negative: bool,
    pub currency: Option<Currency>,
}

impl<'a> Written<'a> {
    pub fn new(text: &'a str) -> Self {
        // Spreadsheets protect numbers as '12 and ="12".
        let text = text
            .strip_prefix("=\"")
            .and_then(|rest| rest.strip_suffix('"'))
            .unwrap_or(text.trim_start_matches('\''));
        let (mut written, mut signed) =
            (Self { digits: text, negative: false, currency: None }, false);
        let minus = ['-', '−', '–'];
        loop {
            let rest = written.digits.trim();
            let bracketed = rest.strip_prefix('(').and_then(|rest| rest.strip_suffix(')'));
            let negated = bracketed.or(rest.strip_prefix(minus)).or(rest.strip_suffix(minus));
            let bare = rest.starts_with(|c: char| c.is_ascii_digit())
                && rest.ends_with(|c: char| c.is_ascii_digit());
            if bare {
                return Self { digits: rest, ..written };
            } else if !signed && let Some(digits) = negated.or(rest.strip_prefix('+')) {
                (written.digits, written.negative, signed) = (digits, negated.is_some(), true);
            } else if written.currency.is_none()
                && let Some((sign, digits)) = Currency::split(rest)
            {
                (written.digits, written.currency) = (digits, Some(sign));
            } else {
                // The accounting format shows zero as a currency sign and a dash.
                let dash = rest.is_empty() && written.negative && written.currency.is_some();
                return Self { digits: if dash { "0" } else { rest }, ..written };
            }
        }
    }

    /// The value if `decimal` is the decimal mark. Other marks must group the whole part in threes, or as in India.
    fn value(&self, decimal: Decimal) -> Option<f64> {
        let (mark, other) = if decimal == Decimal::Point { ('.', ',') } else { (',', '.') };
        let (mantissa, exponent) = self.digits.split_once(['e', 'E']).unwrap_or((self.digits, "0"));
        let (whole, fraction) = mantissa.split_once(mark).unwrap_or((mantissa, ""));
        let groups: Vec<&str> =
            whole.split([other, ' ', '\u{a0}', '\u{202f}', '\u{2009}', '\'', '’']).collect();
        let grouped = match groups.as_slice() {
            [first, middle @ .., last] => {
                let inner = |length| middle.iter().all(|group| group.len() == length);
                (1..=3).contains(&first.len())
                    && !first.starts_with('0')
                    && last.len() == 3
                    && (inner(3) || inner(2))
            }
            _ => true,
        };
        let digits = groups
            .iter()
            .chain([&fraction])
            .all(|part| part.bytes().all(|byte| byte.is_ascii_digit()));
        let value: f64 = format!("{}.{fraction}e{exponent}", groups.concat())
            .parse()
            .ok()
            .filter(|_| grouped && digits)?;
        Some(if self.negative { -value } else { value })
    }

    pub fn readings(&self) -> Readings {
        Readings { point: self.value(Decimal::Point), comma: self.value(Decimal::Comma) }
    }
}

/// A cell's value under each decimal mark, where it has one.
#[derive(Clone, Copy)]
pub struct Readings {
    pub point: Option<f64>,
    pub comma: Option<f64>,
}

impl Readings {
    pub fn any(self) -> Option<f64> {
        self.point.or(self.comma)
    }

    pub fn with(self, decimal: Decimal) -> Option<f64> {
        if decimal == Decimal::Point { self.point } else { self.comma }
    }

    /// The mark, if only one gives a value.
    pub fn only_mark(self) -> Option<Decimal> {
        match (self.point, self.comma) {
            (Some(_), None) => Some(Decimal::Point),
            (None, Some(_)) => Some(Decimal::Comma),
            _ => None,
        }
    }
}

pub fn is_missing(cell: Cell<'_>) -> bool {
    match cell {
        Cell::Integer(_) | Cell::Text([b'0'..=b'9', ..]) => false,
        _ => means_missing(&cell.text()),
    }
}

#[inline]
pub fn means_missing(text: &str) -> bool {
    if text.len() > 9 || text.ends_with(|c: char| c.is_ascii_digit()) {
        return false;
    }
    // SAS and Stata also have .a to .z, for the reason why a value is missing.
    let with_reason = matches!(text.as_bytes(), [b'.', reason] if reason.is_ascii_alphabetic() || *reason == b'_');
    with_reason || MISSING.iter().any(|token| token.eq_ignore_ascii_case(text))
}

/// Whether the cell is a typed infinity, or a word for it. `none` is among the missing values.
pub fn means_no_limit(cell: Cell<'_>) -> bool {
    let text = cell.text();
    ["inf", "+inf", "infinity", "+infinity", "∞", "unlimited"]
        .iter()
        .any(|word| word.eq_ignore_ascii_case(&text))
}

/// Whether the cell is a number under some convention, finite or not.
pub fn is_number(cell: Cell<'_>) -> bool {
    let text = cell.text();
    let is_amount = |written: Written<'_>| {
        written.readings().any().is_some()
            && !written.currency.is_some_and(|currency| currency.may_start_code(&text))
    };
    !matches!(cell, Cell::Merged(_))
        && !means_missing(&text)
        && (text.parse::<f64>().is_ok() || is_amount(Written::new(&text)))
}

/// As [`has_nan`].
pub fn has_negative(values: &[f64]) -> bool {
    values.iter().fold(false, |found, &value| found | (value < 0.0))
}

/// With no early exit, the loop runs on vectors.
pub fn has_nan(values: &[f64]) -> bool {
    values.iter().fold(false, |found, value| found | value.is_nan())
}
