//! Finds every field of a block of delimited text at once, and reads whole columns from it.

use multiversion::multiversion;
use wide::u8x16;

use super::short_decimal;
use crate::cells::cell::Cell;
use crate::cells::number::has_nan;

/// The low bytes of two words, by their number.
const MASKS: [[u64; 2]; 17] = {
    let (mut masks, mut length) = ([[0; 2]; 17], 1);
    while length <= 16 {
        let mask = u128::MAX >> (128 - 8 * length);
        masks[length] = [mask as u64, (mask >> 64) as u64];
        length += 1;
    }
    masks
};
const FEEDS: u64 = u64::from_ne_bytes([b'\n'; 8]);
/// Stands for a label that is missing or refused.
pub const NO_LABEL: u32 = u32::MAX;

/// Where the fields of a block's whole lines are.
pub struct Grid<'b> {
    block: &'b [u8],
    /// The start of each field in turn, and of the line after the last.
    starts: Vec<u32>,
    width: usize,
    pub rows: usize,
    has_returns: bool,
    has_quotes: bool,
}

impl<'b> Grid<'b> {
    /// `None` unless every line has `width` fields and ends in a line feed, and quotes only ever enclose whole fields
    /// with no separator, quote or line end inside.
    pub fn new(block: &'b [u8], separator: u8, width: usize) -> Option<Self> {
        let whole = &block[..=memchr::memrchr(b'\n', block)?];
        let (starts, Marks { line_feeds: rows, quotes, returns }) = field_starts(whole, separator);
        let ends_line = |&start: &u32| block[start as usize - 1] == b'\n';
        if starts.len() != rows * width + 1 || !starts[width..].iter().step_by(width).all(ends_line)
        {
            return None;
        }
        let grid = Self { block, starts, width, rows, has_returns: returns > 0, has_quotes: false };
        let paired =
            || (1..=rows).filter(|&row| block[..grid.row_start(row)].ends_with(b"\r\n")).count();
        let quoted = |column| {
            grid.spans(column)
                .filter(|&(start, end)| matches!(block[start..end], [b'"', .., b'"']))
                .count()
        };
        let regular = (returns == 0 || returns == paired())
            && (quotes == 0 || quotes == 2 * (0..width).map(quoted).sum::<usize>());
        regular.then_some(Self { has_quotes: quotes > 0, ..grid })
    }

    pub fn row_start(&self, row: usize) -> usize {
        self.starts[row * self.width] as usize
    }

    /// The start and end of each field of a column, inside any quotes.
    #[inline(always)]
    fn spans(&self, column: usize) -> impl Iterator<Item = (usize, usize)> {
        let Self { block, width, rows, has_quotes, .. } = *self;
        let (starts, returns) = (&self.starts[column..], self.has_returns && column + 1 == width);
        (0..rows).map(move |row| {
            let (end, start) = (starts[row * width + 1] as usize - 1, starts[row * width] as usize);
            let end = end - usize::from(returns && block[start..end].ends_with(b"\r"));
            let quote = usize::from(has_quotes && block[start] == b'"');
            (start + quote, end - quote)
        })
    }

    /// A column's values, with NaN for any that is not plain.
    pub fn numbers(&self, column: usize) -> Vec<f64> {
        let block = self.block;
        let words: Vec<_> = self
            .spans(column)
            .map(move |(start, end)| short_decimal::word(&block[..end], end - start))
            .collect();
        let mut values = short_decimal::values(words);
        if has_nan(&values) {
            for (value, (start, end)) in
                values.iter_mut().zip(self.spans(column)).filter(|(value, _)| value.is_nan())
            {
                let parsed = fast_float2::parse(&block[start..end]).ok();
                *value = parsed.filter(|value: &f64| value.is_finite()).unwrap_or(f64::NAN);
            }
        }
        values
    }

    /// The index of each of a column's labels.
    pub fn labels(&self, column: usize, mut index_of: impl FnMut(Cell<'b>) -> u32) -> Vec<u32> {
        // Short labels are remembered by their bytes, at a place given by a hash.
        let (block, mut known) = (self.block, [([0; 2], NO_LABEL); 256]);
        let read = move |(start, end): (usize, usize)| {
            let mut look_up = || index_of(Cell::Text(&block[start..end]));
            let Some((word, masks)) =
                block[start..].first_chunk::<16>().zip(MASKS.get(end - start))
            else {
                return look_up();
            };
            // A plain field holds no line feed, so padding with them makes equal keys equal labels.
            let half = |i: usize| (u64::from_le_bytes(word.as_chunks().0[i]) ^ FEEDS) & masks[i];
            let key = [half(0), half(1)];
            let hash = (key[0] ^ key[1].rotate_left(4)).wrapping_mul(0x9e37_79b9_7f4a_7c15);
            let (known_key, label) = &mut known[(hash >> 56) as usize];
            if known_key[0] != key[0] || known_key[1] != key[1] || *label == NO_LABEL {
                (*known_key, *label) = (key, look_up());
            }
            *label
        };
        self.spans(column).map(read).collect()
    }
}

/// How many of each special character a block has.
#[derive(Default)]
struct Marks {
    line_feeds: usize,
    quotes: usize,
    returns: usize,
}

/// Position 0, and the position after each separator and line feed.
#[multiversion(targets("x86_64+avx2+bmi1+popcnt"))]
fn field_starts(block: &[u8], separator: u8) -> (Vec<u32>, Marks) {
    let (chunks, rest) = block.as_chunks::<64>();
    let mut last = [0xff; 64];
    last[..rest.len()].copy_from_slice(rest);
    let (mut starts, mut counts) = (Vec::with_capacity(block.len() / 4), Marks::default());
    starts.push(0);
    for (base, chunk) in (1..).step_by(64).zip(chunks.iter().chain([&last])) {
        let line_feeds = positions(chunk, b'\n');
        let mut marks = line_feeds | positions(chunk, separator);
        counts.line_feeds += line_feeds.count_ones() as usize;
        counts.quotes += positions(chunk, b'"').count_ones() as usize;
        counts.returns += positions(chunk, b'\r').count_ones() as usize;
        // Writing a fixed number and dropping the surplus leaves no branch to mispredict.
        let length = starts.len() + marks.count_ones() as usize;
        while starts.len() < length {
            starts.extend((0..12).map(|_| {
                let at = base + marks.trailing_zeros();
                marks &= marks.wrapping_sub(1);
                at
            }));
        }
        starts.truncate(length);
    }
    (starts, counts)
}

/// A bit for each place where `byte` is.
#[inline(always)]
fn positions(chunk: &[u8; 64], byte: u8) -> u64 {
    chunk.as_chunks::<16>().0.iter().enumerate().fold(0, |marks, (i, &part)| {
        marks | u64::from(u8x16::new(part).simd_eq(u8x16::splat(byte)).to_bitmask()) << (16 * i)
    })
}
