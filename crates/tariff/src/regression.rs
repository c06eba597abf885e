//! One linear predictor of a tariff: an intercept, a slope on the offset, and an effect for each level and each cell.
//!
//! Newton's method finds the effects' mode. Between its steps, their [prior](super::prior) is learned.

use std::sync::Arc;

use meanest_core::Error;
use meanest_tilt::newton::{Convergence, Problem, Solver, Step};
use rayon::prelude::*;

use super::curvature::{Coefficients, Curvature, Precision};
use super::design::{Design, INTERCEPT, Point, SLOPE};
use super::prior::{Effect, OwnEffects, Prior, Term, Usual};
use super::scores::{CellScore, Scores, Seen};

/// The intercept's prior is flat. This precision only keeps a step finite where the data say nothing.
pub(super) const FLAT: f64 = 1e-6;
/// Only their prior tells a factor's effects from the intercept. Under this share of the information it would be lost in rounding.
const ROUNDING: f64 = 1e-12;
/// No coefficient moves further in one step, since the likelihood is far from quadratic there.
const LONGEST_STEP: f64 = 1.0;
/// Learned variances start here. Student's prior can give an odd level two modes, and a wide start finds the further.
const WIDE: f64 = 0.1;
/// They are learned once a step is this short, so that the effects are near their mode, or else after so many.
const FIRST_LEARNING: (f64, usize) = (0.2, 15);
pub(super) const MOST_STEPS: usize = 200;
/// A fit has settled when no coefficient moves by 5e-4, once the variances have had some steps to be learned.
const SOLVER: Solver = Solver::new(5e-4, LONGEST_STEP).with_steps(8, MOST_STEPS);
/// Effects can go on drifting where the data cannot tell them apart. So a fit has also settled if, after so many steps, one would
/// move no cell by this share of its own standard error.
const NEAR: (usize, f64) = (50, 0.5);
/// The cells that one thread takes at a time.
const CHUNK: usize = 8192;

/// A regression on its way to the mode.
#[derive(Debug)]
pub(super) struct Regression {
    pub design: Arc<Design>,
    prior: Prior,
    /// What the usual variance is multiplied by for each factor.
    multiples: Vec<f64>,
    pub factors: Vec<Term>,
    slope: Term,
    /// `None` if they have no effects of their own.
    pub cells: Option<Term>,
    pub effects: Coefficients,
    of_cells: Vec<f64>,
    /// The posterior variance of each cell's predictor, once it has been learned in a regression that may have cells' effects.
    cell_variances: Vec<f64>,
    steps: usize,
    is_learning: bool,
}

/// Newton's step in a regression, and what it was found from.
pub(super) struct Update {
    effects: Coefficients,
    of_cells: Vec<f64>,
    length: f64,
    scores: Vec<CellScore>,
    curvature: Curvature,
}

/// A regression that is fitted alone.
struct Alone<'r, F> {
    regression: &'r mut Regression,
    scores: F,
    last: Option<Coefficients>,
}

impl<F: FnMut(&Regression) -> Scores> Problem for Alone<'_, F> {
    type Direction = Update;
    type Error = Error;

    /// A quasi-score's slope is only approximate, and its dispersion moves with it. So its steps shorten when they turn back.
    fn step(&mut self, _: usize) -> Result<Step<Update>, Error> {
        let mut turns_back = false;
        let step = self.regression.step((self.scores)(self.regression))?.map(|update| {
            let (step, last) = (&update.effects, self.last.replace(update.effects.clone()));
            turns_back = last
                .is_some_and(|last| last.dense.dot(&step.dense) + last.wide.dot(&step.wide) < 0.0);
            update
        });
        Ok(step.with_turn(turns_back))
    }

    fn advance(&mut self, update: Update, share: f64) {
        self.regression.advance(update, share);
    }
}

impl Regression {
    pub fn new(design: &Arc<Design>, prior: Prior, intercept: f64) -> Self {
        let (variance, of_cells) = match prior {
            Prior::Learned { usual, cells } => {
                (WIDE, (cells != OwnEffects::None).then_some(usual.variance))
            }
            Prior::Fixed(variance) => (variance, None),
        };
        let mut effects = Coefficients::zeros(design);
        effects.dense[INTERCEPT] = intercept;
        Self {
            design: Arc::clone(design),
            prior,
            multiples: vec![1.0; design.sizes.len()],
            factors: design.sizes.iter().map(|&levels| Term::new(levels, variance)).collect(),
            slope: Term::new(1, variance),
            cells: of_cells
                .filter(|_| design.is_crossed())
                .map(|variance| Term::new(design.cells(), variance)),
            effects,
            of_cells: vec![0.0; design.cells()],
            cell_variances: Vec::new(),
            steps: 0,
            is_learning: false,
        }
    }

