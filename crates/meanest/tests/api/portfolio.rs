use meanest::portfolio::{Group, Pooling, Portfolio};
use meanest::*;
use proptest::prelude::*;
use rand::{RngExt, SeedableRng};

use crate::support::*;

fn group(values: Vec<f64>) -> Group<'static> {
    Group::new(Sample::from_vec(values).unwrap())
}

fn estimates(portfolio: &Portfolio<'static>, groups: &[Group<'static>]) -> Vec<Estimate> {
    portfolio
        .fit(groups.to_vec())
        .unwrap()
        .estimates()
        .iter()
        .map(|it| it.clone().unwrap())
        .collect()
}

fn means(portfolio: &Portfolio<'static>, groups: &[Group<'static>]) -> Vec<f64> {
    estimates(portfolio, groups).iter().map(Estimate::mean).collect()
}

/// Groups of GPD values with shape 0.45, whose true means are `scale`/0.55.
fn segments(scales: impl IntoIterator<Item = f64>, rows: usize) -> Vec<Group<'static>> {
    (0..).zip(scales).map(|(seed, scale)| group(draw(0.45, scale, rows, seed))).collect()
}

#[test]
fn credibility_matches_actuar() {
    let amounts: [&[f64]; 4] =
        [&[12., 0., 30., 7.], &[150., 90., 0., 220., 60.], &[40., 55.], &[0., 0., 18., 400., 25.]];
    let exposures: [&[f64]; 4] =
        [&[1., 0.5, 2., 1.], &[2., 1., 0.25, 3., 1.], &[1., 1.5], &[0.5, 1., 1., 4., 0.75]];
    let portfolio = Portfolio::default().with_pooling(Pooling::Credibility);
    let plain = amounts.map(|values| group(values.into()));
    // predict(cm(~group, ratios, weights)) in R's actuar. With equal weights its variance between groups is negative.
    assert_all_close(&means(&portfolio, &plain), &[69.1875; 4], 1e-12);
    let exposed = plain.into_iter().zip(exposures);
    let exposed: Vec<_> = exposed
        .map(|(group, years)| group.with_exposure(Sample::new(years).unwrap()).unwrap())
        .collect();
    let premiums =
        [24.727_042_349_611_9, 65.118_040_136_063_2, 42.987_077_152_442_1, 57.400_665_594_370_1];
    let factors =
        [0.622_623_096_511_065, 0.726_635_914_639_94, 0.478_241_315_192_736, 0.726_635_914_639_94];
    for ((found, premium), factor) in
        estimates(&portfolio, &exposed).iter().zip(premiums).zip(factors)
    {
        assert_close(found.mean(), premium, 1e-12);
        assert_close(1.0 - found.diagnostics().background_weight.unwrap(), factor, 1e-12);
        assert_close(found.diagnostics().credibility.unwrap(), factor, 1e-12);
    }
}

#[test]
fn alike_groups_borrow_nearly_everything_and_an_odd_one_keeps_its_own() {
    let groups = segments([1.0; 60].into_iter().chain([8.0]), 60);
    let found = estimates(&Portfolio::default(), &groups);
    let squared_error = |of: fn(&Estimate) -> f64| {
        found[..60].iter().map(|it| (of(it) - 1.0 / 0.55).powi(2)).sum::<f64>()
    };
    assert!(squared_error(Estimate::mean) < 0.2 * squared_error(Estimate::sample_mean));
    assert!(found[60].interval(0.95).unwrap().contains(8.0 / 0.55) && found[60].mean() > 8.0);
}

#[test]
fn with_a_background_no_group_depends_on_another() {
    let background = Background::prepared(Sample::from_vec(grid(0.45, 1.0, 20_000)).unwrap());
    let groups = segments([1.0, 1.0, 3.0], 200);
    let found = estimates(&Portfolio::default().with_background(background.clone()), &groups);
    assert_eq!(found[2], Auto.estimate(groups[2].sample(), Some(&background)).unwrap());
}

#[test]
fn a_group_of_one_row_or_of_no_claims_gets_a_price() {
    let policies = |seed| group([draw(0.45, 1.0, 40, seed), vec![0.0; 360]].concat());
    let groups: Vec<_> =
        (0..20).map(policies).chain([group(vec![0.0; 8]), group(vec![0.7])]).collect();
    for found in &estimates(&Portfolio::default(), &groups)[20..] {
        assert!(
            found.mean() > 0.05 && found.interval(0.95).unwrap().contains(0.1 / 0.55),
            "{found:?}"
        );
    }
}

