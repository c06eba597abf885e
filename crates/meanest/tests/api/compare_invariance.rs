//! What must not change a comparison, over every combination of metric, covariates, split, clusters, segments and looks.

use meanest::Sample;
use meanest::compare::{Arm, Compare, Comparison, Contrast, Covariate};
use proptest::prelude::*;
use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};
use rand_distr::LogNormal;
use rand_pcg::Pcg64;

use crate::support::seeded;

#[derive(Clone, Copy, Debug, PartialEq)]
enum Metric {
    Mean,
    PricePoints,
    Signed,
    Share,
    Ratio,
}

#[derive(Clone, Copy)]
struct User {
    value: f64,
    orders: f64,
    before: Option<f64>,
    country: u32,
    store: u32,
}

#[derive(Clone, Debug)]
struct Case {
    metric: Metric,
    covariates: usize,
    sizes: [usize; 2],
    is_clustered: bool,
    /// Whether it has segments, a margin and planned looks.
    is_scorecard: bool,
    factor: f64,
    seed: u64,
}

fn cases() -> impl Strategy<Value = Case> {
    use Metric::*;
    let metric = prop::sample::select(vec![Mean, PricePoints, Signed, Share, Ratio]);
    let sizes = prop::sample::select(vec![[600, 600], [1500, 150], [150, 1500]]);
    (metric, 0..=2_usize, sizes, any::<[bool; 2]>(), 0.5..2.0, any::<u64>()).prop_map(
        |(metric, covariates, sizes, [is_clustered, is_scorecard], factor, seed)| Case {
            metric,
            covariates,
            sizes,
            is_clustered,
            is_scorecard,
            factor,
            seed,
        },
    )
}

impl Case {
    fn users(&self) -> [Vec<User>; 2] {
        let rng = &mut Pcg64::seed_from_u64(self.seed);
        [0, 1].map(|side| (0..self.sizes[side]).map(|_| self.user(side, rng)).collect())
    }

    fn user(&self, side: usize, rng: &mut Pcg64) -> User {
        let factor = [1.0, self.factor][side];
        let law = LogNormal::<f64>::new(0.0, 1.0).unwrap();
        let (taste, country) = (20.0 * rng.sample(law), rng.random_range(0..4));
        let buys = f64::from(rng.random_bool(0.3 + 0.05 * f64::from(country)));
        let (amount, orders) = (buys * taste * rng.sample(law), buys * rng.sample(law).ceil());
        let value = match self.metric {
            Metric::Mean => factor * amount,
            Metric::PricePoints => factor * buys * if amount > 50.0 { 99.99 } else { 9.99 },
            Metric::Signed => factor * amount * if rng.random_bool(0.2) { -1.0 } else { 1.0 },
            Metric::Share => buys,
            Metric::Ratio => factor * amount * orders,
        };
        let store = 2 * ((taste * 1e3) as u32 % 30) + side as u32;
        User { value, orders, before: rng.random_bool(0.9).then_some(taste), country, store }
    }

    fn arm(&self, users: &[User]) -> Arm<'static> {
        let column =
            |of: fn(&User) -> f64| Sample::from_vec(users.iter().map(of).collect()).unwrap();
        let unknown = users.iter().map(|user| user.before.is_none()).collect();
        let mut covariates = vec![
            Covariate::numeric(column(|user| user.before.unwrap_or(0.0))).with_unknown(unknown),
            Covariate::categorical(column(|user| user.country.into())),
        ];
        covariates.truncate(self.covariates);
        let mut arm = Arm::new(column(|user| user.value)).with_covariates(covariates).unwrap();
        if self.is_clustered {
            arm = arm.with_clusters(&column(|user| user.store.into())).unwrap();
        }
        if self.is_scorecard {
            arm = arm.with_segments(&column(|user| user.country.into())).unwrap();
        }
        if self.metric == Metric::Ratio {
            arm.with_denominator(column(|user| user.orders)).unwrap()
        } else {
            arm
        }
    }

    /// The comparison, after a `change` to the users.
    fn compare(&self, change: impl FnOnce(&mut [Vec<User>; 2])) -> Comparison {
        let mut users = self.users();
        change(&mut users);
        let scorecard = Compare::default().with_margin(0.1).with_sequential(2000).with_looks(4);
        let compare = if self.is_scorecard { scorecard } else { Compare::default() };
        compare.run(&users.map(|users| self.arm(&users)), 0, None).unwrap().comparisons.remove(0)
    }
}

