//! What an estimator is tried on: samples from a law, and their background.

use meanest::backtest::{Outcome, Score};
use meanest::evt::Error as InputError;
use meanest::{Background, Estimator, Sample};
use rand_pcg::Pcg64;

use crate::attempt::{Failure, attempt};
use crate::{Error, Law, Simulation};

/// The intervals' confidence level.
pub(crate) const LEVEL: f64 = 0.95;
/// Monte Carlo errors come from the spread between batches, so a short run is cut into at least this many.
const FEWEST_BATCHES: usize = 5;

/// Samples of one size from one law, whose mean is the truth, and the background that goes with them.
///
/// ```
/// use meanest::{Background, Sample, SampleMean};
/// use meanest_league::{Case, Law, League};
///
/// // Your own data: one large group is the truth, and the other groups are the background.
/// let north = Sample::with_counts(&[0, 10, 40, 900], &[800, 150, 45, 5])?;
/// let others = Sample::with_counts(&[0, 10, 40, 200, 900], &[8000, 1500, 400, 70, 30])?;
/// let case = Case::new("north", Law::resampling(&north), 200).with_background(Background::prepared(others));
///
/// let standings = League::new().with_cases([case]).with_replicates(50).enter("mine", SampleMean).run()?;
/// assert_eq!(standings.get("mine").unwrap().records()[0].truth(), 7.8);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
pub struct Case {
    name: String,
    law: Law,
    size: usize,
    background: Source,
}

/// Where a case's background comes from.
#[derive(Clone, Debug)]
enum Source {
    Given(Option<Background<'static>>),
    Drawn { law: Law, size: usize, freak: Option<f64> },
}

impl Case {
    /// Samples of `size` values from `law`, with no background. The name also picks the random streams.
    pub fn new(name: impl Into<String>, law: Law, size: usize) -> Self {
        Self { name: name.into(), law, size, background: Source::Given(None) }
    }

    /// Gives every sample this background. A [prepared](Background::prepared) one is much faster.
    #[must_use]
    pub fn with_background(self, background: Background<'static>) -> Self {
        Self { background: Source::Given(Some(background)), ..self }
    }

    /// Draws a background of `size` values for each batch of up to twenty samples. Monte Carlo errors allow for the sharing.
    #[must_use]
    pub fn against(self, law: Law, size: usize) -> Self {
        Self { background: Source::Drawn { law, size, freak: None }, ..self }
    }

    /// As [`Case::against`], with one more value in each background, `factor` times its largest.
    #[must_use]
    pub fn against_freak(self, law: Law, size: usize, factor: f64) -> Self {
        Self { background: Source::Drawn { law, size, freak: Some(factor) }, ..self }
    }

    /// Fithian and Wager's design: 1,000 log-gamma values of shape 4, against a million of shape 3.
    ///
    /// # Errors
    /// Unless both tail indices are between 0 and 1.
    pub fn paper(tail_index: f64, background_index: f64) -> Result<Self, Error> {
        let name = format!("log-gamma {tail_index}, {background_index}");
        let case = Self::new(name, Law::log_gamma(4.0, tail_index)?, 1000);
        Ok(case.against(Law::log_gamma(3.0, background_index)?, 1_000_000))
    }

    /// 1,000 values from a GPD of scale 1.25, against 100,000 from one of scale 1.
    ///
    /// # Errors
    /// Unless both shapes are below 1.
    pub fn gpd(shape: f64, background_shape: f64) -> Result<Self, Error> {
        let case =
            Self::new(format!("GPD {shape}, {background_shape}"), Law::gpd(shape, 1.25)?, 1000);
        Ok(case.against(Law::gpd(background_shape, 1.0)?, 100_000))
    }

    /// The [paper's](Case::paper) five cases, and five [GPDs](Case::gpd). In two of each five, the background has the
    /// wrong tail index. The paper's cases are among those on which [`Auto`](meanest::Auto)'s constants were tuned.
    pub fn standard() -> Vec<Self> {
        let paper = [(0.45, 0.45), (0.25, 0.25), (0.8, 0.8), (0.45, 0.5), (0.45, 0.4)];
        let gpds = [(0.25, 0.25), (0.5, 0.5), (0.75, 0.75), (0.3, 0.5), (0.5, 0.3)];
        let paper = paper.map(|(ours, theirs)| Self::paper(ours, theirs));
        let gpds = gpds.map(|(ours, theirs)| Self::gpd(ours, theirs));
        paper.into_iter().chain(gpds).map(|case| case.expect("the indices are in range")).collect()
    }

    /// The name.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The number of values in each sample.
    pub fn size(&self) -> usize {
        self.size
    }

    /// The mean of the samples' law.
    pub fn truth(&self) -> f64 {
        self.law.mean()
    }

