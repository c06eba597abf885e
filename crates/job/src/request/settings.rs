//! The one declaration of a setting. Its field, default and check, its flag and its keyword all follow from it.

use super::value::{Expected, Form, FromValue, Value};
use crate::error::Result;

/// The confidence level of every interval, unless another is asked for.
pub(super) const LEVEL: &str = "0.95";

/// What is declared of a setting, for a program that offers it to its own users.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Setting {
    /// Such as `sample_size`.
    pub name: &'static str,
    /// Some sentences, with other settings' names in backticks. The last may start "By default, ".
    pub help: String,
    /// Where it is listed.
    pub heading: Heading,
    /// Its field's type, such as `Option<u32>`.
    pub type_name: &'static str,
    /// How its values are written.
    pub form: Form,
    /// A placeholder for each value that it takes at once, such as `FILE`. With none, its own name serves.
    pub value_names: &'static [&'static str],
    /// Its default as text, if that is a value.
    pub default: Option<&'static str>,
    /// What in the data it names.
    pub names: Option<Named>,
    /// Whether the job cannot do without it.
    pub is_required: bool,
    /// Whether a value that is not a plain number may start with a minus sign.
    pub is_signed: bool,
    parse: fn(&Value) -> std::result::Result<(), Expected>,
}

/// The sets in which settings are listed, in their order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Heading {
    /// The job's own.
    General,
    /// How files are read.
    Reading,
    /// A book's columns and prices.
    Pricing,
    /// How the mean is estimated.
    Method,
    /// What is asked of the fitted distribution.
    Distribution,
    /// How results are shown.
    Output,
}

impl Heading {
    /// The words above the list. The job's own settings have none.
    pub fn title(self) -> Option<&'static str> {
        Some(match self {
            Self::General => return None,
            Self::Reading => "Reading files",
            Self::Pricing => "Pricing",
            Self::Method => "Method",
            Self::Distribution => "The fitted distribution (auto, tilt and pareto)",
            Self::Output => "Output",
        })
    }
}

/// What in the data a setting names.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Named {
    /// The column of values.
    Values,
    /// Another column of numbers.
    Numbers,
    /// A column whose values are labels.
    Labels,
    /// A column whose values only tell its rows apart.
    Identifiers,
    /// Labels themselves, whatever their type in the data.
    Label,
}

impl Setting {
    /// Tries a value, for a program that words its own errors.
    ///
    /// # Errors
    /// If `value` is not of its kind. Its range is checked when the job is read.
    pub fn accepts(&self, value: &Value) -> std::result::Result<(), Expected> {
        (self.parse)(value)
    }

    pub(super) fn new<T: FromValue>(
        name: &'static str,
        type_name: &'static str,
        doc: &str,
    ) -> Self {
        Self {
            name,
            help: doc.trim().into(),
            heading: Heading::General,
            type_name,
            form: T::form(),
            value_names: &[],
            default: None,
            names: None,
            is_required: false,
            is_signed: false,
            parse: |value| T::from_value(value).map(drop),
        }
    }
}

pub(super) trait Settings {
    /// Each setting, and whether it differs from its default.
    fn list(&self) -> Vec<(Setting, bool)>;

    /// Does nothing if no field has this name.
    fn set(&mut self, name: &str, value: &Value) -> std::result::Result<(), Expected>;

    /// Refuses a value that is out of its range.
    fn check(&self) -> Result<()>;
}

/// Declares a struct of settings, and after `with` its parts that are themselves such structs. A setting is
///
/// ```text
/// /// The help, which is also the field's doc.
/// field as "name": Type = "default" [value("N"), names(Labels), under(Output), required, signed] where range(bounds),
/// ```
///
/// of which only the help, the field and the type are needed. `range` is a function of [`ranges`](super::ranges).
macro_rules! settings {
    (
        $(#[$meta:meta])*
        pub struct $struct:ident $(under $heading:ident)? {$(
            $(#[doc = $doc:literal])+
            $field:ident $(as $name:literal)?: $type:ty $(= $default:tt)?
            $([$($key:ident $(($($argument:tt),+))?),+])? $(where $range:ident($($bound:expr),*))?,
        )+}
        $(with {$($(#[$part_meta:meta])* $part:ident: $part_type:ty,)+})?
    ) => {
        $(#[$meta])*
        #[derive(Clone, Debug, PartialEq)]
        #[non_exhaustive]
        pub struct $struct {
            $($(#[doc = $doc])+ pub $field: $type,)+
            $($($(#[$part_meta])* pub $part: $part_type,)+)?
        }

        const _: () = {
            use $crate::request::settings::{Heading, Setting, Settings};
            use $crate::request::value::{Expected, FromValue, Value};

            impl Default for $struct {
                fn default() -> Self {
                    Self {
                        $($field: settings!(@first
                            $(FromValue::from_text($default).expect("a default is of its setting's type"),)?
                            Default::default()
                        ),)+
                        $($($part: Default::default(),)+)?
                    }
                }
            }

            impl Settings for $struct {
                fn list(&self) -> Vec<(Setting, bool)> {
                    let (heading, default) = (settings!(@first $(Heading::$heading,)? Heading::General), Self::default());
                    let own = [$({
                        let name = settings!(@first $($name,)? stringify!($field));
                        let mut setting = Setting::new::<$type>(name, stringify!($type), concat!($($doc),+));
                        setting.heading = heading;
                        $(setting.default = Some($default);)?
                        $($(settings!(@key setting $key $($($argument),+)?);)+)?
                        (setting, self.$field != default.$field)
                    }),+];
                    own.into_iter()$($(.chain(self.$part.list()))+)?.collect()
                }

                fn set(&mut self, name: &str, value: &Value) -> Result<(), Expected> {
                    $(if name == settings!(@first $($name,)? stringify!($field)) {
                        self.$field = FromValue::from_value(value)?;
                    })+
                    $($(self.$part.set(name, value)?;)+)?
                    Ok(())
                }

                fn check(&self) -> $crate::error::Result<()> {
                    $(
                        let _name = settings!(@first $($name,)? stringify!($field));
                        $($crate::request::ranges::$range(_name, &self.$field, $($bound),*)?;)?
                    )+
                    $($(self.$part.check()?;)+)?
                    Ok(())
                }
            }
        };
    };
    (@first $first:expr $(, $other:expr)?) => { $first };
    (@key $it:ident value $($name:literal),+) => { $it.value_names = &[$($name),+] };
    (@key $it:ident names $named:ident) => { $it.names = Some($crate::request::settings::Named::$named) };
    (@key $it:ident under $heading:ident) => { $it.heading = $crate::request::settings::Heading::$heading };
    (@key $it:ident required) => { $it.is_required = true };
    (@key $it:ident signed) => { $it.is_signed = true };
}
pub(super) use settings;
