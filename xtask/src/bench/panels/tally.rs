//! Runs a case's replicates, and averages what each test made of them.

use meanest::compare::Compare;

use super::case::Case;
use super::effect::Effect;
use super::panel::CAP;
use crate::bench::average::Average;
use crate::bench::report::Cell;
use crate::bench::rivals::{self, Estimate};
use crate::bench::simulate::repeat;
use crate::bench::verdict::Verdict;
use crate::bench::{Options, units};

/// Each is `None` if its test gave no result.
struct Replicate {
    ours: Option<Verdict>,
    cap: Option<Estimate>,
    welch: Option<Estimate>,
}

/// How a test did: in percent, and for the width in percentage points.
#[derive(Clone, Copy)]
pub struct Performance {
    pub found: Average,
    pub lift_coverage: Average,
    /// Over the replicates that have a lift.
    pub lift_width: Average,
}

pub struct Tally {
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

impl Tally {
    /// The headings of [`Tally::cells`].
    pub const HEADER: &str = "Table | Effect | True lift % | Found % | Assumption-free | Cap with CUPED | Welch's | Coverage % | Cap's coverage | Plain near end beyond the truth | Width, points | Cap's width | No lift %";

    pub fn run(options: &Options, name: &str, case: &Case<'_>) -> Self {
        let truth = case.truth;
        let runs = repeat(options, name, options.replicates(), |rng| {
            let units = case.draw(rng);
            let experiment = units::arms(&units, case.panel.columns)
                .and_then(|arms| Compare::default().run(&arms, 0, None));
            Replicate {
                ours: experiment.ok().map(|it| Verdict::of(&it.comparisons[0], truth)),
                cap: rivals::cap_with_cuped(&units, CAP),
                welch: rivals::welch(&units),
            }
        });

        let ours = |event: fn(Verdict) -> bool| {
            Average::percent(runs.iter().map(|run| run.ours.is_some_and(event)))
        };
        let found = |test: fn(&Replicate) -> Option<Estimate>| {
            Average::percent(
                runs.iter().map(|run| test(run).is_some_and(|it| it.finds(truth.difference))),
            )
        };
        let widths = runs.iter().map(|run| run.ours?.lift_width);
        let cap_intervals = runs.iter().filter_map(|run| Some(run.cap?.lift_interval()));
        Self {
            panel: case.panel.name,
            effect: case.effect,
            is_ratio: case.panel.columns.denominator,
            true_lift: truth.lift,
            ours: Performance {
                found: ours(|it| it.found),
                lift_coverage: ours(|it| it.covers_lift),
                lift_width: Average::of(widths.clone().flatten().map(|width| 100.0 * width)),
            },
            cap: Performance {
                found: found(|run| run.cap),
                lift_coverage: Average::percent(
                    cap_intervals.clone().map(|[low, high]| (low..=high).contains(&truth.lift)),
                ),
                lift_width: Average::of(cap_intervals.map(|[low, high]| 100.0 * (high - low))),
            },
            assumption_free: ours(|it| it.assumption_free),
            welch_found: found(|run| run.welch),
            plain_overstates: Verdict::plain_overstates(
                runs.iter().filter_map(|run| run.ours.as_ref()),
            ),
            no_lift: Average::percent(widths.map(|width| width.is_none())),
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
