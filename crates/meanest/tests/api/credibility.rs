//! Bühlmann and Straub's credibility, where rows have a cost and no exposure.

use meanest::portfolio::{Group, Pooling, Portfolio};
use meanest::{Estimate, Sample};
use rand::{RngExt, SeedableRng};

use crate::support::*;

fn estimates(groups: impl IntoIterator<Item = Vec<(f64, f64)>>) -> Vec<Estimate> {
    let group = |rows: Vec<(f64, f64)>| {
        let (costs, years) = rows.into_iter().unzip();
        Group::new(Sample::from_vec(costs).unwrap())
            .with_exposure(Sample::from_vec(years).unwrap())
            .unwrap()
    };
    let fit = Portfolio::default()
        .with_pooling(Pooling::Credibility)
        .fit(groups.into_iter().map(group).collect());
    fit.unwrap().estimates().iter().map(|found| found.clone().unwrap()).collect()
}

#[test]
fn a_cost_with_no_exposure_adds_its_square_to_the_variance() {
    // The means are 3 and 8. s² = 4/2 + (2² + 4²)/4 = 7 and a = (25 − 7)/2 = 9, so Z = 2/(2 + 7/9).
    for unit in [1.0, 1e300, 1e-300] {
        let groups = [
            vec![(1.0, 1.0), (3.0, 1.0), (2.0, 0.0)],
            vec![(5.0, 1.0), (7.0, 1.0), (4.0, 0.0), (0.0, 0.0)],
        ];
        let found = estimates(
            groups.map(|rows| rows.iter().map(|&(cost, years)| (cost * unit, years)).collect()),
        );
        assert_close(found[0].diagnostics().credibility.unwrap(), 0.72, 1e-12);
        assert_close(found[0].mean(), (0.72 * 3.0 + 0.28 * 5.5) * unit, 1e-12);
    }
}

#[test]
fn identical_groups_get_little_credibility_and_their_intervals_cover() {
    // A row has 2 years with chance 0.4, and else none. Its mean cost is 0.15 × 2,000 either way.
    let (truth, mut rng) = (300.0 / 0.8, rand_pcg::Pcg64::seed_from_u64(1));
    let mut row = || {
        let cost =
            if rng.random_bool(0.15) { -2000.0 * (1.0 - rng.random::<f64>()).ln() } else { 0.0 };
        (cost, if rng.random_bool(0.4) { 2.0 } else { 0.0 })
    };
    let found = Vec::from_iter(
        (0..500).flat_map(|_| estimates([(); 4].map(|()| (0..500).map(|_| row()).collect()))),
    );
    let covered = found.iter().filter(|it| it.interval(0.95).unwrap().contains(truth)).count();
    let credibility: f64 = found.iter().map(|it| it.diagnostics().credibility.unwrap()).sum();
    assert!(covered as f64 / 2000.0 > 0.92, "{covered}");
    // A group's own ratio has the variance (1.11e6 + 375² × 0.96)/(500 × 0.8²) = 62², and borrowing must improve on that.
    let width: f64 = found.iter().map(|it| it.interval(0.95).unwrap().width()).sum();
    assert!(width / 2000.0 < 2.0 * 1.96 * 62.0, "{width}");
    // With the right s², Z is max(0, 1 − 3/χ²₃), whose mean is 0.15.
    assert!((0.1..0.2).contains(&(credibility / 2000.0)), "{credibility}");
}
