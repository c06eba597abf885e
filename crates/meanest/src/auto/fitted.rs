//! Written by `cargo xtask tune --data DIR --write`. Do not edit it by hand.

use super::constants::{Constants, Limit};
use super::hierarchy::Cohesion;
use super::uncertainty::Inflation;

/// The constants that [`Auto`](crate::Auto) uses.
#[rustfmt::skip]
pub const FITTED: Constants = Constants {
    weights: [
        0.0434, 0.0817, 0.0406, 0.0058, 0.0001, 0.0001,
        0.0776, 0.0524, 0.0245, 0.0057, 0.0001, 0.0001,
        0.0006, 0.0008, 0.0022, 0.0194, 0.0016, 0.0001,
        0.0332, 0.0329, 0.0257, 0.0075, 0.0002, 0.0001,
        0.0260, 0.0224, 0.0153, 0.0064, 0.0002, 0.0001,
        0.0014, 0.0016, 0.0030, 0.0195, 0.0033, 0.0001,
        0.0093, 0.0101, 0.0138, 0.0199, 0.0022, 0.0001,
        0.0152, 0.0157, 0.0180, 0.0220, 0.0020, 0.0001,
        0.0264, 0.0274, 0.0323, 0.0441, 0.0034, 0.0001,
        0.0003, 0.0003, 0.0005, 0.0015, 0.0027, 0.0001,
        0.0004, 0.0004, 0.0006, 0.0017, 0.0035, 0.0001,
        0.0014, 0.0014, 0.0015, 0.0021, 0.0158, 0.0081,
        0.0085, 0.0083, 0.0075, 0.0043, 0.0002, 0.0001,
        0.0095, 0.0093, 0.0084, 0.0048, 0.0003, 0.0001,
        0.0229, 0.0225, 0.0205, 0.0127, 0.0011, 0.0001,
    ],
    cohesion: Cohesion { decay: 3.0, stray: 0.01 },
    limit: Limit { above: 0.45, below: 4.06, above_in_portfolio: 0.45, below_in_portfolio: 4.05 },
    inflation: Inflation {
        below_fitted: 0.2,
        below_raised: 0.2,
        below_held: 0.45,
        above_tail: 0.5,
        above_fitted: 0.5,
        above_outlier: 2.72,
        above_lowered: 0.17,
        above_held: 0.5,
    },
};
