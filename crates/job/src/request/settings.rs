//! A request's fields, by name.

use super::value::{Expected, Value};

pub(super) struct Setting {
    pub name: &'static str,
    /// Whether it differs from its default.
    pub is_given: bool,
}

pub(super) trait Settings {
    fn list(&self) -> Vec<Setting>;

    /// Does nothing if no field has this name.
    fn set(&mut self, name: &str, value: &Value) -> Result<(), Expected>;
}

/// Implements [`Settings`] from a struct's fields, and after a semicolon those that are themselves sets of settings.
/// It does not compile if a field is left out.
macro_rules! settings {
    ($type:ident { $($field:ident $(as $name:literal)?),* $(; $($part:ident),*)? }) => {
        impl $crate::request::settings::Settings for $type {
            fn list(&self) -> Vec<$crate::request::settings::Setting> {
                let (Self { $($field,)* $($($part,)*)? }, default) = (self, Self::default());
                let own = [$($crate::request::settings::Setting {
                    name: settings!(@name $field $($name)?),
                    is_given: *$field != default.$field,
                }),*];
                own.into_iter()$($(.chain($part.list()))*)?.collect()
            }

            fn set(
                &mut self,
                name: &str,
                value: &$crate::request::Value,
            ) -> Result<(), $crate::request::Expected> {
                $(if name == settings!(@name $field $($name)?) {
                    self.$field = $crate::request::FromValue::from_value(value)?;
                })*
                $($(self.$part.set(name, value)?;)*)?
                Ok(())
            }
        }
    };
    (@name $field:ident) => { stringify!($field) };
    (@name $field:ident $name:literal) => { $name };
}
pub(super) use settings;
