use std::str::FromStr;

use meanest_read::{
    Condition, Decimal, Encoding, Missing, MixedUnits, Options, Relabel, Separator, Totals,
};

use super::settings::settings;
use super::value::{Expected, FromValue, Value, choices};

settings! {
    /// How the data are read. Each setting applies to every input of the job, and means what it does in [`Options`].
    /// As a setting, `conditions` is named `where`.
    pub struct Reading under Reading {
        /// Read only the rows with COLUMN=VALUE, or leave out those with COLUMN!=VALUE. Numbers also take <, <=, > and >=,
        /// in quotes, as in 'premium>0'.
        conditions as "where": Vec<Condition> [value("CONDITION"), names(Label)],
        /// Use the label NEW in place of OLD, which merges the two if both exist.
        relabel: Vec<Relabel> [value("OLD=NEW"), names(Label), signed],
        /// What to do with a `unit` that is in more than one arm or group.
        mixed_units: MixedUnits = "stop",
        /// What a blank or NA value means.
        missing: Missing = "stop",
        /// The column that says how often each value occurs, in whichever files have it.
        count_column: Option<String> [value("NAME"), names(Numbers)],
        /// The decimal mark, where the values do not show it.
        decimal: Option<Decimal>,
        /// What to do with a row that looks like a total.
        totals: Totals = "stop",
        /// The field separator: one character, tab, space, spaces (two or more) or none. By default, detected.
        separator: Option<Separator>,
        /// The line that holds the column names, or 0 if none does. By default, detected.
        header_line: Option<u64> [value("LINE")],
        /// The text encoding, such as shift_jis. By default, UTF-8, UTF-16 or Windows-1252, detected.
        encoding: Option<Encoding>,
        /// The worksheet to read, if a workbook has several with numbers. Several are the arms of `compare`.
        sheet: Vec<String> [value("NAME"), names(Label)],
    }
}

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

choices! { MixedUnits {
    /// Stop, and say how many there are.
    Stop = "stop",
    /// Leave out all its rows.
    Drop = "drop",
}}

choices! { Missing {
    /// Stop, and say how many there are.
    Stop = "stop",
    /// Count it as zero.
    Zero = "zero",
    /// Leave the row out.
    Drop = "drop",
}}

choices! { Decimal {
    /// 1,234.5
    Point = "point" | "." | "dot",
    /// 1.234,5
    Comma = "comma" | ",",
}}

choices! { Totals {
    /// Stop, and name the row.
    Stop = "stop",
    /// Leave it out.
    Drop = "drop",
    /// Read it as data.
    Keep = "keep",
}}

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
