//! One pass over the rows, for each arm's sufficient statistics.

use std::ops::Range;

use multiversion::multiversion;
use nalgebra::allocator::Allocator;
use nalgebra::{DMatrix, DVector, DefaultAllocator, Dim, OMatrix, OVector};
use rayon::prelude::*;

use super::arm::Arm;
use super::clusters::Clusters;
use super::partition::Partition;
use crate::covariate::Cells;
use crate::score::Directions;
use crate::score::{Column, Versions};

/// The variables that come before any covariate's: each version of the value, then of the denominator, and the shape
/// check's residuals. A ratio's are the value's less the denominator's.
pub(super) const RESPONSES: usize = 8;
pub(super) const VALUE: Versions<usize> = Versions { scored: 0, plain: 1, capped: 2 };
pub(super) const DENOMINATOR: Versions<usize> = Versions { scored: 3, plain: 4, capped: 5 };
pub(super) const MISFIT: Directions<usize> = Directions { small: 6, large: 7 };

/// Rows are summed in chunks of a fixed size, so that the result does not depend on the threads,
const CHUNK: usize = 1 << 18;
/// and those in blocks that stay in cache.
const BLOCK: usize = 256;

type Row = [f64; RESPONSES];
type Block = [f64; BLOCK];

/// The means of some variables, and their sums of squares and products about those.
#[derive(Clone)]
pub(super) struct CoMoments {
    pub count: f64,
    pub mean: DVector<f64>,
    pub squares: DMatrix<f64>,
}

impl CoMoments {
    pub fn merge(&self, other: &Self) -> Self {
        let (count, gap) = (self.count + other.count, &other.mean - &self.mean);
        let between = &gap * gap.transpose() * (self.count * other.count / count);
        Self {
            count,
            mean: &self.mean + gap * (other.count / count),
            squares: &self.squares + &other.squares + between,
        }
    }

    /// Those of the linear combinations in the rows of `map`.
    pub fn mapped(&self, map: &DMatrix<f64>) -> Self {
        Self {
            count: self.count,
            mean: map * &self.mean,
            squares: map * &self.squares * map.transpose(),
        }
    }
}

#[derive(Clone)]
pub(super) struct ArmSums {
    /// Of the responses, and then of each cell's two features. With no denominators, each is 1.
    pub moments: CoMoments,
    /// The scored and plain values' sums of cubes and of fourth powers, about their means.
    pub cubes: Row,
    pub fourths: Row,
    /// The total of the losses, as a positive number.
    pub losses: Versions<f64>,
    /// The same variables in each cluster, if the units were assigned so.
    pub clusters: Option<Clusters>,
}

impl ArmSums {
    /// Those of both arms. The higher powers stay about each arm's own mean.
    pub fn merge(&self, other: &Self) -> Self {
        let clusters = self.clusters.as_ref().zip(other.clusters.as_ref()).map(|(a, b)| a.merge(b));
        let mut both = Self { moments: self.moments.merge(&other.moments), clusters, ..*self };
        add(&mut both.cubes, 1.0, &other.cubes);
        add(&mut both.fourths, 1.0, &other.fourths);
        both.losses.scored += other.losses.scored;
        both.losses.plain += other.losses.plain;
        both
    }

    /// The skewness of a response's mean, from −1 to 1.
    pub fn skewness_of_mean(&self, response: usize) -> f64 {
        let spread = self.moments.squares[(response, response)].powf(1.5);
        if spread > 0.0 { (self.cubes[response] / spread).clamp(-1.0, 1.0) } else { 0.0 }
    }
}

/// The sum of the squares of a linear combination, or 0 if its terms cancel to within their rounding.
pub(super) fn sum_of_squares<D: Dim>(
    squares: &OMatrix<f64, D, D>,
    combination: &OVector<f64, D>,
) -> f64
where
    DefaultAllocator: Allocator<D, D> + Allocator<D>,
{
    let sum = combination.dot(&(squares * combination));
    let terms = combination.component_mul(combination).dot(&squares.diagonal());
    if sum > 1e-13 * terms.abs() { sum } else { 0.0 }
}

