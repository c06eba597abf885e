/// Why a sample could not be built, or a statistic of it computed.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// There are no observations.
    #[error("the sample is empty; it needs at least one value")]
    Empty,
    /// A value is NaN or infinite.
    #[error("row {} is {value}, not a finite number; correct or remove it", index + 1)]
    NotFinite {
        /// Its position, from 0. The message counts from 1.
        index: usize,
        /// The value.
        value: f64,
    },
    /// Values and counts differ in number.
    #[error("there are {values} values but {counts} counts; give one count per value")]
    CountMismatch {
        /// The number of values.
        values: usize,
        /// The number of counts.
        counts: usize,
    },
    /// The counts total more than `f64` holds exactly.
    #[error("the counts total more than 2^53; check that they are counts, not amounts")]
    TooManyObservations,
    /// A setting is outside its range.
    #[error("{name} is {value:?}, but must be {expected}")]
    Parameter {
        /// The setting.
        name: &'static str,
        /// The value given.
        value: f64,
        /// Its range, in words.
        expected: &'static str,
    },
    /// A right-tail statistic needs more positive values.
    #[error(
        "{needed} or more positive values are needed, but the sample has {found}; \
         use the plain mean, or the left tail if the large values are negative"
    )]
    TooFewPositives {
        /// How many there are.
        found: u64,
        /// How many are needed.
        needed: u64,
    },
    /// Nothing exceeds the threshold.
    #[error(
        "no value exceeds the threshold {threshold:?} (the largest is {max:?}); lower the threshold"
    )]
    NoExceedances {
        /// The threshold.
        threshold: f64,
        /// The largest value.
        max: f64,
    },
    /// The tail has too few distinct values for a two-parameter fit.
    #[error(
        "every value above the threshold {threshold:?} is {value:?}, which cannot show a tail's shape; \
         lower the threshold"
    )]
    ConstantTail {
        /// The threshold.
        threshold: f64,
        /// The only value above it.
        value: f64,
    },
    /// The values to leave out of a background are not all in it.
    #[error(
        "the value {value:?} is left out more often than the background holds it; leave out only a part of it"
    )]
    NotAPart {
        /// A value that the background lacks.
        value: f64,
    },
    /// A summary's bin contradicts itself.
    #[error(
        "bin {index} cannot hold {count} values from {min:?} to {max:?} with the sums given; make the summary again"
    )]
    InvalidBin {
        /// The bin's number.
        index: i32,
        /// Its count.
        count: u64,
        /// Its least value.
        min: f64,
        /// Its greatest value.
        max: f64,
    },
    /// A result is beyond what `f64` can hold.
    #[error(
        "{what} cannot be computed in floating point at these magnitudes; rescale the data or check its extremes"
    )]
    OutOfRange {
        /// The quantity.
        what: &'static str,
    },
}

impl Error {
    /// Returns `value` if it is finite and `valid`, and otherwise the error that describes it.
    ///
    /// # Errors
    /// [`Error::Parameter`] with the given `name` and `expected` range.
    pub fn check(
        name: &'static str,
        value: f64,
        valid: bool,
        expected: &'static str,
    ) -> Result<f64, Self> {
        if valid && value.is_finite() {
            Ok(value)
        } else {
            Err(Self::Parameter { name, value, expected })
        }
    }
}
