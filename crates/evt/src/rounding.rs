//! Amounts of money that differ only by rounding.

/// The units that amounts are rounded to.
const UNITS: [f64; 2] = [1.0, 0.01];
/// A unit that is over this share of an amount is not rounding.
const COARSEST: f64 = 0.01;
/// The relative error of single precision.
const SINGLE: f64 = 2e-7;

/// Whether `amount` is `exact`, perhaps rounded either way to whole units, to cents or to single precision.
pub fn is_rounded_from(amount: f64, exact: f64) -> bool {
    let (gap, noise) = ((amount - exact).abs(), SINGLE * amount.abs());
    let is_rounded_to = |unit: f64| {
        let is_whole = (amount - unit * (amount / unit).round()).abs() <= noise;
        is_whole && gap < unit - noise && unit <= COARSEST * exact
    };
    gap <= noise || UNITS.into_iter().any(is_rounded_to)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_neighbouring_round_amounts_count() {
        for amount in [1547.0, 1548.0, 1547.53, 1547.54, f64::from(1547.534_f32)] {
            assert!(is_rounded_from(amount, 1547.534), "{amount}");
        }
        let others = [
            (1546.0, 1547.5),
            (4999.0, 5000.0),
            (5000.01, 5000.0),
            (2.0, 2.5),
            (5.0, f64::INFINITY),
        ];
        for (amount, exact) in others {
            assert!(!is_rounded_from(amount, exact), "{amount}");
        }
    }
}
