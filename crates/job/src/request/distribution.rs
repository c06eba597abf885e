use std::path::PathBuf;

use super::settings::settings;
use super::value::{Expected, Form, FromValue, Kind, Value, comma_separated};

settings! {
    /// What is asked of the fitted distribution, beyond its mean.
    pub struct Distribution under Distribution {
        /// Quantiles to estimate, such as 0.99,0.999.
        quantiles: Vec<f64> [value("LEVELS")] where proportions(),
        /// Expected shortfall: the mean above each quantile. With `tail` left or both, below it for levels under 0.5.
        shortfall: Vec<f64> [value("LEVELS")] where proportions(),
        /// The expected loss per row, or per unit of `per`, between RETENTION and RETENTION + LIMIT. The limit may be inf.
        layer: Vec<Layer> [value("RETENTION:LIMIT"), signed],
        /// The probability of exceeding each value, and the cdf there.
        exceedance: Vec<f64> [value("VALUES"), signed],
        /// The density at each value.
        density: Vec<f64> [value("VALUES"), signed],
        /// The mean of each power of the values, such as 2,3.
        moments: Vec<u32> [value("ORDERS")] where counts(1..=64),
        /// Increased-limit factors: the mean loss up to each limit, over that up to the first.
        limit_factors: Vec<f64> [value("BASE,L1,L2")] where limits(),
        /// Refit on this many samples from the fitted distribution, for a second view of the mean's error.
        bootstrap: Option<u32> [value("N")] where counts(2..=1_000_000),
        /// Write the distribution's values and weights as CSV.
        atoms: Option<PathBuf> [value("FILE")] where written_as(&["csv"]),
        /// Write random values from the distribution as CSV.
        draws: Option<PathBuf> [value("FILE")] where written_as(&["csv"]),
        /// How many values `draws` writes for each group. By default, 10000.
        draw_count: Option<u32> [value("N")] where counts(1..=100_000_000),
        /// The seed of `bootstrap` and `draws`.
        seed: u64 = "0",
    }
}

impl Distribution {
    /// Whether anything is asked for that only a method with a distribution can give.
    pub(crate) fn is_needed(&self) -> bool {
        Self { draw_count: None, seed: 0, ..self.clone() } != Self::default()
    }
}

/// The part of each value between `retention` and `retention + limit`. As text, it is `RETENTION:LIMIT`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Layer {
    /// Where it starts.
    pub retention: f64,
    /// Its width, which may be infinite.
    pub limit: f64,
}

impl FromValue for Layer {
    fn from_value(value: &Value) -> Result<Self, Expected> {
        let parts = match value.text() {
            Some(text) => text.split(':').map(Value::from).collect(),
            None => value.items().to_vec(),
        };
        match Vec::from_iter(parts.iter().map(Value::number))[..] {
            [Some(retention), Some(limit)] if retention.is_finite() && limit > 0.0 => {
                Ok(Self { retention, limit })
            }
            _ => {
                Err("give a retention and a positive limit, such as 10000:40000 or 10000:inf"
                    .into())
            }
        }
    }

    /// Numbers alone are one layer.
    fn list_from_value(value: &Value) -> Result<Vec<Self>, Expected> {
        match value.items() {
            [Value::Integer(_) | Value::Number(_), ..] => Ok(vec![Self::from_value(value)?]),
            _ => comma_separated(value),
        }
    }

    fn form() -> Form {
        Kind::Numeric.into()
    }
}
