//! Numbers as people and spreadsheets write them.

use super::cell::Cell;
use crate::error::{Result, fail};
use crate::options::Decimal;
use crate::text::quoted;

const MISSING: [&str; 12] =
    ["", "na", "n/a", "#n/a", "<na>", "nan", "-nan", "null", "none", "\\n", "-", "–"];
const CURRENCIES: &str = "US$ CA$ AU$ NZ$ HK$ R$ C$ A$ $ € £ ¥ ₹ ₩ ₽ ₺ ₪ ₱ ₫ ฿ ￥ 円 元 zł Kč Ft kr. kr Fr. Rs. Rs USD EUR GBP JPY \
                          CNY INR CHF CAD AUD NZD SEK NOK DKK PLN CZK HUF BRL MXN ZAR SGD HKD KRW TRY";

/// A cell's digits, without its sign and currency.
struct Written<'a> {
    digits: &'a str,
    negative: bool,
    currency: Option<&'static str>,
}

impl<'a> Written<'a> {
    fn new(text: &'a str) -> Self {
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
            let currency = |sign: &'static str| {
                Some((sign, rest.strip_prefix(sign).or(rest.strip_suffix(sign))?))
            };
            let bare = rest.starts_with(|c: char| c.is_ascii_digit())
                && rest.ends_with(|c: char| c.is_ascii_digit());
            if bare {
                return Self { digits: rest, ..written };
            } else if !signed && let Some(digits) = negated.or(rest.strip_prefix('+')) {
                (written.digits, written.negative, signed) = (digits, negated.is_some(), true);
            } else if written.currency.is_none()
                && let Some((sign, digits)) = CURRENCIES.split(' ').find_map(currency)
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

    fn readings(&self) -> Readings {
        Readings { point: self.value(Decimal::Point), comma: self.value(Decimal::Comma) }
    }
}

/// A cell's value under each decimal mark, where it has one.
#[derive(Clone, Copy)]
struct Readings {
    point: Option<f64>,
    comma: Option<f64>,
}

impl Readings {
    fn any(self) -> Option<f64> {
        self.point.or(self.comma)
    }

    fn with(self, decimal: Decimal) -> Option<f64> {
        if decimal == Decimal::Point { self.point } else { self.comma }
    }

    /// The mark, if only one gives a value.
    fn only_mark(self) -> Option<Decimal> {
        match (self.point, self.comma) {
            (Some(_), None) => Some(Decimal::Point),
            (None, Some(_)) => Some(Decimal::Comma),
            _ => None,
        }
    }
}

pub fn is_missing(cell: Cell<'_>) -> bool {
    let text = cell.text();
    MISSING.iter().any(|token| token.eq_ignore_ascii_case(&text))
}

/// Whether the cell is a number under some convention, finite or not.
pub fn is_number(cell: Cell<'_>) -> bool {
    let text = cell.text();
    !is_missing(cell)
        && (text.parse::<f64>().is_ok() || Written::new(&text).readings().any().is_some())
}

/// How one column writes its numbers.
#[derive(Clone, Copy)]
pub struct Notation {
    decimal: Option<Decimal>,
    /// Whether `1.234` may be read as a fraction without further evidence.
    trust_points: bool,
    currency: Option<&'static str>,
}

impl Notation {
    pub const PLAIN: Self =
        Self { decimal: Some(Decimal::Point), trust_points: true, currency: None };

