//! One linear predictor of a tariff: an intercept, a slope on the offset, and an effect for each level and each cell.
//!
//! # Formula
//! The effects β of a term, which is a factor, the slope or the cells, are normal with mean 0 and variance σ². Newton's method
//! finds their mode. Between its steps σ² follows MacKay's update (1992), which maximises the marginal likelihood. With
//! γ = 1 − var β / σ², the share of an effect that the data determine, it is settled where
//!
//! ```text
//! σ² = (Σ β² + ν σ₀²) / (Σ γ + ν)
//! ```

use std::sync::Arc;

use meanest_core::Error;
use meanest_tilt::newton::{Convergence, Problem, Solver, Step};
use rayon::prelude::*;

use super::curvature::{Coefficients, Curvature, Precision};
use super::design::{Design, INTERCEPT, Point, SLOPE, UNSEEN};

/// ν: the usual variance σ₀² counts as this many well-determined effects, so that no term is shrunk to nothing.
const PRIOR_EFFECTS: f64 = 0.3;
/// The intercept's prior is flat. This precision only keeps a step finite where the data say nothing.
const FLAT: f64 = 1e-6;
/// No coefficient moves further in one step, since the likelihood is far from quadratic there.
const LONGEST_STEP: f64 = 1.0;
/// Variances are learned from this step on, when the effects are near their mode.
const FIRST_LEARNING: usize = 2;
const MOST_STEPS: usize = 60;
/// A fit has settled when no coefficient moves by 5e-4, once the variances have had some steps to be learned.
pub(super) const SOLVER: Solver = Solver::new(5e-4, LONGEST_STEP).with_steps(8, MOST_STEPS);
/// Effects can go on drifting where the data cannot tell them apart. So a fit has also settled if its last step would move no cell
/// by this share of its own standard error.
const NEAR: f64 = 0.5;
/// The cells that one thread takes at a time.
const CHUNK: usize = 8192;

/// The first derivative of a log likelihood in the linear predictor, and the information.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Score {
    pub gradient: f64,
    pub information: f64,
}

/// The sum of one cell's scores, and their moments in the log of the offset.
#[derive(Clone, Copy, Debug, Default)]
struct CellScore {
    cell: usize,
    gradient: [f64; 2],
    information: [f64; 3],
}

/// The scores of the cells that have any, in their order.
#[derive(Clone, Debug, Default)]
pub(super) struct Scores(Vec<CellScore>);

impl Scores {
    /// Cells come in their order.
    pub fn add(&mut self, cell: usize, score: Score, log_offset: f64) {
        if self.0.last().is_none_or(|last| last.cell != cell) {
            self.0.push(CellScore { cell, ..CellScore::default() });
        }
        self.0.last_mut().into_iter().for_each(|last| last.add(score, log_offset));
    }
}

impl CellScore {
    fn add(&mut self, Score { gradient, information }: Score, log_offset: f64) {
        self.gradient[0] += gradient;
        self.gradient[1] += gradient * log_offset;
        self.information[0] += information;
        self.information[1] += information * log_offset;
        self.information[2] += information * log_offset * log_offset;
    }

    fn seen(&self) -> Seen {
        let information = self.information[0];
        let log_offset = if information > 0.0 { self.information[1] / information } else { 0.0 };
        Seen { information, log_offset }
    }
}

/// A cell's information, and the mean log offset that it comes from.
#[derive(Clone, Copy, Debug, Default)]
struct Seen {
    information: f64,
    log_offset: f64,
}

/// What is known of the effects beforehand.
#[derive(Clone, Copy, Debug)]
pub(super) enum Prior {
    /// σ₀², from which each term's variance is learned.
    Learned(f64),
    /// Main effects alone, all with this variance.
    Fixed(f64),
}

/// σ² of each term.
#[derive(Clone, Debug)]
struct Variances {
    factors: Vec<f64>,
    slope: f64,
    cells: f64,
}

/// The sums over a term's effects from which its variance is learned.
#[derive(Clone, Copy, Debug, Default)]
struct Evidence {
    /// Σ β².
    squares: f64,
    /// Σ γ, and Σ γ².
    determined: f64,
    information: f64,
}

impl Evidence {
    fn of(effect: f64, determined: f64) -> Self {
        let determined = determined.max(0.0);
        Self { squares: effect * effect, determined, information: determined * determined }
    }

