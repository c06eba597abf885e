use super::constants::{Constants, Limit};
use super::hierarchy::Cohesion;
use super::uncertainty::Inflation;
/// Start.
pub const FITTED: Constants = Constants {
    weights: [1.0; super::component::COMPONENTS],
    cohesion: Cohesion { decay: 2.5, stray: 0.05 },
    limit: Limit { above: 0.6, below: 1.5, above_in_portfolio: 3.0, below_in_portfolio: 3.0 },
    inflation: Inflation {
        below_raised: 0.5,
        below_held: 0.5,
        above_tail: 0.5,
        above_fitted: 0.5,
        above_outlier: 1.0,
        above_lowered: 0.5,
        above_held: 0.5,
        below_fitted: 0.3,
    },
};
