//! Text for people that may name a setting, which each program spells in its own way.

use std::fmt;

/// A sentence whose advice may name settings.
///
/// `Display` spells one as `` `missing = zero` ``. [`Message::spelled`] lets a command say `--missing zero` instead.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Message(Vec<Part>);

#[derive(Clone, Debug, PartialEq, Eq)]
enum Part {
    Text(String),
    Setting { name: &'static str, value: String },
}

impl Message {
    pub(crate) fn new(text: impl Into<String>) -> Self {
        Self::default().text(text)
    }

    /// Adds text, in which nothing has a special meaning. Whatever comes from a file goes through here.
    pub(crate) fn text(mut self, text: impl Into<String>) -> Self {
        self.0.push(Part::Text(text.into()));
        self
    }

    /// Adds text in which `{name}` or `{name value}` stands for a setting.
    pub(crate) fn advice(mut self, mut template: &'static str) -> Self {
        while let Some((before, rest)) = template.split_once('{')
            && let Some((setting, after)) = rest.split_once('}')
        {
            let (name, value) = setting.split_once(' ').unwrap_or((setting, ""));
            self.0.extend([Part::Text(before.into()), Part::Setting { name, value: value.into() }]);
            template = after;
        }
        self.text(template)
    }

    /// Adds a setting whose value depends on the data.
    pub(crate) fn setting(mut self, name: &'static str, value: String) -> Self {
        self.0.push(Part::Setting { name, value });
        self
    }

    /// Puts `text` first.
    pub(crate) fn after(mut self, text: String) -> Self {
        self.0.insert(0, Part::Text(text));
        self
    }

    /// The text, with each setting written by `spell(name, value)`. The name is that of a field of
    /// [`Options`](crate::Options) or [`Request`](crate::Request), and the value is empty if none is suggested.
    pub fn spelled(&self, spell: impl Fn(&str, &str) -> String) -> String {
        let part = |part: &Part| match part {
            Part::Text(text) => text.clone(),
            Part::Setting { name, value } => spell(name, value),
        };
        self.0.iter().map(part).collect()
    }
}

impl fmt::Display for Message {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.spelled(|name, value| match value {
            "" => format!("`{name}`"),
            value => format!("`{name} = {value}`"),
        }))
    }
}

/// Something that the reader decided or passed over.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Note {
    /// A stable name for programs to match on, such as `missing_values`.
    pub code: &'static str,
    /// The text for people.
    pub message: Message,
}

impl Note {
    pub(crate) fn new(code: &'static str, text: impl Into<String>) -> Self {
        Self { code, message: Message::new(text) }
    }

    pub(crate) fn advice(self, template: &'static str) -> Self {
        Self { message: self.message.advice(template), ..self }
    }
}
