//! Written by `cargo xtask tune --data DIR --write`. Do not edit it by hand.

use super::constants::{Constants, Limit};
use super::hierarchy::Cohesion;
use super::uncertainty::Inflation;

/// The constants that [`Auto`](crate::Auto) uses.
#[rustfmt::skip]
pub const FITTED: Constants = Constants {
    weights: [
        0.0432, 0.0810, 0.0406, 0.0060, 0.0001, 0.0001,
        0.0770, 0.0519, 0.0244, 0.0058, 0.0001, 0.0001,
        0.0007, 0.0009, 0.0023, 0.0181, 0.0015, 0.0001,
        0.0339, 0.0335, 0.0260, 0.0077, 0.0002, 0.0001,
        0.0263, 0.0226, 0.0154, 0.0065, 0.0002, 0.0001,
        0.0014, 0.0016, 0.0029, 0.0191, 0.0034, 0.0001,
        0.0092, 0.0100, 0.0136, 0.0196, 0.0022, 0.0001,
        0.0150, 0.0155, 0.0177, 0.0218, 0.0020, 0.0001,
        0.0274, 0.0284, 0.0334, 0.0453, 0.0035, 0.0001,
        0.0003, 0.0004, 0.0005, 0.0017, 0.0030, 0.0001,
        0.0004, 0.0005, 0.0006, 0.0019, 0.0039, 0.0001,
        0.0014, 0.0014, 0.0015, 0.0022, 0.0161, 0.0080,
        0.0085, 0.0083, 0.0075, 0.0043, 0.0002, 0.0001,
        0.0094, 0.0092, 0.0083, 0.0048, 0.0003, 0.0001,
        0.0221, 0.0218, 0.0197, 0.0120, 0.0010, 0.0001,
    ],
    cohesion: Cohesion { decay: 3.0, stray: 0.01 },
    limit: Limit { above: 0.55, above_if_alike: 12.21, alike_spread: 0.5, below: 4.95 },
    inflation: Inflation {
        below_fitted: 0.25,
        below_raised: 0.5,
        below_held: 0.5,
        above_tail: 0.45,
        above_fitted: 0.55,
        above_outlier: 2.46,
        above_lowered: 0.18,
        above_held: 0.34,
    },
};
