use std::str::FromStr;

use meanest_read::{
    Condition, Decimal, Encoding, Missing, MixedUnits, Options, Relabel, Separator, Totals,
};

use super::settings::settings;
use super::value::{Expected, FromValue, Value};

/// How the data are read. Each setting applies to every input of the job, and means what it does in [`Options`].
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Reading {
    /// Which rows are read. Its name as a setting is `where`.
    pub conditions: Vec<Condition>,
    /// Each label to be replaced, and the one to use in its place.
    pub relabel: Vec<Relabel>,
    /// What to do with a unit that is in several groups.
    pub mixed_units: MixedUnits,
    /// What a blank or NA value means.
    pub missing: Missing,
    /// The column that says how often each value occurs.
    pub count_column: Option<String>,
    /// The decimal mark.
    pub decimal: Option<Decimal>,
    /// What to do with a row that looks like a total.
    pub totals: Totals,
    /// What parts the fields of a line of text.
    pub separator: Option<Separator>,
    /// The line that holds the column names, or 0 if none does.
    pub header_line: Option<u64>,
    /// The encoding of text.
    pub encoding: Option<Encoding>,
    /// The worksheet to read. Several are the arms of a comparison.
    pub sheet: Vec<String>,
}

settings!(Reading {
    conditions as "where", relabel, mixed_units, missing, count_column, decimal, totals, separator, header_line,
    encoding, sheet
});

impl Reading {
    pub(crate) fn options(&self) -> Options {
        let mut options = Options::default();
        options.conditions.clone_from(&self.conditions);
        options.relabels.clone_from(&self.relabel);
        options.mixed_units = self.mixed_units;
        options.missing = self.missing;
        options.count_column.clone_from(&self.count_column);
        options.decimal = self.decimal;
        options.totals = self.totals;
        options.separator = self.separator;
        options.header_line = self.header_line;
        options.encoding = self.encoding;
        options.sheet = self.sheet.first().cloned();
        options
    }
}

/// By the reader's own parser, whose errors are advice.
fn parsed<T: FromStr<Err = meanest_read::Error>>(value: &Value) -> Result<T, Expected> {
    let text = value.text().unwrap_or_default();
    text.parse().map_err(|error: T::Err| error.to_string().as_str().into())
}

/// A list of conditions may also be a map from each column to its wanted value, or values.
impl FromValue for Condition {
    fn from_value(value: &Value) -> Result<Self, Expected> {
        parsed(value)
    }

    fn list_from_value(value: &Value) -> Result<Vec<Self>, Expected> {
        let Value::Map(columns) = value else {
            return value.items().iter().map(Self::from_value).collect();
        };
        let mut conditions = Vec::new();
        for (column, wanted) in columns {
            let labels = Vec::<String>::from_value(wanted)?;
            if labels.is_empty() {
                return Err("no row matches an empty list, so give each column a value".into());
            }
            conditions.extend(labels.iter().map(|label| Self::equal(column, label)));
        }
        Ok(conditions)
    }
}

/// A list of replacements may also be a map from each old label to the new.
impl FromValue for Relabel {
    fn from_value(value: &Value) -> Result<Self, Expected> {
        parsed(value)
    }

    fn list_from_value(value: &Value) -> Result<Vec<Self>, Expected> {
        let Value::Map(pairs) = value else {
            return value.items().iter().map(Self::from_value).collect();
        };
        pairs.iter().map(|(old, new)| Ok(Self::new(old, &String::from_value(new)?))).collect()
    }
}

impl FromValue for MixedUnits {
    fn from_value(value: &Value) -> Result<Self, Expected> {
        value.choice(&[("stop", Self::Stop), ("drop", Self::Drop)], &[])
    }
}

impl FromValue for Missing {
    fn from_value(value: &Value) -> Result<Self, Expected> {
        value.choice(&[("stop", Self::Stop), ("zero", Self::Zero), ("drop", Self::Drop)], &[])
    }
}

impl FromValue for Decimal {
    fn from_value(value: &Value) -> Result<Self, Expected> {
        let aliases = [(".", Self::Point), ("dot", Self::Point), (",", Self::Comma)];
        value.choice(&[("point", Self::Point), ("comma", Self::Comma)], &aliases)
    }
}

impl FromValue for Totals {
    fn from_value(value: &Value) -> Result<Self, Expected> {
        value.choice(&[("stop", Self::Stop), ("drop", Self::Drop), ("keep", Self::Keep)], &[])
    }
}

impl FromValue for Separator {
    fn from_value(value: &Value) -> Result<Self, Expected> {
        match value.text().unwrap_or_default().as_bytes() {
            b"tab" | b"\\t" => Ok(Self::Byte(b'\t')),
            b"space" | b" " => Ok(Self::Spaces(1)),
            b"spaces" => Ok(Self::Spaces(2)),
            b"none" => Ok(Self::None),
            &[byte] if !b"\"\r\n".contains(&byte) => Ok(Self::Byte(byte)),
            _ => Err("give one character such as ';', or tab, space, spaces or none".into()),
        }
    }
}

impl FromValue for Encoding {
    fn from_value(value: &Value) -> Result<Self, Expected> {
        let named = value.text().and_then(Self::named);
        Ok(named.ok_or("give a name such as utf-8, utf-16le, windows-1250 or shift_jis")?)
    }
}
