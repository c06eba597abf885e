//! Tells a totals row from data: by its label, or by being a file's first or last row and the sum of the others.

use std::ops::Range;

use anyhow::{Result, ensure};
use multiversion::multiversion;

use super::batch::Batch;
use super::cell::Cell;
use super::plan::Plan;
use crate::args::Totals;

const TOTAL_WORDS: [&str; 9] =
    ["total", "totals", "subtotal", "sum", "summe", "gesamt", "gesamtergebnis", "totale", "totaal"];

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

pub fn is_total(cell: Cell<'_>) -> bool {
    let (Cell::Text(bytes) | Cell::Quoted(bytes)) = cell else { return false };
    let text = bytes.trim_ascii().strip_suffix(b":").unwrap_or(bytes.trim_ascii());
    let ending = text
        .len()
        .checked_sub(6)
        .is_some_and(|start| text[start..].eq_ignore_ascii_case(b" total"));
    ending || TOTAL_WORDS.iter().any(|word| text.eq_ignore_ascii_case(word.as_bytes()))
}

/// A row held back until it is known not to be a total.
pub struct Held {
    pub label: Option<String>,
    pub numbers: Vec<f64>,
    pub count: u64,
    place: String,
}

/// A file's first and last rows, and the sum of its first metric.
#[derive(Default)]
pub struct Ends {
    held: [Option<Held>; 2],
    sum: f64,
    /// The number of values in the sum that are not zero.
    terms: u64,
}

impl Ends {
    /// Holds back the rows that may be the file's ends. Returns the others, and a row that proved not to be the last.
    pub fn hold(
        &mut self,
        plan: &Plan,
        batch: &Batch,
        lines: [u64; 2],
    ) -> (Range<usize>, Option<Held>) {
        let (mut rows, width) = (0..batch.groups.len(), plan.numbers.len());
        if plan.totals == Totals::Keep || plan.unit.is_some() {
            return (rows, None);
        }
        // Several running sums do not wait for each other.
        let mut sums = [0.0; 8];
        let mut add = |lane: usize, value: f64| {
            sums[lane] += if value.is_nan() { 0.0 } else { value };
            self.terms += u64::from(value.abs() > 0.0);
        };
        let (eights, rest) =
            if width == 1 { batch.numbers.as_chunks::<8>() } else { (&[][..], &batch.numbers[..]) };
        eights.iter().for_each(|values| (0..8).for_each(|lane| add(lane, values[lane])));
        rest.iter().step_by(width).for_each(|&value| add(0, value));
        self.sum += sums.iter().sum::<f64>();

        let held = |row: usize, line: u64| Held {
            label: batch.labels.get(batch.groups[row] as usize).cloned(),
            numbers: batch.numbers[row * width..][..width].into(),
            count: batch.count(row),
            place: format!("{} {line}", plan.place),
        };
        if self.held[0].is_none() {
            self.held[0] = rows.next().map(|row| held(row, lines[0]));
        }
        let released = rows.next_back().and_then(|row| self.held[1].replace(held(row, lines[1])));
        (rows, released)
    }

    /// At the end of the file: the held rows that are data, and the number that were dropped as totals.
    pub fn settle(self, rule: Totals) -> Result<(Vec<Held>, u64)> {
        let is_sum = |held: &Held| {
            // A spreadsheet sums unrounded values, so its total may be off by a little for each row.
            let (value, terms) = (held.numbers[0], self.terms);
            let tolerance =
                (0.01 * (terms as f64).sqrt()).min(1e-4 * value.abs()).max(1e-9 * value.abs());
            // Among a few small whole numbers, one may equal the others' sum by chance.
            let unlikely = terms > 8 || terms > 3 && (value.abs() >= 100.0 || value.fract() != 0.0);
            unlikely && value != 0.0 && (self.sum - value - value).abs() <= tolerance
        };
        let (totals, data): (Vec<_>, _) = self.held.into_iter().flatten().partition(is_sum);
        if let Some(total) = totals.first() {
            ensure!(
                rule == Totals::Drop,
                "{}: {} is the sum of the other rows, so it looks like a totals row; give --totals drop or --totals keep",
                total.place,
                total.numbers[0]
            );
        }
        Ok((data, totals.len() as u64))
    }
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
