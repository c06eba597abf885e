//! A law of positive values while it is being put together, and the tilt that gives it the right mean.

use meanest_core::Error;
use meanest_core::distribution::SmoothTail;

/// The tilt changes no weight by more than e to this power.
const MOST_TILT: f64 = 4.0;

/// Atoms up to `top`, and a smooth tail above it.
pub(super) struct Mixture {
    /// Values and their weights.
    pub atoms: Vec<(f64, f64)>,
    pub tail: Option<SmoothTail>,
    pub top: f64,
}

impl Mixture {
    /// Adds a part's tail. What lies below the top, or below a ceiling, becomes atoms.
    pub fn add_tail(&mut self, tail: SmoothTail, ceiling: Option<f64>) -> Result<(), Error> {
        let end = ceiling.unwrap_or(self.top);
        self.atoms.extend(tail.slices(&[end]).into_iter().filter(|slice| slice.0 <= end));
        let rest = tail.above(end.max(tail.start))?;
        match (ceiling, &mut self.tail) {
            (Some(ceiling), _) => self.atoms.push((ceiling, rest.mass)),
            (None, Some(earlier)) => earlier.mass += rest.mass,
            (None, None) => self.tail = Some(rest),
        }
        Ok(())
    }

    /// The total weight and the mean, in units of the top, after a tilt by exp(`tilt` × min(x/top, 1)).
    fn tilted(&self, tilt: f64) -> Tilted {
        let tail = self.tail.map(|tail| {
            (tail.start / self.top + tail.scale() / self.top / (1.0 - tail.shape()), tail.mass)
        });
        let (mut total, mut sum, mut bounded_sum, mut product) = (0.0, 0.0, 0.0, 0.0);
        for (value, weight) in self.atoms.iter().map(|atom| (atom.0 / self.top, atom.1)).chain(tail)
        {
            let bounded = value.min(1.0);
            let weight = weight * (tilt * bounded).exp();
            total += weight;
            sum += weight * value;
            bounded_sum += weight * bounded;
            product += weight * value * bounded;
        }
        Tilted { total, mean: sum / total, slope: (product - sum * bounded_sum / total) / total }
    }

    /// Tilts the weights so that they sum to 1 and the mean is `target`. If a mild tilt cannot reach it, as when nearly
    /// all the values are equal, the values are scaled the rest of the way.
    pub fn bring_mean_to(&mut self, target: f64) -> Result<(), Error> {
        let target = target / self.top;
        let (mut tilt, mut found) = (0.0, self.tilted(0.0));
        for _ in 0..30 {
            let step = ((target - found.mean) / found.slope).clamp(-1.0, 1.0);
            let next = (tilt + step).clamp(-MOST_TILT, MOST_TILT);
            if !next.is_finite() || (next - tilt).abs() < 1e-13 {
                break;
            }
            (tilt, found) = (next, self.tilted(next));
        }
        let ratio = target / found.mean;
        let stretch = if (ratio - 1.0).abs() > 1e-12 && ratio.is_normal() { ratio } else { 1.0 };
        for (value, weight) in &mut self.atoms {
            *weight *= (tilt * (*value / self.top).min(1.0)).exp() / found.total;
            *value *= stretch;
        }
        if let Some(tail) = &mut self.tail {
            let mass = tail.mass * tilt.exp() / found.total;
            *tail =
                SmoothTail::new(stretch * tail.start, mass, tail.shape(), stretch * tail.scale())?;
        }
        Ok(())
    }
}

struct Tilted {
    total: f64,
    mean: f64,
    /// The mean's rate of change with the tilt.
    slope: f64,
}
