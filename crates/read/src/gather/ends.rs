//! Finds a totals row with no label, by its being a file's first or last row and the sum of the others.

use std::ops::Range;

use super::batch::Batch;
use crate::columns::labels::Label;
use crate::columns::plan::Plan;
use crate::error::{Result, fail};
use crate::options::Totals;

/// A row held back until it is known not to be a total.
pub struct Held {
    pub label: Label,
    pub numbers: Vec<f64>,
    pub count: u64,
    place: String,
}

/// A file's first and last rows so far, and the sum of its first metric.
#[derive(Default)]
pub struct Ends {
    first: Option<Held>,
    last: Option<Held>,
    sum: f64,
    /// The same over the rows of data that are left out.
    sum_left_out: f64,
    /// The number of values in the sum that are not zero.
    terms: u64,
}

/// What the held rows turned out to be.
pub struct Settled {
    pub data: Vec<Held>,
    pub totals_dropped: u64,
}

impl Ends {
    /// Holds back the rows that may be the file's ends. Returns the others, and a row that proved not to be the last.
    pub fn hold(&mut self, plan: &Plan, batch: &Batch) -> (Range<usize>, Option<Held>) {
        let mut rows = 0..batch.len();
        let checked = plan.totals != Totals::Keep && plan.unit.is_none();
        self.sum_left_out += batch.sum_left_out;
        self.terms += batch.passed.data();
        let Some(lines) = batch.lines.filter(|_| checked) else { return (rows, None) };
        self.add_to_sum(&batch.numbers[0]);
        let held = |row: usize, line: u64| Held {
            label: batch.label_at(batch.groups[row] as usize),
            numbers: batch.numbers_in(row).collect(),
            count: batch.count(row),
            place: plan.place_of(line, Some(plan.numbers[0].index)),
        };
        if self.first.is_none() {
            self.first = rows.next().map(|row| held(row, lines.first));
        }
        let released = rows.next_back().and_then(|row| self.last.replace(held(row, lines.last)));
        (rows, released)
    }

    fn add_to_sum(&mut self, values: &[f64]) {
        // Several running sums do not wait for each other.
        let (mut sums, mut terms) = ([0.0; 8], 0);
        let mut add = |lane: usize, value: f64| {
            sums[lane] += if value.is_nan() { 0.0 } else { value };
            terms += u64::from(value.abs() > 0.0);
        };
        let (eights, rest) = values.as_chunks::<8>();
        eights.iter().for_each(|values| (0..8).for_each(|lane| add(lane, values[lane])));
        rest.iter().for_each(|&value| add(0, value));
        self.sum += sums.iter().sum::<f64>();
        self.terms += terms;
    }

    /// Decides about the held rows, at the end of the file.
    pub fn settle(mut self, rule: Totals) -> Result<Settled> {
        let held = self.first.take().into_iter().chain(self.last.take());
        let (totals, data): (Vec<_>, _) =
            held.partition(|held| self.is_sum_of_the_rest(held.numbers[0]));
        if let Some(total) = totals.first().filter(|_| rule != Totals::Drop) {
            fail!(
                TotalsRow,
                "{}: {} is the sum of the other rows, so it looks like a totals row", total.place, total.numbers[0];
                "give {totals drop} or {totals keep}"
            );
        }
        Ok(Settled { data, totals_dropped: totals.len() as u64 })
    }

    fn is_sum_of_the_rest(&self, value: f64) -> bool {
        // A spreadsheet sums unrounded values, so its total may be off by a little for each row.
        let tolerance =
            (0.01 * (self.terms as f64).sqrt()).min(1e-4 * value.abs()).max(1e-9 * value.abs());
        // Among a few small whole numbers, one may equal the others' sum by chance.
        let unlikely =
            self.terms > 8 || self.terms > 3 && (value.abs() >= 100.0 || value.fract() != 0.0);
        unlikely
            && value != 0.0
            && (self.sum + self.sum_left_out - value - value).abs() <= tolerance
    }
}
