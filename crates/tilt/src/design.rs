//! The statistic's values on both tails, checked and standardised.

use meanest_evt::{Error as InputError, Moments};

use crate::objective::Rows;
use crate::{Error, SufficientStatistic};

/// Means closer than this share of the statistic's size differ by rounding alone.
const ROUNDING: f64 = 1e-12;

/// T at each of `values`, one row after another.
pub(crate) fn evaluate(
    statistic: &dyn SufficientStatistic,
    values: &[f64],
    threshold: f64,
    kappa: f64,
) -> Result<Vec<f64>, Error> {
    let dimension = statistic.dimension();
    InputError::check("kappa", kappa, kappa > 0.0, "positive and finite")?;
    InputError::check("the statistic's dimension", dimension as f64, dimension > 0, "1 or more")?;
    let mut rows = vec![0.0; values.len() * dimension];
    statistic.evaluate_all(values, threshold, kappa, &mut rows);
    match rows.iter().position(|value| !value.is_finite()) {
        Some(at) => Err(Error::StatisticNotFinite {
            excess: values[at / dimension] - threshold,
            value: rows[at],
        }),
        None => Ok(rows),
    }
}

/// T, centred on the sample's mean and divided by its spread on the carrier, so that Newton's method sees the same
/// problem in any units.
#[derive(Clone, Debug)]
pub(crate) struct Standardizer {
    pub centre: Vec<f64>,
    /// 1 over the spread, or 0 for a component that is constant and so takes no part.
    pub factor: Vec<f64>,
}

impl Standardizer {
    /// Checks that a tilt can exist, component by component. That settles it for a scalar statistic.
    pub fn new(sample: Rows<'_>, carrier: Rows<'_>, dimension: usize) -> Result<Self, Error> {
        let mut standardizer = Self { centre: Vec::new(), factor: Vec::new() };
        for component in 0..dimension {
            let column =
                |rows| Iterator::copied(<[f64]>::iter(rows)).skip(component).step_by(dimension);
            let mean =
                Moments::of(column(sample.statistic).zip(sample.counts.iter().copied())).mean();
            let low = column(carrier.statistic).fold(f64::INFINITY, f64::min);
            let high = column(carrier.statistic).fold(f64::NEG_INFINITY, f64::max);
            let slack = ROUNDING * mean.abs();
            let constant = high - mean <= slack && mean - low <= slack;
            if !constant && (mean <= low + slack || mean >= high - slack) {
                return Err(Error::OutsideCarrier { mean, low, high });
            }
            let spread = Moments::of(column(carrier.statistic).zip(carrier.counts.iter().copied()))
                .std_dev();
            standardizer.centre.push(mean);
            standardizer.factor.push(if constant { 0.0 } else { spread.recip() });
        }
        Ok(standardizer)
    }

    pub fn apply(&self, rows: &mut [f64]) {
        for row in rows.chunks_exact_mut(self.centre.len()) {
            for ((value, centre), factor) in row.iter_mut().zip(&self.centre).zip(&self.factor) {
                *value = (*value - centre) * factor;
            }
        }
    }
}
