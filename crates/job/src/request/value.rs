//! Values whose types are known only when a program runs, and how they become settings.

use std::fmt;
use std::path::PathBuf;

use meanest_read::Message;

use crate::error::Error;

/// A setting's value, as a dynamic language has it. Text may stand for any of the others, as on a command line.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Value {
    /// On or off.
    Switch(bool),
    /// A whole number.
    Integer(i128),
    /// Any other number.
    Number(f64),
    /// A name, a label or a word.
    Text(String),
    /// A file's path, which need not be text.
    Path(PathBuf),
    /// Several values.
    List(Vec<Self>),
    /// Values by their labels, in the order given.
    Map(Vec<(String, Self)>),
}

impl From<&str> for Value {
    fn from(text: &str) -> Self {
        Self::Text(text.into())
    }
}

impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let joined = |items: Vec<String>| items.join(", ");
        match self {
            Self::Switch(is_on) => is_on.fmt(f),
            Self::Integer(number) => number.fmt(f),
            Self::Number(number) => number.fmt(f),
            Self::Text(text) => write!(f, "{text:?}"),
            Self::Path(path) => write!(f, "{path:?}"),
            Self::List(items) => {
                write!(f, "[{}]", joined(items.iter().map(Self::to_string).collect()))
            }
            Self::Map(pairs) => {
                let pairs = pairs.iter().map(|(label, value)| format!("{label:?}: {value}"));
                write!(f, "{{{}}}", joined(pairs.collect()))
            }
        }
    }
}

impl Value {
    /// Itself, or the one item of a list.
    pub(super) fn single(&self) -> &Self {
        match self {
            Self::List(items) if items.len() == 1 => &items[0],
            _ => self,
        }
    }

    /// A list's items, or itself alone.
    pub(super) fn items(&self) -> &[Self] {
        match self {
            Self::List(items) => items,
            _ => std::slice::from_ref(self),
        }
    }

    pub(super) fn text(&self) -> Option<&str> {
        if let Self::Text(text) = self.single() { Some(text) } else { None }
    }

    /// It may be infinite, and is never NaN.
    pub(super) fn number(&self) -> Option<f64> {
        let number = match self.single() {
            Self::Integer(number) => *number as f64,
            Self::Number(number) => *number,
            Self::Text(text) => text.trim().parse().ok()?,
            _ => return None,
        };
        (!number.is_nan()).then_some(number)
    }

    /// A finite number, and whether a percent sign follows it.
    pub(super) fn marked_number(&self) -> Option<(f64, bool)> {
        let percentage = self.text().and_then(|text| text.trim().strip_suffix('%'));
        let number = percentage.map_or(self.number(), |digits| Self::from(digits).number())?;
        number.is_finite().then_some((number, percentage.is_some()))
    }
}

/// How the values of a setting's type are written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Form {
    /// What one value is.
    pub kind: Kind,
    /// Whether there may be any number of them.
    pub repeats: bool,
}

impl From<Kind> for Form {
    fn from(kind: Kind) -> Self {
        Self { kind, repeats: false }
    }
}

/// What one value of a setting is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Kind {
    /// On or off.
    Switch,
    /// On, or else some text.
    SwitchOrText,
    /// Any text.
    Text,
    /// Numbers. If the setting repeats, commas may part its values.
    Numeric,
    /// A file's path.
    Path,
    /// One of these words.
    Choice(&'static [Choice]),
}

/// A word that a setting may be.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Choice {
    /// The word.
    pub name: &'static str,
    /// Others that are taken for it.
    pub aliases: &'static [&'static str],
    /// What it means, unless that is plain.
    pub help: &'static str,
}

