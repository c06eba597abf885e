//! Written by `cargo xtask tune --data DIR --write`. Do not edit it by hand.

use super::constants::{Constants, Kind, Limit, Reach};

/// The constants that [`Auto`](crate::Auto) uses.
#[rustfmt::skip]
pub const FITTED: Constants = Constants {
    kinds: [
        Kind { name: "the same", weight: 0.23, scale: 0.0085, index: 0.035, lean: -2.0, step: 0.029, growth: 1.0 },
        Kind { name: "close", weight: 0.33, scale: 0.017, index: 0.029, lean: 2.5, step: 0.044, growth: -1.5 },
        Kind { name: "another scale", weight: 0.11, scale: 2.8, index: 0.036, lean: 0.64, step: 0.069, growth: -1.5 },
        Kind { name: "another bulk", weight: 0.09, scale: 0.12, index: 0.14, lean: 0.8, step: 0.34, growth: -2.6 },
        Kind { name: "another index", weight: 0.069, scale: 0.71, index: 1.3, lean: -1.5, step: 0.36, growth: -1.2 },
        Kind { name: "unrelated", weight: 3.0, scale: 0.57, index: 1.4, lean: -2.5, step: 2.2, growth: 0.24 },
    ],
    prior_groups: 0.62,
    recovery: 0.85,
    limit: Limit { above: 1.0, below: 1.4, widening: 6.1 },
    reach: Reach {
        below_alike: 0.38,
        below_raised: 0.36,
        below_held: 0.82,
        above_tail: 0.69,
        above_fitted: 0.75,
        above_outlier: 3.0,
        above_lowered: 0.79,
        above_held: 0.56,
    },
};
