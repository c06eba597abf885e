//! The columns that the suite's tables share. `truth` is the true difference.

use meanest::backtest::{Outcome, Score};
use meanest::compare::{Comparison, Contrast};

use crate::bench::average::Average;
use crate::bench::report::Cell;
use crate::bench::rivals::Rival;
use crate::bench::tally::Tally;
use crate::bench::truth::counts_as_found;

pub const FINDINGS: &str = "Found % | Assumption-free | Welch's | Cap at 99.9%";
pub const RIVAL_FINDINGS: &str = "At 99% | At 95% | Athey";
pub const RIVALS: [Rival; 3] = [Rival::Cap(0.99), Rival::Cap(0.95), Rival::Athey];
pub const ACCURACY: &str =
    "Coverage % | Cap's coverage | Effect found % | MSE / cap's | Width / Welch's";

/// With the usual CUPED, if there is a covariate.
fn welch(comparison: &Comparison) -> Contrast {
    comparison.cuped.unwrap_or(comparison.welch)
}

/// That of `compare`, of Welch's test and of the cap at 99.9%.
fn scores(tally: &Tally, truth: f64) -> [Score; 3] {
    [|it: &Comparison| it.difference, welch, |it: &Comparison| it.capped].map(|of| {
        let outcome =
            |it: Contrast| Outcome::new(it.value, [it.interval.low(), it.interval.high()], truth);
        Score::new(tally.comparisons().map(|it| it.map(of).map(outcome)).collect())
    })
}

pub fn findings(tally: &Tally, truth: f64) -> [Cell; 4] {
    let finds = |test: Contrast| test.p_value < 0.05 && counts_as_found(test.value, truth);
    let (welch, capped) = (tally.rate(|it| finds(welch(it))), tally.rate(|it| finds(it.capped)));
    [tally.found(truth), tally.assumption_free(truth), welch, capped].map(Average::cell)
}

pub fn rival_findings(tally: &Tally, truth: f64) -> [Cell; 3] {
    RIVALS.map(|rival| tally.found_by(rival, truth).cell())
}

/// That of `compare`, then Welch's.
pub fn coverage(tally: &Tally, truth: f64) -> [Cell; 2] {
    let [ours, welch, _] = scores(tally, truth);
    [ours, welch].map(|score| Cell::percent(score.coverage()))
}

pub fn accuracy(tally: &Tally, truth: f64) -> [Cell; 5] {
    let [ours, welch, capped] = scores(tally, truth);
    let found = ours.bias().map_or(Cell::none(), |bias| {
        Cell::estimate(100.0 * (1.0 + bias.value / truth), 100.0 * bias.std_error / truth.abs(), 0)
    });
    let widths = ours.median_width().zip(welch.median_width());
    [
        Cell::percent(ours.coverage()),
        Cell::percent(capped.coverage()),
        found,
        Cell::ratio(ours.mse_ratio(&capped)),
        widths.map_or(Cell::none(), |(ours, welch)| Cell::number(ours / welch, 2)),
    ]
}
