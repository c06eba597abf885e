//! What frequency and size leave unexplained in the cost itself.
//!
//! Those two are fitted so that no row can sway them, and on assumptions that a book may break: that sizes do not depend on numbers,
//! say. This last regression is of actual on expected cost, and assumes only their means. Its effects stay near nothing until the data
//! show otherwise, and with ample data they take every level to its own total.
//!
//! # Formula
//! A row's cost has the mean E L, where E is what the other stages expect, and the variance φ E L m̄ (1 + c²), where m̄ is the mean payment
//! in its cell and c a loss's coefficient of variation. A row of n payments of mean m, from losses of mean μ, has the residual (cost − n m L)/(n μ L), which is
//! [capped](super::dispersion::cap).

use std::sync::Arc;

use meanest_core::Error;
use meanest_evt::Moments;

use super::design::{Design, Point};
use super::dispersion::{self, COUNTED_ROWS, Dispersion};
use super::posterior::Posterior;
use super::prior::{OwnEffects, Prior, Usual};
use super::regression::Regression;
use super::rows::{Row, Rows, Terms};
use super::scores::{Score, Scores};
use super::terms_classes::TermsClasses;

/// Levels' log loadings usually have about this variance: a standard deviation of 1%.
const USUAL_VARIANCE: f64 = 0.0001;
/// Sums under terms are in no other regression for sizes, so their loadings vary as the usual scales do.
const USUAL_OF_SUMS: f64 = 0.01;
/// Sums of unknown numbers of claims show their noise only by how they differ within a level. Until they do, their dispersion is taken to
/// be this, so that a level with one row gets that row's rate.
const BELIEVED: f64 = 1e-4;
/// A cell's own dispersion has half the weight when it has this many positive rows. The square of a heavy tail is slow to show itself.
const OWN_ROWS: f64 = 1000.0;
/// Cells show their noise if they have this many rows each, on average.
const REPLICATED: f64 = 1.5;
/// No dispersion is under this, so that a book which is fitted exactly leaves the equations solvable.
const LEAST_DISPERSION: f64 = 1e-6;

/// What the other stages expect of a row.
#[derive(Clone, Copy, Debug)]
pub(super) struct Expectation {
    /// E.
    pub cost: f64,
    /// The number of payments per unit of volume.
    pub number: f64,
    /// m.
    pub payment: f64,
    /// The mean loss, from the ground up.
    pub loss: f64,
    /// About the mean payment in its cell, so that rows there count by their money whatever their terms.
    pub size: f64,
    /// c².
    pub variation: f64,
    /// n, if the row is positive, and the share of its claims that it counts for.
    pub amounts: f64,
    pub kept: f64,
}

#[derive(Debug)]
pub(super) struct Loading {
    /// Under several terms, its design has their class as one more factor.
    pub log_loading: Posterior,
    classes: Option<TermsClasses>,
    /// The share of it that applies to losses from the ground up.
    pub share: f64,
    /// A factor on all of it.
    pub overall: f64,
    /// Whether the rows are uncounted sums with too few to a cell to show their noise.
    pub is_noise_unknown: bool,
    dispersion: Dispersion,
    /// That of each cell of its design, over the book's.
    relative: Vec<f64>,
    cap: f64,
}

/// The data of the fit.
struct Costs<'c> {
    design: &'c Design,
    /// Each row that has a rate, after its cell in that design, and in their order.
    rows: Vec<(usize, &'c Row, &'c Expectation)>,
    /// That of a typical residual.
    std_dev: f64,
    dispersion: Dispersion,
    relative: Vec<f64>,
    cap: f64,
}

