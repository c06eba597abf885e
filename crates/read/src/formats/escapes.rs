//! Spark's CSV writes a quote within quotes as `\"`, where others double it.

/// The place of each backslash that would escape a quote.
fn escapes(text: &[u8]) -> impl Iterator<Item = usize> {
    let is_unescaped =
        |&at: &usize| text[..at].iter().rev().take_while(|&&byte| byte == b'\\').count() % 2 == 0;
    memchr::memmem::find_iter(text, b"\\\"").filter(is_unescaped)
}

/// Whether backslashes escape quotes in these whole lines, or `None` if they do not show.
pub fn uses_backslashes(text: &[u8]) -> Option<bool> {
    memchr::memchr(b'\\', text).and_then(|_| escapes(text).next())?;
    let vote = |line: &[u8]| {
        let (quotes, escaped) = (memchr::memchr_iter(b'"', line).count(), escapes(line).count());
        // A closing quote is never followed by a letter.
        let in_a_field =
            |at: usize| line.get(at + 2).is_some_and(|next| !b",;|\t\r\"".contains(next));
        match (escaped % 2, quotes % 2) {
            (1, 1) => 1,
            (1, _) => -1,
            _ => i64::from(escapes(line).any(in_a_field)),
        }
    };
    let votes: i64 = text.split(|&byte| byte == b'\n').map(vote).sum();
    (votes != 0).then_some(votes > 0)
}

/// Doubles each escaped quote in its place.
pub fn double_quotes(text: &mut [u8]) {
    Vec::from_iter(escapes(text)).into_iter().for_each(|at| text[at] = b'"');
}