    /// The same, with each factor's usual variance multiplied by one of these.
    pub fn with_multiples(self, multiples: Vec<f64>) -> Self {
        Self { multiples, ..self }
    }

    /// The same, with no effects of the cells' own.
    pub fn without_cells(self) -> Self {
        Self { cells: None, ..self }
    }

    /// The linear predictor.
    pub fn at(&self, point: Point<'_>) -> f64 {
        self.effects.at(&self.design, point.levels, point.log_offset)
            + point.cell.map_or(0.0, |cell| self.of_cells[cell])
    }

    pub fn of_factor(&self, factor: usize) -> &[f64] {
        self.effects.of_factor(&self.design, factor)
    }

    /// The posterior variance of a cell's predictor at the last step, if it is known yet.
    pub fn cell_variance(&self, cell: usize) -> Option<f64> {
        self.cell_variances.get(cell).copied()
    }

    /// Moves to the mode of the likelihood that has these `scores`.
    pub fn fit(&mut self, scores: impl FnMut(&Self) -> Scores) -> Result<Convergence, Error> {
        SOLVER.solve(&mut Alone { regression: self, scores, last: None })
    }

    /// Newton's step, whose length is the furthest that it moves any coefficient.
    pub fn step(&self, Scores(scores): Scores) -> Result<Step<Update>, Error> {
        let (gradient, curvature) = self.normal_equations(&scores)?;
        let effects = curvature.solve(&gradient);
        let of_cells = self.cell_steps(&scores, &effects);
        let all = effects.dense.iter().chain(&effects.wide).chain(&of_cells);
        let length = all.fold(0.0, |longest: f64, step| longest.max(step.abs()));
        let is_near = self.steps >= NEAR.0 && !self.moves_a_cell(&scores, &effects, &of_cells);
        let update = Update { effects, of_cells, length, scores, curvature };
        Ok(Step::new(update, if is_near { 0.0 } else { length }).with_length(length))
    }

    /// Takes this share of a step, and then learns the variances.
    pub fn advance(
        &mut self,
        Update { effects, of_cells, length, scores, curvature }: Update,
        share: f64,
    ) {
        self.effects.dense += share * effects.dense;
        self.effects.wide += share * effects.wide;
        for (score, step) in scores.iter().zip(of_cells) {
            self.of_cells[score.cell] += share * step;
        }
        if !self.is_learning {
            self.widen_cells(&scores);
        }
        self.steps += 1;
        self.is_learning |= length < FIRST_LEARNING.0 || self.steps >= FIRST_LEARNING.1;
        if let (Prior::Learned { usual, cells }, true) = (self.prior, self.is_learning) {
            if cells != OwnEffects::None {
                self.learn_cells(usual, &scores, &curvature);
            }
            self.learn_factors(usual, &curvature);
        }
    }

    /// The share of the cells' variance that one with this information has.
    fn share_of_cell(&self, information: f64) -> f64 {
        match self.prior {
            Prior::Learned { cells: OwnEffects::Dense, .. } => {
                (1.0 - (1.0 + WIDE * information).recip()).powi(2).max(FLAT)
            }
            _ => 1.0,
        }
    }

    /// Starts dense cells wide, as levels are. Others start at the usual variance, since the data could not bring it down again.
    fn widen_cells(&mut self, scores: &[CellScore]) {
        let shares = Vec::from_iter(
            scores.iter().map(|it| (it.cell, self.share_of_cell(it.information[0]))),
        );
        if let (Prior::Learned { cells: OwnEffects::Dense, .. }, Some(term)) =
            (self.prior, &mut self.cells)
        {
            term.scale = WIDE;
            shares.into_iter().for_each(|(cell, share)| term.variances[cell] = share * WIDE);
        }
    }

