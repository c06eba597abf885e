//! Matches a name as typed to the names in a file.

use crate::cells::text::tidy;
use crate::error::{Result, fail};

/// Whether two names are the same apart from case, spaces and underscores.
pub fn same_name(a: &str, b: &str) -> bool {
    words(a) == words(b)
}

/// A name's words, in lower case.
pub fn words(name: &str) -> String {
    let name = tidy(name).to_lowercase();
    let words = name.split(|c: char| c.is_whitespace() || c == '_').filter(|word| !word.is_empty());
    Vec::from_iter(words).join(" ")
}

/// The position of `wanted`: as written if possible, and otherwise by [`same_name`].
pub fn find_name<'n>(
    names: impl Iterator<Item = &'n str> + Clone,
    wanted: &str,
) -> Result<Option<usize>> {
    for same in [|a: &str, b: &str| a == b, same_name] {
        let mut found = (1..).zip(names.clone()).filter(|(_, name)| same(name, wanted));
        if let Some((number, name)) = found.next() {
            if let Some((other, twin)) = found.next() {
                fail!(
                    Ambiguous,
                    "{wanted:?} could mean {name:?} (number {number}) or {twin:?} (number {other})";
                    "rename one"
                );
            }
            return Ok(Some(number - 1));
        }
    }
    Ok(None)
}
