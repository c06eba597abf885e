//! Finds the size or the lift at which a test has a given power, from noisy simulations of that power.

use meanest_core::Error;
use statrs::distribution::{ContinuousCDF, Normal};

/// What a plan is given. It finds the other.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Goal {
    /// The lift to detect, such as 0.05. It may be negative.
    Lift(f64),
    /// The units in each arm: half of those in the two together.
    Units(u64),
}

/// The experiments simulated at each of the rough steps,
const ROUGH: usize = 100;
/// of which there are at most this many,
const ROUGH_STEPS: usize = 14;
/// and then at each of the last ones. Together those fix the power to about 0.01.
const FINE: [usize; 3] = [300, 600, 900];
/// A step changes the strength by at most this factor.
const LONGEST_STEP: f64 = 4.0;

/// All the experiments that a search may simulate.
pub(super) const MOST_EXPERIMENTS: usize = ROUGH * ROUGH_STEPS + FINE[0] + FINE[1] + FINE[2];

/// A test's *strength* is the lift, or the root of the size. Its mean score is roughly in proportion to either.
pub(super) struct Search {
    /// The normal critical value of the test.
    pub critical: f64,
    pub power: f64,
    pub least: f64,
    pub most: f64,
}

impl Search {
    /// The mean score at which a normal test has this power.
    pub fn score(&self, power: f64) -> f64 {
        self.critical + Normal::standard().inverse_cdf(power)
    }

    /// The strength that gives the power, or `None` if even the most falls short.
    /// `simulate(strength, experiments)` is the share of those that found the lift.
    pub fn run(
        &self,
        start: f64,
        mut simulate: impl FnMut(f64, usize) -> Result<f64, Error>,
    ) -> Result<Option<f64>, Error> {
        let mut strength = start.clamp(self.least, self.most);
        for _ in 0..ROUGH_STEPS {
            let next = self.step(strength, simulate(strength, ROUGH)?, ROUGH);
            let near = (next / strength).ln().abs() < 0.15;
            strength = next;
            if near {
                break;
            }
        }
        // Each fine step's answer counts by its experiments, and the next starts from their average.
        let (mut log_sum, mut experiments, mut power) = (0.0, 0.0, 0.0);
        for count in FINE {
            power = simulate(strength, count)?;
            log_sum += count as f64 * self.step(strength, power, count).ln();
            experiments += count as f64;
            strength = (log_sum / experiments).exp();
        }
        // Six standard errors short at the last step is no accident.
        Ok((power > self.power - 0.1).then_some(strength))
    }

    /// Where the power asked for would be, if the score were in proportion to the strength.
    fn step(&self, strength: f64, power: f64, experiments: usize) -> f64 {
        let half = 0.5 / experiments as f64;
        let found = self.score(power.clamp(half, 1.0 - half)).max(f64::MIN_POSITIVE);
        let factor = (self.score(self.power) / found).clamp(LONGEST_STEP.recip(), LONGEST_STEP);
        (strength * factor).clamp(self.least, self.most)
    }
}
