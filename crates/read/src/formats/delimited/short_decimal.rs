//! Parses decimals of up to eight characters, such as `1234.56`, many at a time and without a branch.

use multiversion::multiversion;

const ONES: u64 = u64::from_ne_bytes([1; 8]);
/// A word that is no decimal.
const OTHER: u64 = u64::MAX;

/// The last `length` bytes of `text` as a word: each digit as its value, the last in the top byte, and zeros before.
#[inline(always)]
pub fn word(text: &[u8], length: usize) -> u64 {
    match text.last_chunk() {
        // A lone point would otherwise be read as zero.
        Some(&bytes) if (1..=8).contains(&length) & ((length > 1) | (bytes[7] != b'.')) => {
            (u64::from_le_bytes(bytes) ^ (ONES * u64::from(b'0'))) & (u64::MAX << (64 - 8 * length))
        }
        _ => OTHER,
    }
}

/// Each word's value if it is digits with at most one point among them, and otherwise NaN.
#[multiversion(targets("x86_64+avx512f+avx512dq+avx512vl", "x86_64+avx2"))]
pub fn values(mut words: Vec<u64>) -> Vec<f64> {
    for word in &mut words {
        *word = value(*word).to_bits();
    }
    words.into_iter().map(f64::from_bits).collect()
}

#[inline(always)]
fn value(word: u64) -> f64 {
    // Of the digits and the point, only the point has bit 4 set.
    let point = (word >> 4) & ONES;
    let (at, before) = ((point << 8).wrapping_sub(point), point.saturating_sub(1));
    let digits = word & !(at | before) | (word & before) << 8;
    let is_point = word & at == at & (ONES * 0x1e);
    let are_digits = (digits.wrapping_add(ONES * 6) | digits) & (ONES * 0xf0) == 0;

    let pairs = digits.wrapping_mul(10).wrapping_add(digits >> 8) & 0x00ff_00ff_00ff_00ff;
    let fours = (pairs * 100 + (pairs >> 16)) & 0x0000_ffff_0000_ffff;
    let whole = (fours & 0xffff) * 10_000 + (fours >> 32);
    // The point's byte gives the number of decimals, one binary digit at a time.
    let factor = |bytes: u64, factor: f64| if point & bytes != 0 { factor } else { 1.0 };
    let power = factor(0x00ff_00ff_00ff_00ff, 1e1)
        * factor(0x0000_ffff_0000_ffff, 1e2)
        * factor(0xffff_ffff, 1e4);
    // Both are exact, so the quotient is correctly rounded.
    let value = f64::from(whole as i32) / power;
    if is_point & are_digits & (point & before == 0) { value } else { f64::NAN }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn values_agree_with_the_standard_parser() {
        let alphabet = b"0179.-e/:>\x1e\xb9";
        let exhaustive = (0..=5).flat_map(|length| {
            (0..12_usize.pow(length)).map(move |code| {
                (0..length).map(|i| alphabet[code / 12_usize.pow(i) % 12]).collect::<Vec<u8>>()
            })
        });
        let longest = (0..8).map(|at| [&b"9876543"[..at], b".", &b"9876543"[at..]].concat());
        let texts: Vec<_> = exhaustive.chain(longest).chain([b"99999999".into()]).collect();
        let words = texts.iter().map(|text| word(&[b"1.3,5.7,", &text[..]].concat(), text.len()));
        for (text, value) in texts.iter().zip(values(words.collect())) {
            let plain = text.iter().all(|byte| byte.is_ascii_digit() || *byte == b'.');
            let expected =
                std::str::from_utf8(text).ok().filter(|_| plain).and_then(|text| text.parse().ok());
            assert_eq!(Some(value).filter(|value| !value.is_nan()), expected, "{text:?}");
        }
    }
}
