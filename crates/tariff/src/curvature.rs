//! The posterior precision of a regression's coefficients, factorised.
//!
//! # Formula
//! With the cells' own effects integrated out, the precision is [[D, Cᵀ], [C, A]], where D is the widest factor's diagonal
//! block. Let L = C D⁻¹ and S = A − L Cᵀ. The dense coefficients then have the covariance S⁻¹, the wide ones
//! D⁻¹ + Lᵀ S⁻¹ L, and the two together −S⁻¹ L.

use meanest_core::Error;
use nalgebra::{DMatrix, DVector};

use super::design::{Design, INTERCEPT, SLOPE};

/// One number for each coefficient but the cells' own.
#[derive(Clone, Debug)]
pub(super) struct Coefficients {
    pub dense: DVector<f64>,
    pub wide: DVector<f64>,
}

impl Coefficients {
    pub fn zeros(design: &Design) -> Self {
        let (dense, wide) = (design.dense, design.sizes[design.widest]);
        Self { dense: DVector::zeros(dense), wide: DVector::zeros(wide) }
    }

    /// Their sum over these levels, with the slope times `regressor`.
    pub fn at(&self, design: &Design, levels: &[u32], regressor: f64) -> f64 {
        self.dense[INTERCEPT]
            + design.columns(levels).map(|column| self.dense[column]).sum::<f64>()
            + design.wide_level(levels).map_or(0.0, |level| self.wide[level])
            + regressor * self.dense[SLOPE]
    }

    /// Adds `amount` times the row of the design that has these levels and `regressor`.
    pub fn add(&mut self, design: &Design, levels: &[u32], regressor: f64, amount: f64) {
        design.columns(levels).for_each(|column| self.dense[column] += amount);
        self.dense[INTERCEPT] += amount;
        self.dense[SLOPE] += amount * regressor;
        self.wide[levels[design.widest] as usize] += amount;
    }

    pub fn of_factor(&self, design: &Design, factor: usize) -> &[f64] {
        if factor == design.widest {
            return self.wide.as_slice();
        }
        &self.dense.as_slice()[design.starts[factor]..][..design.sizes[factor]]
    }

    pub fn of_factor_mut(&mut self, design: &Design, factor: usize) -> &mut [f64] {
        if factor == design.widest {
            return self.wide.as_mut_slice();
        }
        &mut self.dense.as_mut_slice()[design.starts[factor]..][..design.sizes[factor]]
    }
}

/// A, C and D, as they are summed.
pub(super) struct Precision {
    dense: DMatrix<f64>,
    cross: DMatrix<f64>,
    wide: DVector<f64>,
}

impl Precision {
    pub fn zeros(design: &Design) -> Self {
        let (dense, wide) = (design.dense, design.sizes[design.widest]);
        Self {
            dense: DMatrix::zeros(dense, dense),
            cross: DMatrix::zeros(dense, wide),
            wide: DVector::zeros(wide),
        }
    }

    /// Adds `weight` times the outer product of a row of the design. Of A, only the lower triangle is kept.
    pub fn add(&mut self, design: &Design, levels: &[u32], regressor: f64, weight: f64) {
        let (level, size) = (levels[design.widest] as usize, design.dense);
        let dense = self.dense.as_mut_slice();
        let cross = &mut self.cross.as_mut_slice()[level * size..][..size];
        self.wide[level] += weight;
        let moment = weight * regressor;
        cross[INTERCEPT] += weight;
        cross[SLOPE] += moment;
        dense[INTERCEPT] += weight;
        dense[SLOPE] += moment;
        dense[size + SLOPE] += moment * regressor;
        for (at, column) in design.columns(levels).enumerate() {
            cross[column] += weight;
            dense[column] += weight;
            dense[size + column] += moment;
            design
                .columns(levels)
                .take(at + 1)
                .for_each(|earlier| dense[earlier * size + column] += weight);
        }
    }

