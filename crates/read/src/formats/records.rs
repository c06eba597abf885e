//! Splits delimited text into records of borrowed cells.
//!
//! The `csv` crate copies each field, reads no space-aligned columns, and takes a file cut inside quotes for a whole one.

use crate::cells::cell::Cell;
use crate::error::{Result, fail};
use crate::options::Separator;

pub struct Records<'a> {
    bytes: &'a [u8],
    at: usize,
    separator: Separator,
    /// The line that the next record starts on.
    pub line: u64,
}

/// The number of line ends. A run of carriage returns before a line feed belongs to it.
pub fn count_lines(bytes: &[u8]) -> u64 {
    let alone = |&at: &usize| !matches!(bytes[at + 1..], [b'\n', ..] | [b'\r', b'\n', ..]);
    (memchr::memchr_iter(b'\n', bytes).count()
        + memchr::memchr_iter(b'\r', bytes).filter(alone).count()) as u64
}

impl<'a> Records<'a> {
    pub fn new(bytes: &'a [u8], separator: Separator, line: u64) -> Self {
        Self { bytes, at: 0, separator, line }
    }

    /// How many bytes have been read.
    pub fn offset(&self) -> usize {
        self.at
    }

    /// Puts the next record in `cells` and returns its line, or `None` at the end.
    #[inline(always)]
    pub fn next(&mut self, cells: &mut Vec<Cell<'a>>) -> Result<Option<u64>> {
        if self.at >= self.bytes.len() {
            return Ok(None);
        }
        cells.clear();
        let line = self.line;
        loop {
            let start = self.at;
            if matches!(self.bytes.get(start), Some(b'"' | b' '))
                && let Some(cell) = self.quoted(line)?
            {
                cells.push(cell);
            } else {
                let start = self.at;
                self.at = self.field_end();
                cells.push(Cell::Text(&self.bytes[start..self.at]));
            }
            match self.bytes[self.at..] {
                [] => return Ok(Some(line)),
                [b'\n', ..] => self.at += 1,
                [b'\r', b'\n', ..] => self.at += 2,
                [b'\r', b'\r', b'\n', ..] => self.at += 3,
                [b'\r', ..] => self.at += 1,
                _ => {
                    self.at += 1;
                    continue;
                }
            }
            self.line += 1;
            return Ok(Some(line));
        }
    }

    /// Skips spaces, and reads a quoted field if one follows.
    #[inline(never)]
    fn quoted(&mut self, line: u64) -> Result<Option<Cell<'a>>> {
        self.at += self.bytes[self.at..].iter().take_while(|&&byte| byte == b' ').count();
        let open = self.at;
        if self.bytes.get(open) != Some(&b'"') {
            return Ok(None);
        }
        loop {
            let Some(found) = memchr::memchr(b'"', &self.bytes[self.at + 1..]) else {
                fail!(Damaged, "line {line}: a quote is never closed"; "the file may be truncated");
            };
            self.at += found + 2;
            if self.bytes.get(self.at) != Some(&b'"') {
                break;
            }
        }
        let (inside, close) = (&self.bytes[open + 1..self.at - 1], self.at);
        if inside.iter().any(|&byte| byte <= b'\r') {
            self.line += count_lines(inside);
        }
        self.at = self.field_end();
        if !self.bytes[close..self.at].trim_ascii().is_empty() {
            // Two stray quotes would otherwise swallow the rows between them.
            if self.line > line {
                fail!(
                    Damaged,
                    "line {line}: a quote opens here, and closes in the middle of a field on line {}", self.line;
                    "correct it"
                );
            }
            return Ok(Some(Cell::Text(&self.bytes[open..self.at])));
        }
        Ok(Some(Cell::Quoted(inside)))
    }

    /// The position of the next separator or line end.
    #[inline(always)]
    fn field_end(&self) -> usize {
        let stop = match self.separator {
            Separator::Byte(byte) => byte,
            Separator::None => b'\n',
            Separator::Spaces(least) => return self.spaced_field_end(least),
        };
        // Eight bytes at a time: the lowest byte of a word that equals a target sets the lowest bit of `hits`.
        let (mut at, ones) = (self.at, u64::from_ne_bytes([1; 8]));
        while let Some(&chunk) = self.bytes[at..].first_chunk() {
            let matches = |target: u8| {
                let word = u64::from_le_bytes(chunk) ^ (ones * u64::from(target));
                word.wrapping_sub(ones) & !word
            };
            let hits = (matches(stop) | matches(b'\n') | matches(b'\r')) & (ones << 7);
            if hits != 0 {
                return at + hits.trailing_zeros() as usize / 8;
            }
            at += 8;
        }
        at + self.bytes[at..]
            .iter()
            .take_while(|&&byte| byte != stop && byte != b'\n' && byte != b'\r')
            .count()
    }

    fn spaced_field_end(&self, least: usize) -> usize {
        let mut at = self.at;
        loop {
            let gap =
                self.bytes[at..].iter().take_while(|&&byte| byte == b' ' || byte == b'\t').count();
            match self.bytes.get(at + gap) {
                None | Some(b'\n' | b'\r') => return at + gap,
                _ if gap >= least || self.bytes[at..at + gap].contains(&b'\t') => {
                    return at + gap - 1;
                }
                _ => at += gap + 1,
            }
        }
    }
}

