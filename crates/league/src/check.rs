//! What any estimator should obey, whatever its accuracy.

use std::fmt;

use meanest::{Background, Estimator, Sample, SampleMean};

use crate::attempt::{Failure, attempt};
use crate::case::LEVEL;
use crate::{Law, Simulation};

/// Two results agree if they differ by at most this share of the largest figure. It leaves room for a solver's tolerance.
const TOLERANCE: f64 = 1e-6;
const SIZE: usize = 2000;
/// The background's size over the sample's.
const MULTIPLE: usize = 25;
/// A power of two, so that rescaling is exact and rounding cannot move a value across a threshold.
const UNIT: f64 = 1024.0;
const CONSTANT: f64 = 7.0;

/// A property that any estimator of a mean should have.
///
/// Each is tried on one fixed sample of 2,000 values from a GPD of shape 0.3, with a background of 50,000. So a breach
/// is proof, and a pass is only evidence. The first four compare the estimate and both ends of its 95% interval.
///
/// ```
/// use meanest::threshold::{Fixed, TopK};
/// use meanest::Winsorized;
/// use meanest_league::Check;
///
/// assert!(Check::Units.run(&Winsorized::new(TopK(1))).is_ok());
/// // A cap of 100 is not the same in dollars and in cents.
/// assert!(Check::Units.run(&Winsorized::new(Fixed(100.0))).is_err());
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Check {
    /// The same data give the same result twice.
    Repeatable,
    /// Multiplying the sample and the background by a constant multiplies the result by it.
    Units,
    /// Sorting the rows, either way, changes nothing.
    RowOrder,
    /// A frequency table gives the result of the rows that it stands for.
    Counts,
    /// A background made of copies of the sample has nothing to add, so the estimate stays within the plain mean's interval.
    EqualSamples,
    /// If every value is the same, the estimate is that value, or there is an error.
    Constant,
}

/// A check that an estimator broke.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[error("{check}: {evidence}")]
#[non_exhaustive]
pub struct Breach {
    /// The check.
    pub check: Check,
    /// What happened, in words.
    pub evidence: String,
}

impl Check {
    /// Every check.
    pub const ALL: &[Self] = &[
        Self::Repeatable,
        Self::Units,
        Self::RowOrder,
        Self::Counts,
        Self::EqualSamples,
        Self::Constant,
    ];

    /// Tries it on an estimator.
    ///
    /// # Errors
    /// If the estimator breaks it, or gives no estimate to judge.
    pub fn run(self, estimator: &dyn Estimator) -> Result<(), Breach> {
        let check = match self {
            Self::Repeatable => repeatable,
            Self::Units => units,
            Self::RowOrder => row_order,
            Self::Counts => counts,
            Self::EqualSamples => equal_samples,
            Self::Constant => constant,
        };
        check(estimator).map_err(|evidence| Breach { check: self, evidence })
    }
}

impl fmt::Display for Check {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Repeatable => "repeatable",
            Self::Units => "units",
            Self::RowOrder => "row order",
            Self::Counts => "counts",
            Self::EqualSamples => "equal samples",
            Self::Constant => "constant",
        })
    }
}

/// The sample's values and the background's.
type Rows = [Vec<f64>; 2];
/// An estimate, and the lower and upper ends of its interval.
type Figures = [f64; 3];

fn rows() -> Rows {
    let mut rng = Simulation::new(0).stream("checks");
    [(12.5, SIZE), (10.0, MULTIPLE * SIZE)].map(|(scale, size)| {
        Law::gpd(0.3, scale).expect("the parameters are in range").draw(size, &mut rng)
    })
}

fn mapped(rows: &Rows, f: impl Fn(f64) -> f64) -> Rows {
    rows.each_ref().map(|values| values.iter().map(|&value| f(value)).collect())
}

fn samples(rows: &Rows) -> [Sample<'_>; 2] {
    rows.each_ref().map(|values| Sample::new(values).expect("the values are finite"))
}

