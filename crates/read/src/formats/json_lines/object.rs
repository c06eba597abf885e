//! One line's members, with each value still as it is written.

use std::borrow::Cow;

use serde::Deserialize;
use serde::de::{Deserializer, Error, MapAccess, Visitor};
use serde_json::value::RawValue;

use crate::cells::cell::Cell;
use crate::cells::flaw::Flaw;

/// An object that is nested more deeply is not looked into.
const MAX_DEPTH: usize = 64;

/// A member's value, as it is written.
#[derive(Clone, Copy)]
pub struct Raw<'t>(&'t str);

impl<'t> Raw<'t> {
    pub fn is_object(self) -> bool {
        self.0.starts_with('{')
    }

    #[inline(always)]
    pub fn value(self) -> Value<'t> {
        Value::Cell(match self.0.as_bytes() {
            [b'"', ..] => match string(self.0) {
                Cow::Borrowed(text) => Cell::Text(text.as_bytes()),
                Cow::Owned(text) => return Value::Unescaped(text),
            },
            [b'{', ..] => Cell::Flawed(Flaw::Object),
            [b'[', ..] => Cell::Flawed(Flaw::List),
            b"null" => Cell::Null,
            word @ (b"true" | b"false") => Cell::Text(word),
            digits => Cell::Literal(digits),
        })
    }
}

/// The text of a JSON string. JSON allows half of a surrogate pair, as when an emoji is cut in two, and no text has
/// that. Such a string stays as it is written.
#[inline(always)]
fn string(raw: &str) -> Cow<'_, str> {
    let inside = raw.get(1..raw.len() - 1).unwrap_or_default();
    if !inside.as_bytes().contains(&b'\\') {
        return inside.into();
    }
    serde_json::from_str(raw).map_or(inside.into(), Cow::Owned)
}

pub enum Value<'t> {
    Cell(Cell<'t>),
    /// Text that had escapes in it.
    Unescaped(String),
}

impl Value<'_> {
    pub const NULL: Self = Self::Cell(Cell::Null);

    pub fn cell(&self) -> Cell<'_> {
        match self {
            Self::Cell(cell) => *cell,
            Self::Unescaped(text) => Cell::Text(text.as_bytes()),
        }
    }
}

/// Calls `found(path, value)` for each member of the object in `text`, and after an object for each of its own.
/// It may be called twice for one.
pub fn members<'t>(text: &'t str, found: &mut impl FnMut(&str, Raw<'t>)) -> serde_json::Result<()> {
    let mut read =
        |has_raw_keys| Members { path: "", depth: 0, has_raw_keys, found: &mut *found }.read(text);
    read(false).or_else(|_| read(true))
}

struct Members<'m, F> {
    path: &'m str,
    depth: usize,
    /// That is slower, so it is kept for a second try, in case a key has half a surrogate pair.
    has_raw_keys: bool,
    found: &'m mut F,
}

#[derive(Deserialize)]
struct Key<'t>(#[serde(borrow)] Cow<'t, str>);

impl<'t, F: FnMut(&str, Raw<'t>)> Members<'_, F> {
    fn read(self, text: &'t str) -> serde_json::Result<()> {
        let mut deserializer = serde_json::Deserializer::from_str(text);
        deserializer.deserialize_map(self)?;
        deserializer.end()
    }
}

impl<'t, F: FnMut(&str, Raw<'t>)> Visitor<'t> for Members<'_, F> {
    type Value = ();

    fn expecting(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str("an object")
    }

    fn visit_map<A: MapAccess<'t>>(self, mut map: A) -> Result<(), A::Error> {
        while let Some(key) = match self.has_raw_keys {
            true => map.next_key::<&RawValue>()?.map(|key| string(key.get())),
            false => map.next_key()?.map(|Key(key)| key),
        } {
            let raw = Raw(map.next_value::<&RawValue>()?.get());
            let path = if self.depth == 0 { key } else { format!("{}.{key}", self.path).into() };
            (self.found)(&path, raw);
            if raw.is_object() && self.depth < MAX_DEPTH {
                let inner =
                    Members { path: &path, depth: self.depth + 1, found: &mut *self.found, ..self };
                inner.read(raw.0).map_err(Error::custom)?;
            }
        }
        Ok(())
    }
}

/// `text` with quotes around each bare `NaN` and `Infinity`, which Python writes though JSON has no such words.
pub fn quote_bare_words(text: &str) -> Cow<'_, str> {
    let has = |word: &str| memchr::memmem::find(text.as_bytes(), word.as_bytes()).is_some();
    if !has("NaN") && !has("Infinity") {
        return text.into();
    }
    let (mut quoted, mut rest, mut in_string) = (String::new(), text, false);
    while let Some(first) = rest.chars().next() {
        let word = ["NaN", "Infinity", "-Infinity"]
            .into_iter()
            .find(|word| !in_string && rest.starts_with(word));
        let length = match (word, first) {
            (Some(word), _) => word.len(),
            (None, '\\') => 1 + rest[1..].chars().next().map_or(0, char::len_utf8),
            _ => first.len_utf8(),
        };
        in_string ^= first == '"';
        let quote = if word.is_some() { "\"" } else { "" };
        quoted.extend([quote, &rest[..length], quote]);
        rest = &rest[length..];
    }
    quoted.into()
}