    /// Adds another part, and a diagonal.
    pub fn absorb(&mut self, other: Self, diagonal: &Coefficients) {
        self.dense += other.dense;
        self.dense.set_diagonal(&(self.dense.diagonal() + &diagonal.dense));
        self.cross += other.cross;
        self.wide += other.wide + &diagonal.wide;
    }

    pub fn add_to_slope(&mut self, information: f64) {
        self.dense[(SLOPE, SLOPE)] += information;
    }

    pub fn factorise(mut self) -> Result<Curvature, Error> {
        self.dense.fill_upper_triangle_with_lower_triangle();
        let mut leaning = self.cross.clone();
        for (mut column, pivot) in leaning.column_iter_mut().zip(&self.wide) {
            column /= *pivot;
        }
        let schur = self.dense - &leaning * self.cross.transpose();
        let singular =
            "the factors' effects cannot be told apart; leave out one that repeats another";
        let covariance = schur.cholesky().ok_or(Error::Book(singular))?.inverse();
        let projected = &covariance * &leaning;
        let of_level = |level: usize, _| {
            self.wide[level].recip() + leaning.column(level).dot(&projected.column(level))
        };
        let variances = Coefficients {
            dense: covariance.diagonal(),
            wide: DVector::from_fn(self.wide.len(), of_level),
        };
        Ok(Curvature { covariance, pivots: self.wide, leaning, projected, variances })
    }
}

#[derive(Debug)]
pub(super) struct Curvature {
    /// S⁻¹.
    covariance: DMatrix<f64>,
    /// D.
    pivots: DVector<f64>,
    /// L, and S⁻¹ L.
    leaning: DMatrix<f64>,
    projected: DMatrix<f64>,
    /// Each coefficient's posterior variance.
    pub variances: Coefficients,
}

impl Curvature {
    /// The posterior covariance times `vector`.
    pub fn solve(&self, vector: &Coefficients) -> Coefficients {
        let dense = &self.covariance * (&vector.dense - &self.leaning * &vector.wide);
        let wide = vector.wide.component_div(&self.pivots) - self.leaning.tr_mul(&dense);
        Coefficients { dense, wide }
    }

    /// The variance of `share` times the sum of these levels' coefficients, plus the slope times `regressor`.
    pub fn variance(&self, design: &Design, levels: &[u32], share: f64, regressor: f64) -> f64 {
        let times = |matrix, column| times(matrix, column, design, levels, share, regressor);
        let of_levels: f64 = design.columns(levels).map(|at| times(&self.covariance, at)).sum();
        let dense = share * (times(&self.covariance, INTERCEPT) + of_levels)
            + regressor * times(&self.covariance, SLOPE);
        let wide = design.wide_level(levels).map_or(0.0, |level| {
            share * (share * self.variances.wide[level] - 2.0 * times(&self.projected, level))
        });
        (dense + wide).max(0.0)
    }

    /// The covariance of that sum with the effect of its level of `factor`, which is in the book.
    pub fn covariance(
        &self,
        design: &Design,
        levels: &[u32],
        share: f64,
        regressor: f64,
        factor: usize,
    ) -> f64 {
        let times = |matrix, column| times(matrix, column, design, levels, share, regressor);
        let level = levels[factor] as usize;
        if factor == design.widest {
            return share * self.variances.wide[level] - times(&self.projected, level);
        }
        let column = design.starts[factor] + level;
        times(&self.covariance, column)
            - design.wide_level(levels).map_or(0.0, |wide| share * self.projected[(column, wide)])
    }
}

/// One column of a matrix, times the dense part of a row of the design.
fn times(
    matrix: &DMatrix<f64>,
    column: usize,
    design: &Design,
    levels: &[u32],
    share: f64,
    regressor: f64,
) -> f64 {
    let column = &matrix.as_slice()[column * design.dense..][..design.dense];
    let of_levels: f64 = design.columns(levels).map(|at| column[at]).sum();
    share * (column[INTERCEPT] + of_levels) + regressor * column[SLOPE]
}