fn figures(
    estimator: &dyn Estimator,
    [sample, background]: [Sample<'_>; 2],
) -> Result<Figures, Failure> {
    attempt(|| {
        let estimate = estimator.estimate(&sample, Some(&Background::new(background)))?;
        let interval = estimate.interval(LEVEL)?;
        Ok([estimate.mean(), interval.low(), interval.high()])
    })
}

/// The figures on data for which there ought to be some.
fn required(estimator: &dyn Estimator, samples: [Sample<'_>; 2]) -> Result<Figures, String> {
    figures(estimator, samples).map_err(|failure| format!("there is no estimate: {failure}"))
}

fn agree(change: &str, expected: Figures, found: Figures) -> Result<(), String> {
    let finite = expected.into_iter().filter(|figure| figure.is_finite());
    let room = TOLERANCE * finite.fold(0.0, |most, figure| figure.abs().max(most));
    let names = ["the estimate", "the interval's lower end", "the interval's upper end"];
    for ((name, expected), found) in names.into_iter().zip(expected).zip(found) {
        if !(found == expected || (found - expected).abs() <= room) {
            return Err(format!("{change}, {name} is {found:?} and should be {expected:?}"));
        }
    }
    Ok(())
}

fn repeatable(estimator: &dyn Estimator) -> Result<(), String> {
    let rows = rows();
    let first = required(estimator, samples(&rows))?;
    agree("the second time", first, required(estimator, samples(&rows))?)
}

fn units(estimator: &dyn Estimator) -> Result<(), String> {
    let rows = rows();
    let before = required(estimator, samples(&rows))?;
    [UNIT, UNIT.recip()].into_iter().try_for_each(|factor| {
        let change = format!("with every value times {factor}");
        let after = required(estimator, samples(&mapped(&rows, |value| factor * value)))
            .map_err(|failure| format!("{change}, {failure}"))?;
        agree(&change, before.map(|figure| factor * figure), after)
    })
}

fn row_order(estimator: &dyn Estimator) -> Result<(), String> {
    let mut rows = rows();
    let before = required(estimator, samples(&rows))?;
    rows.iter_mut().for_each(|values| values.sort_by(f64::total_cmp));
    agree("with the rows ascending", before, required(estimator, samples(&rows))?)?;
    rows.iter_mut().for_each(|values| values.reverse());
    agree("with the rows descending", before, required(estimator, samples(&rows))?)
}

fn counts(estimator: &dyn Estimator) -> Result<(), String> {
    let mut rows = mapped(&rows(), f64::ceil);
    rows.iter_mut().for_each(|values| values.sort_by(f64::total_cmp));
    let tables = rows.each_ref().map(|values| {
        let ties = values.chunk_by(|a, b| a == b).map(|tie| (tie[0], tie.len() as u64));
        Sample::from_pairs(ties).expect("the values are finite")
    });
    agree(
        "from frequency tables",
        required(estimator, samples(&rows))?,
        required(estimator, tables)?,
    )
}

fn equal_samples(estimator: &dyn Estimator) -> Result<(), String> {
    let [sample, _] = rows();
    let rows = [sample.clone(), sample.repeat(MULTIPLE)];
    let [found, ..] = required(estimator, samples(&rows))?;
    let [_, low, high] = required(&SampleMean, samples(&rows))?;
    if (low..=high).contains(&found) {
        return Ok(());
    }
    Err(format!(
        "the estimate is {found:.2}, outside the plain mean's interval of {low:.2} to {high:.2}"
    ))
}

fn constant(estimator: &dyn Estimator) -> Result<(), String> {
    match figures(estimator, samples(&mapped(&rows(), |_| CONSTANT))) {
        Ok([found, ..]) if (found - CONSTANT).abs() > TOLERANCE * CONSTANT => {
            Err(format!("every value is {CONSTANT}, but the estimate is {found:?}"))
        }
        Ok(_) | Err(Failure::Refused(_)) => Ok(()),
        Err(panic) => Err(panic.to_string()),
    }
}
