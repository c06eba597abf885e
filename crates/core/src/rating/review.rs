//! What a fit says of itself: how it read the book, what it learned, and where it disagrees with the rows.

use std::fmt;

/// What one row of a book stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum RowKind {
    /// A claim in a listing. It is there because it was made, so a deductible changes its size and not its chance. A zero is a nil claim.
    Claims,
    /// A policy, which may have had no claim. A zero may hide a loss under its deductible.
    Policies,
    /// A sum over many policies or claims.
    Sums,
}

impl RowKind {
    /// Every kind.
    pub const ALL: &[Self] = &[Self::Claims, Self::Policies, Self::Sums];

    /// Its name as a setting.
    pub fn name(self) -> &'static str {
        match self {
            Self::Claims => "claims",
            Self::Policies => "policies",
            Self::Sums => "sums",
        }
    }
}

impl fmt::Display for RowKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}

/// A fit's account of itself.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Review {
    /// What the rows were taken for.
    pub rows: RowKind,
    /// The slope of the log rate on the log of the offset per unit of exposure, within a cell. It is 1 if the offset's differences
    /// are right, and 0 if they say nothing. `None` if there are no offsets, or they do not vary.
    pub offset_slope: Option<Slope>,
    /// The estimates cap each loss at a value that only a few of the book's claims pass. This is what the fitted tail has beyond that, as
    /// a share of them. Layers, other figures from a distribution, and the intervals' upper ends include it.
    pub beyond_cap: f64,
    /// Those of each factor in turn, and then those of the cells if the factors are crossed.
    pub variances: Vec<Variances>,
    /// That of the whole book, and then that of each level that has rows, by factor.
    pub checks: Vec<Check>,
}

impl Review {
    /// A review of such rows, with nothing in it yet.
    pub fn new(rows: RowKind) -> Self {
        Self {
            rows,
            offset_slope: None,
            beyond_cap: 0.0,
            variances: Vec::new(),
            checks: Vec::new(),
        }
    }
}

/// A regression's slope.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Slope {
    /// Its estimate.
    pub value: f64,
    /// The standard error of that.
    pub std_error: f64,
}

/// How much one term's effects were found to vary, as the variances of their logs.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Variances {
    /// The factor's index, or `None` for the cells' own effects.
    pub factor: Option<usize>,
    /// In the frequency, if there is one.
    pub frequency: Option<f64>,
    /// In the scale of the claims' sizes, if there is one.
    pub size: Option<f64>,
}

/// Actual against expected, for the whole book or one level. It is made before any balancing.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Check {
    /// The factor's index and the level's, or `None` for the whole book.
    pub level: Option<(usize, u32)>,
    /// The paid claims, or the positive rows if those are not counted. `None` if there is no frequency.
    pub claims: Option<Tally>,
    /// The cost, with the book's few most extreme rows capped.
    pub cost: Tally,
}

/// One sum, as it was and as the fit has it.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Tally {
    /// As observed.
    pub actual: f64,
    /// As fitted.
    pub expected: f64,
    /// The sampling error of the actual one, if the fit is right.
    pub std_error: f64,
    /// Whether the two differ by more than chance, allowing for the number of checks.
    pub disagrees: bool,
}
