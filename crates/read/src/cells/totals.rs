//! The words that mark a row as a total.

use multiversion::multiversion;

use super::cell::Cell;

const TOTAL_WORDS: [&str; 12] = [
    "total",
    "grand total",
    "sub total",
    "overall total",
    "totals",
    "subtotal",
    "sum",
    "summe",
    "gesamt",
    "gesamtergebnis",
    "totale",
    "totaal",
];

/// Whether text that might hold a totals row is worth checking row by row.
#[multiversion(targets("x86_64+avx512bw", "x86_64+avx2"))]
pub fn may_hold_totals(bytes: &[u8]) -> bool {
    let from = |start: usize| bytes.get(start..).unwrap_or_default().iter().map(|byte| byte | 0x20);
    // Each word holds "ota" or "amt", or starts with "sum". With no early exit, the loop runs on vectors.
    let found =
        from(0).zip(from(1)).zip(from(2)).zip(from(3)).fold(0, |found, (((a, b), c), d)| {
            let is = |[x, y, z]: [u8; 3]| (b == x) & (c == y) & (d == z);
            found | u8::from(is(*b"ota") | is(*b"amt") | is(*b"sum") & !a.is_ascii_lowercase())
        });
    found != 0 || bytes.get(..3).is_some_and(|start| start.eq_ignore_ascii_case(b"sum"))
}

/// What a cell's words say of its row.
pub enum Mark<'c> {
    Total,
    /// It ends in "total", after this. So does a subtotal, and so may a name.
    EndsInTotal(&'c [u8]),
}

pub fn mark(cell: Cell<'_>) -> Option<Mark<'_>> {
    let (Cell::Text(bytes) | Cell::Quoted(bytes)) = cell else { return None };
    let text = bytes.trim_ascii().strip_suffix(b":").unwrap_or(bytes.trim_ascii());
    if TOTAL_WORDS.iter().any(|word| text.eq_ignore_ascii_case(word.as_bytes())) {
        return Some(Mark::Total);
    }
    let (start, ending) = text.split_last_chunk::<6>()?;
    ending.eq_ignore_ascii_case(b" total").then_some(Mark::EndsInTotal(start))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_quick_scan_misses_no_word() {
        for word in TOTAL_WORDS.iter().flat_map(|word| [word.to_string(), word.to_uppercase()]) {
            for before in ["", "\"", "a,", &"1,2\n".repeat(50)] {
                assert!(may_hold_totals(format!("{before}{word}").as_bytes()), "{before}{word}");
            }
        }
        assert!(!may_hold_totals(b"control,treatment,consumer,12.5"));
    }
}