    fn plus(self, other: Self) -> Self {
        Self {
            squares: self.squares + other.squares,
            determined: self.determined + other.determined,
            information: self.information + other.information,
        }
    }

    /// The next σ². MacKay's step crawls where each effect is barely determined, as a lone policy's is. It is then lengthened to
    /// half of Fisher's scoring step in ln σ², which is longer by (Σ γ + ν) / (Σ γ² + ν + ν σ₀²/σ²).
    fn update(self, variance: f64, usual: f64) -> f64 {
        let determined = self.determined + PRIOR_EFFECTS;
        let step = ((self.squares + PRIOR_EFFECTS * usual) / determined / variance).ln();
        let stretch =
            determined / (self.information + PRIOR_EFFECTS * (1.0 + usual / variance)) / 2.0;
        let longer = (stretch * step).clamp(-LONGEST_STEP, LONGEST_STEP);
        variance * if longer.abs() > step.abs() { longer.exp() } else { step.exp() }
    }
}

/// A regression on its way to the mode.
#[derive(Debug)]
pub(super) struct Regression {
    design: Arc<Design>,
    prior: Prior,
    variances: Variances,
    effects: Coefficients,
    of_cells: Vec<f64>,
    steps: usize,
}

/// Newton's step in a regression, and what it was found from.
pub(super) struct Update {
    effects: Coefficients,
    of_cells: Vec<f64>,
    scores: Vec<CellScore>,
    curvature: Curvature,
}

/// A regression that is fitted alone, and the function that gives its scores.
struct Alone<'r, F>(&'r mut Regression, F);

impl<F: Fn(&Regression) -> Scores> Problem for Alone<'_, F> {
    type Direction = Update;
    type Error = Error;

    fn step(&mut self, _: usize) -> Result<Step<Update>, Error> {
        self.0.step(self.1(self.0))
    }

    fn advance(&mut self, update: Update, share: f64) {
        self.0.advance(update, share);
    }
}

/// A regression, with the normal approximation to its posterior.
#[derive(Debug)]
pub(super) struct Posterior {
    pub mode: Regression,
    curvature: Curvature,
    seen: Vec<Seen>,
}

impl Regression {
    pub fn new(design: &Arc<Design>, prior: Prior, intercept: f64) -> Self {
        let (variance, cells) = match prior {
            Prior::Learned(variance) => {
                (variance, if design.is_crossed() { variance } else { 0.0 })
            }
            Prior::Fixed(variance) => (variance, 0.0),
        };
        let mut effects = Coefficients::zeros(design);
        effects.dense[INTERCEPT] = intercept;
        Self {
            design: Arc::clone(design),
            prior,
            variances: Variances {
                factors: vec![variance; design.sizes.len()],
                slope: variance,
                cells,
            },
            effects,
            of_cells: vec![0.0; design.cells()],
            steps: 0,
        }
    }

    /// The linear predictor.
    pub fn at(&self, point: Point<'_>) -> f64 {
        self.effects.at(&self.design, point.levels, point.log_offset)
            + point.cell.map_or(0.0, |cell| self.of_cells[cell])
    }

    pub fn of_factor(&self, factor: usize) -> &[f64] {
        self.effects.of_factor(&self.design, factor)
    }

    /// Moves to the mode of the likelihood that has these `scores`.
    pub fn fit(&mut self, scores: impl Fn(&Self) -> Scores) -> Result<Convergence, Error> {
        SOLVER.solve(&mut Alone(self, scores))
    }

    /// Newton's step, whose length is the furthest that it moves any coefficient.
    pub fn step(&self, Scores(scores): Scores) -> Result<Step<Update>, Error> {
        let (gradient, curvature) = self.normal_equations(&scores)?;
        let effects = curvature.solve(&gradient);
        let of_cells = self.cell_steps(&scores, &effects);
        let all = effects.dense.iter().chain(&effects.wide).chain(&of_cells);
        let length = all.fold(0.0, |longest: f64, step| longest.max(step.abs()));
        let is_near =
            self.steps + 1 == MOST_STEPS && !self.moves_a_cell(&scores, &effects, &of_cells);
        let update = Update { effects, of_cells, scores, curvature };
        Ok(Step::new(update, if is_near { 0.0 } else { length }).with_length(length))
    }