/// Whether the model's and the plain results `after` a change are those `before` it times `factor`, to within this
/// share of the interval's width.
fn agree(before: &Comparison, after: &Comparison, factor: f64, tolerance: f64) -> bool {
    let same = |a: Contrast, b: Contrast| {
        let mut figures = [b.interval.low(), b.value, b.interval.high()].map(|it| it / factor);
        figures.sort_by(f64::total_cmp);
        let mut gaps = figures.into_iter().zip([a.interval.low(), a.value, a.interval.high()]);
        gaps.all(|(a_figure, b_figure)| {
            (a_figure - b_figure).abs() <= tolerance * a.interval.width()
        }) && (a.p_value - b.p_value).abs() <= 2.0 * tolerance
    };
    same(before.difference, after.difference)
        && same(before.plain.difference, after.plain.difference)
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn row_order_and_labels_change_nothing(case in cases()) {
        let shuffled = case.compare(|arms| {
            arms.iter_mut().for_each(|users| users.shuffle(&mut Pcg64::seed_from_u64(1)));
            arms.iter_mut().flatten().for_each(|user| user.country = [7, 0, 3, 1][user.country as usize]);
            arms.iter_mut().flatten().for_each(|user| user.store = 1000 - user.store);
        });
        let original = case.compare(|_| ());
        prop_assert!(agree(&original, &shuffled, 1.0, 1e-8));
        prop_assert_eq!(original.margin, shuffled.margin);
        prop_assert_eq!([original.margin.is_some(), original.heterogeneity.is_some()], [case.is_scorecard; 2]);
        let differ = |it: &Comparison| it.heterogeneity.map_or(-1.0, |test| test.p_value);
        prop_assert!((differ(&original) - differ(&shuffled)).abs() < 1e-6);
    }

    #[test]
    fn units_change_nothing(case in cases(), exponent in -200.0..200.0_f64) {
        let unit = if case.metric == Metric::Share { 1.0 } else { 10_f64.powf(exponent) };
        let converted = case.compare(|arms| {
            for user in arms.iter_mut().flatten() {
                (user.value, user.orders) = (unit * user.value, 7.0 * user.orders);
                user.before = user.before.map(|it| it / 10_f64.powf(exponent));
            }
        });
        let factor = if case.metric == Metric::Ratio { unit / 7.0 } else { unit };
        prop_assert!(agree(&case.compare(|_| ()), &converted, factor, 1e-8));
    }

    #[test]
    fn swapping_the_arms_flips_the_difference_and_inverts_the_ratio(case in cases()) {
        let (forward, backward) = (case.compare(|_| ()), case.compare(|arms| arms.reverse()));
        prop_assert!(agree(&forward, &backward, -1.0, 1e-8) && forward.evidence == backward.evidence);
        // With gains and losses, the control's mean may be near zero.
        prop_assert!(forward.lift.or(backward.lift).is_some() || case.metric == Metric::Signed);
        if let Some((a, b)) = forward.lift.zip(backward.lift).filter(|(a, _)| a.interval.low() > -1.0) {
            let product = (1.0 + a.interval.low()) * (1.0 + b.interval.high());
            prop_assert!((product - 1.0).abs() < 1e-6, "{a:?} {b:?}");
        }
    }

    #[test]
    fn a_cent_changes_next_to_nothing(case in cases(), row in 0..150_usize, cent in prop::sample::select(vec![0.01, -0.01])) {
        prop_assume!(case.metric != Metric::Share);
        let nudged = case.compare(|arms| arms[1][row].value += cent);
        prop_assert!(agree(&case.compare(|_| ()), &nudged, 1.0, 0.002));
    }

    #[test]
    fn an_interval_excludes_zero_exactly_when_its_test_rejects(case in cases()) {
        let found = case.compare(|_| ());
        for (difference, lift) in [(found.difference, found.lift), (found.plain.difference, found.plain.lift)] {
            for interval in lift.map(|it| it.interval).into_iter().chain([difference.interval]) {
                prop_assert_eq!(interval.contains(0.0), difference.p_value >= 0.05);
            }
        }
    }

    #[test]
    fn counts_are_as_good_as_rows(case in cases()) {
        prop_assume!(case.metric != Metric::Ratio);
        let counted = case.users().map(|users| {
            let column = |of: fn(&User) -> f64| Sample::from_pairs(users.iter().map(|it| (of(it), 2))).unwrap();
            let country = Covariate::categorical(column(|user| user.country.into()));
            let arm = Arm::new(column(|user| user.value)).with_covariates(vec![country]).unwrap();
            if case.is_clustered { arm.with_clusters(&column(|user| user.store.into())).unwrap() } else { arm }
        });
        let repeated = Case { covariates: 2, is_scorecard: false, ..case.clone() }.compare(|arms| {
            arms.iter_mut().for_each(|users| users.extend_from_within(..));
            arms.iter_mut().flatten().for_each(|user| user.before = None);
        });
        let counted = Compare::default().run(&counted, 0, None).unwrap().comparisons.remove(0);
        prop_assert!(agree(&repeated, &counted, 1.0, 1e-8));
    }
}
