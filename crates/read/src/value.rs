//! One value of a column in memory whose rows differ in type.

use crate::cells::cell::{Cell, Owned};

/// A value that keeps its type, so that a column's decimal mark and currency apply only to what is text.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Value {
    /// Text, read as a file's would be.
    Text(String),
    /// A number, where NaN is a missing value.
    Float(f64),
    /// A whole number or a decimal in all its digits, with a point for its mark. It stays exact as a label.
    Digits(String),
}

impl Value {
    pub(crate) fn cell(&self) -> Owned {
        match self {
            Self::Text(text) => Owned::text(text),
            Self::Float(number) if number.is_nan() => Owned::Other(Cell::Null),
            Self::Float(number) => Owned::Other(Cell::Number(*number)),
            Self::Digits(digits) => Owned::Literal(digits.clone()),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Column, Reader, Request, Source};

    #[test]
    fn a_decimal_comma_applies_only_to_text() {
        let values =
            vec![Value::Text("12,50".into()), Value::Float(1.125), Value::Digits("2.375".into())];
        let column = Column::Mixed { values, codes: vec![0, 1, 2].into() };
        let source = Source::columns("the data", vec![("v".into(), column)]);
        let table = Reader::default().read(source, &Request::default()).unwrap();
        let mean = table.metrics[0].groups[0].sample.moments().mean();
        assert!((mean - 16.0 / 3.0).abs() < 1e-12);
    }
}
