//! A tariff's frequency, against the Poisson random effects that mgcv 1.8.41 fits by REML.
//!
//! xtask/scripts/random_effects.R makes the same book, and prints the constants: its number of claims, and each factor's levels.

use meanest::Sample;
use meanest::tariff::{Book, Tariff};

/// A relativity, the standard error of its log, and that error with allowance for the variances' own uncertainty.
type Level = [f64; 3];

const CLAIMS: f64 = 396.0;
const A: [Level; 16] = [
    [1.0081, 0.0657, 0.0687],
    [1.1107, 0.0924, 0.1307],
    [0.8905, 0.1045, 0.1568],
    [1.0328, 0.1051, 0.1197],
    [1.0741, 0.1101, 0.1434],
    [0.9512, 0.1094, 0.1293],
    [0.9290, 0.1149, 0.1495],
    [0.9882, 0.1148, 0.1282],
    [0.9008, 0.1161, 0.1721],
    [0.9181, 0.1176, 0.1615],
    [1.1081, 0.1170, 0.1764],
    [0.9890, 0.1160, 0.1299],
    [0.9891, 0.1171, 0.1315],
    [1.0341, 0.1201, 0.1422],
    [1.0342, 0.1190, 0.1406],
    [0.9910, 0.1243, 0.1422],
];
const B: [Level; 6] = [
    [1.0376, 0.0872, 0.0912],
    [0.9891, 0.0864, 0.0884],
    [0.8476, 0.0930, 0.1221],
    [1.0874, 0.0876, 0.0971],
    [1.1646, 0.0830, 0.1043],
    [0.9014, 0.0890, 0.1015],
];

/// In mgcv's standard errors. The two cannot agree exactly, since a tariff has Student priors and effects of its cells.
const TOLERANCE: f64 = 0.5;

/// Every claim costs 1, so that a rate is a frequency.
fn book() -> Book<'static> {
    let mut state = 1_u64;
    let mut uniform = || {
        state = 48_271 * state % 2_147_483_647;
        state as f64 / 2_147_483_647.0
    };
    let policies = Vec::from_iter((0..3000).map(|_| {
        let (a, b) = ((16.0 * uniform().powi(2)).floor(), (6.0 * uniform()).floor());
        let years = 0.2 + 0.8 * uniform();
        let rate = 0.2 * (0.4 * (2.0 * a).sin() + 0.3 * (2.0 * b + 1.0).sin()).exp();
        [a, b, years, poisson_quantile(uniform(), rate * years)]
    }));
    let column = |at: usize| policies.iter().map(move |policy| policy[at]);
    let mut book = Book::new(Sample::from_vec(column(3).collect()).unwrap());
    book.factors = [0, 1].map(|at| column(at).map(|level| level as u32).collect()).into();
    (book.exposure, book.claims) = (Some(column(2).collect()), Some(column(3).collect()));
    assert_eq!(column(3).sum::<f64>(), CLAIMS);
    book
}

fn poisson_quantile(level: f64, mean: f64) -> f64 {
    let (mut count, mut mass) = (0.0, (-mean).exp());
    let mut below = mass;
    while below < level {
        count += 1.0;
        mass *= mean / count;
        below += mass;
    }
    count
}

/// How far each relativity is from mgcv's, in mgcv's standard errors.
fn gaps(found: impl Iterator<Item = f64>, expected: &[Level]) -> Vec<f64> {
    let gap = |(found, [value, error, _]): (f64, &Level)| (found / value).ln().abs() / error;
    let gaps = Vec::from_iter(found.zip(expected).map(gap));
    assert_eq!(gaps.len(), expected.len());
    gaps
}

#[test]
fn the_relativities_and_their_errors_are_near_mgcvs() {
    let factors = Tariff::default().fit(&book()).unwrap().relativities(0.95).unwrap();
    for (found, expected) in factors.iter().zip([&A[..], &B]) {
        let gaps = gaps(found.iter().map(|it| it.frequency), expected);
        assert!(gaps.iter().all(|&gap| gap < TOLERANCE), "{gaps:.2?}");

        // A tariff's intervals make that allowance too.
        let errors = found.iter().map(|it| (it.interval.high() / it.interval.low()).ln() / 3.92);
        let ratios = Vec::from_iter(errors.zip(expected).map(|(found, it)| found / it[2]));
        assert!(ratios.iter().all(|ratio| (ratio - 1.0).abs() < TOLERANCE), "{ratios:.2?}");
    }
}

#[test]
fn the_unshrunk_rates_are_not() {
    let (book, mut sums) = (book(), [(0.0, 0.0); A.len()]);
    for (row, &level) in book.factors[0].iter().enumerate() {
        sums[level as usize].0 += book.values.values()[row];
        sums[level as usize].1 += book.exposure.as_ref().unwrap()[row];
    }
    let logs: f64 = sums.iter().map(|&(claims, years)| years * f64::ln(claims / years)).sum();
    let average = (logs / sums.iter().map(|sum| sum.1).sum::<f64>()).exp();
    let gaps = gaps(sums.iter().map(|(claims, years)| claims / years / average), &A);
    assert!(gaps.iter().any(|&gap| gap > 2.0 * TOLERANCE), "{gaps:.2?}");
}
