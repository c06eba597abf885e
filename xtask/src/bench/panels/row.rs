//! What is measured in a case.

use super::case::Case;
use super::effect::Effect;
use crate::bench::Options;
use crate::bench::average::Average;
use crate::bench::report::Cell;
use crate::bench::rivals::{CAP, Rival};
use crate::bench::tally::Tally;
use crate::bench::truth::Truth;

/// How a test did: in percent, and for the width in percentage points.
#[derive(Clone, Copy)]
pub struct Performance {
    pub found: Average,
    pub lift_coverage: Average,
    /// Over the replicates that have a lift.
    pub lift_width: Average,
}

pub struct Row {
    panel: &'static str,
    pub effect: Effect,
    pub is_ratio: bool,
    true_lift: f64,
    pub ours: Performance,
    pub cap: Performance,
    pub assumption_free: Average,
    pub welch_found: Average,
    pub plain_overstates: Average,
    /// The percentage in which `compare` gave an error or no lift.
    no_lift: Average,
}

impl Row {
    /// The headings of [`Row::cells`].
    pub const HEADER: &str = "Table | Effect | True lift % | Found % | Assumption-free | Cap with CUPED | Welch's | Coverage % | Cap's coverage | Plain near end beyond the truth | Width, points | Cap's width | No lift %";

    pub fn run(options: &Options, name: &str, case: &Case<'_>) -> Self {
        let (Truth { difference, lift }, cap) = (case.truth, Rival::Cap(CAP));
        let tally = Tally::run(options, name, options.replicates(), &[cap, Rival::Welch], |rng| {
            case.draw(rng)
        });
        let lifts = tally.comparisons().filter_map(|it| it?.lift);
        let cap_lifts = || tally.claims(cap).filter_map(|it| it?.lift_interval);
        Self {
            panel: case.panel.name,
            effect: case.effect,
            is_ratio: case.panel.columns.denominator,
            true_lift: lift,
            ours: Performance {
                found: tally.found(difference),
                lift_coverage: tally.lift_coverage(lift),
                lift_width: Average::of(lifts.map(|it| 100.0 * it.interval.width())),
            },
            cap: Performance {
                found: tally.found_by(cap, difference),
                lift_coverage: Average::percent(
                    cap_lifts().map(|[low, high]| (low..=high).contains(&lift)),
                ),
                lift_width: Average::of(cap_lifts().map(|[low, high]| 100.0 * (high - low))),
            },
            assumption_free: tally.assumption_free(difference),
            welch_found: tally.found_by(Rival::Welch, difference),
            plain_overstates: tally.plain_overstates(difference),
            no_lift: tally.no_lift(),
        }
    }

    pub fn cells(&self) -> impl Iterator<Item = Cell> {
        let described =
            [self.panel.into(), self.effect.name().into(), Cell::number(100.0 * self.true_lift, 1)];
        let measured = [
            self.ours.found,
            self.assumption_free,
            self.cap.found,
            self.welch_found,
            self.ours.lift_coverage,
            self.cap.lift_coverage,
            self.plain_overstates,
            self.ours.lift_width,
            self.cap.lift_width,
            self.no_lift,
        ];
        described.into_iter().chain(measured.map(Average::cell))
    }
}
