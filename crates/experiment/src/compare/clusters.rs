//! The variance of an arm whose units were assigned in clusters: the jackknife that leaves out one cluster at a time.
//!
//! # Formula
//! For G clusters, of which the g-th has n units out of N and a mean that lies d from the arm's,
//!
//! ```text
//! var(mean) = (G − 1)/G × Σ [n d / N (1 − h)]²      h = n/N + n dₓᵀS⁻¹dₓ
//! ```
//!
//! h is the leverage of the cluster's mean, where dₓ is its regressors' part of d and S their sums of squares. Without
//! covariates that is exactly the jackknife, or CR3 (MacKinnon, Nielsen and Webb, 2023).

use nalgebra::{DMatrix, DVector};

/// A cluster's covariates may take up at most this share of what its own size leaves of it.
const MOST_LEVERAGE: f64 = 0.75;

#[derive(Clone)]
pub(super) struct Clusters {
    /// Each one's units.
    pub sizes: Vec<f64>,
    /// The variables' means, with a column for each.
    pub means: DMatrix<f64>,
}

impl Clusters {
    pub fn merge(&self, other: &Self) -> Self {
        let sizes = [&self.sizes[..], &other.sizes].concat();
        let means = self.means.iter().chain(&other.means).copied();
        Self { means: DMatrix::from_iterator(self.means.nrows(), sizes.len(), means), sizes }
    }

    /// Those of the linear combinations in the rows of `map`.
    pub fn mapped(&self, map: &DMatrix<f64>) -> Self {
        Self { sizes: self.sizes.clone(), means: map * &self.means }
    }

    fn units(&self) -> f64 {
        self.sizes.iter().sum()
    }

    /// Each cluster's d, as a column.
    pub fn gaps(&self) -> DMatrix<f64> {
        let mean = &self.means * DVector::from_column_slice(&self.sizes) / self.units();
        DMatrix::from_fn(self.means.nrows(), self.sizes.len(), |at, cluster| {
            self.means[(at, cluster)] - mean[at]
        })
    }

    /// Each cluster's n dₓᵀS⁻¹dₓ, where S⁻¹ is `root` times its transpose, and the regressors are the last variables.
    pub fn leverages(&self, root: &DMatrix<f64>) -> Vec<f64> {
        let gaps = self.gaps();
        let whitened = root.tr_mul(&gaps.rows_range(gaps.nrows() - root.nrows()..));
        whitened
            .column_iter()
            .zip(&self.sizes)
            .map(|(gap, size)| size * gap.norm_squared())
            .collect()
    }

    /// Each cluster's 1 − h.
    pub fn remainders(&self, leverages: &[f64]) -> Vec<f64> {
        let units = self.units();
        let remainder = |(size, leverage): (&f64, &f64)| {
            let left = 1.0 - size / units;
            left - leverage.min(MOST_LEVERAGE * left)
        };
        self.sizes.iter().zip(leverages).map(remainder).collect()
    }

    /// The sums of squares and products that independent units would need, to have the jackknife's variances.
    pub fn squares(&self, leverages: &[f64]) -> DMatrix<f64> {
        let (mut gaps, count, units) = (self.gaps(), self.sizes.len() as f64, self.units());
        let weights = self.sizes.iter().zip(self.remainders(leverages));
        for (mut gap, (size, remainder)) in gaps.column_iter_mut().zip(weights) {
            gap *= size / remainder;
        }
        &gaps * gaps.transpose() * ((count - 1.0) / count * (units - 1.0) / units)
    }

    pub fn balance(&self) -> Balance {
        Balance::of(self.sizes.iter().map(|&size| (size, 1.0)))
    }
}

/// What an arm's sizes alone say of its mean's error, if a cluster's units are all alike. That is the worst case.
#[derive(Clone, Copy)]
pub(crate) struct Balance {
    /// The mean's variance, as a share of one cluster's: Σn²/N².
    pub variance: f64,
    /// One less than the effective number of clusters, (Σn²)²/Σn⁴ (Carter, Schnepel and Steigerwald, 2017).
    pub freedom: f64,
}

impl Balance {
    /// From each size, and the number of clusters that have it.
    pub fn of(sizes: impl Iterator<Item = (f64, f64)> + Clone) -> Self {
        let sum = |power| sizes.clone().map(|(size, count)| count * size.powi(power)).sum::<f64>();
        Self {
            variance: sum(2) / sum(1).powi(2),
            freedom: (sum(2).powi(2) / sum(4) - 1.0).max(1.0),
        }
    }

    /// That of so many independent units.
    pub fn of_units(count: f64) -> Self {
        Self { variance: count.recip(), freedom: count - 1.0 }
    }
}