impl Loading {
    /// There is an expectation for each row. `are_counted` is false for sums of unknown numbers of claims.
    pub fn fit(
        rows: &Rows,
        expected: &mut [Expectation],
        are_counted: bool,
        single_share: f64,
        share: f64,
    ) -> Result<Self, Error> {
        let classes = TermsClasses::of(rows);
        let (design, cells) = match &classes {
            Some(classes) => classes.crossed_with(rows),
            None => (Arc::clone(&rows.design), rows.rows.iter().map(|row| row.cell).collect()),
        };
        share_sizes(rows, expected, &cells, design.cells());
        let each = cells
            .into_iter()
            .zip(&rows.rows)
            .zip(&*expected)
            .map(|((cell, row), it)| (cell, row, it));
        let mut rated =
            Vec::from_iter(each.filter(|(_, row, it)| !row.is_orphan && it.payment > 0.0));
        rated.sort_by_key(|it| it.0);
        let variation =
            Moments::of(rated.iter().map(|(_, row, it)| (it.variation, row.weight()))).mean();
        let is_noise_unknown =
            !are_counted && rows.sum(|_| 1.0) < REPLICATED * design.cells() as f64;
        let mut regression = Regression::new(&design, prior(rows, single_share), 0.0);
        let dispersion = if are_counted {
            Dispersion::new(1.0, COUNTED_ROWS, LEAST_DISPERSION)
        } else if design.is_crossed() {
            // With a row to a cell, only what main effects leave can show the dispersion, so no cell's effect may take that up.
            regression = if is_noise_unknown { regression.without_cells() } else { regression };
            Dispersion::new(BELIEVED, 0.0, LEAST_DISPERSION)
        } else {
            Dispersion::new(BELIEVED, 2.0, LEAST_DISPERSION)
        };
        let mut costs = Costs {
            design: &design,
            rows: rated,
            std_dev: (1.0 + variation).sqrt(),
            dispersion,
            relative: Vec::new(),
            cap: f64::INFINITY,
        };
        costs.relative = costs.relative_dispersions();
        let log_loading = Posterior::fit(regression, |it| costs.scores(it))?;
        Ok(Self {
            log_loading,
            classes,
            share,
            overall: 1.0,
            is_noise_unknown,
            dispersion: costs.dispersion,
            relative: costs.relative,
            cap: costs.cap,
        })
    }

    /// The capped cost of all the rows, over what is expected of them.
    pub fn shortfall(&self, rows: &Rows, expected: &[Expectation]) -> f64 {
        let rated = rows.rows.iter().zip(expected).filter(|(row, _)| !row.is_orphan);
        let costs = rated
            .map(|(row, it)| self.costs(row, rows.point(row), it).map(|cost| row.weight() * cost));
        let (actual, expected) = costs.fold((0.0, 0.0), |sum, it| (sum.0 + it[0], sum.1 + it[1]));
        actual / expected
    }

    /// Calls `then` with the point in its own design of a row that has these terms.
    pub fn with_point<T>(
        &self,
        point: Point<'_>,
        terms: Terms,
        then: impl FnOnce(Point<'_>) -> T,
    ) -> T {
        let Some(classes) = &self.classes else { return then(point) };
        let levels = [point.levels, &[classes.level(terms)]].concat();
        then(Point { levels: &levels, cell: self.log_loading.mode.design.find(&levels), ..point })
    }

    /// L.
    pub fn at(&self, point: Point<'_>, terms: Terms) -> f64 {
        let share = if terms == Terms::NONE { self.share } else { 1.0 };
        self.overall
            * (share * self.with_point(point, terms, |point| self.log_loading.mode.at(point))).exp()
    }

    /// A row's capped cost, its expected cost, and the standard deviation of the one about the other.
    pub fn costs(&self, row: &Row, point: Point<'_>, it: &Expectation) -> [f64; 3] {
        let loading = self.at(point, row.terms);
        let relative =
            self.with_point(point, row.terms, |it| it.cell.map_or(1.0, |cell| self.relative[cell]));
        let std_dev =
            (self.dispersion.value * relative * loading * it.cost).sqrt() * it.unit().sqrt();
        [it.capped(row, loading, self.cap), loading * it.cost, std_dev]
    }
}

fn prior(rows: &Rows, single_share: f64) -> Prior {
    let of_sums =
        if rows.have_terms() { USUAL_OF_SUMS * (1.0 - single_share).powi(2) } else { 0.0 };
    Prior::Learned {
        usual: Usual { variance: USUAL_VARIANCE + of_sums, effects: 1.0 },
        cells: OwnEffects::Dense,
    }
}

/// Sets each row's `size` to the mean in its cell, of which there are `count`.
fn share_sizes(rows: &Rows, expected: &mut [Expectation], cells: &[usize], count: usize) {
    let mut sums = vec![[0.0; 2]; count];
    for ((row, it), &cell) in rows.rows.iter().zip(&*expected).zip(cells) {
        let number = row.weight() * row.volume * it.number;
        // No payment's mean square is over its mean times its limit.
        let size = it.payment.min(row.terms.limit / (1.0 + it.variation));
        sums[cell] = [sums[cell][0] + number * size, sums[cell][1] + number];
    }
    for (it, &cell) in expected.iter_mut().zip(cells).filter(|(_, cell)| sums[**cell][0] > 0.0) {
        it.size = sums[cell][0] / sums[cell][1];
    }
}

impl Costs<'_> {
    /// The cap on the residuals, when the rows have these loadings.
    fn cap_at(&self, loadings: &[f64]) -> f64 {
        let positive = self.rows.iter().zip(loadings).filter(|((_, row, _), _)| row.claims > 0.0);
        dispersion::cap(
            positive.map(|((_, row, it), &loading)| (it.residual(row, loading), row.weight())),
            self.std_dev * self.dispersion.value.max(1.0).sqrt(),
        )
    }

