//! The cells of a book, and the columns of a regression on their levels.

use meanest_core::Error;

/// Stands for a level that the book does not have.
pub(super) const UNSEEN: u32 = u32::MAX;
/// The first two of the dense columns.
pub(super) const INTERCEPT: usize = 0;
pub(super) const SLOPE: usize = 1;

/// A fit's time grows as the cube of the dense columns,
const MOST_DENSE: usize = 2000;
/// and its memory as their number times the widest factor's levels.
const MOST_CROSSED: usize = 10_000_000;

/// The levels of one factor share no row, so their block of the information matrix is diagonal. The widest factor is
/// kept apart for that reason, and every other level has one of the dense columns.
#[derive(Debug)]
pub(super) struct Design {
    /// Each factor's number of levels.
    pub sizes: Vec<usize>,
    pub(super) widest: usize,
    /// The dense column of each factor's first level.
    pub(super) starts: Vec<usize>,
    pub(super) dense: usize,
    /// The levels of each cell in turn, in ascending order of cells.
    levels: Vec<u32>,
}

/// A place at which a linear predictor is wanted.
#[derive(Clone, Copy)]
pub(super) struct Point<'p> {
    pub levels: &'p [u32],
    /// Its cell, if the book has that.
    pub cell: Option<usize>,
    /// The log of the earlier model's rate, less the book's mean.
    pub log_offset: f64,
}

impl Design {
    /// The design of at least one factor, and each row's cell.
    pub(super) fn new(factors: &[Vec<u32>]) -> Result<(Self, Vec<usize>), Error> {
        let size = |codes: &Vec<u32>| codes.iter().max().map_or(0, |&last| last as usize + 1);
        let sizes = Vec::from_iter(factors.iter().map(size));
        let most = sizes.iter().max().copied().unwrap_or(0);
        let dense = SLOPE + 1 + sizes.iter().sum::<usize>() - most;
        if dense > MOST_DENSE || dense * most > MOST_CROSSED {
            return Err(Error::Book(
                "the factors have too many levels: beside the one with the most, there may be 2,000 in all, and ten \
                 million when multiplied by its own; put numbers into bands, or merge rare levels",
            ));
        }
        Ok(Self::with_sizes(factors, sizes))
    }

    /// The same, for factors that have these numbers of levels, however many.
    pub(super) fn with_sizes(factors: &[Vec<u32>], sizes: Vec<usize>) -> (Self, Vec<usize>) {
        let widest = (0..sizes.len()).max_by_key(|&factor| sizes[factor]).unwrap_or(0);
        let (mut starts, mut dense) = (Vec::new(), SLOPE + 1);
        for (factor, size) in sizes.iter().enumerate() {
            starts.push(dense);
            dense += if factor == widest { 0 } else { *size };
        }
        let cells = cells_of(factors, &sizes);
        let count = cells.iter().max().map_or(0, |last| last + 1);
        let mut levels = vec![0; count * factors.len()];
        for (factor, codes) in factors.iter().enumerate() {
            for (&cell, &code) in cells.iter().zip(codes) {
                levels[cell * factors.len() + factor] = code;
            }
        }
        (Self { sizes, widest, starts, dense, levels }, cells)
    }

    pub fn cells(&self) -> usize {
        self.levels.len() / self.sizes.len()
    }

    pub fn levels(&self, cell: usize) -> &[u32] {
        &self.levels[cell * self.sizes.len()..][..self.sizes.len()]
    }

    /// Whether a cell is anything more than a level of one factor, as it is not where they are all nested.
    pub(super) fn is_crossed(&self) -> bool {
        self.cells() > self.sizes[self.widest]
    }

    pub(super) fn point(&self, cell: usize, log_offset: f64) -> Point<'_> {
        Point { levels: self.levels(cell), cell: Some(cell), log_offset }
    }

    /// The cell with these levels.
    pub(super) fn find(&self, levels: &[u32]) -> Option<usize> {
        let (mut low, mut high) = (0, self.cells());
        while low < high {
            let middle = low.midpoint(high);
            if self.levels(middle) < levels { low = middle + 1 } else { high = middle }
        }
        (low < self.cells() && self.levels(low) == levels).then_some(low)
    }

    /// The dense columns in which these levels have a 1, in ascending order. The intercept's is not among them.
    pub(super) fn columns(&self, levels: &[u32]) -> impl Iterator<Item = usize> + Clone {
        let dense =
            levels.iter().enumerate().filter(|&(at, &it)| at != self.widest && it != UNSEEN);
        dense.map(|(at, &level)| self.starts[at] + level as usize)
    }

    /// The level of the widest factor among them.
    pub(super) fn wide_level(&self, levels: &[u32]) -> Option<usize> {
        (levels[self.widest] != UNSEEN).then_some(levels[self.widest] as usize)
    }
}

/// The rank of each row's levels among the distinct ones.
fn cells_of(factors: &[Vec<u32>], sizes: &[usize]) -> Vec<usize> {
    let mut cells = vec![0; factors[0].len()];
    for (codes, &size) in factors.iter().zip(sizes) {
        let key = |(row, (&cell, &code)): (usize, (&usize, &u32))| {
            (cell as u64 * size as u64 + u64::from(code), row)
        };
        let mut keys = Vec::from_iter(cells.iter().zip(codes).enumerate().map(key));
        keys.sort_unstable_by_key(|it| it.0);
        for (rank, same) in keys.chunk_by(|a, b| a.0 == b.0).enumerate() {
            same.iter().for_each(|&(_, row)| cells[row] = rank);
        }
    }
    cells
}
