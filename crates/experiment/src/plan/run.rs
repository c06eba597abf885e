use std::fmt;
use std::ops::ControlFlow;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use meanest_core::Error;
use meanest_core::estimate::require_two;
use meanest_core::interval::critical_value;
use meanest_core::random::stream;
use meanest_evt::Error as InputError;
use rayon::prelude::*;
use statrs::distribution::{ContinuousCDF, Normal};

use super::checks::warnings;
use super::clusters::PastClusters;
use super::population::Population;
use super::results::{Forecast, Point, Test, TestForecast, clusters_for};
use super::search::{Goal, MOST_EXPERIMENTS, Search};
use crate::compare::{Arm, Compare, Inference, Reference, cluster_totals};

const TESTS: [Test; 3] = [Test::Compare, Test::Welch, Test::Capped];
/// The sizes that a plan may find or be given, per arm.
const FEWEST_UNITS: u64 = 10;
const MOST_UNITS: u64 = 1_000_000_000_000;
/// The lifts that it may find.
const LEAST_LIFT: f64 = 1e-9;
const MOST_LIFT: f64 = 100.0;
/// A curve has this many points, each from this many experiments.
const CURVE_POINTS: usize = 6;
const CURVE_EXPERIMENTS: usize = 200;
/// The most experiments that one test's forecast simulates.
const WORK: usize = MOST_EXPERIMENTS + CURVE_POINTS * CURVE_EXPERIMENTS;

type Progress = Arc<dyn Fn(f64) -> ControlFlow<()> + Send + Sync>;

/// The settings of a plan. See the [module's example](super).
///
/// | Setting | Default |
/// |---|---|
/// | power | 0.8 |
/// | level | 0.95 |
/// | split | even |
/// | looks | 1 |
/// | seed | 0 |
#[derive(Clone)]
pub struct Plan {
    goal: Goal,
    power: f64,
    level: f64,
    /// The shares of the control and of the treatment.
    split: [f64; 2],
    looks: Option<u32>,
    seed: u64,
    progress: Progress,
}

impl fmt::Debug for Plan {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = f.debug_struct("Plan");
        fields.field("goal", &self.goal).field("power", &self.power).field("level", &self.level);
        fields
            .field("split", &self.split)
            .field("looks", &self.looks)
            .field("seed", &self.seed)
            .finish_non_exhaustive()
    }
}

impl Plan {
    /// A plan for this goal.
    pub fn new(goal: Goal) -> Self {
        let progress = Arc::new(|_| ControlFlow::Continue(()));
        Self { goal, power: 0.8, level: 0.95, split: [1.0; 2], looks: None, seed: 0, progress }
    }

    /// Sets the chance of a significant result that is wanted, from 0.2 to 0.99.
    #[must_use]
    pub fn with_power(self, power: f64) -> Self {
        Self { power, ..self }
    }

    /// Sets the confidence level of the test.
    #[must_use]
    pub fn with_level(self, level: f64) -> Self {
        Self { level, ..self }
    }

    /// Sets the two arms' shares of the units. They need not sum to 1.
    #[must_use]
    pub fn with_split(self, control: f64, treatment: f64) -> Self {
        Self { split: [control, treatment], ..self }
    }

    /// Plans for this many [even looks](Compare::with_looks). The size is that of the last.
    #[must_use]
    pub fn with_looks(self, looks: u32) -> Self {
        Self { looks: Some(looks), ..self }
    }

    /// Sets the seed. The result does not depend on the number of threads.
    #[must_use]
    pub fn with_seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// Calls `progress` with the share of the work done, from any thread. If it breaks, the plan ends with
    /// [`Error::Cancelled`].
    #[must_use]
    pub fn with_progress(
        self,
        progress: impl Fn(f64) -> ControlFlow<()> + Send + Sync + 'static,
    ) -> Self {
        Self { progress: Arc::new(progress), ..self }
    }

    /// What the plan is given.
    pub fn goal(&self) -> Goal {
        self.goal
    }

    /// The power that is wanted.
    pub fn power(&self) -> f64 {
        self.power
    }

    /// The number of looks, if it was set.
    pub fn looks(&self) -> Option<u32> {
        self.looks
    }

    /// The confidence level.
    pub fn level(&self) -> f64 {
        self.level
    }

    /// The units of the control and of the treatment, for this mean of the two.
    pub fn arm_sizes(&self, units_per_arm: u64) -> [u64; 2] {
        let total = units_per_arm.saturating_mul(2).max(4);
        let control =
            (total as f64 * self.split[0] / (self.split[0] + self.split[1])).round() as u64;
        let control = control.clamp(2, total - 2);
        [control, total - control]
    }

