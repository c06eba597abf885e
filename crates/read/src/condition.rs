//! Which rows are read.

use std::cmp::Ordering;
use std::fmt;
use std::str::FromStr;

use crate::cells::text::tidy;
use crate::cells::time;
use crate::error::{Error, fail};

/// A text that a column must have or must not, or a bound on its numbers.
///
/// It can be parsed from `COLUMN=TEXT`, `COLUMN!=TEXT`, or `COLUMN>NUMBER` with any of `<`, `<=`, `>` and `>=`. The
/// first `=` is the operator's, so `band=>=65` wants the text `>=65`. With no `=`, the last `<` or `>` is the operator.
///
/// A bound compares a cell as it would be read for a value, and a cell that is no number is an error. A missing cell
/// meets no bound, except in a column of values or denominators, where [`Options::missing`](crate::Options::missing)
/// decides what it is. No [deductible](crate::Request::deductible) compares as zero, and no
/// [limit](crate::Request::limit) as infinite.
///
/// ```
/// use meanest_read::Condition;
///
/// assert_eq!("premium > 0".parse::<Condition>()?, Condition::greater("premium", 0.0));
/// assert_eq!("band=>=65".parse::<Condition>()?, Condition::equal("band", ">=65"));
/// # Ok::<(), meanest_read::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Condition {
    pub(crate) column: String,
    pub(crate) test: Test,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Test {
    Is(String),
    IsNot(String),
    Within(Bound),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Bound {
    /// Where the numbers that meet it lie.
    side: Ordering,
    is_inclusive: bool,
    bits: u64,
    /// All its digits, if it is a whole number.
    pub whole: Option<i128>,
}

impl Bound {
    fn new(side: Ordering, is_inclusive: bool, number: f64) -> Self {
        let whole = Some(number as i128).filter(|&whole| whole as f64 == number);
        Self { side, is_inclusive, bits: number.to_bits(), whole }
    }

    /// The number in `text`, which is written as in a program, whatever the file's decimal mark.
    fn parse(side: Ordering, is_inclusive: bool, text: &str) -> Result<Self, Error> {
        let text = text.trim();
        match (text.parse::<f64>(), time::kind_of(text)) {
            (Ok(number), _) if number.is_finite() => {
                let bound = Self::new(side, is_inclusive, number);
                Ok(Self { whole: text.parse().ok().or(bound.whole), ..bound })
            }
            (_, Some(kind)) => fail!(
                Request,
                "{text:?} is {kind}, and only numbers are compared; use = for each one wanted, or a column of numbers such as the year"
            ),
            _ => fail!(
                Request,
                "{text:?} is not a number to compare with; write one such as 1234.5, or use = or != for text"
            ),
        }
    }

    pub fn number(self) -> f64 {
        f64::from_bits(self.bits)
    }

    /// Whether it is met by a value that compares so with its number.
    pub fn admits(self, order: Ordering) -> bool {
        order == self.side || self.is_inclusive && order.is_eq()
    }
}

impl fmt::Display for Bound {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let sign = if self.side.is_lt() { "<" } else { ">" };
        let number = self.whole.map_or_else(|| self.number().to_string(), |it| it.to_string());
        write!(f, "{sign}{} {number}", if self.is_inclusive { "=" } else { "" })
    }
}

impl Condition {
    /// Keeps the rows whose text in `column` is exactly `value`.
    pub fn equal(column: impl Into<String>, value: &str) -> Self {
        Self { column: column.into(), test: Test::Is(tidy(value).into()) }
    }

    /// Leaves out those rows.
    pub fn not_equal(column: impl Into<String>, value: &str) -> Self {
        Self { column: column.into(), test: Test::IsNot(tidy(value).into()) }
    }

    /// Keeps the rows whose number in `column` is less than `bound`.
    pub fn less(column: impl Into<String>, bound: f64) -> Self {
        Self::within(column, Bound::new(Ordering::Less, false, bound))
    }

    /// Keeps those where it is at most `bound`.
    pub fn at_most(column: impl Into<String>, bound: f64) -> Self {
        Self::within(column, Bound::new(Ordering::Less, true, bound))
    }

    /// Keeps those where it is greater than `bound`.
    pub fn greater(column: impl Into<String>, bound: f64) -> Self {
        Self::within(column, Bound::new(Ordering::Greater, false, bound))
    }

    /// Keeps those where it is at least `bound`.
    pub fn at_least(column: impl Into<String>, bound: f64) -> Self {
        Self::within(column, Bound::new(Ordering::Greater, true, bound))
    }

    fn within(column: impl Into<String>, bound: Bound) -> Self {
        Self { column: column.into(), test: Test::Within(bound) }
    }

    /// The text that it keeps, if it is of that kind.
    pub(crate) fn wanted(&self) -> Option<&String> {
        if let Test::Is(text) = &self.test { Some(text) } else { None }
    }
}

impl FromStr for Condition {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let (left, right) = text
            .split_once('=')
            .or_else(|| Some(text.split_at(text.rfind(['<', '>'])? + 1)))
            .unwrap_or_default();
        let column = left.strip_suffix(['<', '>', '!']).unwrap_or(left).trim();
        let side = match left.chars().last() {
            Some('<') => Some(Ordering::Less),
            Some('>') => Some(Ordering::Greater),
            _ => None,
        };
        // SQL's <> is not taken for a column that ends in <.
        if column.trim_end_matches('!').is_empty() || side.is_some() && column.ends_with(['<', '>'])
        {
            fail!(
                Request,
                "give COLUMN=VALUE or COLUMN!=VALUE, such as country=DE; or compare with <, <=, > or >=, as in age>=18"
            );
        }
        Ok(match side {
            Some(side) => Self::within(column, Bound::parse(side, text.contains('='), right)?),
            None if left.ends_with('!') => Self::not_equal(column, right),
            None => Self::equal(column, right),
        })
    }
}
