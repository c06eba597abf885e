//! A tariff with a statistic from outside.

use meanest_tariff::{Book, Error, Sample, Tariff};
use meanest_tilt::{Identity, SufficientStatistic};

const SIZES: [f64; 3] = [100.0, 200.0, 600.0];

struct Of(fn(f64) -> f64);

impl SufficientStatistic for Of {
    fn evaluate(&self, loss: f64, _: f64, out: &mut [f64]) {
        out[0] = self.0(loss);
    }
}

/// Two levels' claims, of those sizes in these numbers in each of 200 cells. No cell has enough for a law of its own.
fn book(numbers: [[u64; 3]; 2]) -> Book<'static> {
    let cells = (0..2).flat_map(|level| (0..200).map(move |cell| [level, cell]));
    let rows = Vec::from_iter(cells.flat_map(|cell| (0..3).map(move |size| (cell, size))));
    let pairs = rows.iter().map(|&([level, _], size)| (SIZES[size], numbers[level as usize][size]));
    let mut book = Book::new(Sample::from_pairs(pairs).unwrap());
    book.factors = (0..2).map(|factor| rows.iter().map(|row| row.0[factor]).collect()).collect();
    book
}

/// Asserts each level's fitted share of the middle size, which is 0.2 and 0.8 in the rows. The prior leaves the levels' scales within a
/// few percent of each other, and shrinks their tilts by under a hundredth.
fn assert_middle_shares(statistic: impl SufficientStatistic, expected: [f64; 2]) {
    let fit =
        Tariff::default().with_statistic(statistic).fit(&book([[10, 4, 6], [2, 16, 2]])).unwrap();
    let cells = fit.cells(400).unwrap().fit;
    for (cell, expected) in [0, 200].into_iter().zip(expected) {
        let law = cells.distribution(cell).unwrap();
        let found = law.survival(140.0) - law.survival(300.0);
        assert!((found - expected).abs() < 0.01, "{found} against {expected}");
    }
}

/// Maximum likelihood matches each level's mean of T.
#[test]
fn an_indicator_frees_its_own_share() {
    assert_middle_shares(Of(|loss| f64::from(140.0 < loss && loss < 300.0)), [0.2, 0.8]);
    assert_middle_shares(Of(|loss| 1e300 * f64::from(140.0 < loss && loss < 300.0)), [0.2, 0.8]);
}

#[test]
fn a_constant_frees_nothing() {
    assert_middle_shares(Of(|_| 1.0), [0.5, 0.5]);
}

#[test]
fn a_statistic_that_spans_every_size_frees_every_share() {
    assert_middle_shares(((Of(|_| 1.0), Of(f64::ln)), Identity), [0.2, 0.8]);
}

#[test]
fn a_statistic_that_is_not_finite_is_an_error_that_names_the_loss() {
    let infinite = Of(|loss| if loss < 150.0 { f64::INFINITY } else { loss });
    for (f, value) in [(Of(|loss| (loss - 150.0).ln()), "NaN"), (infinite, "inf")] {
        let error = Tariff::default().with_statistic(f).fit(&book([[1; 3]; 2])).unwrap_err();
        assert!(matches!(error, Error::Tilt(_)), "{error:?}");
        let text = error.to_string();
        let (_, rest) = text.split_once(&format!("is {value} at the excess ")).unwrap();
        let loss: f64 = rest.split_once(';').unwrap().0.parse().unwrap();
        assert!((loss - SIZES[0]).abs() < 1e-9, "{text}");
    }
}