    /// Plans for units like those of `past`, with any covariates, denominators and clusters that it has.
    ///
    /// # Errors
    /// If a setting is out of range, or the past values are all the same or have a mean of zero.
    pub fn run(&self, past: &Arm<'_>) -> Result<Forecast, Error> {
        let population = Population::new(past);
        self.check(past, &population)?;
        let clusters = |test| cluster_totals(past, reference_of(test)).map(PastClusters);
        let clustered = TESTS.into_iter().filter(|_| past.clusters.is_some());
        let cluster_size =
            past.clusters.as_ref().map(|_| past.sample.count() as f64 / past.assigned() as f64);
        let simulator = Simulator {
            plan: self,
            level: self.last_level()?,
            population: &population,
            clusters: clustered
                .map(|test| Ok((test, clusters(test)?)))
                .collect::<Result<_, Error>>()?,
            cluster_size: cluster_size.unwrap_or(1.0),
            done: AtomicUsize::new(0),
        };
        let (search, start) =
            (self.search(&population, simulator.cluster_size)?, self.first_guess(past)?);
        let mut strengths = Vec::new();
        for test in TESTS {
            strengths
                .push(search.run(start, |strength, count| simulator.power(test, strength, count))?);
            simulator.done.store(strengths.len() * MOST_EXPERIMENTS, Ordering::Relaxed);
        }
        let range = curve_range(&strengths, &search);
        let forecast = |(test, strength): (Test, Option<f64>)| {
            let simulated =
                |&at: &f64| Ok(self.point(at, simulator.power(test, at, CURVE_EXPERIMENTS)?));
            let curve = range.iter().map(simulated).collect::<Result<_, Error>>()?;
            Ok(TestForecast {
                test,
                point: strength.map(|strength| self.point(strength, self.power)),
                curve,
            })
        };
        let tests =
            TESTS.into_iter().zip(strengths).map(forecast).collect::<Result<Vec<_>, Error>>()?;
        let sizes = tests[0].point.map(|point| self.arm_sizes(point.units_per_arm));
        Ok(Forecast {
            warnings: warnings(past, &tests, sizes, cluster_size),
            cluster_size,
            tests,
            kind: population.kind,
            past_units: past.sample.count(),
            past_mean: past.sample.moments().mean() / past.mean_denominator(),
        })
    }

    /// The level of a single test with the last look's critical value. An earlier look seldom finds what that one would not.
    fn last_level(&self) -> Result<f64, Error> {
        let Some(looks) = self.looks else { return Ok(self.level) };
        let critical = Inference::fixed(self.level)?.planned(1.0, 1, looks)?.normal_reach();
        Ok(1.0 - 2.0 * Normal::standard().sf(critical))
    }

    fn check(&self, past: &Arm<'_>, population: &Population<'_>) -> Result<(), Error> {
        require_two(&past.sample)?;
        InputError::check(
            "the power",
            self.power,
            (0.2..=0.99).contains(&self.power),
            "from 0.2 to 0.99",
        )?;
        InputError::check(
            "the confidence level",
            self.level,
            self.level >= 0.7,
            "0.7 or more for a plan",
        )?;
        for share in self.split {
            InputError::check("an arm's share", share, share > 0.0, "positive")?;
        }
        let moments = past.sample.moments();
        InputError::check(
            "the past mean",
            moments.mean(),
            moments.mean() != 0.0,
            "other than 0, to have a lift",
        )?;
        InputError::check(
            "the past values' spread",
            moments.std_dev(),
            moments.std_dev() > 0.0,
            "more than 0",
        )?;
        match self.goal {
            Goal::Lift(lift) => {
                InputError::check(
                    "the lift",
                    lift,
                    lift > -1.0 && lift != 0.0,
                    "above −1 and not 0, such as 0.05",
                )?;
                let possible = lift <= population.largest_lift();
                InputError::check(
                    "the lift",
                    lift,
                    possible,
                    "small enough to keep the share of ones under 100%",
                )?;
            }
            Goal::Units(units) => {
                let valid = (FEWEST_UNITS..=MOST_UNITS).contains(&units);
                InputError::check(
                    "the number of units",
                    units as f64,
                    valid,
                    "from 10 to a trillion",
                )?;
            }
        }
        Ok(())
    }

