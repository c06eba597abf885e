//! Laws of size. Each is a quantile function, so that any mean of it is an integral in one dimension.

use rand::RngExt;
use rand::distr::Open01;
use rand_distr::{Gamma, Poisson};
use rand_pcg::Pcg64;
use statrs::distribution::{ContinuousCDF, Normal};

/// The step of the midpoint rule, in the log odds of being under a size. It puts a jump within 0.0013 of its probability.
const STEP: f64 = 0.01;
/// The rule's ends. Past the upper lies e^(−60 (1 − 2γ)) of the second moment, for a tail index γ.
const LOG_ODDS: [f64; 2] = [-12.0, 60.0];
/// Past these log odds a law has no jumps that matter, and the rule takes steps ten times as long.
const FAR: f64 = 8.0;

/// A law of sizes whose median is 1. Each has a variance, without which no standard error would be known.
#[derive(Clone, Copy, Debug)]
pub(super) enum Curve {
    /// With this standard deviation of the log.
    Lognormal(f64),
    /// With this tail index, and no size under a least one.
    Pareto(f64),
    /// The generalized Pareto law from 0, with this tail index.
    Lomax(f64),
    /// With this shape.
    Weibull(f64),
    /// A uniform variable to this power, so that there is a largest size.
    Bounded(f64),
}

impl Curve {
    /// The size that is passed with probability `p`.
    pub fn passed_with(self, p: f64) -> f64 {
        match self {
            Self::Lognormal(spread) => (-spread * Normal::standard().inverse_cdf(p)).exp(),
            Self::Pareto(index) => (2.0 * p).powf(-index),
            Self::Lomax(index) => (p.powf(-index) - 1.0) / (index.exp2() - 1.0),
            Self::Weibull(shape) => (-p.log2()).powf(shape.recip()),
            Self::Bounded(power) => (2.0 * (1.0 - p)).powf(power),
        }
    }

    pub fn draw(self, rng: &mut Pcg64) -> f64 {
        self.passed_with(rng.sample(Open01))
    }

    /// The sizes and probabilities of the midpoint rule in t = ln((1 − p)/p), under which dp = p (1 − p) dt.
    pub fn atoms(self) -> Atoms {
        let mut atoms = Vec::new();
        let mut from = LOG_ODDS[0];
        while from < LOG_ODDS[1] {
            let step = if from.abs() < FAR { STEP } else { 10.0 * STEP };
            let p = 1.0 / (1.0 + (from + step / 2.0).exp());
            atoms.push((self.passed_with(p), p * (1.0 - p) * step));
            from += step;
        }
        Atoms(atoms)
    }
}

/// Sizes with their probabilities, which stand for a law in its means.
#[derive(Clone, Debug)]
pub(super) struct Atoms(pub Vec<(f64, f64)>);

impl Atoms {
    /// The means of f and of its square.
    pub fn moments(&self, f: impl Fn(f64) -> f64) -> [f64; 2] {
        self.0.iter().fold([0.0; 2], |[first, second], &(size, probability)| {
            let value = f(size);
            [first + probability * value, second + probability * value * value]
        })
    }

    /// The first size at which the probability reaches `level`.
    pub fn quantile(&self, level: f64) -> f64 {
        let mut atoms = self.0.clone();
        atoms.sort_by(|a, b| a.0.total_cmp(&b.0));
        let mut below = 0.0;
        let reached = atoms.into_iter().find(|(_, probability)| {
            below += probability;
            below >= level
        });
        reached.map_or(f64::INFINITY, |(size, _)| size)
    }
}

/// To one significant digit.
pub(super) fn rounded(size: f64) -> f64 {
    let unit = 10_f64.powf(size.max(f64::MIN_POSITIVE).log10().floor());
    (size / unit).round() * unit
}

/// A gamma variable of mean 1 and this variance, which may be 0.
pub(super) fn frailty(variance: f64, rng: &mut Pcg64) -> f64 {
    if variance == 0.0 {
        return 1.0;
    }
    rng.sample(Gamma::new(variance.recip(), variance).expect("the variance is positive"))
}

pub(super) fn poisson(mean: f64, rng: &mut Pcg64) -> usize {
    Poisson::new(mean).map_or(0, |law| rng.sample(law) as usize)
}

#[cfg(test)]
mod tests {
    use statrs::function::gamma::gamma;

    use super::*;

    #[test]
    fn the_rule_gives_the_known_moments() {
        let unit = 0.4_f64.exp2() - 1.0;
        let weibull = |order: f64| gamma(1.0 + order / 0.6) / 2_f64.ln().powf(order / 0.6);
        for (curve, exact) in [
            (Curve::Lognormal(1.5), [1.125_f64.exp(), 4.5_f64.exp()]),
            (Curve::Pareto(0.4), [(-0.4_f64).exp2() / 0.6, (-0.8_f64).exp2() / 0.2]),
            (Curve::Lomax(0.4), [0.4 / 0.6 / unit, 0.32 / (0.6 * 0.2) / (unit * unit)]),
            (Curve::Weibull(0.6), [weibull(1.0), weibull(2.0)]),
            (Curve::Bounded(2.0), [4.0 / 3.0, 16.0 / 5.0]),
        ] {
            for (found, exact) in curve.atoms().moments(|size| size).into_iter().zip(exact) {
                assert!((found / exact - 1.0).abs() < 1e-4, "{curve:?}: {found} for {exact}");
            }
        }
    }
}
