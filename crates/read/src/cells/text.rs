//! Text in the one form in which labels and identifiers are compared.

use std::borrow::Cow;

use unicode_normalization::{UnicodeNormalization, is_nfc};

/// `text` without surrounding space, and with its accents composed (NFC).
#[inline]
pub fn tidy(text: &str) -> Cow<'_, str> {
    if let [first, .., last] = text.as_bytes()
        && first.is_ascii_graphic()
        && last.is_ascii_graphic()
        && text.is_ascii()
    {
        return text.into();
    }
    let text = text.trim_matches(is_padding);
    if is_nfc(text) { text.into() } else { Cow::Owned(text.nfc().collect()) }
}

/// UTF-8, or else Windows-1252, made [`tidy`].
#[inline]
pub fn decode(bytes: &[u8]) -> Cow<'_, str> {
    match std::str::from_utf8(bytes) {
        Ok(text) => tidy(text),
        Err(_) => {
            Cow::Owned(tidy(&encoding_rs::WINDOWS_1252.decode_without_bom_handling(bytes).0).into())
        }
    }
}

/// Space of any kind, and the invisible marks that editors and old systems leave.
fn is_padding(c: char) -> bool {
    c.is_whitespace() || matches!(c, '\u{feff}' | '\u{200b}' | '\u{200e}' | '\u{200f}' | '\u{1a}')
}
