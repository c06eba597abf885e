//! A book's rows, in an order that does not depend on the one given.

use std::collections::BTreeSet;
use std::sync::Arc;

use meanest_core::Error;
use meanest_core::rating::{Book, Group, Risk, RowKind};
use meanest_evt::{Error as InputError, Moments, Sample};
use rayon::prelude::*;

use super::design::{Design, Point, UNSEEN};

/// A product-limit estimate is erratic where few claims are at risk (Lai and Ying, 1991). So the law starts at the smallest
/// deductible under which there are this many claims, or the root of their number if that is fewer.
const FEWEST_AT_RISK: f64 = 30.0;

#[derive(Clone, Copy, Debug)]
pub(super) struct Row {
    /// Its index in the book.
    pub source: usize,
    pub cell: usize,
    pub count: u64,
    pub value: f64,
    pub exposure: f64,
    /// What its expected value is in proportion to: its offset, or else its exposure.
    pub volume: f64,
    /// The log of its offset per unit of exposure, from the ground up, less the book's mean.
    pub log_offset: f64,
    /// The claims for which something was paid: none if the value is zero or the loss is under the floor, and otherwise at least one.
    pub(super) claims: f64,
    pub(super) terms: Terms,
    /// Whether one of its levels has no exposure at all, so that it says nothing of any rate.
    pub is_orphan: bool,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Terms {
    pub deductible: f64,
    pub limit: f64,
}

impl Terms {
    pub const NONE: Self = Self { deductible: 0.0, limit: f64::INFINITY };
}

/// Which columns a book has.
#[derive(Clone, Copy, Debug)]
pub(super) struct Given {
    pub factors: usize,
    pub exposure: bool,
    pub claims: bool,
    pub offset: bool,
    pub terms: bool,
    pub rows: Option<RowKind>,
}

impl Given {
    /// Whether rows have volumes of their own, so that the estimates are rates.
    pub fn has_volume(self) -> bool {
        self.exposure || self.offset
    }
}

/// Sorted by cell, and then by offset.
#[derive(Debug)]
pub(super) struct Rows {
    pub rows: Vec<Row>,
    pub design: Arc<Design>,
    pub given: Given,
    /// The mean that was taken from the logs of the offsets.
    pub mean_log_offset: f64,
    /// Nothing is known of losses up to this.
    pub floor: f64,
    /// The factors and levels that have claims and no exposure.
    pub orphans: Vec<(usize, u32)>,
}

impl Rows {
    pub fn new(book: &Book<'_>) -> Result<Self, Error> {
        book.check()?;
        // A book with no factor is one cell, whose effect the intercept takes up.
        let lone = book.factors.is_empty().then(|| [vec![0; book.values.values().len()]]);
        let (design, cells) = Design::new(lone.as_ref().map_or(&book.factors, |lone| lone))?;
        let row = |(source, (value, count)): (usize, (f64, u64))| {
            let exposure = item(&book.exposure, source, 1.0);
            let volume = item(&book.offset, source, exposure);
            Row {
                source,
                cell: cells[source],
                count,
                value,
                exposure,
                volume,
                log_offset: volume.ln() - exposure.ln(),
                claims: if value > 0.0 { item(&book.claims, source, 1.0).max(1.0) } else { 0.0 },
                is_orphan: false,
                terms: Terms {
                    deductible: item(&book.deductible, source, 0.0),
                    limit: item(&book.limit, source, f64::INFINITY),
                },
            }
        };
        let mut rows =
            Vec::from_iter(book.values.iter().enumerate().map(row).filter(|row| row.count > 0));
        sort(&mut rows);
        let mean_log_offset = centre_offsets(&mut rows);
        let given = Given {
            factors: book.factors.len(),
            exposure: book.exposure.is_some(),
            claims: book.claims.is_some(),
            offset: book.offset.is_some(),
            terms: book.has_terms(),
            rows: book.rows,
        };
        let floor = leave_out_under_floor(&mut rows);
        let orphans = mark_orphans(&mut rows, &design);
        Ok(Self { rows, design: Arc::new(design), given, mean_log_offset, floor, orphans })
    }