/// The length of the whole records at the start of `bytes`, which may be cut anywhere. `None` means no quoting.
pub fn whole_records(bytes: &[u8], separator: Option<Separator>) -> usize {
    // A carriage return near the end may have its line feed still to come.
    let bytes = &bytes[..bytes
        .iter()
        .rposition(|&byte| byte != b'\r')
        .map_or(bytes.len().saturating_sub(2), |last| last + 1)];
    let line_end = |range: std::ops::Range<usize>| {
        memchr::memrchr2(b'\n', b'\r', &bytes[range.clone()]).map(|at| range.start + at + 1)
    };
    let Some(separator) = separator else { return line_end(0..bytes.len()).unwrap_or(0) };
    let opens = |at: usize| {
        let spaces = bytes[..at].iter().rev().take_while(|&&byte| byte == b' ').count();
        match (bytes[..at - spaces].last(), separator) {
            (None | Some(b'\n' | b'\r'), _) => true,
            (Some(&before), Separator::Byte(byte)) => before == byte,
            (Some(&before), Separator::Spaces(least)) => spaces >= least || before == b'\t',
            (Some(_), Separator::None) => false,
        }
    };
    // The stretches outside quotes, of which only the last with a line end matters.
    let (mut outside, mut start) = (Vec::new(), Some(0));
    let mut quotes = memchr::memchr_iter(b'"', bytes).peekable();
    while let Some(at) = quotes.next() {
        match start {
            Some(from) if opens(at) => {
                outside.push(from..at);
                start = None;
            }
            None if quotes.next_if_eq(&(at + 1)).is_none() => start = Some(at + 1),
            _ => {}
        }
    }
    outside
        .into_iter()
        .chain(start.map(|from| from..bytes.len()))
        .rev()
        .find_map(line_end)
        .unwrap_or(0)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn split(bytes: &[u8]) -> Vec<(u64, Vec<String>)> {
        let (mut records, mut cells, mut all) =
            (Records::new(bytes, Separator::Byte(b','), 1), Vec::new(), Vec::new());
        while let Some(line) = records.next(&mut cells).unwrap() {
            all.push((line, cells.iter().map(|cell| cell.text().into()).collect()));
        }
        all
    }

    #[test]
    fn a_cut_anywhere_leaves_whole_records() {
        let text = b"5\" disk,a long field\r\n\"x\"\"\n,y\", \"z\" \r\r\n,\rlast,\"\"\n";
        let expected = [
            (1, ["5\" disk", "a long field"]),
            (2, ["x\"\n,y", "z"]),
            (4, ["", ""]),
            (5, ["last", ""]),
        ];
        let expected = expected.map(|(line, cells)| (line, Vec::from(cells.map(String::from))));
        assert_eq!(split(text), expected);
        for cut in 0..=text.len() {
            let whole = whole_records(&text[..cut], Some(Separator::Byte(b',')));
            let before = split(&text[..whole]);
            assert_eq!(before, expected[..before.len()]);
            assert_eq!(
                count_lines(&text[..whole]) + 1,
                expected.get(before.len()).map_or(6, |record| record.0)
            );
        }
    }
}
