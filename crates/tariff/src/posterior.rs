//! The normal approximation to a regression's posterior, widened for what is not known of its prior.

use meanest_core::Error;

use super::curvature::{Coefficients, Curvature};
use super::design::{Point, SLOPE, UNSEEN};
use super::regression::{FLAT, Regression};
use super::scores::{Scores, Seen};

#[derive(Debug)]
pub(super) struct Posterior {
    pub mode: Regression,
    pub is_settled: bool,
    /// The variance that the predictor would have if every cell shared it.
    pub shared_variance: f64,
    curvature: Curvature,
    seen: Vec<Seen>,
    /// By factor and level.
    levels: Vec<Vec<Level>>,
}

#[derive(Clone, Copy, Debug)]
struct Level {
    /// That of all its cells.
    information: f64,
    /// Its effect's [doubt](super::prior::Term::doubt), over the square of that effect's variance. Times the square of any
    /// covariance with the effect, it is what the other variance gains.
    doubt: f64,
}

impl Posterior {
    /// Moves a regression to the mode of the likelihood that has these `scores`.
    pub fn fit(
        mut mode: Regression,
        mut scores: impl FnMut(&Regression) -> Scores,
    ) -> Result<Self, Error> {
        let is_settled = mode.fit(&mut scores)?.is_settled();
        let scores = scores(&mode);
        Self::at(mode, &scores, is_settled)
    }

    /// `scores` are those at the mode.
    pub fn at(mode: Regression, Scores(scores): &Scores, is_settled: bool) -> Result<Self, Error> {
        let (design, (_, curvature)) = (&mode.design, mode.normal_equations(scores)?);
        let mut seen = vec![Seen::default(); design.cells()];
        scores.iter().for_each(|score| seen[score.cell] = score.seen());
        let of_factor = |factor: usize| {
            let effects = mode
                .levels(factor, &curvature)
                .into_iter()
                .zip(curvature.variances.of_factor(design, factor));
            let doubts = effects.map(|(effect, variance)| {
                mode.factors[factor].doubt(effect) / (variance * variance)
            });
            let mut levels = Vec::from_iter(doubts.map(|doubt| Level { information: 0.0, doubt }));
            for score in scores {
                levels[design.levels(score.cell)[factor] as usize].information +=
                    score.information[0];
            }
            levels
        };
        let levels = (0..design.sizes.len()).map(of_factor).collect();
        let shared_variance = (FLAT + seen.iter().map(|it| it.information).sum::<f64>()).recip();
        Ok(Self { mode, is_settled, shared_variance, curvature, seen, levels })
    }

    /// The variance of the linear predictor. A level or a cell that was not seen adds its prior's.
    pub fn variance(&self, point: Point<'_>) -> f64 {
        let (design, (left, regressor)) = (&self.mode.design, self.beside_cell(point));
        let of_level = |(factor, &level): (usize, &u32)| match level {
            UNSEEN => self.mode.factors[factor].mean_variance(),
            level => {
                let covariance =
                    self.curvature.covariance(design, point.levels, left, regressor, factor);
                covariance * covariance * self.levels[factor][level as usize].doubt
            }
        };
        self.curvature.variance(design, point.levels, left, regressor)
            + left * self.mode.variance_of_cell(point.cell)
            + point.levels.iter().enumerate().map(of_level).sum::<f64>()
    }

    /// The share of the levels' effects, and the regressor, whose errors a cell's own effect leaves in its predictor.
    fn beside_cell(&self, point: Point<'_>) -> (f64, f64) {
        let Some(cell) = point.cell else { return (1.0, point.log_offset) };
        let left = self.mode.left_by_cell(cell, self.seen[cell].information);
        (left, point.log_offset - (1.0 - left) * self.seen[cell].log_offset)
    }

    /// The part of that variance which is not shared by the whole book.
    pub fn own_variance(&self, point: Point<'_>) -> f64 {
        (self.variance(point) - self.shared_variance).max(0.0)
    }

    /// The weight of a cell's own experience in its linear predictor.
    pub fn leverage(&self, point: Point<'_>) -> f64 {
        let information = point.cell.map_or(0.0, |cell| self.seen[cell].information);
        (information * self.variance(point)).min(1.0)
    }

    /// The share of an earlier stage's error in a level that this regression leaves as it is.
    pub fn left_in_level(&self, factor: usize, level: usize) -> f64 {
        let known = self.levels[factor].get(level);
        known.map_or(1.0, |it| {
            (1.0 + it.information * self.mode.factors[factor].variances[level]).recip()
        })
    }

    /// The same for a point: the most that it leaves in any of its levels, or in its cell.
    pub fn left(&self, point: Point<'_>) -> f64 {
        let of_levels = point
            .levels
            .iter()
            .enumerate()
            .map(|(factor, &it)| self.left_in_level(factor, it as usize));
        let of_cell = if self.mode.design.is_crossed() { self.beside_cell(point).0 } else { 0.0 };
        of_levels.fold(of_cell, f64::max)
    }

    pub fn slope_variance(&self) -> f64 {
        self.curvature.variances.dense[SLOPE]
    }

    /// For each level of a factor, the variance of its effect less their mean under these `weights`. It includes the slope times the
    /// level's part of the log offset, whose mean is 0.
    pub fn contrasts(&self, factor: usize, weights: &[f64], log_offsets: &[f64]) -> Vec<f64> {
        let design = &*self.mode.design;
        let (mut average, mut slope) = (Coefficients::zeros(design), Coefficients::zeros(design));
        average.of_factor_mut(design, factor).copy_from_slice(weights);
        slope.dense[SLOPE] = 1.0;
        let (solved, of_slope) = (self.curvature.solve(&average), self.curvature.solve(&slope));
        let covariances = solved.of_factor(design, factor);
        let of_centre: f64 = covariances.iter().zip(weights).map(|(a, b)| a * b).sum();
        let variances = self.curvature.variances.of_factor(design, factor);
        let contrast = |level: usize| {
            let (part, with_effect) = (log_offsets[level], variances[level] - covariances[level]);
            let own = with_effect - covariances[level] + of_centre;
            let with_slope = of_slope.of_factor(design, factor)[level] - solved.dense[SLOPE];
            (own + part * (2.0 * with_slope + part * of_slope.dense[SLOPE])).max(0.0)
                + with_effect * with_effect * self.levels[factor][level].doubt
        };
        (0..weights.len()).map(contrast).collect()
    }
}
