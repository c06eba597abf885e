//! The fast path for delimited text: rows with no quotes, whose numbers are plain decimals.
//! Any other row is handed to the general reader, so the two always agree.

use anyhow::Result;
use wide::u8x16;

use super::batch::Batch;
use super::cell::Cell;
use super::plan::{Label, Plan};

const ONES: u64 = u64::from_ne_bytes([1; 8]);
const POWERS: [f64; 8] = [1.0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7];

/// Whether [`read`] can take this block.
pub fn suits(plan: &Plan, block: &[u8]) -> bool {
    let lone_return = || memchr::memchr_iter(b'\r', block).any(|at| block.get(at + 1) != Some(&b'\n'));
    let simple = plan.unit.is_none() && plan.count.is_none() && !matches!(plan.label, Label::Constant(_));
    simple && plan.numbers.iter().all(|field| field.notation.trusts_points()) && memchr::memchr(b'"', block).is_none() && !lone_return()
}

/// Reads a block that starts at `line`. `general(batch, line, text)` takes each line that is not plain.
pub fn read(
    plan: &Plan,
    separator: u8,
    (mut line, block): (u64, &[u8]),
    batch: &mut Batch,
    general: impl Fn(&mut Batch, u64, &[u8]) -> Result<()>,
) -> Result<()> {
    // Field i of the current row is `starts[i]..starts[i + 1] - 1`.
    let (mut starts, mut fields) = (vec![0; plan.width + 2], 0);
    let mut labels = [(0, u32::MAX); 64];
    for (base, chunk) in (0..).step_by(64).zip(block.as_chunks::<64>().0) {
        let mut marks = marks(chunk, separator);
        while marks != 0 {
            let at = base + marks.trailing_zeros() as usize;
            marks &= marks - 1;
            fields = (fields + 1).min(plan.width + 1);
            starts[fields] = at + 1;
            if block[at] == b'\n' {
                starts[fields] -= usize::from(at > 0 && block[at - 1] == b'\r');
                if fields != plan.width || plain_row(plan, block, &starts, line, &mut labels, batch).is_none() {
                    batch.numbers.truncate(batch.groups.len() * plan.numbers.len());
                    general(batch, line, &block[starts[0]..=at])?;
                }
                (starts[0], fields, line) = (at + 1, 0, line + 1);
            }
        }
    }
    general(batch, line, &block[starts[0]..])
}

/// A bit for each separator and line feed.
#[inline(always)]
fn marks(chunk: &[u8; 64], separator: u8) -> u64 {
    chunk.as_chunks::<16>().0.iter().enumerate().fold(0, |marks, (i, &part)| {
        let found = u8x16::new(part).simd_eq(u8x16::splat(separator)) | u8x16::new(part).simd_eq(u8x16::splat(b'\n'));
        marks | u64::from(found.to_bitmask()) << (16 * i)
    })
}

/// `labels` remembers short labels by their bytes, at a place given by a hash.
#[inline(always)]
fn plain_row(plan: &Plan, block: &[u8], starts: &[usize], line: u64, labels: &mut [(u128, u32); 64], batch: &mut Batch) -> Option<()> {
    let span = |index: usize| (starts[index], starts[index + 1] - 1);
    for field in &plan.numbers {
        let (start, end) = span(field.index);
        let short = block[..end].last_chunk().and_then(|&word| short_decimal(u64::from_le_bytes(word), end - start));
        batch.numbers.push(short.or_else(|| fast_float2::parse(&block[start..end]).ok().filter(|value: &f64| value.is_finite()))?);
    }
    let mut group = 0;
    if let Label::Column(index) = plan.label {
        let (start, end) = span(index);
        let word = block[start..].first_chunk().filter(|_| end - start < 16);
        // The length goes in the top byte, so that equal keys are equal labels.
        let key = word.map(|&word| u128::from_le_bytes(word) & ((1 << (8 * (end - start))) - 1) | ((end - start + 1) as u128) << 120);
        let place = key.map_or(0, |key| ((key as u64 ^ (key >> 64) as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 58) as usize);
        group = labels[place].1;
        if key != Some(labels[place].0) {
            group = batch.label(Cell::Text(&block[start..end])).ok()?;
            labels[place] = (key.unwrap_or(0), group);
        }
    }
    batch.end_row(group, line);
    Some(())
}

/// The value of the last `length` bytes of `word`, if they are digits with at most one point among them.
/// It has no branch that depends on the length, which varies from row to row and would be mispredicted.
#[inline(always)]
fn short_decimal(word: u64, length: usize) -> Option<f64> {
    if !(1..=8).contains(&length) {
        return None;
    }
    let digits = (word ^ (ONES * u64::from(b'0'))) & (u64::MAX << (64 - 8 * length));
    // Of the digits and the point, only the point now has bit 4 set.
    let point = digits & (ONES << 4);
    let before = (point >> 4).saturating_sub(1);
    let through = before | ((point >> 4).wrapping_mul(0xff));
    let closed = digits & !through | (digits & before) << 8;
    let is_point = digits & through & !before == (point >> 4).wrapping_mul(0x1e);
    let all_digits = (closed.wrapping_add(ONES * 6) | closed) & (ONES * 0xf0) == 0;
    if !(is_point & all_digits & (point & point.wrapping_sub(1) == 0) & ((length > 1) | (point == 0))) {
        return None;
    }
    let pairs = (closed * 10 + (closed >> 8)) & 0x00ff_00ff_00ff_00ff;
    let fours = (pairs * 100 + (pairs >> 16)) & 0x0000_ffff_0000_ffff;
    let whole = (fours & 0xffff) * 10_000 + (fours >> 32);
    // Both are exact, so the quotient is correctly rounded.
    Some(f64::from(whole as u32) / POWERS[point.leading_zeros() as usize / 8 % 8])
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn short_decimals_agree_with_the_standard_parser() {
        let alphabet = b"0179.-e/:>\x1e\xb9";
        let exhaustive = (1..=5).flat_map(|length| {
            (0..12_usize.pow(length)).map(move |code| (0..length).map(|i| alphabet[code / 12_usize.pow(i) % 12]).collect::<Vec<u8>>())
        });
        for text in exhaustive.chain([b"99999999", b"1234.567", b".1234567", b"1234567."].map(Vec::from)) {
            let word = u64::from_le_bytes(*[b"1.3,5.7,", &text[..]].concat().last_chunk().unwrap());
            let plain = text.iter().all(|byte| byte.is_ascii_digit() || *byte == b'.');
            let expected = std::str::from_utf8(&text).ok().filter(|_| plain).and_then(|text| text.parse().ok());
            assert_eq!(short_decimal(word, text.len()), expected, "{text:?}");
        }
    }
}
