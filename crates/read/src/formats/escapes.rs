//! Spark's CSV writes a quote within quotes as `\"`, where others double it.

/// The place of each backslash that would escape a quote.
fn escapes(text: &[u8]) -> impl Iterator<Item = usize> {
    let is_unescaped =
        |&at: &usize| text[..at].iter().rev().take_while(|&&byte| byte == b'\\').count() % 2 == 0;
    memchr::memmem::find_iter(text, b"\\\"").filter(is_unescaped)
}

/// What may stand beside a quoted field. The separator is not yet known.
const BOUNDS: &[u8] = b",;|\t\x01^~ \r\n";

/// Whether backslashes escape quotes in these lines, which start a record, or `None` if they do not show.
///
/// In RFC 4180 a backslash is plain text, and may end a field. The reading that leaves fewer quotes astray is taken.
pub fn uses_backslashes(text: &[u8]) -> Option<bool> {
    memchr::memchr(b'\\', text).and_then(|_| escapes(text).next())?;
    let mut doubled = text.to_vec();
    double_quotes(&mut doubled);
    let (as_text, as_escapes) = (stray_quotes(text), stray_quotes(&doubled));
    (as_text != as_escapes).then_some(as_escapes < as_text)
}

/// The number of quotes that are not doubled and do not enclose a whole field.
fn stray_quotes(text: &[u8]) -> usize {
    let is_bound = |byte: Option<&u8>| byte.is_none_or(|byte| BOUNDS.contains(byte));
    let (mut quotes, mut is_open, mut strays) =
        (memchr::memchr_iter(b'"', text).peekable(), false, 0);
    while let Some(at) = quotes.next() {
        if !is_open {
            is_open = is_bound(text[..at].last());
            strays += usize::from(!is_open);
        } else if quotes.next_if_eq(&(at + 1)).is_none() {
            is_open = false;
            strays += usize::from(!is_bound(text.get(at + 1)));
        }
    }
    strays + usize::from(is_open)
}

/// Doubles each escaped quote in its place.
pub fn double_quotes(text: &mut [u8]) {
    Vec::from_iter(escapes(text)).into_iter().for_each(|at| text[at] = b'"');
}
