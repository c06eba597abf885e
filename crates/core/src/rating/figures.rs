//! The figures asked of each group's distribution.

use rayon::prelude::*;

use super::estimates::GroupEstimates;
use crate::bootstrap::{Bootstrap, Replicates};
use crate::{Error, FittedDistribution, HeavyTail, Interval, Quantity, Warning};

/// One figure to be had from a group's distribution.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Question {
    /// The quantile at this level.
    Quantile(f64),
    /// The shortfall at this level. If the left tail is heavy, a level under 0.5 means the mean below that quantile.
    Shortfall(f64),
    /// The expected loss in a layer. It is per unit of exposure if the groups have exposures.
    Layer {
        /// Where it starts.
        retention: f64,
        /// Its width, which may be infinite.
        limit: f64,
    },
    /// The probability of exceeding this value.
    Exceedance(f64),
    /// The density at this value.
    Density(f64),
    /// The moment of this order.
    Moment(u32),
    /// The increased-limit factor.
    LimitFactor {
        /// The limit whose factor is 1.
        base: f64,
        /// The limit whose factor is wanted.
        limit: f64,
    },
}

/// All that is asked of each group.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Questions {
    /// The figures.
    pub figures: Vec<Question>,
    /// A bootstrap of the mean.
    pub bootstrap: Option<Bootstrap>,
    /// The confidence level of the figures' intervals.
    pub level: f64,
}

impl Questions {
    /// These figures at this confidence level, and no bootstrap.
    pub fn new(figures: Vec<Question>, level: f64) -> Self {
        Self { figures, bootstrap: None, level }
    }
}

/// A figure.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Answer {
    /// What was asked.
    pub question: Question,
    /// What was found.
    pub quantity: Quantity,
    /// For an exceedance, the probability of not exceeding the value, which is exact where that is tiny.
    pub cdf: Option<f64>,
}

/// One group's answers.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Answers {
    /// In the order asked.
    pub figures: Vec<Answer>,
    /// The bootstrap's estimates, per unit of exposure if the groups have exposures.
    pub bootstrap: Option<Replicates>,
}

impl GroupEstimates<'_> {
    /// Each group's answers. No more distributions are in memory at once than there are threads.
    pub fn answers(&self, questions: &Questions) -> Vec<Result<Answers, Error>> {
        let answers = |index: usize| {
            self.estimates()[index].as_ref().map_err(Error::clone)?;
            if questions.figures.is_empty() && questions.bootstrap.is_none() {
                return Ok(Answers::default());
            }
            self.answers_of(index, questions)
        };
        (0..self.groups().len()).into_par_iter().map(answers).collect()
    }

    fn answers_of(&self, index: usize, questions: &Questions) -> Result<Answers, Error> {
        let fitted = self.distribution(index)?.with_level(questions.level)?;
        let parts = self.parts(index);
        let exposure = self.groups()[index].mean_exposure() / parts;
        let answer = |&question: &Question| {
            let cdf =
                if let Question::Exceedance(at) = question { Some(fitted.cdf(at)) } else { None };
            let mut quantity = quantity(&fitted, question, self.tail(), exposure)?;
            let is_of_part =
                !matches!(question, Question::Layer { .. } | Question::LimitFactor { .. });
            quantity.warnings.extend((is_of_part && parts > 1.0).then(|| one_loss(parts)));
            Ok(Answer { question, quantity, cdf })
        };
        let figures = questions.figures.iter().map(answer).collect::<Result<_, Error>>()?;
        let bootstrap = questions.bootstrap.map(|it| self.bootstrap(index, it)).transpose()?;
        Ok(Answers { figures, bootstrap })
    }
}

fn quantity(
    fitted: &FittedDistribution,
    question: Question,
    tail: HeavyTail,
    mean_exposure: f64,
) -> Result<Quantity, Error> {
    match question {
        Question::Quantile(level) => fitted.quantile(level),
        Question::Shortfall(level) if tail != HeavyTail::Right && level < 0.5 => {
            scaled(fitted.clone().mirrored().shortfall(1.0 - level)?, -1.0)
        }
        Question::Shortfall(level) => fitted.shortfall(level),
        Question::Layer { retention, limit } => {
            scaled(fitted.layer(retention, limit)?, mean_exposure.recip())
        }
        Question::Exceedance(at) => fitted.exceedance(at),
        Question::Density(at) => fitted.density(at),
        Question::Moment(order) => fitted.moment(order),
        Question::LimitFactor { base, limit } => fitted.limit_factor(base, limit),
    }
}

fn scaled(mut quantity: Quantity, factor: f64) -> Result<Quantity, Error> {
    let (one_end, other_end) =
        (factor * quantity.interval.low(), factor * quantity.interval.high());
    quantity.value *= factor;
    quantity.interval = Interval::new(one_end.min(other_end), one_end.max(other_end))?;
    quantity.observed = quantity.observed.map(|observed| factor * observed);
    Ok(quantity)
}

fn one_loss(losses: f64) -> Warning {
    let message = format!(
        "A row expects {losses:.2} losses, so this describes one loss, and not a row's total."
    );
    Warning::OneLoss { losses, message }
}
