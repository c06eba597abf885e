//! Warnings and notes, as results carry them.

use std::fmt;

use serde::Serialize;

use crate::layout::text;

/// The most messages of one kind that people are shown. JSON and CSV hold them all.
const MAX_ALIKE: usize = 3;

/// A warning or a note.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Notice {
    /// A stable name for programs to match on. A group with no result has one whose code is `error`.
    pub code: &'static str,
    /// The text for people.
    pub message: String,
}

impl Notice {
    /// A notice with these fields.
    pub fn new(code: &'static str, message: impl Into<String>) -> Self {
        Self { code, message: message.into() }
    }
}

impl From<&meanest::Warning> for Notice {
    fn from(warning: &meanest::Warning) -> Self {
        Self::new(warning.code(), warning.to_string())
    }
}

/// A notice, with the group that it concerns. `Display` gives both.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Message {
    /// The group, unless it concerns them all.
    pub group: Option<String>,
    /// What there is to say.
    pub notice: Notice,
}

impl Message {
    pub(crate) fn all<'a>(
        group: &'a Option<String>,
        notices: &'a [Notice],
    ) -> impl Iterator<Item = Self> + 'a {
        notices.iter().map(|notice| Self { group: group.clone(), notice: notice.clone() })
    }
}

impl fmt::Display for Message {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.group {
            Some(group) => write!(f, "{}: {}", text::label(group), self.notice.message),
            None => f.write_str(&self.notice.message),
        }
    }
}

/// The first few messages of each kind, and then the groups that the rest concern.
pub(crate) fn abridged(messages: impl IntoIterator<Item = Message>) -> Vec<Message> {
    let mut kinds: Vec<Vec<Message>> = Vec::new();
    for message in messages {
        match kinds.iter_mut().find(|kind| kind[0].notice.code == message.notice.code) {
            Some(kind) => kind.push(message),
            None => kinds.push(vec![message]),
        }
    }
    kinds.into_iter().flat_map(abridge_kind).collect()
}

fn abridge_kind(mut messages: Vec<Message>) -> Vec<Message> {
    if messages.len() <= MAX_ALIKE {
        return messages;
    }
    let code = messages[0].notice.code;
    let rest = messages.split_off(if code == "error" { MAX_ALIKE } else { 1 });
    let mut groups: Vec<&str> =
        rest.iter().filter_map(|message| message.group.as_deref()).collect();
    groups.dedup();
    let groups = if groups.is_empty() {
        String::new()
    } else {
        format!(" ({})", text::list(groups.into_iter()))
    };
    let text = format!("There are {} more like that{groups}. The JSON gives each.", rest.len());
    messages.push(Message { group: None, notice: Notice::new(code, text) });
    messages
}
