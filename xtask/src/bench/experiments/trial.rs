//! Runs many simulated experiments, and tallies what each test finds.

use meanest::Background;
use meanest::backtest::{Outcome, Score};
use meanest::compare::{Arm, Compare, Contrast, Evidence};
use rand_pcg::Pcg64;

use crate::bench::Options;
use crate::bench::average::Average;
use crate::bench::report::Cell;
use crate::bench::rivals;
use crate::bench::simulate::repeat;

const NORMAL_CRITICAL: f64 = 1.959_964;

/// One simulated experiment.
pub struct Trial {
    /// The control, then the treatment.
    pub arms: [Arm<'static>; 2],
    pub history: Option<Background<'static>>,
}

impl From<[Arm<'static>; 2]> for Trial {
    fn from(arms: [Arm<'static>; 2]) -> Self {
        Self { arms, history: None }
    }
}

/// Which tests are run.
#[derive(Clone, Copy, PartialEq)]
pub enum Field {
    /// Those that `compare` reports.
    Reported,
    /// Also the caps at 99% and 95%, and Athey and others' estimator.
    WithRivals,
}

struct Replicate {
    compare: Contrast,
    assumption_free: bool,
    /// With the usual CUPED, if there is a covariate.
    welch: Contrast,
    capped: Contrast,
    rival_scores: [Option<f64>; 3],
}

pub struct Tally {
    /// `None` where `compare` gave an error.
    replicates: Vec<Option<Replicate>>,
    truth: f64,
}

/// The percentage of `events` that happened, with its Monte Carlo error.
pub fn rate(events: impl Iterator<Item = bool>) -> Cell {
    Average::percent(events).cell()
}

impl Tally {
    /// The headings of [`Tally::findings`].
    pub const FINDINGS: &str = "Found % | Assumption-free | Welch's | Cap at 99.9%";
    /// The headings of [`Tally::rivals`].
    pub const RIVALS: &str = "At 99% | At 95% | Athey";
    /// The headings of [`Tally::accuracy`].
    pub const ACCURACY: &str =
        "Coverage % | Cap's coverage | Effect found % | MSE / cap's | Width / Welch's";

    pub fn run(
        options: &Options,
        name: &str,
        count: usize,
        truth: f64,
        field: Field,
        trial: impl Fn(&mut Pcg64) -> Trial + Sync,
    ) -> Self {
        let replicate = |rng: &mut Pcg64| {
            let Trial { arms, history } = trial(rng);
            let experiment = Compare::default().run(&arms, 0, history.as_ref()).ok()?;
            let (found, samples) = (&experiment.comparisons[0], arms.each_ref().map(Arm::sample));
            Some(Replicate {
                compare: found.difference,
                assumption_free: found.evidence == Evidence::AssumptionFree,
                welch: found.cuped.unwrap_or(found.welch),
                capped: found.capped,
                rival_scores: match field {
                    Field::Reported => [None; 3],
                    Field::WithRivals => [
                        rivals::capped(samples, 0.99),
                        rivals::capped(samples, 0.95),
                        rivals::athey(samples),
                    ],
                },
            })
        };
        Self { replicates: repeat(options, name, count, replicate), truth }
    }

    fn rate(&self, happened: impl Fn(&Replicate) -> bool) -> Cell {
        rate(self.replicates.iter().map(|replicate| replicate.as_ref().is_some_and(&happened)))
    }

    fn score(&self, of: fn(&Replicate) -> Contrast) -> Score {
        let outcome = |replicate: &Option<Replicate>| {
            let Contrast { value, interval, .. } = of(replicate.as_ref()?);
            Some(Outcome::new(value, [interval.low(), interval.high()], self.truth))
        };
        Score::new(self.replicates.iter().map(outcome).collect())
    }

    pub fn findings(&self) -> [Cell; 4] {
        [
            self.rate(|it| it.compare.p_value < 0.05),
            self.rate(|it| it.assumption_free),
            self.rate(|it| it.welch.p_value < 0.05),
            self.rate(|it| it.capped.p_value < 0.05),
        ]
    }

    pub fn rivals(&self) -> [Cell; 3] {
        let significant = |score: f64| score.abs() > NORMAL_CRITICAL;
        [0, 1, 2].map(|rival| self.rate(|it| it.rival_scores[rival].is_some_and(significant)))
    }

    /// That of `compare`, then Welch's.
    pub fn coverage(&self) -> [Cell; 2] {
        [self.score(|it| it.compare), self.score(|it| it.welch)]
            .map(|score| Cell::percent(score.coverage()))
    }

    pub fn accuracy(&self) -> [Cell; 5] {
        let (ours, welch, capped) =
            (self.score(|it| it.compare), self.score(|it| it.welch), self.score(|it| it.capped));
        let found = ours.bias().map_or(Cell::none(), |bias| {
            Cell::estimate(
                100.0 * (1.0 + bias.value / self.truth),
                100.0 * bias.std_error / self.truth.abs(),
                0,
            )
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
}