/// What turns an arm's rows into variables.
pub(super) struct Pass<'p> {
    pub values: &'p Column,
    pub denominators: Option<&'p Column>,
    pub cells: &'p [Cells],
}

/// Weighted sums over rows.
struct Sums {
    /// Of the row times each response,
    products: [Row; RESPONSES],
    /// and of its first, third and fourth powers.
    powers: [Row; 3],
    /// For each covariate and cell, of the row times each of the cell's features.
    by_cell: Vec<Vec<[Row; 2]>>,
    /// For each two covariates and each two of their cells, of the products of their features. A covariate's table with
    /// itself has only the diagonal.
    by_pair: Vec<Vec<[f64; 4]>>,
}

#[inline(always)]
fn add<const N: usize>(sums: &mut [f64; N], factor: f64, terms: &[f64; N]) {
    *sums = std::array::from_fn(|at| sums[at] + factor * terms[at]);
}

/// Each two of so many covariates, the later first, and each with itself.
fn pairs(count: usize) -> impl Iterator<Item = (usize, usize)> {
    (0..count).flat_map(|later| (0..=later).map(move |earlier| (later, earlier)))
}

impl Sums {
    fn new(cells: &[Cells]) -> Self {
        let table = |(a, b): (usize, usize)| vec![[0.0; 4]; cells[a].count() * cells[b].count()];
        Self {
            products: Default::default(),
            powers: Default::default(),
            by_cell: cells.iter().map(|cells| vec![Default::default(); cells.count()]).collect(),
            by_pair: pairs(cells.len()).map(table).collect(),
        }
    }

    fn plus(mut self, other: Self) -> Self {
        let ours = self.by_cell.iter_mut().flatten().flatten().chain(&mut self.products);
        let theirs = other.by_cell.iter().flatten().flatten().chain(&other.products);
        ours.chain(&mut self.powers)
            .zip(theirs.chain(&other.powers))
            .for_each(|(a, b)| add(a, 1.0, b));
        let tables = self.by_pair.iter_mut().flatten().zip(other.by_pair.iter().flatten());
        tables.for_each(|(a, b)| add(a, 1.0, b));
        self
    }

    /// The sums of all the variables, and of their products.
    fn gram(&self) -> (DVector<f64>, DMatrix<f64>) {
        let start = |covariate| {
            RESPONSES + 2 * self.by_cell[..covariate].iter().map(Vec::len).sum::<usize>()
        };
        let size = start(self.by_cell.len());
        let mut lower = DMatrix::zeros(size, size);
        for (variable, sums) in
            self.products.iter().chain(self.by_cell.iter().flatten().flatten()).enumerate()
        {
            lower.view_mut((variable, 0), (1, RESPONSES)).copy_from_slice(sums);
        }
        for ((a, b), table) in pairs(self.by_cell.len()).zip(&self.by_pair) {
            let (row, column, width) = (start(a), start(b), self.by_cell[b].len());
            for (entry, sums) in table.iter().enumerate() {
                let corner = (row + 2 * (entry / width), column + 2 * (entry % width));
                lower.view_mut(corner, (2, 2)).copy_from_slice(sums);
            }
        }
        lower.fill_upper_triangle_with_lower_triangle();
        // A cell's first feature is 1 wherever its second is not 0.
        let total =
            |at: usize, _| self.powers[0].get(at).copied().unwrap_or(lower[(at, at - at % 2)]);
        (DVector::from_fn(size, total), lower)
    }
}

