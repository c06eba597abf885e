//! What is measured in a cell, and the targets that it must meet.

use crate::bench::average::Average;
use crate::bench::report::Cell;
use crate::bench::tally::Tally;
use crate::bench::trial::Replicate;
use crate::bench::truth::Truth;

/// The targets, in percent. The first two are the nominal 5 and 95 with room for Monte Carlo and approximation error:
/// at 2,000 replicates, one standard error is 0.5.
const MOST_FALSE_ALARMS: f64 = 6.5;
const LEAST_COVERAGE: f64 = 92.0;
const MOST_OVERSTATED: f64 = 5.0;

/// Percentages. The last two are of all the replicates, and the rest of those that gave a result.
pub struct Measures {
    /// Whether the arms have the same law, so that findings are false alarms.
    pub is_null: bool,
    pub found: Average,
    pub lift_coverage: Average,
    pub difference_coverage: Average,
    pub plain_overstates: Average,
    pub no_lift: Average,
    pub no_ratio: Average,
    pub errors: Average,
}

impl Measures {
    /// The headings of [`Measures::cells`].
    pub const HEADER: &str = "Found % | Lift's coverage | Difference's coverage | Plain near end beyond the truth | No lift | No denominators | Other errors";

    /// A replicate is `None` if it had no denominators.
    pub fn of(replicates: Vec<Option<Replicate>>, truth: Truth, is_null: bool) -> Self {
        let no_ratio = Average::percent(replicates.iter().map(Option::is_none));
        let errors = Average::percent(
            replicates.iter().map(|it| it.as_ref().is_some_and(|it| it.ours.is_err())),
        );
        let tally = Tally(replicates.into_iter().flatten().filter(|it| it.ours.is_ok()).collect());
        Self {
            is_null,
            found: tally.found(truth.difference),
            lift_coverage: tally.lift_coverage(truth.lift),
            difference_coverage: tally.rate(|it| it.difference.interval.contains(truth.difference)),
            plain_overstates: tally.plain_overstates(truth.difference),
            no_lift: tally.no_lift(),
            no_ratio,
            errors,
        }
    }

    /// The names of the targets that it misses.
    pub fn misses(&self) -> Vec<&'static str> {
        let checks = [
            ("no result", !self.found.is_known()),
            ("false alarms", self.is_null && self.found.value > MOST_FALSE_ALARMS),
            ("lift", self.lift_coverage.value < LEAST_COVERAGE),
            ("difference", self.difference_coverage.value < LEAST_COVERAGE),
            ("near end", self.plain_overstates.value > MOST_OVERSTATED),
        ];
        checks.into_iter().filter_map(|(name, missed)| missed.then_some(name)).collect()
    }

    pub fn cells(&self) -> [Cell; 7] {
        [
            self.found,
            self.lift_coverage,
            self.difference_coverage,
            self.plain_overstates,
            self.no_lift,
            self.no_ratio,
            self.errors,
        ]
        .map(Average::cell)
    }
}
