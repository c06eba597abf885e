//! Text from a file, made short and harmless for a message.

/// The longest text shown, in characters.
const MAX_SHOWN: usize = 60;
const MAX_LISTED: usize = 50;

/// `text` cut short, with its control characters and those that reorder text spelled out.
fn shown(text: &str) -> String {
    let is_active =
        |c: char| c.is_control() || matches!(c, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
    let spell = |c: char| if is_active(c) { c.escape_default().to_string() } else { c.to_string() };
    let mut characters = text.chars();
    let start: String = characters.by_ref().take(MAX_SHOWN).map(spell).collect();
    if characters.next().is_some() { start + "…" } else { start }
}

/// Whether a message would show `text` just as it is.
pub fn is_shown_whole(text: &str) -> bool {
    shown(text) == text
}

/// A cell's text, in quotes.
pub fn quoted(text: &str) -> String {
    if text.is_empty() { "blank".into() } else { format!("\"{}\"", shown(text)) }
}

/// Names with commas between them, cut off after fifty.
pub fn list<'n>(mut names: impl Iterator<Item = &'n str>) -> String {
    let visible = |name: &str| if name.is_empty() { "(blank)".into() } else { shown(name) };
    let listed = names.by_ref().take(MAX_LISTED).map(visible).collect::<Vec<_>>().join(", ");
    match names.count() {
        0 => listed,
        more => format!("{listed} and {more} more"),
    }
}
