//! Keeps text from users' files from acting as anything but text.

use crate::error::{Error, unwritten};

/// The longest label shown to people, in characters. JSON and CSV give labels whole.
const MAX_LABEL: usize = 60;
const LINE: usize = 90;

/// Control characters, and those that reorder the text around them.
fn is_active(c: char) -> bool {
    c.is_control() || matches!(c, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

/// `text` with its control characters spelled out, so that a terminal only shows it.
pub fn inert(text: &str) -> String {
    text.chars()
        .map(|c| if is_active(c) { c.escape_default().to_string() } else { c.to_string() })
        .collect()
}

/// A label for people: inert, short, and visible even if empty.
pub fn label(text: &str) -> String {
    match text.char_indices().nth(MAX_LABEL) {
        Some((end, _)) => inert(&text[..end]) + "…",
        None if text.is_empty() => "(blank)".into(),
        None => inert(text),
    }
}

/// Our own phrase, as the start of a title.
pub fn capitalised(phrase: &str) -> String {
    let mut letters = phrase.chars();
    letters.next().into_iter().flat_map(char::to_uppercase).chain(letters).collect()
}

/// A paragraph as lines of about a table's width, each with its line end.
pub fn wrapped(paragraph: &str) -> String {
    let mut lines = vec![String::new()];
    for word in paragraph.split_inclusive(' ') {
        match lines
            .last_mut()
            .filter(|line| line.chars().count() + word.trim_end().chars().count() <= LINE)
        {
            Some(line) => line.push_str(word),
            None => lines.push(word.into()),
        }
    }
    lines.iter().map(|line| format!("{}\n", line.trim_end())).collect()
}

/// A CSV cell that a spreadsheet will not run as a formula.
pub fn cell(text: &str) -> String {
    let formula = text.trim_start().starts_with(['=', '+', '-', '@'])
        && !text.parse().is_ok_and(f64::is_finite);
    if formula { format!("'{}", inert(text)) } else { inert(text) }
}

/// Indented JSON. Control characters that JSON allows in strings are escaped as well.
///
/// # Errors
/// If the value cannot be serialised.
pub fn to_json(value: &impl serde::Serialize) -> Result<String, Error> {
    let mut json = String::new();
    for c in serde_json::to_string_pretty(value).map_err(unwritten)?.chars().chain(['\n']) {
        if c != '\n' && is_active(c) {
            json += &format!("\\u{:04x}", u32::from(c));
        } else {
            json.push(c);
        }
    }
    Ok(json)
}

/// Names for a message, cut off after fifty.
pub fn list<'n>(mut names: impl Iterator<Item = &'n str>) -> String {
    let shown = names.by_ref().take(50).map(label).collect::<Vec<_>>().join(", ");
    match names.count() {
        0 => shown,
        more => format!("{shown} and {more} more"),
    }
}
