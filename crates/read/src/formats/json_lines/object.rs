//! One line's members, with each value still as it is written.

use std::borrow::Cow;

use serde::Deserialize;
use serde::de::{Deserializer, Error, MapAccess, Visitor};
use serde_json::value::RawValue;

use crate::cells::cell::Cell;

/// The deepest nesting of objects.
const MAX_DEPTH: usize = 64;

/// A value that is not an object.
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

/// Calls `found(path, value)` for each member of the object in `text`, and of the objects within it.
pub fn members<'t>(
    text: &'t str,
    found: &mut impl FnMut(&str, Value<'t>),
) -> serde_json::Result<()> {
    Members { path: "", depth: 0, found }.read(text)
}

struct Members<'m, F> {
    path: &'m str,
    depth: usize,
    found: &'m mut F,
}

#[derive(Deserialize)]
struct Key<'t>(#[serde(borrow)] Cow<'t, str>);

impl<'t, F: FnMut(&str, Value<'t>)> Members<'_, F> {
    fn read(self, text: &'t str) -> serde_json::Result<()> {
        if self.depth > MAX_DEPTH {
            return Err(Error::custom("objects are nested too deeply"));
        }
        let mut deserializer = serde_json::Deserializer::from_str(text);
        deserializer.deserialize_map(self)?;
        deserializer.end()
    }

    fn member(&mut self, path: &str, raw: &'t str) -> serde_json::Result<()> {
        let value = match raw.as_bytes() {
            [b'{', ..] => {
                return Members { path, depth: self.depth + 1, found: &mut *self.found }.read(raw);
            }
            [b'"', inside @ .., b'"'] if inside.contains(&b'\\') => {
                Value::Unescaped(serde_json::from_str(raw)?)
            }
            [b'"', inside @ .., b'"'] => Value::Cell(Cell::Text(inside)),
            [b'[', ..] => Value::Cell(Cell::Text(b"[a list]")),
            b"null" => Value::NULL,
            word @ (b"true" | b"false") => Value::Cell(Cell::Text(word)),
            digits => Value::Cell(Cell::Literal(digits)),
        };
        (self.found)(path, value);
        Ok(())
    }
}

impl<'t, F: FnMut(&str, Value<'t>)> Visitor<'t> for Members<'_, F> {
    type Value = ();

    fn expecting(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str("an object")
    }

    fn visit_map<A: MapAccess<'t>>(mut self, mut map: A) -> Result<(), A::Error> {
        while let Some((Key(key), raw)) = map.next_entry::<Key<'t>, &RawValue>()? {
            let path = if self.depth == 0 { key } else { format!("{}.{key}", self.path).into() };
            self.member(&path, raw.get()).map_err(Error::custom)?;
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
