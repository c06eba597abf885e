//! Where a row's claims, offset, deductible and limit are among its numbers.

use crate::request::{Companions, Request};

/// Indices among a plan's columns of numbers.
#[derive(Clone, Copy)]
pub struct Terms {
    /// The number of columns of values, which come first.
    pub metrics: usize,
    /// The first of those, if it may not be negative.
    pub payment: Option<usize>,
    pub exposure: Option<usize>,
    pub claims: Option<usize>,
    pub offset: Option<usize>,
    pub deductible: Option<usize>,
    pub limit: Option<usize>,
}

impl Terms {
    /// `None` if the request has none of the four, and is not a book's.
    pub fn of(request: &Request) -> Option<Self> {
        let Companions { claims, offset, deductible, limit, .. } =
            request.named(request.amounts()..);
        let metrics = request.metrics();
        let exposure = request.per.as_ref().map(|_| metrics);
        let payment = (request.is_book && request.unit.is_none()).then_some(0);
        (claims.or(offset).or(deductible).or(limit).is_some() || request.is_book).then_some(Self {
            metrics,
            payment,
            exposure,
            claims,
            offset,
            deductible,
            limit,
        })
    }

    /// Those that are summed within a unit, and follow the rule for missing values.
    pub fn amounts(&self) -> impl Iterator<Item = usize> + use<> {
        self.claims.into_iter().chain(self.offset)
    }

    /// Whether a row lacks a number that every metric needs. `number(index)` gives its numbers.
    pub fn is_incomplete(&self, number: impl Fn(usize) -> f64) -> bool {
        let is_missing = |index| number(index).is_nan();
        self.amounts().chain(self.exposure).any(is_missing) || (0..self.metrics).all(is_missing)
    }
}
