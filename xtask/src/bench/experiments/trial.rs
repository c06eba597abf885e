//! Runs many simulated experiments, and tallies what each test finds.

use meanest::Background;
use meanest::backtest::{Outcome, Score};
use meanest::compare::{Arm, Compare, Contrast, Evidence};
use rand_pcg::Pcg64;

use crate::bench::Options;
use crate::bench::average::Average;
use crate::bench::report::Cell;
use crate::bench::rivals;
use crate::bench::simulate::{repeat, sample};
use crate::bench::units::Unit;
use crate::bench::verdict::{counts_as_found, is_finding};

const NORMAL_CRITICAL: f64 = 1.959_964;

/// One simulated experiment.
pub struct Trial {
    /// The control, then the treatment.
    arms: [Arm<'static>; 2],
    /// A copy of each arm's covariate, for the rivals. Empty if it has none.
    covariates: [Vec<f64>; 2],
    history: Option<Background<'static>>,
}

impl From<[Arm<'static>; 2]> for Trial {
    fn from(arms: [Arm<'static>; 2]) -> Self {
        Self { arms, covariates: Default::default(), history: None }
    }
}

impl Trial {
    pub fn with_history(self, history: Option<Background<'static>>) -> Self {
        Self { history, ..self }
    }

    /// Gives `compare` and every rival the same covariate.
    pub fn with_covariates(self, covariates: [Vec<f64>; 2]) -> Self {
        let adjusted = |arm: Arm<'static>, side: usize| {
            arm.with_covariate(sample(covariates[side].clone())).expect("the rows match")
        };
        let [control, treatment] = self.arms;
        Self { arms: [adjusted(control, 0), adjusted(treatment, 1)], covariates, ..self }
    }

    /// Whether each of [`Tally::RIVALS`] finds the true `difference` of two means.
    fn rivals_find(&self, difference: f64) -> [bool; 3] {
        let units = [0, 1].map(|side| {
            let unit = |(at, (value, count))| {
                let covariate = self.covariates[side].get::<usize>(at).copied().unwrap_or(0.0);
                Unit { value, denominator: 1.0, covariate, count }
            };
            self.arms[side].sample().iter().enumerate().map(unit).collect()
        });
        let cap = |quantile| {
            rivals::cap_with_cuped(&units, quantile).is_some_and(|it| it.finds(difference))
        };
        let athey = rivals::athey(&units).is_some_and(|score| {
            score.abs() > NORMAL_CRITICAL && counts_as_found(score, difference)
        });
        [cap(0.99), cap(0.95), athey]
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
    found: bool,
    assumption_free: bool,
    /// With the usual CUPED, if there is a covariate.
    welch: Contrast,
    capped: Contrast,
    rivals_found: [bool; 3],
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
            let trial = trial(rng);
            let experiment = Compare::default().run(&trial.arms, 0, trial.history.as_ref()).ok()?;
            let comparison = &experiment.comparisons[0];
            let found = is_finding(comparison, truth);
            Some(Replicate {
                compare: comparison.difference,
                found,
                assumption_free: found && comparison.evidence == Evidence::AssumptionFree,
                welch: comparison.cuped.unwrap_or(comparison.welch),
                capped: comparison.capped,
                rivals_found: match field {
                    Field::Reported => [false; 3],
                    Field::WithRivals => trial.rivals_find(truth),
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
        let finds = |test: Contrast| test.p_value < 0.05 && counts_as_found(test.value, self.truth);
        [
            self.rate(|it| it.found),
            self.rate(|it| it.assumption_free),
            self.rate(|it| finds(it.welch)),
            self.rate(|it| finds(it.capped)),
        ]
    }

    pub fn rivals(&self) -> [Cell; 3] {
        [0, 1, 2].map(|rival| self.rate(|it| it.rivals_found[rival]))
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
