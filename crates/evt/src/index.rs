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

#[derive(Debug)]
struct Span {
    range: Range<usize>,
    top: f64,
    width: f64,
    cell: Cell,
}

impl Span {
    /// Measured down from the top, so that the part of a cell above a threshold keeps its precision.
    fn position(&self, value: f64) -> f64 {
        if self.width > 0.0 { (self.top - value) / self.width } else { 0.0 }
    }
}

#[derive(Debug)]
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
            let mut span = Span {
                range: start..end,
                top,
                width: top - values[end - 1],
                cell: Cell::default(),
            };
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

    /// The points for the first `distinct` values of `ordered`, less the observations in `removed`.
    /// Both run from the largest down.
    pub fn points(
        &self,
        ordered: &Ordered,
        distinct: usize,
        removed: impl Iterator<Item = (f64, u64)>,
    ) -> Vec<(f64, f64)> {
        let spans = &self.spans[..self.spans.partition_point(|span| span.range.start < distinct)];
        let mut removed = removed.peekable();
        let mut points = Vec::with_capacity(2 * spans.len());
        for span in spans {
            let end = span.range.end.min(distinct);
            let mut cell =
                if end == span.range.end { span.cell } else { self.part(span, ordered, end) };
            while let Some((value, count)) =
                removed.next_if(|pair| pair.0 >= ordered.values()[end - 1])
            {
                cell.add(span.position(value), -(count as f64));
            }
            points.extend(cell.points().map(|(at, count)| (span.top - at * span.width, count)));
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
