//! One arm's covariate, as the user gives it.

use meanest_core::Error;
use meanest_evt::{Error as InputError, Sample};

/// A category's codes index a table, which this keeps to 128 MB.
const MOST_CODES: f64 = (1 << 24) as f64;

/// One arm's column of something that the treatment cannot affect, such as earlier spend or the country.
///
/// ```
/// use meanest_experiment::Sample;
/// use meanest_experiment::compare::{Arm, Covariate};
///
/// let earlier = Covariate::numeric(Sample::new(&[0, 12, 0])?).with_unknown(vec![false, false, true]);
/// let country = Covariate::categorical(Sample::new(&[0, 1, 1])?).with_name("country");
/// let arm = Arm::new(Sample::new(&[0, 20, 5])?).with_covariates(vec![earlier, country])?;
/// # Ok::<(), meanest_experiment::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Covariate<'a> {
    /// In an arm, 0 wherever it is unknown.
    pub(crate) values: Sample<'a>,
    /// Empty if no row is.
    pub(crate) unknown: Vec<bool>,
    pub(crate) is_categorical: bool,
    pub(crate) name: Option<String>,
}

impl<'a> Covariate<'a> {
    /// A number for each row. It may be heavy-tailed, and its relation to the metric need not be linear.
    pub fn numeric(values: Sample<'a>) -> Self {
        Self { values, unknown: Vec::new(), is_categorical: false, name: None }
    }

    /// A category for each row, as a whole number from 0 that means the same in every arm.
    pub fn categorical(codes: Sample<'a>) -> Self {
        Self { is_categorical: true, ..Self::numeric(codes) }
    }

    /// Marks the rows that have none, as new users do. They keep their place in the comparison, and whatever stands for
    /// them is ignored. An empty `unknown` marks no row.
    #[must_use]
    pub fn with_unknown(self, unknown: Vec<bool>) -> Self {
        Self { unknown, ..self }
    }

    /// Names it in warnings.
    #[must_use]
    pub fn with_name(self, name: impl Into<String>) -> Self {
        Self { name: Some(name.into()), ..self }
    }

    /// The same as a column beside `sample`.
    pub(crate) fn checked(mut self, sample: &Sample<'_>) -> Result<Self, Error> {
        let marks_fit = self.unknown.is_empty() || self.unknown.len() == sample.values().len();
        if !sample.lines_up_with(&self.values) || !marks_fit {
            let (values, covariates) = (sample.count(), self.values.count());
            return Err(Error::CovariateMismatch { values, covariates });
        }
        let marked = || self.values.values().iter().zip(&self.unknown);
        if marked().fold(false, |any, (&value, &unknown)| any | (unknown & (value != 0.0))) {
            let zeroed = marked().map(|(&value, &unknown)| if unknown { 0.0 } else { value });
            self.values = self.values.with_values(zeroed.collect())?;
        }
        let is_code =
            |code: f64| (0.0..MOST_CODES).contains(&code) && f64::from(code as u32) == code;
        let codes = if self.is_categorical { self.values.values() } else { &[] };
        if let Some(&code) = codes.iter().find(|&&code| !is_code(code)) {
            InputError::check(
                "a category's code",
                code,
                false,
                "a whole number from 0 to 16 million",
            )?;
        }
        Ok(self)
    }

    /// A row's value, if it is known.
    pub(crate) fn at(&self, row: usize) -> Option<f64> {
        (self.unknown.get(row) != Some(&true)).then(|| self.values.values()[row])
    }
}
