//! The constants as the search sees them, and as Rust source.

use meanest::tuning::{COMPONENTS, Cohesion, Constants, Inflation, Limit};

/// Where the search starts. The weights and the cohesion are replaced before it.
pub const START: Constants = Constants {
    weights: [1.0; COMPONENTS],
    cohesion: Cohesion { decay: 1.0, stray: 0.1 },
    limit: Limit { above: 1.0, below: 1.0, above_if_alike: 10.0, alike_spread: 1.0 },
    inflation: Inflation {
        below_fitted: 0.5,
        below_raised: 0.5,
        below_held: 0.5,
        above_tail: 0.5,
        above_fitted: 0.5,
        above_outlier: 1.0,
        above_lowered: 0.5,
        above_held: 0.5,
    },
};

#[derive(Clone, Copy, PartialEq)]
pub enum Stage {
    Estimate,
    Interval,
}

/// The constants that a stage tunes. All are positive.
pub fn coordinates(constants: &mut Constants, stage: Stage) -> Vec<&mut f64> {
    let Limit { above, below, above_if_alike, alike_spread } = &mut constants.limit;
    let Inflation {
        below_fitted,
        below_raised,
        below_held,
        above_tail,
        above_fitted,
        above_outlier,
        above_lowered,
        above_held,
    } = &mut constants.inflation;
    match stage {
        Stage::Estimate => vec![above, below, above_if_alike, alike_spread],
        Stage::Interval => vec![
            below_fitted,
            below_raised,
            below_held,
            above_tail,
            above_fitted,
            above_outlier,
            above_lowered,
            above_held,
        ],
    }
}

pub fn source(Constants { weights, cohesion, limit, inflation }: &Constants) -> String {
    let row = |weights: &[f64]| {
        format!(
            "        {},\n",
            Vec::from_iter(weights.iter().map(|it| format!("{it:.4}"))).join(", ")
        )
    };
    let weights: String = weights.chunks(6).map(row).collect();
    let inflation = format!("{inflation:#?}").replace('\n', "\n    ");
    format!(
        "//! Written by `cargo xtask tune --data DIR --write`. Do not edit it by hand.

use super::constants::{{Constants, Limit}};
use super::hierarchy::Cohesion;
use super::uncertainty::Inflation;

/// The constants that [`Auto`](crate::Auto) uses.
#[rustfmt::skip]
pub const FITTED: Constants = Constants {{
    weights: [
{weights}    ],
    cohesion: {cohesion:?},
    limit: {limit:?},
    inflation: {inflation},
}};
"
    )
}
