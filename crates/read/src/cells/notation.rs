//! How one column writes its numbers.

use std::sync::{Arc, OnceLock};

use super::cell::Cell;
use super::currency::Currency;
use super::number::{Decimal, Readings, Written, is_missing};
use super::time;
use crate::error::{Result, fail};
use crate::text::quoted;

/// What a file says of its numbers, apart from the numbers themselves.
#[derive(Clone, Copy, Default)]
pub struct Hints {
    /// It has a sign, such as semicolons, of a locale with decimal commas.
    pub continental: bool,
    /// Its columns were guessed from spaces alone, so a space within a number may well part two of them.
    pub spaces_in_doubt: bool,
    /// A typed number shows that its column holds numbers, as one written in text does.
    pub counts_typed_numbers: bool,
}

#[derive(Clone)]
pub struct Notation {
    decimal: Option<Decimal>,
    hints: Hints,
    /// The first that is met, by any copy of this.
    currency: Arc<OnceLock<Currency>>,
    /// Whether the first rows hold numbers, among which "true" or "no" would be a mistake.
    has_numbers: bool,
    /// Whether `1.234` may be read as a fraction without further evidence.
    trust_points: bool,
}

impl Notation {
    /// With the decimal mark that is `given`, if one is.
    pub fn new(given: Option<Decimal>, hints: Hints) -> Self {
        let trust_points = given.map_or(!hints.continental, |mark| mark == Decimal::Point);
        Self { decimal: given, hints, currency: Arc::default(), has_numbers: false, trust_points }
    }

    /// That of a summary, or of a folder's name.
    pub fn of_programs() -> Self {
        Self::new(Some(Decimal::Point), Hints::default())
    }

    /// Takes the decimal mark, if it is not yet known, from the first of `cells` that can be read only one way.
    pub fn learn<'a>(&mut self, cells: impl Iterator<Item = Cell<'a>>) {
        for cell in cells {
            self.has_numbers |= self.hints.counts_typed_numbers
                && matches!(cell, Cell::Number(_) | Cell::Literal(_));
            let (Cell::Text(bytes) | Cell::Quoted(bytes)) = cell else { continue };
            if bytes.iter().all(u8::is_ascii_digit) {
                self.has_numbers |= !bytes.is_empty();
                continue;
            }
            let text = cell.text();
            let written = Written::new(&text);
            let readings = written.readings();
            self.has_numbers |= readings.any().is_some();
            self.hints.continental |= written.currency.is_some_and(Currency::may_group_with_points);
            if let Some(mark) = readings.only_mark() {
                self.decimal = self.decimal.or(Some(mark));
                break;
            }
        }
        self.trust_points =
            self.decimal.map_or(!self.hints.continental, |mark| mark == Decimal::Point);
    }

    /// For a column in which "yes" or "false" is a mistake, whatever else it holds.
    pub fn without_truths(self) -> Self {
        Self { has_numbers: true, ..self }
    }

    pub fn knows_mark(&self) -> bool {
        self.decimal.is_some()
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
            Cell::Literal(digits) => {
                if let Ok(value) = fast_float2::parse::<f64, _>(digits)
                    && value.is_finite()
                {
                    return Ok(value);
                }
            }
            Cell::Number(value) if !value.is_infinite() => return Ok(value),
            Cell::Narrow(value, _) if !value.is_infinite() => return Ok(value.into()),
            Cell::Integer(value) => return Ok(value as f64),
            _ => {}
        }
        self.read_slowly(cell)
    }

    #[inline(never)]
    fn read_slowly(&self, cell: Cell<'_>) -> Result<f64> {
        match cell {
            Cell::Money(value, currency) => {
                self.check_currency(currency, &cell.text()).map(|()| value)
            }
            // A merged amount stands once, in its first row.
            Cell::Merged(_) => Ok(f64::NAN),
            Cell::Flawed(flaw) => Err(flaw.error()),
            _ if is_missing(cell) => Ok(f64::NAN),
            _ => self.read_text(&cell.text()),
        }
    }

    fn read_text(&self, text: &str) -> Result<f64> {
        if let Some(truth) = truth(text).filter(|_| !self.has_numbers) {
            return Ok(f64::from(u8::from(truth)));
        }
        let written = Written::new(text);
        let Some(value) = self.choose(written.readings(), text)?.filter(|value| value.is_finite())
        else {
            match time::kind_of(text) {
                Some(kind) => {
                    fail!(BadCell, "{} is {kind}, not a number", quoted(text); "convert it to one, such as of seconds")
                }
                None => {
                    fail!(BadCell, "{} is not a finite number", quoted(text); "correct or remove it")
                }
            }
        };
        if self.hints.spaces_in_doubt && written.digits.contains(' ') {
            fail!(
                Ambiguous,
                "{} could be one number or two", quoted(text);
                "give {separator space} if any space parts the columns, or {separator spaces} if it takes two"
            );
        }
        written.currency.map_or(Ok(()), |currency| self.check_currency(currency, text))?;
        Ok(value)
    }

    fn check_currency(&self, this: Currency, text: &str) -> Result<()> {
        let first = *self.currency.get_or_init(|| this);
        if first != this {
            let (this, first) = (this.sign(), first.sign());
            fail!(BadCell, "{} is in {this}, but other values are in {first}", quoted(text); "convert them to one currency");
        }
        Ok(())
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

/// What a word for true or false says.
pub fn truth(text: &str) -> Option<bool> {
    match text.to_lowercase().as_str() {
        "true" | "t" | "yes" | "y" | "wahr" | "vrai" | "verdadero" => Some(true),
        "false" | "f" | "no" | "n" | "falsch" | "faux" | "falso" => Some(false),
        _ => None,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(column: &[&str]) -> Result<Vec<f64>> {
        let cells = || column.iter().map(|text| Cell::Text(text.as_bytes()));
        let mut notation = Notation::new(None, Hints::default());
        notation.learn(cells());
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
        let columns: [&[&str]; 11] = [
            &["2", "true"],
            &["1.5", "$1", "¥2"],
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
