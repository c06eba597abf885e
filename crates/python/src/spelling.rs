//! A job's messages, with their settings spelled as keywords.

use meanest_job::report::inert;
use meanest_job::{Message, Note};

/// The text, with its settings as keywords and any control characters spelled out.
pub fn spelled(message: &Message) -> String {
    inert(&message.spelled(as_keyword))
}

/// Each note's code and text.
pub fn notes(notes: &[Note]) -> Vec<(&'static str, String)> {
    notes.iter().map(|note| (note.code, spelled(&note.message))).collect()
}

fn as_keyword(name: &str, value: &str) -> String {
    match value {
        "OLD=NEW" => format!("{name}={{old: new}}"),
        // A placeholder, such as FILE.
        _ if value.chars().all(|letter| letter.is_ascii_uppercase()) => format!("{name}="),
        _ if value.parse::<f64>().is_ok() => format!("{name}={value}"),
        _ => format!("{name}={value:?}"),
    }
}
