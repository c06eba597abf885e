use std::path::PathBuf;

use super::settings::settings;
use super::value::{Expected, FromValue, Value, comma_separated};

/// What is asked of the fitted distribution, beyond its mean.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Distribution {
    /// The levels of the quantiles to estimate.
    pub quantiles: Vec<f64>,
    /// Those of the quantiles beyond which the mean is estimated.
    pub shortfall: Vec<f64>,
    /// The layers whose expected loss is estimated.
    pub layer: Vec<Layer>,
    /// The values whose probability of being exceeded is estimated.
    pub exceedance: Vec<f64>,
    /// Those at which the density is.
    pub density: Vec<f64>,
    /// The orders of the moments to estimate.
    pub moments: Vec<u32>,
    /// A base limit, and then the others whose increased-limit factors are estimated.
    pub limit_factors: Vec<f64>,
    /// How many samples from the fitted distribution are refitted, for a second view of the mean's error.
    pub bootstrap: Option<u32>,
    /// A CSV file for the distribution's values and weights.
    pub atoms: Option<PathBuf>,
    /// A CSV file for random values from it.
    pub draws: Option<PathBuf>,
    /// How many are drawn for each group. By default 10,000.
    pub draw_count: Option<u32>,
    /// The seed of the bootstrap and the draws.
    pub seed: u64,
}

settings!(Distribution {
    quantiles,
    shortfall,
    layer,
    exceedance,
    density,
    moments,
    limit_factors,
    bootstrap,
    atoms,
    draws,
    draw_count,
    seed
});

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
}
