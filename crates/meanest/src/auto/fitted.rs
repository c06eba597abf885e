//! Written by `cargo xtask tune --data DIR --write`. Do not edit it by hand.

use super::constants::{Constants, Kind, Limit, Reach};

/// The constants that [`Auto`](crate::Auto) uses.
#[rustfmt::skip]
pub const FITTED: Constants = Constants {
    kinds: [
        Kind { name: "the same", weight: 0.048, scale: 0.024, index: 0.011, lean: 0.0, step: 0.027, growth: 0.72 },
        Kind { name: "close", weight: 0.31, scale: 0.054, index: 0.029, lean: 1.5, step: 0.055, growth: -1.4 },
        Kind { name: "another scale", weight: 0.11, scale: 2.6, index: 0.035, lean: 0.32, step: 0.076, growth: -1.3 },
        Kind { name: "another bulk", weight: 0.11, scale: 0.1, index: 0.12, lean: 1.3, step: 0.34, growth: -2.5 },
        Kind { name: "another index", weight: 0.076, scale: 0.71, index: 1.6, lean: -1.3, step: 0.36, growth: -1.2 },
        Kind { name: "unrelated", weight: 1.9, scale: 2.3, index: 1.3, lean: -2.2, step: 2.8, growth: 0.13 },
    ],
    prior_groups: 0.45,
    recovery: 1.0,
    limit: Limit { above: 0.76, below: 1.4, widening: 4.6 },
    reach: Reach {
        below_alike: 0.42,
        below_raised: 0.64,
        below_held: 0.97,
        above_tail: 0.76,
        above_fitted: 0.7,
        above_outlier: 2.7,
        above_lowered: 0.82,
        above_held: 0.57,
    },
};
