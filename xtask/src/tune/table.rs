//! The constants as coordinates for the search, and as source code.

use meanest::tuning::{Constants, KINDS, Kind, Limit, Reach};

/// Where the search starts, and what it is gently pulled back to: each kind as its name describes it.
#[rustfmt::skip]
pub const START: Constants = Constants {
    kinds: [
        Kind { name: "the same", weight: 0.2, scale: 0.02, index: 0.01, lean: 0.0, step: 0.02, growth: 0.5 },
        Kind { name: "close", weight: 0.3, scale: 0.1, index: 0.02, lean: 0.0, step: 0.06, growth: -1.0 },
        Kind { name: "another scale", weight: 0.15, scale: 1.0, index: 0.04, lean: 0.0, step: 0.1, growth: -1.0 },
        Kind { name: "another bulk", weight: 0.1, scale: 0.5, index: 0.07, lean: 0.0, step: 1.0, growth: -2.0 },
        Kind { name: "another index", weight: 0.1, scale: 0.2, index: 2.0, lean: 0.0, step: 0.3, growth: -1.0 },
        Kind { name: "unrelated", weight: 0.5, scale: 1.0, index: 0.5, lean: 0.0, step: 3.0, growth: 0.0 },
    ],
    prior_groups: 2.0,
    recovery: 0.5,
    limit: Limit { above: 1.0, below: 1.0, widening: 2.0 },
    reach: Reach {
        below_alike: 0.5, below_raised: 0.5, below_held: 0.5,
        above_tail: 0.5, above_fitted: 0.5, above_outlier: 1.0, above_lowered: 0.5, above_held: 0.5,
    },
};

#[derive(Clone, Copy, PartialEq)]
pub enum Stage {
    Estimate,
    Interval,
}

/// One constant.
pub struct Coordinate<'c> {
    value: &'c mut f64,
    /// Whether it must stay positive, and so moves on the log scale.
    positive: bool,
    /// The kind whose fits change with it, if any do.
    pub refits: Option<usize>,
}

impl Coordinate<'_> {
    pub fn position(&self) -> f64 {
        if self.positive { self.value.ln() } else { *self.value }
    }

    pub fn shift(&mut self, step: f64) {
        *self.value = if self.positive { *self.value * step.exp() } else { *self.value + step };
    }
}

/// The constants that a stage fits.
pub fn coordinates(constants: &mut Constants, stage: Stage) -> Vec<Coordinate<'_>> {
    let positive = |value| Coordinate { value, positive: true, refits: None };
    let Constants { kinds, prior_groups, recovery, limit, reach } = constants;
    if stage == Stage::Interval {
        return reach_fields(reach).map(|(_, value)| positive(value)).into();
    }
    let mut all: Vec<_> =
        [prior_groups, recovery, &mut limit.above, &mut limit.below, &mut limit.widening]
            .map(positive)
            .into();
    for (kind, Kind { weight, scale, index, lean, step, growth, .. }) in (0..KINDS).zip(kinds) {
        all.push(positive(weight));
        let refitted = |value, positive| Coordinate { value, positive, refits: Some(kind) };
        all.extend([scale, index, step].map(|value| refitted(value, true)));
        all.push(refitted(growth, false));
        // Samples of one law lean neither way.
        all.extend((kind > 0).then(|| refitted(lean, false)));
    }
    all
}

fn reach_fields(reach: &mut Reach) -> [(&'static str, &mut f64); 8] {
    [
        ("below_alike", &mut reach.below_alike),
        ("below_raised", &mut reach.below_raised),
        ("below_held", &mut reach.below_held),
        ("above_tail", &mut reach.above_tail),
        ("above_fitted", &mut reach.above_fitted),
        ("above_outlier", &mut reach.above_outlier),
        ("above_lowered", &mut reach.above_lowered),
        ("above_held", &mut reach.above_held),
    ]
}

/// Every constant to two significant digits, which is more than the data fix.
pub fn rounded(mut constants: Constants) -> Constants {
    for stage in [Stage::Estimate, Stage::Interval] {
        for Coordinate { value, .. } in coordinates(&mut constants, stage) {
            *value = format!("{value:.1e}").parse().expect("a number's text is a number");
        }
    }
    constants
}

pub fn source(constants: &Constants) -> String {
    let Constants { kinds, prior_groups, recovery, limit, mut reach } = *constants;
    let kinds: String = kinds.iter().map(|kind| format!("        {kind:?},\n")).collect();
    let reach: String = reach_fields(&mut reach)
        .map(|(name, value)| format!("        {name}: {value:?},\n"))
        .concat();
    format!(
        "//! Written by `cargo xtask tune --data DIR --write`. Do not edit it by hand.

use super::constants::{{Constants, Kind, Limit, Reach}};

/// The constants that [`Auto`](crate::Auto) uses.
#[rustfmt::skip]
pub const FITTED: Constants = Constants {{
    kinds: [
{kinds}    ],
    prior_groups: {prior_groups:?},
    recovery: {recovery:?},
    limit: {limit:?},
    reach: Reach {{
{reach}    }},
}};
"
    )
}

#[cfg(test)]
mod tests {
    use meanest::tuning::FITTED;

    #[test]
    fn the_librarys_table_is_as_this_writes_it() {
        let file = std::fs::read_to_string(crate::root().join(super::super::TABLE)).unwrap();
        assert_eq!(super::source(&super::rounded(FITTED)), file);
    }
}