    fn search(&self, population: &Population<'_>, cluster_size: f64) -> Result<Search, Error> {
        let fewest = (2.0 * cluster_size).max(FEWEST_UNITS as f64);
        if let Goal::Units(units) = self.goal {
            let is_enough = units as f64 >= fewest.floor();
            InputError::check(
                "the number of units",
                units as f64,
                is_enough,
                "that of two clusters or more",
            )?;
        }
        let (least, most) = match self.goal {
            Goal::Lift(_) => (fewest.sqrt(), (MOST_UNITS as f64).sqrt()),
            Goal::Units(_) => (LEAST_LIFT, population.largest_lift().clamp(LEAST_LIFT, MOST_LIFT)),
        };
        Ok(Search {
            critical: critical_value(self.last_level()?, f64::INFINITY)?,
            power: self.power,
            least,
            most,
        })
    }

    /// The strength by the normal formula, for a power of 0.8 in even arms.
    fn first_guess(&self, past: &Arm<'_>) -> Result<f64, Error> {
        let moments = past.sample.moments();
        let needed =
            (critical_value(self.level, f64::INFINITY)? + 0.84) * 2_f64.sqrt() * moments.std_dev()
                / moments.mean().abs();
        Ok(match self.goal {
            Goal::Lift(lift) => needed / lift.abs(),
            Goal::Units(units) => needed / (units as f64).sqrt(),
        })
    }

    fn point(&self, strength: f64, power: f64) -> Point {
        match self.goal {
            Goal::Lift(lift) => {
                Point { units_per_arm: (strength * strength).round() as u64, lift, power }
            }
            Goal::Units(units_per_arm) => Point { units_per_arm, lift: strength, power },
        }
    }
}

/// Strengths from well under the least found to a little over the most, evenly in their logs.
fn curve_range(strengths: &[Option<f64>], search: &Search) -> Vec<f64> {
    let found = || strengths.iter().map(|strength| strength.unwrap_or(search.most));
    let low = (0.4 * found().fold(f64::MAX, f64::min)).max(search.least);
    let high = (1.3 * found().fold(0.0, f64::max)).min(search.most);
    (0..CURVE_POINTS)
        .map(|step| low * (high / low).powf(step as f64 / (CURVE_POINTS - 1) as f64))
        .collect()
}

fn reference_of(test: Test) -> Option<Reference> {
    match test {
        Test::Compare => None,
        Test::Welch => Some(Reference::Cuped),
        Test::Capped => Some(Reference::Capped),
    }
}

struct Simulator<'s> {
    plan: &'s Plan,
    /// That of the tests.
    level: f64,
    population: &'s Population<'s>,
    /// The past's, as each test sees them. Empty if it has none.
    clusters: Vec<(Test, PastClusters)>,
    cluster_size: f64,
    /// The experiments so far, and those that finished searches did not need. It also numbers their random streams.
    done: AtomicUsize,
}

impl Simulator<'_> {
    /// The share of `count` experiments at this strength in which `test` finds the lift.
    fn power(&self, test: Test, strength: f64, count: usize) -> Result<f64, Error> {
        let (point, first) = (self.plan.point(strength, 0.0), self.done.load(Ordering::Relaxed));
        let experiment = |index: usize| {
            let done =
                self.done.fetch_add(1, Ordering::Relaxed) as f64 / (TESTS.len() * WORK) as f64;
            if (self.plan.progress)(done).is_break() {
                return Err(Error::Cancelled);
            }
            // An experiment with no result, as when an arm has no orders at all, finds nothing.
            Ok(usize::from(self.finds(test, point, index).unwrap_or(false)))
        };
        let found: usize =
            (first..first + count).into_par_iter().map(experiment).sum::<Result<_, _>>()?;
        Ok(found as f64 / count as f64)
    }

    fn finds(&self, test: Test, point: Point, index: usize) -> Result<bool, Error> {
        let rng = &mut stream(self.plan.seed, index);
        let sizes @ [control, treated] = self.plan.arm_sizes(point.units_per_arm);
        let found = if let Some((_, past)) = self.clusters.iter().find(|it| it.0 == test) {
            let clusters = sizes.map(|units| clusters_for(units, self.cluster_size));
            past.finding(clusters, point.lift, self.level, rng)?
        } else {
            let arms = [
                self.population.draw(control, 0.0, rng)?,
                self.population.draw(treated, point.lift, rng)?,
            ];
            Compare::default().with_level(self.level).finding(&arms, reference_of(test))?
        };
        Ok(found * point.lift * self.population.sign > 0.0)
    }
}
