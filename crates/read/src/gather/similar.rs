//! Labels that are probably one label, typed or exported in two ways.

use foldhash::HashMap;

use crate::columns::names::words;
use crate::message::Note;
use crate::text::quoted;

/// The most pairs that a note names.
const NAMED: usize = 5;

pub fn similar_labels<'l>(labels: impl Iterator<Item = &'l str>) -> Option<Note> {
    let (mut first_like, mut pairs) = (HashMap::default(), Vec::new());
    for label in labels {
        let first = *first_like.entry(essence(label)).or_insert(label);
        if first != label {
            pairs.push(format!("{} and {}", quoted(first), quoted(label)));
        }
    }
    let more = if pairs.len() > NAMED {
        format!("; and {} more", pairs.len() - NAMED)
    } else {
        String::new()
    };
    pairs.truncate(NAMED);
    let text = format!(
        "These labels are nearly the same, but were kept apart: {}{more}. If they mean one group, relabel one.",
        pairs.join("; ")
    );
    (!pairs.is_empty()).then(|| Note::new("similar_labels", text))
}

/// The same among the levels of one factor.
pub fn similar_levels(factor: &str, levels: &[String]) -> Option<Note> {
    let note = similar_labels(levels.iter().map(String::as_str))?;
    Some(Note { message: note.message.after(format!("In column {factor:?}: ")), ..note })
}

/// A label without its case and spacing, or a number without its idle zeros.
fn essence(label: &str) -> String {
    let (whole, fraction) = label.split_once(['.', ',']).unwrap_or((label, ""));
    let is_digits = |text: &str| text.bytes().all(|byte| byte.is_ascii_digit());
    if !whole.is_empty() && is_digits(whole.trim_start_matches('-')) && is_digits(fraction) {
        return format!("{}.{}", whole.trim_start_matches('0'), fraction.trim_end_matches('0'));
    }
    words(label).replace(' ', "")
}
