use meanest::evt::Gpd;
use meanest::threshold::{Adaptive, GuillouHall, Quantile, TopK};
use meanest::tilt::{Bounded, Fit, Logarithmic};
use meanest::*;
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};
use rand::SeedableRng;
use rand::distr::Distribution;

pub fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() }
}

#[track_caller]
pub fn assert_close(found: f64, expected: f64, relative: f64) {
    assert!(
        (found - expected).abs() <= relative * expected.abs(),
        "{found} is not within {relative} of {expected}"
    );
}

#[track_caller]
pub fn assert_all_close(found: &[f64], expected: &[f64], relative: f64) {
    assert_eq!(found.len(), expected.len());
    for (&found, &expected) in found.iter().zip(expected) {
        assert_close(found, expected, relative);
    }
}

/// `n` random values from a GPD.
pub fn draw(shape: f64, scale: f64, n: usize, seed: u64) -> Vec<f64> {
    Gpd::new(shape, scale)
        .unwrap()
        .sample_iter(rand_pcg::Pcg64::seed_from_u64(seed))
        .take(n)
        .collect()
}

/// The GPD's quantiles at the midpoints of `n` equal shares.
pub fn grid(shape: f64, scale: f64, n: usize) -> Vec<f64> {
    (0..n).map(|i| scale / shape * (((i as f64 + 0.5) / n as f64).powf(-shape) - 1.0)).collect()
}

/// Each slice of an [`exact_law`] holds this share of all that lies above its lower edge.
pub const SLICE: f64 = 1.0 / 200.0;

/// A frequency table that follows the GPD out to a survival probability of about 1e-15, shifted by `shift`.
/// Each value is the exact mean of its slice of the law, so expectations of smooth functions are good to about 1e-5.
pub fn exact_law(shape: f64, scale: f64, shift: f64) -> Sample<'static> {
    exact_law_of(1 << 50, shape, scale, shift)
}

/// The same with `total` observations.
pub fn exact_law_of(total: u64, shape: f64, scale: f64, shift: f64) -> Sample<'static> {
    let integral = |count: u64| (count as f64 / total as f64).powf(1.0 - shape) / (1.0 - shape);
    let edges: Vec<u64> = std::iter::successors(Some(total), |&n| {
        (n > 0).then(|| n - n.div_ceil(SLICE.recip() as u64))
    })
    .collect();
    let slice = |pair: &[u64]| {
        let share = (pair[0] - pair[1]) as f64 / total as f64;
        (
            shift + scale / shape * ((integral(pair[0]) - integral(pair[1])) / share - 1.0),
            pair[0] - pair[1],
        )
    };
    Sample::from_pairs(edges.windows(2).map(slice)).unwrap()
}

pub fn run(
    estimator: &dyn Estimator,
    sample: &[f64],
    background: &[f64],
) -> Result<Estimate, Error> {
    estimator.estimate(&Sample::new(sample)?, Some(&Sample::new(background)?.into()))
}

pub fn codes(warnings: &[Warning]) -> Vec<&'static str> {
    warnings.iter().map(Warning::code).collect()
}

/// Every estimator, with rules that scale with the data.
pub fn estimators() -> Vec<Box<dyn Estimator>> {
    vec![
        Box::new(Auto),
        Box::new(Tilt::new(Adaptive)),
        Box::new(SampleMean),
        Box::new(Winsorized::new(TopK(1))),
        Box::new(Winsorized::new(Quantile(0.99))),
        Box::new(ParetoTail::new(Quantile(0.5))),
        Box::new(Peng::new(Quantile(0.9))),
        Box::new(BayesPareto::new(Quantile(0.7))),
        Box::new(Tilt::new(GuillouHall)),
        Box::new(Tilt::new(Quantile(0.7)).with_fit(Fit::Moment).with_kappa(Kappa::Threshold)),
        Box::new(Tilt::new(Quantile(0.5)).with_statistic((Bounded, Logarithmic))),
    ]
}

pub fn awkward_values() -> impl Strategy<Value = Vec<f64>> {
    let special = [0.0, -0.0, 1.0, -1.0, 5e-324, 1e-300, 1e300, -1e300, f64::MAX, f64::MIN];
    let value = prop_oneof![
        1 => prop::sample::select(special.to_vec()),
        8 => (0..6).prop_map(f64::from),
        8 => (-3.0..8.0_f64).prop_map(f64::exp),
    ];
    prop::collection::vec(value, 1..80)
}

/// Awkward `values`, which may be refused, or if `is_tame` those that may not: the same with no extreme, and a dozen more.
pub fn tamed(values: &[f64], is_tame: bool) -> Vec<f64> {
    if !is_tame {
        return values.to_vec();
    }
    let ordinary = values.iter().filter(|&&it| it == 0.0 || (1e-3..1e4).contains(&it.abs()));
    ordinary.copied().chain(grid(0.3, 1.0, 12)).collect()
}
