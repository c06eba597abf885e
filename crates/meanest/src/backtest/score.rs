use meanest_evt::Moments;

use crate::{Error, Estimate};

/// A backtest's figure and its standard error.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Figure {
    /// The figure.
    pub value: f64,
    /// How much it would vary between seeds, or for a holdout between sets of rows.
    pub std_error: f64,
}

/// What an estimator did in one replicate, where the truth is known.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Outcome {
    /// The estimate less the truth.
    pub error: f64,
    /// Whether the interval held the truth.
    pub covered: bool,
    /// The interval's width.
    pub width: f64,
    /// Whether the result carried a warning.
    pub warned: bool,
}

impl Outcome {
    /// The outcome of a `value` with the interval `low` to `high`, and no warning.
    pub fn new(value: f64, [low, high]: [f64; 2], truth: f64) -> Self {
        Self {
            error: value - truth,
            covered: low <= truth && truth <= high,
            width: high - low,
            warned: false,
        }
    }

    /// The outcome of an estimate, with its interval at `level`.
    ///
    /// # Errors
    /// As [`Estimate::interval`].
    pub fn of(estimate: &Estimate, level: f64, truth: f64) -> Result<Self, Error> {
        let interval = estimate.interval(level)?;
        let outcome = Self::new(estimate.mean(), [interval.low(), interval.high()], truth);
        Ok(Self { warned: !estimate.warnings().is_empty(), ..outcome })
    }
}

/// An estimator's record over many replicates. Failures are counted, and left out of the other figures, which are
/// `None` if too few replicates remain to give a Monte Carlo error.
#[derive(Clone, Debug, PartialEq)]
pub struct Score {
    outcomes: Vec<Option<Outcome>>,
    batch: usize,
}

impl Score {
    /// The score of independent replicates; `None` marks a failure.
    pub fn new(outcomes: Vec<Option<Outcome>>) -> Self {
        Self { outcomes, batch: 1 }
    }

    /// Declares that each run of `size` replicates shares something, such as a background. Monte Carlo errors allow for it.
    #[must_use]
    pub fn in_batches(self, size: usize) -> Self {
        Self { batch: size.max(1), ..self }
    }

    /// Each replicate's outcome.
    pub fn outcomes(&self) -> &[Option<Outcome>] {
        &self.outcomes
    }

    /// The number of replicates with no estimate.
    pub fn failures(&self) -> usize {
        self.outcomes.iter().filter(|outcome| outcome.is_none()).count()
    }

    /// Whether at most 1% of the replicates failed, so that the figures are fair to compare with others.
    pub fn is_dependable(&self) -> bool {
        self.failures() * 100 <= self.outcomes.len()
    }

    /// The mean error.
    pub fn bias(&self) -> Option<Figure> {
        self.average(|_, outcome| Some(outcome.error))
    }

    /// The standard deviation of the estimates.
    pub fn std_dev(&self) -> Option<Figure> {
        self.spread_about(self.bias()?.value)
    }

    /// The root mean squared error.
    pub fn rmse(&self) -> Option<Figure> {
        self.spread_about(0.0)
    }

    /// The share of intervals that held the truth.
    pub fn coverage(&self) -> Option<Figure> {
        self.average(|_, outcome| Some(outcome.covered.into()))
    }

    /// The share of results with a warning.
    pub fn warning_rate(&self) -> Option<Figure> {
        self.average(|_, outcome| Some(outcome.warned.into()))
    }

    /// The intervals' median width.
    pub fn median_width(&self) -> Option<f64> {
        let mut widths: Vec<f64> =
            self.outcomes.iter().flatten().map(|outcome| outcome.width).collect();
        widths.sort_by(f64::total_cmp);
        widths.get(widths.len() / 2).copied()
    }

    /// The mean squared error over that of `other`, on the replicates where both gave an estimate.
    pub fn mse_ratio(&self, other: &Self) -> Option<Figure> {
        let unit = other.rmse()?.value;
        let paired = |f: &dyn Fn(f64, f64) -> f64| {
            self.average(|i, ours| {
                Some(f(
                    (ours.error / unit).powi(2),
                    ((*other.outcomes.get(i)?)?.error / unit).powi(2),
                ))
            })
        };
        let theirs = paired(&|_, theirs| theirs)?.value;
        let value = paired(&|ours, _| ours)?.value / theirs;
        Some(Figure {
            value,
            std_error: paired(&|ours, theirs| ours - value * theirs)?.std_error / theirs,
        })
    }

    fn spread_about(&self, centre: f64) -> Option<Figure> {
        let unit = self
            .outcomes
            .iter()
            .flatten()
            .fold(f64::MIN_POSITIVE, |m, o| m.max((o.error - centre).abs()));
        let square = self.average(|_, outcome| Some(((outcome.error - centre) / unit).powi(2)))?;
        let root = square.value.sqrt();
        Some(Figure {
            value: unit * root,
            std_error: unit * (square.std_error / (2.0 * root).max(f64::MIN_POSITIVE)),
        })
    }

    fn average(&self, f: impl Fn(usize, &Outcome) -> Option<f64>) -> Option<Figure> {
        let terms: Vec<_> =
            self.outcomes.iter().enumerate().map(|(i, outcome)| f(i, outcome.as_ref()?)).collect();
        let moments =
            |terms: &[Option<f64>]| Moments::of(terms.iter().flatten().map(|&term| (term, 1.0)));
        let batches: Vec<_> =
            terms.chunks(self.batch).map(moments).filter(|batch| batch.count() > 0.0).collect();
        let between = Moments::of(batches.iter().map(|batch| (batch.mean(), batch.count())));
        let std_error = between.std_dev() / (batches.len() as f64 - 1.0).sqrt();
        (between.mean().is_finite() && std_error.is_finite())
            .then_some(Figure { value: between.mean(), std_error })
    }
}