    /// Takes this share of a step, and then learns the variances.
    pub fn advance(&mut self, Update { effects, of_cells, scores, curvature }: Update, share: f64) {
        self.effects.dense += share * effects.dense;
        self.effects.wide += share * effects.wide;
        for (score, step) in scores.iter().zip(of_cells) {
            self.of_cells[score.cell] += share * step;
        }
        if let Prior::Learned(usual) = self.prior
            && self.steps >= FIRST_LEARNING
        {
            self.variances = self.learned(usual, &scores, &curvature);
        }
        self.steps += 1;
    }

    /// `scores` are those at the mode.
    pub fn into_posterior(self, Scores(scores): &Scores) -> Result<Posterior, Error> {
        let (_, curvature) = self.normal_equations(scores)?;
        let mut seen = vec![Seen::default(); self.design.cells()];
        scores.iter().for_each(|score| seen[score.cell] = score.seen());
        Ok(Posterior { mode: self, curvature, seen })
    }

    /// The gradient and curvature of the log posterior.
    fn normal_equations(&self, scores: &[CellScore]) -> Result<(Coefficients, Curvature), Error> {
        // Each part needs a matrix of its own, so there are only two.
        let (first, second) =
            scores.split_at(if scores.len() > CHUNK { scores.len() / 2 } else { scores.len() });
        let ((mut gradient, mut precision), (rest, of_rest)) =
            rayon::join(|| self.of_likelihood(first), || self.of_likelihood(second));
        let prior = self.prior_precisions();
        let mut pull = prior.dense.component_mul(&self.effects.dense);
        pull[INTERCEPT] = 0.0;
        gradient.dense += rest.dense - pull;
        gradient.wide += rest.wide - prior.wide.component_mul(&self.effects.wide);
        precision.absorb(of_rest, &prior);
        Ok((gradient, precision.factorise()?))
    }

    /// The part of those that comes from these cells. A cell's own effect, of variance τ, takes up all but 1/(1 + τw) of what its
    /// information w says.
    fn of_likelihood(&self, scores: &[CellScore]) -> (Coefficients, Precision) {
        let design = &*self.design;
        let (mut gradient, mut precision) = (Coefficients::zeros(design), Precision::zeros(design));
        for score in scores {
            let (Seen { information, log_offset }, [total, moment], cell) =
                (score.seen(), score.gradient, score.cell);
            let (levels, left) = (design.levels(cell), self.left_by_cell(information));
            gradient.add(
                design,
                levels,
                log_offset,
                left * (total + information * self.of_cells[cell]),
            );
            precision.add(design, levels, log_offset, left * information);
            // No cell's effect takes up what the offset explains within the cell.
            gradient.dense[SLOPE] += moment - total * log_offset;
            precision.add_to_slope(
                (score.information[2] - information * log_offset * log_offset).max(0.0),
            );
        }
        (gradient, precision)
    }

    fn left_by_cell(&self, information: f64) -> f64 {
        (1.0 + self.variances.cells * information).recip()
    }

    fn prior_precisions(&self) -> Coefficients {
        let mut precisions = Coefficients::zeros(&self.design);
        precisions.dense[INTERCEPT] = FLAT;
        precisions.dense[SLOPE] = self.variances.slope.recip();
        for (factor, variance) in self.variances.factors.iter().enumerate() {
            precisions.of_factor_mut(&self.design, factor).fill(variance.recip());
        }
        precisions
    }

    /// Newton's step in each cell's effect, given that in the others.
    fn cell_steps(&self, scores: &[CellScore], step: &Coefficients) -> Vec<f64> {
        let of_cell = |score: &CellScore| {
            let (Seen { information, log_offset }, cell) = (score.seen(), score.cell);
            let explained = if information > 0.0 {
                information * step.at(&self.design, self.design.levels(cell), log_offset)
            } else {
                0.0
            };
            let pull = self.variances.cells * (score.gradient[0] - explained) - self.of_cells[cell];
            self.left_by_cell(information) * pull
        };
        scores.par_iter().with_min_len(CHUNK).map(of_cell).collect()
    }

    fn moves_a_cell(&self, scores: &[CellScore], step: &Coefficients, cell_steps: &[f64]) -> bool {
        scores.iter().zip(cell_steps).any(|(score, own)| {
            let Seen { information, log_offset } = score.seen();
            let change = own + step.at(&self.design, self.design.levels(score.cell), log_offset);
            change.abs() * information.sqrt() > NEAR
        })
    }

