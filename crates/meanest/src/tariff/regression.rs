//! One linear predictor of a tariff: an intercept, a slope on the offset, and an effect for each level and each cell.
//!
//! # Formula
//! The effects β of a term, which is a factor, the slope or the cells, are normal with mean 0 and variance σ². Newton's method
//! finds their mode. Between its steps σ² follows MacKay's update (1992), which maximises the marginal likelihood:
//!
//! ```text
//! σ² ← (Σ β² + ν σ₀²) / (Σ (1 − var β / σ²) + ν)
//! ```

use std::sync::Arc;

use super::curvature::{Coefficients, Curvature, Precision};
use super::design::{Design, INTERCEPT, Point, SLOPE, UNSEEN};
use crate::Error;

/// ν: the usual variance σ₀² counts as this many well-determined effects, so that no term is shrunk to nothing.
const PRIOR_EFFECTS: f64 = 0.3;
/// The intercept's prior is flat. This precision only keeps a step finite where the data say nothing.
const FLAT: f64 = 1e-6;
/// No coefficient moves further in one step, since the likelihood is far from quadratic there.
const LONGEST_STEP: f64 = 1.0;
/// Variances are learned from this step on, when the effects are near their mode.
const FIRST_LEARNING: usize = 2;
/// A fit has settled when no coefficient moves by this much,
const SETTLED: f64 = 5e-4;
/// after at least so many steps.
const FEWEST_STEPS: usize = 8;
pub(super) const MOST_STEPS: usize = 60;

/// The first derivative of a log likelihood in the linear predictor, and the information.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Score {
    pub gradient: f64,
    pub information: f64,
}

/// The sum of one cell's scores, and their moments in the log of the offset.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct CellScore {
    gradient: [f64; 2],
    information: [f64; 3],
}

impl CellScore {
    pub fn add(&mut self, Score { gradient, information }: Score, log_offset: f64) {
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

/// A regression on its way to the mode.
#[derive(Debug)]
pub(super) struct Regression {
    design: Arc<Design>,
    prior: Prior,
    variances: Variances,
    effects: Coefficients,
    of_cells: Vec<f64>,
    steps: usize,
    /// How far the last step moved any coefficient.
    moved: f64,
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
            moved: f64::INFINITY,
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

    pub fn has_settled(&self) -> bool {
        self.steps >= FEWEST_STEPS && self.moved < SETTLED
    }

    /// Takes one of Newton's steps, and then learns the variances.
    pub fn step(&mut self, scores: &[CellScore]) -> Result<(), Error> {
        let (gradient, curvature) = self.normal_equations(scores)?;
        let step = curvature.solve(&gradient);
        let cell_steps = self.cell_steps(scores, &step);
        let all = step.dense.iter().chain(&step.wide).chain(&cell_steps);
        self.moved = all.fold(0.0, |longest: f64, step| longest.max(step.abs()));
        let share = (LONGEST_STEP / self.moved).min(1.0);
        self.effects.dense += share * step.dense;
        self.effects.wide += share * step.wide;
        self.of_cells.iter_mut().zip(cell_steps).for_each(|(effect, step)| *effect += share * step);
        if let Prior::Learned(usual) = self.prior
            && self.steps >= FIRST_LEARNING
        {
            self.variances = self.learned(usual, scores, &curvature);
        }
        self.steps += 1;
        Ok(())
    }

    /// `scores` are those at the mode.
    pub fn into_posterior(self, scores: &[CellScore]) -> Result<Posterior, Error> {
        let (_, curvature) = self.normal_equations(scores)?;
        Ok(Posterior { mode: self, curvature, seen: scores.iter().map(CellScore::seen).collect() })
    }

    /// The gradient and curvature of the log posterior. A cell's own effect, of variance τ, takes up all but 1/(1 + τw) of
    /// what its information w says.
    fn normal_equations(&self, scores: &[CellScore]) -> Result<(Coefficients, Curvature), Error> {
        let (design, prior) = (&*self.design, self.prior_precisions());
        let mut gradient = Coefficients {
            dense: -prior.dense.component_mul(&self.effects.dense),
            wide: -prior.wide.component_mul(&self.effects.wide),
        };
        gradient.dense[INTERCEPT] = 0.0;
        let mut precision = Precision::diagonal(&prior);
        for (cell, score) in scores.iter().enumerate() {
            let (Seen { information, log_offset }, [total, moment]) =
                (score.seen(), score.gradient);
            if information == 0.0 && total == 0.0 {
                continue;
            }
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
        Ok((gradient, precision.factorise()?))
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
        let of_cell = |(cell, score): (usize, &CellScore)| {
            let Seen { information, log_offset } = score.seen();
            let explained = if information > 0.0 {
                information * step.at(&self.design, self.design.levels(cell), log_offset)
            } else {
                0.0
            };
            let pull = self.variances.cells * (score.gradient[0] - explained) - self.of_cells[cell];
            self.left_by_cell(information) * pull
        };
        scores.iter().enumerate().map(of_cell).collect()
    }

    fn learned(&self, usual: f64, scores: &[CellScore], curvature: &Curvature) -> Variances {
        let update = |effects: &[f64], determined: f64| {
            let squares: f64 = effects.iter().map(|effect| effect * effect).sum();
            (squares + PRIOR_EFFECTS * usual) / (determined.max(0.0) + PRIOR_EFFECTS)
        };
        let of_factor = |(factor, prior): (usize, &f64)| {
            let posterior = curvature.variances.of_factor(&self.design, factor);
            update(self.of_factor(factor), posterior.iter().map(|it| 1.0 - it / prior).sum())
        };
        let slope = 1.0 - curvature.variances.dense[SLOPE] / self.variances.slope;
        let has_cells = self.variances.cells > 0.0;
        Variances {
            factors: self.variances.factors.iter().enumerate().map(of_factor).collect(),
            slope: update(&[self.effects.dense[SLOPE]], slope),
            cells: if has_cells {
                update(&self.of_cells, self.determined_cells(scores, curvature))
            } else {
                0.0
            },
        }
    }

    /// Σ (1 − var β / σ²) over the cells' effects.
    fn determined_cells(&self, scores: &[CellScore], curvature: &Curvature) -> f64 {
        let seen =
            scores.iter().map(CellScore::seen).enumerate().filter(|it| it.1.information > 0.0);
        let of_cell = |(cell, Seen { information, log_offset })| {
            let left = self.left_by_cell(information);
            let others =
                curvature.variance(&self.design, self.design.levels(cell), 1.0, log_offset);
            (1.0 - left) * (1.0 - left * information * others)
        };
        seen.map(of_cell).sum()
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

    /// For each level of a factor, its effect less their mean under these `weights`, and the variance of that.
    pub fn contrasts(&self, factor: usize, weights: &[f64]) -> Vec<Contrast> {
        let design = &*self.mode.design;
        let mean = |values: &[f64]| values.iter().zip(weights).map(|(a, b)| a * b).sum::<f64>();
        let mut average = Coefficients::zeros(design);
        average.of_factor_mut(design, factor).copy_from_slice(weights);
        let solved = self.curvature.solve(&average);
        let (effects, covariances) =
            (self.mode.of_factor(factor), solved.of_factor(design, factor));
        let (centre, of_centre) = (mean(effects), mean(covariances));
        let variances = self.curvature.variances.of_factor(design, factor);
        let contrast = |level: usize| Contrast {
            effect: effects[level] - centre,
            variance: (variances[level] - 2.0 * covariances[level] + of_centre).max(0.0),
        };
        (0..weights.len()).map(contrast).collect()
    }
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Contrast {
    pub effect: f64,
    pub variance: f64,
}
