//! A tariff with a statistic from outside.

use meanest_tariff::{Book, Error, Risk, Sample, Tariff};
use meanest_tilt::{Identity, SufficientStatistic};

const SIZES: [f64; 3] = [100.0, 200.0, 600.0];

struct Of(fn(f64) -> f64);

impl SufficientStatistic for Of {
    fn evaluate(&self, loss: f64, _: f64, out: &mut [f64]) {
        out[0] = self.0(loss);
    }
}

/// Two levels' claims, of those sizes in these proportions. There are so many that the prior has no say.
fn book(shares: [[u64; 3]; 2]) -> Book<'static> {
    let pairs = shares.into_iter().flat_map(|it| SIZES.into_iter().zip(it.map(|n| n * 1_000_000)));
    let mut book = Book::new(Sample::from_pairs(pairs).unwrap());
    book.factors = vec![vec![0, 0, 0, 1, 1, 1]];
    book
}

fn assert_means(statistic: impl SufficientStatistic, expected: [f64; 2]) {
    let book = book([[5, 2, 3], [1, 8, 1]]);
    let fit = Tariff::default().with_statistic(statistic).fit(&book).unwrap();
    for (level, expected) in (0..).zip(expected) {
        let found = fit.price(&Risk::new(vec![Some(level)]), 0.95).unwrap().rate;
        assert!((found / expected - 1.0).abs() < 1e-3, "{found} against {expected}");
    }
}

/// Each level keeps its own share of 200s, 0.2 and 0.8. Its other claims are split as the book's are, 6 to 4, for a mean of 300.
#[test]
fn an_indicator_frees_its_own_share_and_pools_the_rest() {
    assert_means(Of(|loss| f64::from(loss == 200.0)), [280.0, 220.0]);
}

/// Maximum likelihood matches each level's mean of T.
#[test]
fn a_statistic_that_spans_the_loss_gives_the_plain_means() {
    assert_means(Identity, [270.0, 230.0]);
    assert_means(Of(|loss| 1e300 * loss), [270.0, 230.0]);
    assert_means(((Of(|_| 1.0), Of(f64::ln)), (Of(f64::sqrt), Identity)), [270.0, 230.0]);
}

#[test]
fn a_statistic_that_is_not_finite_is_an_error_that_names_the_loss() {
    for (f, value) in
        [(Of(|loss| (loss - 150.0).ln()), "NaN"), (Of(|loss| 1.0 / (loss - 100.0)), "inf")]
    {
        let error = Tariff::default().with_statistic(f).fit(&book([[1; 3]; 2])).unwrap_err();
        assert!(matches!(error, Error::Tilt(_)), "{error:?}");
        assert!(error.to_string().contains(&format!("is {value} at the excess 100.0")), "{error}");
    }
}
