//! Every feature of a random experiment. To add one, add an entry: they apply in this order.

use rand::RngExt;

use super::design::{Design, Treatment};
use crate::convergence::feature::{Feature, either_way, log_uniform};
use crate::convergence::sizes::Curve;

pub const FEATURES: &[Feature<Design>] = &[
    // The values.
    Feature {
        name: "Pareto",
        chance: 0.25,
        fits: is_lognormal,
        apply: |test, rng| test.curve = Curve::Pareto(rng.random_range(0.25..0.4)),
    },
    Feature {
        name: "Lomax",
        chance: 0.3,
        fits: is_lognormal,
        apply: |test, rng| test.curve = Curve::Lomax(rng.random_range(0.15..0.4)),
    },
    Feature {
        name: "Weibull",
        chance: 0.3,
        fits: is_lognormal,
        apply: |test, rng| test.curve = Curve::Weibull(log_uniform(0.5, 3.0, rng)),
    },
    Feature {
        name: "round amounts",
        chance: 0.25,
        fits: |_| true,
        apply: |test, _| test.is_rounded = true,
    },
    Feature {
        name: "zeros",
        chance: 0.6,
        fits: |_| true,
        apply: |test, rng| test.buying = log_uniform(0.1, 0.6, rng),
    },
    // The arms, and what they do.
    Feature {
        name: "third arm",
        chance: 0.25,
        fits: |_| true,
        apply: |test, _| test.arms.push(Treatment::NONE),
    },
    Feature {
        name: "uneven split",
        chance: 0.3,
        fits: |_| true,
        apply: |test, rng| test.arms[0].weight = either_way(9.0, rng),
    },
    Feature {
        name: "orders resized",
        chance: 0.7,
        fits: |_| true,
        apply: |test, rng| test.arms[1..].iter_mut().for_each(|it| it.size = either_way(1.6, rng)),
    },
    Feature {
        name: "buyers change",
        chance: 0.5,
        fits: |test| test.buying < 1.0,
        apply: |test, rng| {
            test.arms[1..].iter_mut().for_each(|arm| arm.buyers = either_way(1.5, rng));
        },
    },
    Feature {
        name: "large orders unmoved",
        chance: 0.3,
        fits: |test| test.arms[1].size != 1.0,
        apply: |test, rng| test.responds_to = test.curve.passed_with(log_uniform(0.02, 0.3, rng)),
    },
    // The other columns.
    Feature { name: "ratio", chance: 0.3, fits: |_| true, apply: |test, _| test.is_ratio = true },
    Feature {
        name: "earlier value",
        chance: 0.45,
        fits: |_| true,
        apply: |test, _| test.known_before = 1.0,
    },
    Feature {
        name: "new users",
        chance: 0.4,
        fits: |test| test.known_before > 0.0,
        apply: |test, rng| test.known_before = rng.random_range(0.3..0.9),
    },
    Feature {
        name: "category",
        chance: 0.3,
        fits: |_| true,
        apply: |test, _| test.has_category = true,
    },
    Feature {
        name: "clusters",
        chance: 0.35,
        fits: |_| true,
        apply: |test, rng| {
            let count = log_uniform(200.0, 2000.0, rng) as usize;
            test.clusters = Some((count, log_uniform(0.01, 0.2, rng)));
        },
    },
];

fn is_lognormal(test: &Design) -> bool {
    matches!(test.curve, Curve::Lognormal(_))
}
