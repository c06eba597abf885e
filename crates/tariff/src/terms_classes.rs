//! A book's deductibles and limits, as one more factor.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::design::{Design, UNSEEN};
use super::rows::{Rows, Terms};

/// This many of the commonest terms have a level each, and no terms at all are always among them. Any others, such as limits that are sums insured, share one.
const MOST: usize = 20;

#[derive(Debug)]
pub(super) struct TermsClasses {
    commonest: Vec<Terms>,
    has_others: bool,
}

impl TermsClasses {
    /// `None` if all the rows have the same terms.
    pub fn of(rows: &Rows) -> Option<Self> {
        if rows.rows.iter().all(|row| row.terms == rows.rows[0].terms) {
            return None;
        }
        // The bits of amounts are in the amounts' order.
        let mut counts = BTreeMap::<[u64; 2], f64>::new();
        for row in &rows.rows {
            *counts
                .entry([row.terms.deductible + 0.0, row.terms.limit].map(f64::to_bits))
                .or_default() += row.weight();
        }
        let mut counts = Vec::from_iter(counts);
        let none = [0.0, f64::INFINITY].map(f64::to_bits);
        counts.sort_by(|a, b| (b.0 == none).cmp(&(a.0 == none)).then(b.1.total_cmp(&a.1)));
        let terms = counts.iter().take(MOST).map(|it| it.0.map(f64::from_bits));
        let commonest = terms.map(|[deductible, limit]| Terms { deductible, limit }).collect();
        Some(Self { commonest, has_others: counts.len() > MOST })
    }

    pub fn level(&self, terms: Terms) -> u32 {
        let place = self.commonest.iter().position(|&it| it == terms);
        place
            .or((self.has_others && terms != Terms::NONE).then_some(MOST))
            .map_or(UNSEEN, |place| place as u32)
    }

    /// The design of the book's factors and this one, and each row's cell in it.
    pub fn crossed_with(&self, rows: &Rows) -> (Arc<Design>, Vec<usize>) {
        let of_factor = |factor: usize| {
            rows.rows.iter().map(|row| rows.design.levels(row.cell)[factor]).collect()
        };
        let mut factors = Vec::from_iter((0..rows.design.sizes.len()).map(of_factor));
        factors.push(rows.rows.iter().map(|row| self.level(row.terms)).collect());
        let sizes =
            [&rows.design.sizes[..], &[self.commonest.len() + usize::from(self.has_others)]]
                .concat();
        let (design, cells) = Design::with_sizes(&factors, sizes);
        (Arc::new(design), cells)
    }
}