    /// The same rows, with the logs of their offsets from the ground up, given the share of the losses that terms pay.
    pub(super) fn grossed_up(
        mut self,
        paid_share: impl Fn(Point<'_>, Terms) -> f64 + Sync,
    ) -> Self {
        self.rows.par_iter_mut().for_each(|row| {
            let share = paid_share(self.design.point(row.cell, 0.0), row.terms);
            row.log_offset = (row.volume / share).ln() - row.exposure.ln();
        });
        sort(&mut self.rows);
        self.mean_log_offset = centre_offsets(&mut self.rows);
        self
    }

    /// The rows of each cell that has any.
    pub fn by_cell(&self) -> impl Iterator<Item = &[Row]> {
        self.rows.chunk_by(|a, b| a.cell == b.cell)
    }

    pub fn of_cell(&self, cell: usize) -> &[Row] {
        let [start, end] =
            [cell, cell + 1].map(|cell| self.rows.partition_point(|row| row.cell < cell));
        &self.rows[start..end]
    }

    pub fn sum(&self, of: impl Fn(&Row) -> f64) -> f64 {
        sum(&self.rows, of)
    }

    pub(super) fn are_all_positive(&self) -> bool {
        self.rows.iter().all(|row| row.value > 0.0)
    }

    /// Whether any row has a deductible or a limit, and not merely a blank column of them.
    pub fn have_terms(&self) -> bool {
        self.given.terms && self.rows.iter().any(|row| row.terms != Terms::NONE)
    }

    pub fn all_have_terms(&self) -> bool {
        self.rows.iter().all(|row| row.terms != Terms::NONE)
    }

    pub(super) fn point(&self, row: &Row) -> Point<'_> {
        self.design.point(row.cell, row.log_offset)
    }

    /// A new row's levels in the design, and its volume.
    pub fn place(&self, risk: &Risk) -> Result<(Vec<u32>, f64), Error> {
        risk.check()?;
        let volume = match risk.offset {
            _ if !self.given.offset => risk.exposure,
            Some(offset) => InputError::check(
                "the offset",
                offset,
                offset > 0.0 || offset == risk.exposure,
                "positive",
            )?,
            None => {
                return Err(Error::Book(
                    "the tariff is a loading on an offset, so give the row one",
                ));
            }
        };
        if risk.levels.len() != self.given.factors {
            return Err(Error::Book("give the row one level for each of the book's factors"));
        }
        let known = |(level, &size): (&Option<u32>, &usize)| {
            level.filter(|&it| (it as usize) < size).unwrap_or(UNSEEN)
        };
        let levels = risk.levels.iter().zip(&self.design.sizes).map(known);
        Ok((if risk.levels.is_empty() { vec![0] } else { levels.collect() }, volume))
    }

    /// The point of a new row with these levels, whose volume from the ground up and exposure are given.
    pub fn new_point<'p>(&self, levels: &'p [u32], volume: f64, exposure: f64) -> Point<'p> {
        let log_offset =
            if exposure > 0.0 { volume.ln() - exposure.ln() - self.mean_log_offset } else { 0.0 };
        Point { levels, cell: self.design.find(levels), log_offset }
    }

    /// A row's volume per unit of exposure. One with no exposure has the book's.
    pub fn volume_per_exposure(&self, row: &Row) -> f64 {
        (row.log_offset + self.mean_log_offset).exp()
    }
}

impl Row {
    fn key(&self) -> [f64; 8] {
        let Terms { deductible, limit } = self.terms;
        let log_offset = if self.log_offset.is_finite() { self.log_offset } else { f64::MAX };
        [
            log_offset,
            self.value,
            self.exposure,
            self.volume,
            self.claims,
            deductible,
            limit,
            self.weight(),
        ]
    }

