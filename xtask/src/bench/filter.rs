//! How `--only` matches a cell's name.

/// Whether `words` occur in `name` without cutting a word or a number in two, so that `300` does not match `3000`.
pub fn has_words(name: &str, words: &str) -> bool {
    let cuts = |at: usize| {
        name[..at].ends_with(char::is_alphanumeric) && name[at..].starts_with(char::is_alphanumeric)
    };
    name.match_indices(words).any(|(at, _)| !cuts(at) && !cuts(at + words.len()))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_whole_words_match() {
        let name = "mean, smooth, strong, 95/5, 3000, rescaled +100%";
        for words in ["mean", "3000", "strong, 95/5", "+100%"] {
            assert!(has_words(name, words), "{words}");
        }
        for words in ["300", "scaled", "weak"] {
            assert!(!has_words(name, words), "{words}");
        }
    }
}