    fn learned(&self, usual: f64, scores: &[CellScore], curvature: &Curvature) -> Variances {
        let Variances { ref factors, slope, cells } = self.variances;
        let of_factor = |(factor, &prior): (usize, &f64)| {
            let levels = self
                .of_factor(factor)
                .iter()
                .zip(curvature.variances.of_factor(&self.design, factor));
            let each =
                levels.map(|(&effect, variance)| Evidence::of(effect, 1.0 - variance / prior));
            each.fold(Evidence::default(), Evidence::plus).update(prior, usual)
        };
        let of_slope =
            Evidence::of(self.effects.dense[SLOPE], 1.0 - curvature.variances.dense[SLOPE] / slope);
        Variances {
            factors: factors.iter().enumerate().map(of_factor).collect(),
            slope: of_slope.update(slope, usual),
            cells: if cells > 0.0 {
                self.of_all_cells(scores, curvature).update(cells, usual)
            } else {
                0.0
            },
        }
    }

    fn of_all_cells(&self, scores: &[CellScore], curvature: &Curvature) -> Evidence {
        let of_cell = |score: &CellScore| {
            let Seen { information, log_offset } = score.seen();
            let left = self.left_by_cell(information);
            let others =
                curvature.variance(&self.design, self.design.levels(score.cell), 1.0, log_offset);
            Evidence::of(
                self.of_cells[score.cell],
                (1.0 - left) * (1.0 - left * information * others),
            )
        };
        let of_chunk = |chunk: &[CellScore]| {
            chunk.iter().map(of_cell).fold(Evidence::default(), Evidence::plus)
        };
        let chunks: Vec<_> = scores.par_chunks(CHUNK).map(of_chunk).collect();
        chunks.into_iter().fold(Evidence::default(), Evidence::plus)
    }
}

impl Posterior {
    /// The variance of the linear predictor. A level or a cell that was not seen adds its prior's.
    pub fn variance(&self, point: Point<'_>) -> f64 {
        let Regression { design, variances, .. } = &self.mode;
        let seen = point.cell.map_or(Seen::default(), |cell| self.seen[cell]);
        let left = self.mode.left_by_cell(seen.information);
        let regressor = point.log_offset - (1.0 - left) * seen.log_offset;
        let unseen = point.levels.iter().zip(&variances.factors).filter(|it| *it.0 == UNSEEN);
        self.curvature.variance(design, point.levels, left, regressor)
            + left * variances.cells
            + unseen.map(|it| it.1).sum::<f64>()
    }

    /// The information of all the cells together.
    pub fn information(&self) -> f64 {
        self.seen.iter().map(|seen| seen.information).sum()
    }

    /// The weight of a cell's own experience in its linear predictor.
    pub fn leverage(&self, point: Point<'_>) -> f64 {
        let information = point.cell.map_or(0.0, |cell| self.seen[cell].information);
        (information * self.variance(point)).min(1.0)
    }

    /// For each level of a factor, its effect less their mean under these `weights`, and the variance of that. It includes the slope
    /// times the level's part of the log offset, whose mean is 0.
    pub fn contrasts(&self, factor: usize, weights: &[f64], log_offsets: &[f64]) -> Vec<Contrast> {
        let design = &*self.mode.design;
        let mean = |values: &[f64]| values.iter().zip(weights).map(|(a, b)| a * b).sum::<f64>();
        let (mut average, mut slope) = (Coefficients::zeros(design), Coefficients::zeros(design));
        average.of_factor_mut(design, factor).copy_from_slice(weights);
        slope.dense[SLOPE] = 1.0;
        let (solved, of_slope) = (self.curvature.solve(&average), self.curvature.solve(&slope));
        let (effects, covariances) =
            (self.mode.of_factor(factor), solved.of_factor(design, factor));
        let (centre, of_centre) = (mean(effects), mean(covariances));
        let variances = self.curvature.variances.of_factor(design, factor);
        let contrast = |level: usize| {
            let part = log_offsets[level];
            let own = variances[level] - 2.0 * covariances[level] + of_centre;
            let with_slope = of_slope.of_factor(design, factor)[level] - solved.dense[SLOPE];
            Contrast {
                effect: effects[level] - centre + part * self.mode.effects.dense[SLOPE],
                variance: (own + part * (2.0 * with_slope + part * of_slope.dense[SLOPE])).max(0.0),
            }
        };
        (0..weights.len()).map(contrast).collect()
    }
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Contrast {
    pub effect: f64,
    pub variance: f64,
}