    /// The gradient and curvature of the log posterior.
    pub fn normal_equations(
        &self,
        scores: &[CellScore],
    ) -> Result<(Coefficients, Curvature), Error> {
        // Each part needs a matrix of its own, so there are only two.
        let (first, second) =
            scores.split_at(if scores.len() > CHUNK { scores.len() / 2 } else { scores.len() });
        let ((mut gradient, mut precision), (rest, of_rest)) =
            rayon::join(|| self.of_likelihood(first), || self.of_likelihood(second));
        let prior = self
            .prior_precisions(ROUNDING * scores.iter().map(|it| it.information[0]).sum::<f64>());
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
            let (levels, left) = (design.levels(cell), self.left_by_cell(cell, information));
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

    /// τ, the prior variance of a cell's own effect.
    pub fn variance_of_cell(&self, cell: Option<usize>) -> f64 {
        self.cells.as_ref().map_or(0.0, |term| cell.map_or(term.scale, |cell| term.variances[cell]))
    }

    pub fn left_by_cell(&self, cell: usize, information: f64) -> f64 {
        (1.0 + self.variance_of_cell(Some(cell)) * information).recip()
    }

    fn prior_precisions(&self, least: f64) -> Coefficients {
        let mut precisions = Coefficients::zeros(&self.design);
        precisions.dense[INTERCEPT] = FLAT;
        precisions.dense[SLOPE] = self.slope.variances[0].recip();
        for (factor, term) in self.factors.iter().enumerate() {
            let own = precisions.of_factor_mut(&self.design, factor).iter_mut();
            own.zip(&term.variances)
                .for_each(|(precision, variance)| *precision = variance.recip().max(least));
        }
        precisions
    }

    /// Newton's step in each cell's effect, given that in the others. One with no information has no effect.
    fn cell_steps(&self, scores: &[CellScore], step: &Coefficients) -> Vec<f64> {
        let of_cell = |score: &CellScore| {
            let (Seen { information, log_offset }, cell) = (score.seen(), score.cell);
            if information == 0.0 || self.cells.is_none() {
                return -self.of_cells[cell];
            }
            let explained =
                information * step.at(&self.design, self.design.levels(cell), log_offset);
            let pull = self.variance_of_cell(Some(cell)) * (score.gradient[0] - explained)
                - self.of_cells[cell];
            self.left_by_cell(cell, information) * pull
        };
        scores.par_iter().with_min_len(CHUNK).map(of_cell).collect()
    }

    fn moves_a_cell(&self, scores: &[CellScore], step: &Coefficients, cell_steps: &[f64]) -> bool {
        scores.iter().zip(cell_steps).any(|(score, own)| {
            let Seen { information, log_offset } = score.seen();
            let change = own + step.at(&self.design, self.design.levels(score.cell), log_offset);
            change.abs() * information.sqrt() > NEAR.1
        })
    }

    /// A factor's effects, and how far the data determine each.
    pub fn levels(&self, factor: usize, curvature: &Curvature) -> Vec<Effect> {
        let variances = curvature.variances.of_factor(&self.design, factor);
        let effect = |(index, &value): (usize, &f64)| {
            let determined = 1.0 - variances[index] / self.factors[factor].variances[index];
            Effect { index, value, determined: determined.max(0.0), share: 1.0 }
        };
        self.of_factor(factor).iter().enumerate().map(effect).collect()
    }

    fn learn_factors(&mut self, usual: Usual, curvature: &Curvature) {
        for factor in 0..self.factors.len() {
            let levels = self.levels(factor, curvature);
            self.factors[factor].learn(
                &levels,
                Usual { variance: self.multiples[factor] * usual.variance, ..usual },
            );
        }
        let determined =
            (1.0 - curvature.variances.dense[SLOPE] / self.slope.variances[0]).max(0.0);
        self.slope.learn(
            &[Effect { index: 0, value: self.effects.dense[SLOPE], determined, share: 1.0 }],
            usual,
        );
    }

    fn learn_cells(&mut self, usual: Usual, scores: &[CellScore], curvature: &Curvature) {
        let of_cell = |score: &CellScore| {
            let (Seen { information, log_offset }, cell) = (score.seen(), score.cell);
            let left = self.left_by_cell(cell, information);
            let others =
                left * curvature.variance(&self.design, self.design.levels(cell), 1.0, log_offset);
            let determined = ((1.0 - left) * (1.0 - information * others)).max(0.0);
            let variance = left * (others + self.variance_of_cell(Some(cell)));
            (
                Effect {
                    index: cell,
                    value: self.of_cells[cell],
                    determined,
                    share: self.share_of_cell(information),
                },
                variance,
            )
        };
        let (effects, variances): (Vec<_>, Vec<_>) =
            scores.par_iter().with_min_len(CHUNK).map(of_cell).unzip();
        self.cell_variances.resize(self.design.cells(), 0.0);
        effects
            .iter()
            .zip(variances)
            .for_each(|(it, variance)| self.cell_variances[it.index] = variance);
        self.cells.iter_mut().for_each(|term| term.learn(&effects, usual));
    }
}