    /// Takes the decimal mark from `given`, or else from the first of `cells` that can be read only one way.
    /// `continental` says that the file has a sign, such as semicolons, of a locale with decimal commas.
    pub fn detect<'a>(
        cells: impl Iterator<Item = Cell<'a>>,
        given: Option<Decimal>,
        continental: bool,
    ) -> Self {
        let mut notation = Self { decimal: given, trust_points: !continental, currency: None };
        for cell in cells.filter(|cell| matches!(cell, Cell::Text(_) | Cell::Quoted(_))) {
            let text = cell.text();
            if text.bytes().all(|byte| byte.is_ascii_digit()) {
                continue;
            }
            let written = Written::new(&text);
            notation.currency = notation.currency.or(written.currency);
            if let Some(mark) = written.readings().only_mark() {
                notation.decimal = notation.decimal.or(Some(mark));
                break;
            }
        }
        notation.trust_points = notation
            .decimal
            .map_or(notation.trust_points && notation.currency != Some("€"), |mark| {
                mark == Decimal::Point
            });
        notation
    }

    pub fn trusts_points(&self) -> bool {
        self.trust_points
    }

    /// The cell's value, or NaN if it is missing.
    #[inline(always)]
    pub fn read(&self, cell: Cell<'_>) -> Result<f64> {
        match cell {
            Cell::Text(b"0") => return Ok(0.0),
            Cell::Text(bytes) | Cell::Quoted(bytes) if self.trust_points => {
                if let Ok(value) = fast_float2::parse::<f64, _>(bytes)
                    && value.is_finite()
                {
                    return Ok(value);
                }
            }
            Cell::Number(value) if !value.is_infinite() => return Ok(value),
            Cell::Integer(value) => return Ok(value as f64),
            _ => {}
        }
        self.read_slowly(cell)
    }

    #[inline(never)]
    fn read_slowly(&self, cell: Cell<'_>) -> Result<f64> {
        if is_missing(cell) {
            return Ok(f64::NAN);
        }
        let text = cell.text();
        let written = Written::new(&text);
        if let (Some(first), Some(this)) = (self.currency, written.currency)
            && first != this
        {
            fail!(
                BadCell,
                "{} is in {this}, but earlier values are in {first}", quoted(&text);
                "convert them to one currency"
            );
        }
        match self.choose(written.readings(), &text)?.filter(|value| value.is_finite()) {
            Some(value) => Ok(value),
            None => {
                fail!(BadCell, "{} is not a finite number", quoted(&text); "correct or remove it")
            }
        }
    }

    /// The reading of `text` that fits this column, or `None` if it has no reading at all.
    fn choose(&self, readings: Readings, text: &str) -> Result<Option<f64>> {
        let Readings { point, comma } = readings;
        match self.decimal {
            _ if readings.any().is_none() => Ok(None),
            Some(mark) if readings.with(mark).is_some() => Ok(readings.with(mark)),
            Some(_) => fail!(
                BadCell,
                "{} does not use the column's decimal mark", quoted(text);
                "correct it, or set the mark with {decimal}"
            ),
            None if point == comma
                || comma.is_none()
                || self.trust_points && !text.contains(',') =>
            {
                Ok(point)
            }
            None => match point.zip(comma) {
                Some((point, comma)) => fail!(
                    Ambiguous,
                    "{} could be {point} or {comma}", quoted(text);
                    "settle it with {decimal point} or {decimal comma}"
                ),
                None => fail!(
                    Ambiguous,
                    "{} has a decimal comma that the first rows did not show", quoted(text);
                    "give {decimal comma}"
                ),
            },
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(column: &[&str]) -> Result<Vec<f64>> {
        let cells = || column.iter().map(|text| Cell::Text(text.as_bytes()));
        let notation = Notation::detect(cells(), None, false);
        cells().map(|cell| notation.read(cell)).collect()
    }

    #[test]
    fn each_notation_has_its_value() {
        let point = [
            "1,234",
            "$1,234.50",
            "($12.00)",
            "$(12)",
            "12-",
            "−3",
            "$ -",
            "1,23,456",
            "1'000",
            "1e3",
            "'7",
            ".5",
        ];
        assert_eq!(
            read(&point).unwrap(),
            [1234.0, 1234.5, -12.0, -12.0, -12.0, -3.0, 0.0, 123_456.0, 1e3, 1e3, 7.0, 0.5]
        );
        let comma = ["1.234", "1,234", "1.234,5 €", "-1\u{a0}000,25", "1,5E+03", "0,125"];
        assert_eq!(read(&comma).unwrap(), [1234.0, 1.234, 1234.5, -1000.25, 1500.0, 0.125]);
        assert_eq!(read(&["1.234", "2.500"]).unwrap(), [1.234, 2.5]);
    }

    #[test]
    fn doubtful_cells_are_refused() {
        let columns: [&[&str]; 9] = [
            &["1,234", "12"],
            &["1.5", "2,5"],
            &["$1.5", "€2"],
            &["12%"],
            &["1e999"],
            &["--1"],
            &["1 2"],
            &["1.2.3"],
            &["$"],
        ];
        for column in columns {
            assert!(read(column).is_err(), "{column:?}");
        }
    }
}