    pub fn weight(&self) -> f64 {
        self.count as f64
    }

    /// Whether the two have one linear predictor.
    pub fn is_rated_like(&self, other: &Self) -> bool {
        (self.cell, self.log_offset) == (other.cell, other.log_offset)
    }

    /// Some rows as one group, with an `exposure` if there is one.
    pub fn group(
        rows: &[Self],
        exposure: Option<fn(&Self) -> f64>,
    ) -> Result<Group<'static>, Error> {
        let column =
            |of: fn(&Self) -> f64| Sample::from_pairs(rows.iter().map(|it| (of(it), it.count)));
        let group = Group::new(column(|row| row.value)?);
        match exposure {
            Some(exposure) => group.with_exposure(column(exposure)?),
            None => Ok(group),
        }
    }
}

/// A row's item in a column that the book may lack.
fn item(column: &Option<Vec<f64>>, row: usize, default: f64) -> f64 {
    column.as_ref().map_or(default, |column| column[row])
}

pub(super) fn sum(rows: &[Row], of: impl Fn(&Row) -> f64) -> f64 {
    rows.iter().map(|row| row.weight() * of(row)).sum()
}

/// The fewest of so many claims that a product-limit estimate should have at risk.
pub(super) fn fewest_at_risk(claims: f64) -> f64 {
    claims.sqrt().floor().min(FEWEST_AT_RISK)
}

/// Returns the floor. The few losses under it are not among those that the fit describes, so they are not counted either.
fn leave_out_under_floor(rows: &mut [Row]) -> f64 {
    let mut entries = Vec::from_iter(
        rows.iter().filter(|it| it.claims > 0.0).map(|it| (it.terms.deductible, it.weight())),
    );
    entries.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
    let mut wanted = fewest_at_risk(entries.iter().map(|it| it.1).sum());
    let enough = entries.into_iter().find(|(_, count)| {
        wanted -= count;
        wanted <= 0.0
    });
    let floor = enough.map_or(0.0, |(deductible, _)| deductible);
    let is_under = |row: &&mut Row| {
        row.terms.deductible < floor && row.terms.deductible + row.value / row.claims <= floor
    };
    rows.iter_mut().filter(is_under).for_each(|row| row.claims = 0.0);
    floor
}

fn mark_orphans(rows: &mut [Row], design: &Design) -> Vec<(usize, u32)> {
    let mut orphans = BTreeSet::new();
    if rows.iter().any(|row| row.volume == 0.0 && row.claims > 0.0) {
        for (factor, &size) in design.sizes.iter().enumerate() {
            let level = |row: &Row| design.levels(row.cell)[factor];
            let mut is_exposed = vec![false; size];
            rows.iter().for_each(|row| is_exposed[level(row) as usize] |= row.volume > 0.0);
            for row in
                rows.iter_mut().filter(|row| row.claims > 0.0 && !is_exposed[level(row) as usize])
            {
                row.is_orphan = true;
                orphans.insert((factor, level(row)));
            }
        }
    }
    orphans.into_iter().collect()
}

fn sort(rows: &mut [Row]) {
    rows.par_sort_unstable_by(|a, b| {
        let by_key = || a.key().partial_cmp(&b.key()).unwrap_or(std::cmp::Ordering::Equal);
        a.cell.cmp(&b.cell).then_with(by_key)
    });
}

/// Returns the mean. A row with no exposure has no rate, and is given that.
fn centre_offsets(rows: &mut [Row]) -> f64 {
    let exposed = rows.iter().filter(|row| row.exposure > 0.0);
    let mean = Moments::of(exposed.map(|row| (row.log_offset, row.weight() * row.volume))).mean();
    for row in rows {
        row.log_offset = if row.exposure > 0.0 { row.log_offset - mean } else { 0.0 };
    }
    mean
}