    /// How much each cell's rows vary about its own actual over expected, against the whole book's. It is shrunk towards 1 in the log.
    fn relative_dispersions(&self) -> Vec<f64> {
        let cap = self.cap_at(&vec![1.0; self.rows.len()]);
        let of_cell = |rows: &[(usize, &Row, &Expectation)]| {
            let sum = |of: &dyn Fn(&Row, &Expectation) -> f64| -> f64 {
                rows.iter().map(|(_, row, it)| row.weight() * of(row, it)).sum()
            };
            let ratio = sum(&|row, it| it.capped(row, 1.0, cap)) / sum(&|_, it| it.cost);
            let squares =
                sum(&|row, it| ((it.capped(row, 1.0, cap) - ratio * it.cost) / it.unit()).powi(2));
            (
                rows[0].0,
                squares / sum(&|_, it| ratio * it.cost / it.unit()),
                sum(&|row, _| f64::from(row.claims > 0.0)),
            )
        };
        let cells = self
            .rows
            .chunk_by(|a, b| a.0 == b.0)
            .map(of_cell)
            .filter(|it| it.1.is_finite() && it.2 > 1.0);
        let logs = Vec::from_iter(cells.map(|(cell, own, rows)| {
            (cell, own.max(LEAST_DISPERSION).ln(), rows / (rows + OWN_ROWS))
        }));
        let (mean, mut relative) = (
            Moments::of(logs.iter().map(|it| (it.1, it.2))).mean(),
            vec![1.0; self.design.cells()],
        );
        logs.into_iter()
            .for_each(|(cell, own, weight)| relative[cell] = (weight * (own - mean)).exp());
        relative
    }

    fn scores(&mut self, regression: &Regression) -> Scores {
        let loading = |&(cell, row, _): &(usize, &Row, _)| {
            regression.at(self.design.point(cell, row.log_offset)).exp()
        };
        let alike = self.rows.chunk_by(|a, b| a.0 == b.0 && a.1.log_offset == b.1.log_offset);
        let loadings = Vec::from_iter(
            alike.flat_map(|alike| std::iter::repeat_n(loading(&alike[0]), alike.len())),
        );
        let loaded = || self.rows.iter().zip(loadings.iter().copied());
        self.cap = self.cap_at(&loadings);

        let mut scores = Scores::default();
        for (&(cell, row, it), loading) in loaded() {
            let (actual, expected) = (it.capped(row, loading, self.cap), loading * it.cost);
            let score = Score {
                gradient: (actual - expected) / it.unit(),
                information: expected / it.unit(),
            };
            let score = score.times(self.relative[cell].recip());
            scores.add(
                cell,
                self.dispersion.weigh(regression, cell, row.weight(), score),
                row.log_offset,
            );
        }
        self.dispersion.update();
        scores
    }
}

impl Expectation {
    /// The variance of the cost over its mean, at φ = 1.
    fn unit(&self) -> f64 {
        self.size * (1.0 + self.variation)
    }

    fn residual(&self, row: &Row, loading: f64) -> f64 {
        (row.value / loading - self.amounts * self.payment) / (self.amounts.max(1.0) * self.loss)
    }

    /// The row's cost, as it counts.
    fn capped(&self, row: &Row, loading: f64, cap: f64) -> f64 {
        if row.claims == 0.0 {
            return 0.0;
        }
        let most =
            loading * (self.amounts * self.payment + cap * self.amounts.max(1.0) * self.loss);
        self.kept * row.value.min(most)
    }
}
