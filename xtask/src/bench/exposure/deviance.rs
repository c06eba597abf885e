//! The loss by which prices are judged on unseen rows.

use super::book::{Book, Row};

/// No price is scored as less than this share of the flat rate, since one loss at a price of 0 has infinite deviance.
const LEAST_RELATIVITY: f64 = 1e-3;

/// Each group's deviance on the `unseen` rows, at `prices` that were fitted to the `past` ones.
pub fn by_group(past: &Book, unseen: &Book, prices: &[f64]) -> Vec<f64> {
    let least = LEAST_RELATIVITY * past.flat_rate();
    let mut deviances = vec![0.0; unseen.groups];
    for row in &unseen.rows {
        deviances[row.group] += tweedie(row, prices[row.group].max(least));
    }
    deviances
}

/// Tweedie's deviance of power 1.5, which is that of a Poisson number of exponential claims.
///
/// # Formula
/// 4e (√r − √μ)² / √μ, for the exposure e, the observed rate r and the price μ.
fn tweedie(row: &Row, price: f64) -> f64 {
    let gap = (row.cost / row.exposure).sqrt() - price.sqrt();
    4.0 * row.exposure * gap * gap / price.sqrt()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_deviance_is_twice_the_integral_of_the_quasi_score() {
        // 2e ∫ (r − t) / t^1.5 dt from μ = 4 to r = 9 is 2e [−2r/√t − 2√t] = 2e (13 − 12).
        let row = Row { group: 0, cell: 0, cost: 27.0, exposure: 3.0 };
        assert_eq!(tweedie(&row, 4.0), 6.0);
        assert_eq!(tweedie(&row, 9.0), 0.0);
    }
}