#[test]
fn the_frequency_is_pooled_per_unit_of_exposure() {
    // Every claim costs 1 and comes at a rate of 0.1 a year, but the groups' policies run for different times.
    let mut rng = rand_pcg::Pcg64::seed_from_u64(1);
    let policies = |index: u32| {
        let years = 0.25 + f64::from(index % 4) / 4.0;
        let claims = (0..200).map(|_| f64::from(rng.random_bool(0.1 * years))).collect();
        group(claims).with_exposure(Sample::from_vec(vec![years; 200]).unwrap()).unwrap()
    };
    let found = estimates(&Portfolio::default(), &Vec::from_iter((0..80).map(policies)));
    let squared_error =
        |of: fn(&Estimate) -> f64| found.iter().map(|it| (of(it) - 0.1).powi(2)).sum::<f64>();
    assert!(squared_error(Estimate::mean) < 0.25 * squared_error(Estimate::sample_mean));
}

#[test]
fn a_plain_ratio_has_the_delta_methods_error() {
    let exposed =
        group(vec![1.0, 5.0, 6.0]).with_exposure(Sample::new(&[1, 2, 3]).unwrap()).unwrap();
    let plain =
        Portfolio::default().with_pooling(Pooling::Separate(std::sync::Arc::new(SampleMean)));
    let found = &estimates(&plain, &[exposed])[0];
    // The rate is 2, and the residuals −1, 1 and 0 have variance 1.
    assert_close(found.mean(), 2.0, 1e-12);
    assert_close(found.std_error(), (1.0_f64 / 3.0).sqrt() / 2.0, 1e-12);
}

#[test]
fn balanced_groups_add_up_and_keep_their_distributions_means() {
    let mut groups = segments([1.0, 1.0, 1.3, 4.0], 300);
    groups.push(group([draw(0.45, 1.0, 99, 9), vec![900.0]].concat()));
    let observed: f64 = groups.iter().flat_map(|it| it.sample().iter()).map(|row| row.0).sum();
    let before = means(&Portfolio::default(), &groups);
    let fit = Portfolio::default().with_balance(true).fit(groups).unwrap();
    assert_close(fit.total().observed, observed, 1e-12);
    assert_close(fit.total().fitted, observed, 1e-12);
    let mut loads = Vec::new();
    for (index, estimate) in fit.estimates().iter().enumerate() {
        let mean = estimate.as_ref().unwrap().mean();
        assert_close(fit.distribution(index).unwrap().mean(), mean, 1e-9);
        loads.push(mean / before[index] - 1.0);
    }
    // The group with the large scale expects most of the large losses, whichever group happened to have one.
    assert!(
        loads.iter().all(|&load| load > 0.0 && load <= loads[3]) && loads[3] > loads[4],
        "{loads:?}"
    );
}

#[test]
fn the_order_of_the_groups_the_units_and_the_threads_do_not_matter() {
    let groups = segments([1.0, 1.1, 0.9, 2.0, 1.0], 150);
    let expected = means(&Portfolio::default(), &groups);
    let scaled = |it: &Group| Group::new(it.sample().map(|x| -1e200 * x).unwrap());
    let changed: Vec<_> = groups.iter().rev().map(scaled).collect();
    let found = means(&Portfolio::default().with_tail(HeavyTail::Left), &changed);
    assert_all_close(&Vec::from_iter(found.iter().rev().map(|it| it / -1e200)), &expected, 1e-7);
    let one_thread = rayon::ThreadPoolBuilder::new().num_threads(1).build().unwrap();
    assert_eq!(one_thread.install(|| means(&Portfolio::default(), &groups)), expected);
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn nothing_panics_or_returns_nan(values in prop::collection::vec(awkward_values(), 1..5), balanced: bool, is_tame: bool) {
        // Credibility needs two groups.
        let values = values.iter().chain(is_tame.then_some(&values[0]));
        let values = Vec::from_iter(values.map(|it| tamed(it, is_tame)));
        let exposed = |values: Vec<f64>| {
            let exposure = Sample::from_vec(values.iter().rev().map(|x| x.abs()).collect()).unwrap();
            group(values).with_exposure(exposure).unwrap()
        };
        for groups in [Vec::from_iter(values.iter().cloned().map(group)), values.iter().cloned().map(exposed).collect()] {
            for (pooling, tail) in [(Pooling::Auto, HeavyTail::Right), (Pooling::Auto, HeavyTail::Both), (Pooling::Credibility, HeavyTail::Right)] {
                let portfolio = Portfolio::default().with_pooling(pooling).with_tail(tail).with_balance(balanced);
                let shown = match portfolio.fit(groups.clone()) {
                    Ok(fit) => format!("{:?} {:?}", fit.estimates(), fit.distribution(0).map(|it| it.quantile(0.99))),
                    Err(error) => error.to_string(),
                };
                assert!(!shown.contains("NaN"), "{shown}");
                // Only a right tail can be balanced.
                assert!(!is_tame || shown.starts_with("[Ok") == (!balanced || tail == HeavyTail::Right), "{shown}");
            }
        }
    }
}