impl Pass<'_> {
    pub fn run(&self, index: usize, arm: &Arm<'_>) -> ArmSums {
        // Values with no other columns need no more than their distribution.
        let is_alone =
            self.denominators.is_none() && self.cells.is_empty() && arm.clusters.is_none();
        let alone = is_alone.then(|| Arm::new(self.values.samples[index].clone()));
        let arm = alone.as_ref().unwrap_or(arm);
        let ones = Versions { scored: 1.0, plain: 1.0, capped: 1.0 };
        let [y, d] =
            [self.values.origins(index), self.denominators.map_or(ones, |it| it.origins(index))];
        let origin = [y.scored, y.plain, y.capped, d.scored, d.plain, d.capped, 0.0, 0.0];
        let rows = arm.sample.values().len();
        let sum = |chunk: usize| {
            sum_rows(self, index, arm, &origin, chunk * CHUNK..rows.min((chunk + 1) * CHUNK))
        };
        let chunks: Vec<Sums> = (0..rows.div_ceil(CHUNK)).into_par_iter().map(sum).collect();
        let sums = chunks.into_iter().fold(Sums::new(self.cells), Sums::plus);

        let ((totals, products), count) = (sums.gram(), arm.sample.count() as f64);
        let mut mean = &totals / count;
        let squares = products - &mean * totals.transpose();
        mean.iter_mut().zip(origin).for_each(|(mean, origin)| *mean += origin);
        ArmSums {
            moments: CoMoments { count, mean, squares },
            cubes: sums.powers[1],
            fourths: sums.powers[2],
            losses: self.values.losses(index),
            clusters: arm.clusters.as_ref().map(|clusters| self.by_cluster(index, arm, clusters)),
        }
    }

    /// Writes the responses of `length` rows from `first`. With no denominators, theirs are left as they are.
    #[inline(always)]
    fn write(
        &self,
        index: usize,
        arm: &Arm<'_>,
        first: usize,
        length: usize,
        columns: &mut [Block; RESPONSES],
    ) {
        let (versions, [small, large]) = columns.as_chunks_mut::<3>() else { unreachable!() };
        (*small, *large) = ([0.0; BLOCK], [0.0; BLOCK]);
        let sources =
            [Some((self.values, &arm.sample)), self.denominators.zip(arm.denominator.as_ref())];
        for ((source, into), sign) in sources.into_iter().zip(versions).zip([1.0, -1.0]) {
            let Some((column, sample)) = source else { continue };
            let [scored, plain, capped] = into.each_mut().map(|column| &mut column[..length]);
            let (into, misfits) =
                (Versions { scored, plain, capped }, Directions { small: &mut small[..], large });
            column.write(index, &sample.values()[first..][..length], into, sign, misfits);
        }
    }

    fn by_cluster(&self, index: usize, arm: &Arm<'_>, clusters: &Partition) -> Clusters {
        let variables = RESPONSES + 2 * self.cells.iter().map(Cells::count).sum::<usize>();
        let mut sizes = vec![0.0; clusters.codes.len()];
        let mut totals = DMatrix::zeros(variables, sizes.len());
        let (mut columns, mut cells, mut positions) =
            ([[1.0; BLOCK]; RESPONSES], [0; BLOCK], [0.0; BLOCK]);
        for (first, parts) in (0..).step_by(BLOCK).zip(clusters.parts.chunks(BLOCK)) {
            let weight =
                |at: usize| arm.sample.counts().map_or(1.0, |counts| counts[first + at] as f64);
            let rows =
                || parts.iter().enumerate().map(|(at, &part)| (at, part as usize, weight(at)));
            self.write(index, arm, first, parts.len(), &mut columns);
            for (at, cluster, weight) in rows() {
                sizes[cluster] += weight;
                for (response, column) in columns.iter().enumerate() {
                    totals[(response, cluster)] += weight * column[at];
                }
            }
            let mut start = RESPONSES;
            for (cut, covariate) in self.cells.iter().zip(&arm.covariates) {
                cut.place(
                    covariate,
                    first,
                    &mut cells[..parts.len()],
                    &mut positions[..parts.len()],
                );
                for (at, cluster, weight) in rows() {
                    let feature = start + 2 * cells[at] as usize;
                    totals[(feature, cluster)] += weight;
                    totals[(feature + 1, cluster)] += weight * positions[at];
                }
                start += 2 * cut.count();
            }
        }
        totals.column_iter_mut().zip(&sizes).for_each(|(mut total, size)| total /= *size);
        Clusters { sizes, means: totals }
    }
}