/// Makes an enum the type of a setting. Each variant has any help, its word and any aliases: `Comma = "comma" | ","`.
macro_rules! choices {
    ($type:ident {$($(#[doc = $doc:literal])* $variant:ident = $name:literal $(| $alias:literal)*),+ $(,)?}) => {
        const _: () = {
            use $crate::request::value::{Choice, Expected, Form, FromValue, Kind, Value};

            impl FromValue for $type {
                fn from_value(value: &Value) -> Result<Self, Expected> {
                    match value.text() {
                        $(Some($name $(| $alias)*) => Ok(Self::$variant),)+
                        _ => Err(format!("give one of {}", [$($name),+].join(", ")).as_str().into()),
                    }
                }

                fn form() -> Form {
                    Kind::Choice(&[$(Choice { name: $name, aliases: &[$($alias),*], help: concat!($($doc),*) }),+]).into()
                }
            }
        };
    };
    // Declares the enum too, with the help for its docs.
    ($(#[$meta:meta])* pub enum $type:ident {$($(#[doc = $doc:literal])+ $variant:ident = $name:literal,)+}) => {
        $(#[$meta])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        #[non_exhaustive]
        pub enum $type {
            $($(#[doc = $doc])+ $variant),+
        }

        impl $type {
            /// Every one.
            pub const ALL: &[Self] = &[$(Self::$variant),+];

            /// Its name as a setting.
            pub fn name(self) -> &'static str {
                match self {
                    $(Self::$variant => $name),+
                }
            }
        }

        choices!($type { $($(#[doc = $doc])+ $variant = $name),+ });
    };
}
pub(super) use choices;

/// What a setting takes, as advice: "give a number".
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Expected(String);

impl Expected {
    /// The error of giving the setting `name` this `value`.
    pub(crate) fn of(self, name: &'static str, value: &dyn fmt::Display) -> Error {
        let setting = Message::default().setting(name, "");
        Error::request(setting.text(format!(" cannot be {value}; {self}")))
    }
}

impl From<&str> for Expected {
    fn from(advice: &str) -> Self {
        Self(advice.into())
    }
}

impl fmt::Display for Expected {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

impl std::error::Error for Expected {}

/// The type of a setting.
pub trait FromValue: Sized {
    /// The setting that `value` stands for.
    ///
    /// # Errors
    /// If it stands for none.
    fn from_value(value: &Value) -> Result<Self, Expected>;

    /// The setting that some text stands for.
    ///
    /// # Errors
    /// If it stands for none.
    fn from_text(text: &str) -> Result<Self, Expected> {
        Self::from_value(&text.into())
    }

    /// The settings of a list. Numbers may also come as one text, with commas between them.
    ///
    /// # Errors
    /// If any item stands for none.
    fn list_from_value(value: &Value) -> Result<Vec<Self>, Expected> {
        value.items().iter().map(Self::from_value).collect()
    }

    /// How its values are written.
    fn form() -> Form {
        Kind::Text.into()
    }
}

/// For [`FromValue::list_from_value`], where no item can hold a comma.
pub(super) fn comma_separated<T: FromValue>(value: &Value) -> Result<Vec<T>, Expected> {
    let parts = |item: &Value| match item {
        Value::Text(text) => text.split(',').map(T::from_text).collect(),
        item => vec![T::from_value(item)],
    };
    value.items().iter().flat_map(parts).collect()
}

/// An empty list or map is no value.
impl<T: FromValue> FromValue for Option<T> {
    fn from_value(value: &Value) -> Result<Self, Expected> {
        let is_empty = value.items().is_empty() || *value == Value::Map(Vec::new());
        (!is_empty).then(|| T::from_value(value)).transpose()
    }

    fn form() -> Form {
        T::form()
    }
}

impl<T: FromValue> FromValue for Vec<T> {
    fn from_value(value: &Value) -> Result<Self, Expected> {
        T::list_from_value(value)
    }

    fn form() -> Form {
        Form { repeats: true, ..T::form() }
    }
}

impl FromValue for bool {
    fn from_value(value: &Value) -> Result<Self, Expected> {
        match value {
            Value::Switch(is_on) => Ok(*is_on),
            _ => Err("give true or false".into()),
        }
    }

    fn form() -> Form {
        Kind::Switch.into()
    }
}

/// A whole number may be a column's position, or a label.
impl FromValue for String {
    fn from_value(value: &Value) -> Result<Self, Expected> {
        match value.single() {
            Value::Text(text) => Ok(text.clone()),
            plain @ (Value::Switch(_) | Value::Integer(_) | Value::Number(_)) => {
                Ok(plain.to_string())
            }
            _ => Err("give one name".into()),
        }
    }
}

impl FromValue for PathBuf {
    fn from_value(value: &Value) -> Result<Self, Expected> {
        match value.single() {
            Value::Path(path) => Ok(path.clone()),
            Value::Text(text) if !text.is_empty() => Ok(text.into()),
            _ => Err("give a file's path".into()),
        }
    }

    fn form() -> Form {
        Kind::Path.into()
    }
}

impl FromValue for f64 {
    fn from_value(value: &Value) -> Result<Self, Expected> {
        Ok(value.number().filter(|number| number.is_finite()).ok_or("give a number")?)
    }

    fn list_from_value(value: &Value) -> Result<Vec<Self>, Expected> {
        comma_separated(value)
    }

    fn form() -> Form {
        Kind::Numeric.into()
    }
}

/// A change relative to a mean: 0.05 is 5% more. As text, it may be a percentage with its sign.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Fraction(pub f64);

impl FromValue for Fraction {
    fn from_value(value: &Value) -> Result<Self, Expected> {
        let advice = "give a number such as 0.05, or a percentage such as 5%";
        let (number, is_percentage) = value.marked_number().ok_or(advice)?;
        Ok(Self(if is_percentage { number / 100.0 } else { number }))
    }
}

/// Text may be written as 20,000, 20_000 or 2e4.
impl FromValue for u64 {
    fn from_value(value: &Value) -> Result<Self, Expected> {
        // Beyond 2⁵³, a float may not be the whole number that was meant.
        let of_float = |number: f64| {
            (number.fract() == 0.0 && (0.0..9e15).contains(&number)).then_some(number as Self)
        };
        let whole = match value.single() {
            Value::Integer(number) => Self::try_from(*number).ok(),
            Value::Number(number) => of_float(*number),
            Value::Text(text) => ungrouped(text.trim())
                .and_then(|digits| digits.parse().ok().or_else(|| of_float(digits.parse().ok()?))),
            _ => None,
        };
        Ok(whole.ok_or("give a whole number, such as 20000")?)
    }
}

/// `text` without the marks between its groups of three digits.
fn ungrouped(text: &str) -> Option<String> {
    let groups = text.split([',', '_']);
    groups.clone().skip(1).all(|group| group.len() == 3).then(|| groups.collect())
}

impl FromValue for u32 {
    fn from_value(value: &Value) -> Result<Self, Expected> {
        Self::try_from(u64::from_value(value)?).map_err(|_| "give a smaller number".into())
    }

    fn list_from_value(value: &Value) -> Result<Vec<Self>, Expected> {
        comma_separated(value)
    }

    fn form() -> Form {
        Kind::Numeric.into()
    }
}
