//! An index over sorted values that gives the binned tail above any threshold without reading the values.

use std::ops::Range;

use crate::Ordered;
use crate::cell::Cell;

/// The widest ratio of values in a cell. It is irrational (the cube root of 2) so that no rounded data sit on a
/// cell's edge, where a change of units could move them across.
const VALUE_RATIO: f64 = 1.259_921_049_894_873_2;
/// A cell holds at most this share of the count above it, so the largest values stand alone.
const COUNT_SHARE: f64 = 0.4;
/// Distinct values between checkpoints.
const STRIDE: usize = 32;

#[derive(Clone, Debug)]
struct Span {
    range: Range<usize>,
    top: f64,
    bottom: f64,
    cell: Cell,
}

impl Span {
    /// Measured down from the top, so that the part of a cell above a threshold keeps its precision.
    fn position(&self, value: f64) -> f64 {
        if self.top > self.bottom { (self.top - value) / (self.top - self.bottom) } else { 0.0 }
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Index {
    spans: Vec<Span>,
    /// Entry i is the cell that holds distinct value `i × STRIDE`, as it was just before that value.
    checkpoints: Vec<Cell>,
}

impl Index {
    /// Indexes the positive values.
    pub fn new(ordered: &Ordered) -> Self {
        let values = &ordered.values()[..ordered.distinct_above(0.0)];
        let mut spans = Vec::new();
        let mut checkpoints = Vec::with_capacity(values.len() / STRIDE + 1);
        let mut start = 0;
        while let Some(&top) = values.get(start) {
            let last_rank = ordered.count_before(start + 1) as f64 * (1.0 + COUNT_SHARE);
            let floor = (top / VALUE_RATIO).max(ordered.largest(last_rank as u64));
            let end = start + values[start..].partition_point(|&value| value >= floor);
            let mut span =
                Span { range: start..end, top, bottom: values[end - 1], cell: Cell::default() };
            for (i, (value, count)) in (start..).zip(ordered.range(start..end)) {
                if i % STRIDE == 0 {
                    checkpoints.push(span.cell);
                }
                span.cell.add(span.position(value), count as f64);
            }
            spans.push(span);
            start = end;
        }
        Self { spans, checkpoints }
    }

    /// The points for the values above `threshold`, less the observations in `removed`. Both run from the largest down.
    /// No point mixes values from the two sides of one of `cuts`.
    pub fn points(
        &self,
        ordered: &Ordered,
        threshold: f64,
        cuts: &[f64],
        removed: impl Iterator<Item = (f64, u64)>,
    ) -> Vec<(f64, f64)> {
        let values = ordered.values();
        let mut cuts: Vec<f64> =
            cuts.iter().copied().filter(|&cut| cut > threshold).chain([threshold]).collect();
        cuts.sort_by(f64::total_cmp);
        let mut removed = removed.peekable();
        let mut points = Vec::with_capacity(2 * (self.spans.len() + cuts.len()));
        for span in self.spans.iter().take_while(|span| span.top > threshold) {
            let (mut start, mut before) = (span.range.start, Cell::default());
            while start < span.range.end && values[start] > threshold {
                while cuts.pop_if(|cut| *cut >= values[start]).is_some() {}
                let (end, through) = match cuts.last() {
                    Some(&cut) if cut >= span.bottom => {
                        let end = start
                            + values[start..span.range.end].partition_point(|&value| value > cut);
                        (end, self.part(span, ordered, end))
                    }
                    _ => (span.range.end, span.cell),
                };
                let mut cell = through.less(&before);
                let (high, low) = (values[start], values[end - 1]);
                while let Some((value, count)) = removed.next_if(|pair| pair.0 >= low) {
                    cell.add(span.position(value), -(count as f64));
                }
                let point = |(at, count): (f64, f64)| {
                    ((span.top - at * (span.top - span.bottom)).clamp(low, high), count)
                };
                points.extend(cell.points().map(point));
                (start, before) = (end, through);
            }
        }
        points
    }

    /// The cell of `span` up to the distinct value `end`.
    fn part(&self, span: &Span, ordered: &Ordered, end: usize) -> Cell {
        let (mut cell, start) = match end / STRIDE * STRIDE {
            start if start >= span.range.start => (self.checkpoints[end / STRIDE], start),
            _ => (Cell::default(), span.range.start),
        };
        for (value, count) in ordered.range(start..end) {
            cell.add(span.position(value), count as f64);
        }
        cell
    }
}