#[multiversion(targets("x86_64+avx512f+avx512dq+avx512vl", "x86_64+avx2"))]
fn sum_rows(
    pass: &Pass<'_>,
    index: usize,
    arm: &Arm<'_>,
    origin: &Row,
    range: Range<usize>,
) -> Sums {
    let mut sums = Sums::new(pass.cells);
    let (mut columns, mut weights) = ([[0.0; BLOCK]; RESPONSES], [1.0; BLOCK]);
    let mut rows = [Row::default(); BLOCK];
    let is_used = |&at: &usize| {
        pass.denominators.is_some() || !(DENOMINATOR.scored..=DENOMINATOR.capped).contains(&at)
    };
    let used = Vec::from_iter((0..RESPONSES).filter(is_used));
    let mut places = vec![([0; BLOCK], [0.0; BLOCK]); pass.cells.len()];
    for first in range.clone().step_by(BLOCK) {
        let length = BLOCK.min(range.end - first);
        pass.write(index, arm, first, length, &mut columns);
        if let Some(counts) = arm.sample.counts() {
            weights
                .iter_mut()
                .zip(&counts[first..])
                .for_each(|(weight, &count)| *weight = count as f64);
        }
        weights[length..].fill(0.0);
        for &response in &used {
            columns[response].iter_mut().for_each(|value| *value -= origin[response]);
        }
        add_responses(&mut sums, &columns, &weights, &used);
        if places.is_empty() {
            continue;
        }
        for (at, row) in rows.iter_mut().enumerate() {
            *row = std::array::from_fn(|response| columns[response][at]);
        }
        let (rows, weights) = (&rows[..length], &weights[..length]);
        for (at, (cells, positions)) in places.iter_mut().enumerate() {
            pass.cells[at].place(
                &arm.covariates[at],
                first,
                &mut cells[..length],
                &mut positions[..length],
            );
            add_by_cell(&mut sums.by_cell[at], rows, weights, cells, positions);
        }
        for ((a, b), table) in pairs(places.len()).zip(&mut sums.by_pair) {
            let ((cells_a, ts), (cells_b, us), width) =
                (&places[a], &places[b], pass.cells[b].count());
            for (at, &weight) in weights.iter().enumerate() {
                let entry = &mut table[cells_a[at] as usize * width + cells_b[at] as usize];
                add(entry, weight, &[1.0, ts[at], us[at], ts[at] * us[at]]);
            }
        }
    }
    sums
}

/// In lanes, so that it runs on vectors.
#[inline(always)]
fn dot(a: &Block, b: &Block) -> f64 {
    let mut lanes = [0.0; 16];
    for (a, b) in a.as_chunks::<16>().0.iter().zip(b.as_chunks::<16>().0) {
        lanes = std::array::from_fn(|lane| lanes[lane] + a[lane] * b[lane]);
    }
    lanes.iter().sum()
}

/// Of the products, only those on and below the diagonal.
#[inline(always)]
fn add_responses(sums: &mut Sums, columns: &[Block; RESPONSES], weights: &Block, used: &[usize]) {
    let mut weighted = [0.0; BLOCK];
    for (rank, &response) in used.iter().enumerate() {
        let column = &columns[response];
        sums.powers[0][response] += dot(weights, column);
        for at in 0..BLOCK {
            weighted[at] = weights[at] * column[at];
        }
        for &other in &used[..=rank] {
            sums.products[response][other] += dot(&weighted, &columns[other]);
        }
        // Only the value's scores and plain values need the higher powers.
        for power in sums.powers[1..].iter_mut().filter(|_| response <= VALUE.plain) {
            for at in 0..BLOCK {
                weighted[at] *= column[at];
            }
            power[response] += dot(&weighted, column);
        }
    }
}

#[inline(always)]
fn add_by_cell(
    table: &mut [[Row; 2]],
    rows: &[Row],
    weights: &[f64],
    cells: &[u32],
    positions: &[f64],
) {
    for (((row, &weight), &cell), &position) in rows.iter().zip(weights).zip(cells).zip(positions) {
        let [plain, by_position] = &mut table[cell as usize];
        add(plain, weight, row);
        add(by_position, weight * position, row);
    }
}
