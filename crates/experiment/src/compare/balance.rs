//! Tests that the arms have their expected sizes, and share their covariates.

use meanest_core::Error;
use meanest_evt::Error as InputError;

use super::inference::Inference;

/// The p-value of Pearson's χ² test of two or more `sizes` against `shares`.
pub(super) fn sample_ratio(
    sizes: &[u64],
    shares: &[f64],
    inference: &Inference,
) -> Result<f64, Error> {
    InputError::check(
        "the number of expected shares",
        shares.len() as f64,
        shares.len() == sizes.len(),
        "one per arm",
    )?;
    for &share in shares {
        InputError::check("an expected share", share, share > 0.0, "positive")?;
    }
    let (total, whole) =
        (sizes.iter().map(|&size| size as f64).sum::<f64>(), shares.iter().sum::<f64>());
    let expected = shares.iter().map(|share| total * (share / whole));
    let statistic: f64 = sizes
        .iter()
        .zip(expected)
        .map(|(&size, expected)| (size as f64 - expected).powi(2) / expected)
        .sum();
    Ok(inference.chi_squared_p_value(statistic, sizes.len() - 1))
}

/// The p-value of Pearson's χ² test that the arms share one distribution over some cells, from each arm's `counts`.
/// The cells in which an arm expects under ten units are taken as one, and left out if that is still too few.
pub(super) fn balance(counts: &[Vec<f64>], inference: &Inference) -> f64 {
    let sizes = Vec::from_iter(counts.iter().map(|arm| arm.iter().sum::<f64>()));
    let (total, smallest) =
        (sizes.iter().sum::<f64>(), sizes.iter().copied().fold(f64::MAX, f64::min));
    let is_enough = |cell: &Vec<f64>| cell.iter().sum::<f64>() * smallest / total >= 10.0;
    let cells = (0..counts[0].len()).map(|cell| Vec::from_iter(counts.iter().map(|arm| arm[cell])));
    let (mut cells, sparse): (Vec<_>, Vec<_>) = cells.partition(is_enough);
    let rest =
        Vec::from_iter((0..sizes.len()).map(|arm| sparse.iter().map(|cell| cell[arm]).sum()));
    cells.extend(Some(rest).filter(is_enough));
    if cells.len() < 2 {
        return 1.0;
    }
    let terms = |cell: &Vec<f64>| {
        let expected = sizes.iter().map(|size| size / total * cell.iter().sum::<f64>());
        cell.iter()
            .zip(expected)
            .map(|(count, expected)| (count - expected).powi(2) / expected)
            .sum::<f64>()
    };
    inference
        .chi_squared_p_value(cells.iter().map(terms).sum(), (cells.len() - 1) * (sizes.len() - 1))
}
