//! Symmetric positive-definite systems, by Cholesky's method.

use ndarray::Array2;

/// A pivot below this share of its diagonal entry leaves under four correct digits: the columns are collinear.
const MIN_PIVOT: f64 = 1e-12;

pub(crate) fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

/// Solves `matrix · x = rhs`, or gives `None` if the matrix is singular.
/// A row of zeros, from a constant component, gets the solution 0.
pub(crate) fn solve(matrix: &Array2<f64>, rhs: &[f64]) -> Option<Vec<f64>> {
    let mut matrix = matrix.clone();
    for (entry, &target) in matrix.diag_mut().iter_mut().zip(rhs) {
        if *entry == 0.0 && target == 0.0 {
            *entry = 1.0;
        }
    }
    #[cfg(feature = "lapack")]
    let (pivots, solution) = with_lapack(&matrix, rhs)?;
    #[cfg(not(feature = "lapack"))]
    let (pivots, solution) = with_nalgebra(&matrix, rhs)?;
    let regular =
        pivots.iter().zip(matrix.diag()).all(|(pivot, entry)| pivot * pivot > MIN_PIVOT * entry);
    (regular && solution.iter().all(|x| x.is_finite())).then_some(solution)
}

/// The Cholesky factor's diagonal, and the solution.
#[cfg(any(test, not(feature = "lapack")))]
fn with_nalgebra(matrix: &Array2<f64>, rhs: &[f64]) -> Option<(Vec<f64>, Vec<f64>)> {
    let factor =
        nalgebra::DMatrix::from_fn(rhs.len(), rhs.len(), |i, j| matrix[[i, j]]).cholesky()?;
    let solution = factor.solve(&nalgebra::DVector::from_column_slice(rhs));
    Some((factor.l_dirty().diagonal().data.into(), solution.data.into()))
}

#[cfg(feature = "lapack")]
fn with_lapack(matrix: &Array2<f64>, rhs: &[f64]) -> Option<(Vec<f64>, Vec<f64>)> {
    use ndarray_linalg::{FactorizeC, SolveC, UPLO};

    let factor = matrix.factorizec(UPLO::Lower).ok()?;
    let solution = factor.solvec(&ndarray::aview1(rhs)).ok()?;
    Some((factor.factor.diag().to_vec(), solution.to_vec()))
}

#[cfg(test)]
mod tests {
    use ndarray::array;

    use super::*;

    #[test]
    fn every_back_end_finds_the_exact_solution() {
        let matrix = array![[4.0, 2.0, 0.0], [2.0, 5.0, 1.0], [0.0, 1.0, 3.0]];
        let rhs = [0.0, -5.0, 7.0];
        for solution in [solve(&matrix, &rhs).unwrap(), with_nalgebra(&matrix, &rhs).unwrap().1] {
            for (found, exact) in solution.iter().zip([1.0, -2.0, 3.0]) {
                assert!((found - exact).abs() < 1e-14, "{solution:?}");
            }
        }
    }

    #[test]
    fn collinear_columns_have_no_solution() {
        assert_eq!(solve(&array![[0.1, 0.3], [0.3, 0.9]], &[1.0, 1.0]), None);
    }
}
