use meanest_evt::{Error as InputError, Moments, Sample};
use meanest_tilt::TiltedTail;

use crate::Error;

/// The fitted distribution F̂: the sample's values up to the threshold, and the weighted background's above it.
#[derive(Clone, Debug)]
pub struct FittedDistribution {
    atoms: Vec<(f64, f64)>,
}

impl FittedDistribution {
    pub(crate) fn new(sample: &Sample<'_>, tilted: &TiltedTail) -> Self {
        let (ordered, n, threshold) =
            (sample.ordered(), sample.count() as f64, tilted.carrier().threshold());
        let share = ordered.count_above(threshold) as f64 / n;
        let bulk = ordered
            .iter()
            .rev()
            .take_while(|p| p.0 <= threshold)
            .map(|(value, count)| (value, count as f64 / n));
        let tail = tilted
            .carrier()
            .values()
            .iter()
            .zip(tilted.weights())
            .rev()
            .map(|(&value, w)| (value, share * w));
        Self { atoms: bulk.chain(tail).collect() }
    }

    /// Each value with its probability, smallest first.
    pub fn atoms(&self) -> impl Iterator<Item = (f64, f64)> + Clone + '_ {
        self.atoms.iter().copied()
    }

    /// The mean.
    pub fn mean(&self) -> f64 {
        Moments::of(self.atoms()).mean()
    }

    /// The first atom whose cumulative probability reaches `level`.
    ///
    /// # Errors
    /// Unless `level` is from 0 to 1.
    pub fn quantile(&self, level: f64) -> Result<f64, Error> {
        InputError::check("the quantile", level, (0.0..=1.0).contains(&level), "from 0 to 1")?;
        let mut total = 0.0;
        let reached = self.atoms().find(|(_, weight)| {
            total += weight;
            total >= level - 1e-12
        });
        Ok(reached.unwrap_or(self.atoms[self.atoms.len() - 1]).0)
    }
}