    /// One sample.
    ///
    /// # Errors
    /// If the size is out of range, or the law draws a value that is not finite.
    pub fn draw(&self, rng: &mut Pcg64) -> Result<Sample<'static>, Error> {
        let size = self.blame(check_size("the sample size", self.size))?;
        self.blame(Sample::from_vec(self.law.draw(size, rng)))
    }

    /// One background, if the case has any.
    ///
    /// # Errors
    /// As [`Case::draw`].
    pub fn draw_background(&self, rng: &mut Pcg64) -> Result<Option<Background<'static>>, Error> {
        match &self.background {
            Source::Given(background) => Ok(background.clone()),
            Source::Drawn { law, size, freak } => {
                let mut values =
                    law.draw(self.blame(check_size("the background's size", *size))?, rng);
                values.extend(
                    freak.map(|factor| factor * values.iter().copied().fold(0.0, f64::max)),
                );
                Ok(Some(Background::prepared(self.blame(Sample::from_vec(values))?)))
            }
        }
    }

    /// Scores each estimator on the same samples, with its interval at 95%.
    ///
    /// # Errors
    /// As [`Case::score_with`]. An estimator's failures are counted in its score.
    pub fn score(
        &self,
        simulation: &Simulation,
        replicates: usize,
        estimators: &[&dyn Estimator],
    ) -> Result<Vec<Score>, Error> {
        self.score_with(simulation, replicates, |sample, background| {
            estimators.iter().map(|it| self.outcome(it, sample, background).ok()).collect()
        })
    }

    /// Scores any target, such as a quantile. `outcomes` gives each method's on one sample, and `None` for a failure.
    ///
    /// # Errors
    /// Unless there are from 2 to a million replicates and the law's mean is finite, or as [`Case::draw`].
    pub fn score_with(
        &self,
        simulation: &Simulation,
        replicates: usize,
        outcomes: impl Fn(&Sample<'_>, Option<&Background<'_>>) -> Vec<Option<Outcome>> + Sync,
    ) -> Result<Vec<Score>, Error> {
        let rows = self.simulate(simulation, replicates, outcomes)?;
        let methods = rows.iter().map(Vec::len).max().unwrap_or(0);
        let column = |at: usize| rows.iter().map(|row| *row.get(at)?).collect();
        Ok((0..methods).map(|at| self.score_of(column(at))).collect())
    }

    /// The result of `replicate` on each of so many fresh samples.
    pub(crate) fn simulate<T: Send>(
        &self,
        simulation: &Simulation,
        replicates: usize,
        replicate: impl Fn(&Sample<'_>, Option<&Background<'_>>) -> T + Sync,
    ) -> Result<Vec<T>, Error> {
        let valid = (2..=1_000_000).contains(&replicates);
        InputError::check(
            "the number of replicates",
            replicates as f64,
            valid,
            "from 2 to a million",
        )?;
        self.blame(InputError::check("the law's mean", self.truth(), true, "finite"))?;

        let size = self.batch_size(replicates);
        let batch = |rng: &mut Pcg64| -> Result<Vec<T>, Error> {
            let background = self.draw_background(rng)?;
            (0..size).map(|_| Ok(replicate(&self.draw(rng)?, background.as_ref()))).collect()
        };
        let batches = simulation.batches(&self.name, replicates.div_ceil(size), batch);
        let batches = batches.into_iter().collect::<Result<Vec<_>, _>>()?;
        Ok(batches.into_iter().flatten().take(replicates).collect())
    }

    pub(crate) fn outcome(
        &self,
        estimator: &dyn Estimator,
        sample: &Sample<'_>,
        background: Option<&Background<'_>>,
    ) -> Result<Outcome, Failure> {
        attempt(|| Outcome::of(&estimator.estimate(sample, background)?, LEVEL, self.truth()))
    }

    /// The score of one method's outcomes, in the order that [`Case::simulate`] gives them.
    pub(crate) fn score_of(&self, outcomes: Vec<Option<Outcome>>) -> Score {
        let size = self.batch_size(outcomes.len());
        Score::new(outcomes).in_batches(size)
    }

    /// How many replicates share a drawn background. With any other they are all independent.
    fn batch_size(&self, replicates: usize) -> usize {
        match self.background {
            Source::Given(_) => 1,
            Source::Drawn { .. } => (replicates / FEWEST_BATCHES).clamp(1, Simulation::BATCH),
        }
    }

    fn blame<T>(&self, result: Result<T, InputError>) -> Result<T, Error> {
        result.map_err(|source| Error::InCase { case: self.name.clone(), source })
    }
}

fn check_size(name: &'static str, size: usize) -> Result<usize, InputError> {
    let valid = (2..=100_000_000).contains(&size);
    InputError::check(name, size as f64, valid, "from 2 to 100 million").map(|_| size)
}
