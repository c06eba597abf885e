//! O'Brien and Fleming's (1979) boundary for a fixed number of even looks.
//!
//! # Formula
//! At the share t of the planned units, a normal score z is a finding if |z|√t ≥ c. With no effect z√t is a Brownian
//! motion W, so c is where the chance that |W| reaches it at any of the K looks is the level's α.

use meanest_evt::bracketed_root;
use statrs::distribution::{Continuous, ContinuousCDF, Normal};

/// The grid has this many points to one standard deviation of a step, which gives c to five digits.
const POINTS_PER_STEP: f64 = 5.0;
/// Past this boundary, the last look has all but the whole of a chance that is under 1e-15.
const FARTHEST: f64 = 8.3;

/// c, for so many `looks`.
pub(crate) fn boundary(alpha: f64, looks: u32) -> f64 {
    bracketed_root(|boundary| crossing(boundary, looks) - alpha, 0.0, 40.0)
}

/// The chance that |W| reaches `boundary` at any look, by the recursion of Armitage, McPherson and Rowe (1969).
pub(super) fn crossing(boundary: f64, looks: u32) -> f64 {
    let normal = Normal::standard();
    if boundary > FARTHEST {
        return 2.0 * normal.sf(boundary);
    }
    // From here on, W is in standard deviations of one step.
    let edge = boundary * f64::from(looks).sqrt();
    let intervals = 2 * (POINTS_PER_STEP * edge).ceil().max(4.0) as usize;
    let width = 2.0 * edge / intervals as f64;
    let places = Vec::from_iter((0..=intervals).map(|at| width * at as f64 - edge));
    let simpson = |at: usize| match at {
        _ if at == 0 || at == intervals => width / 3.0,
        _ if at % 2 == 1 => 4.0 * width / 3.0,
        _ => 2.0 * width / 3.0,
    };
    let kernel = Vec::from_iter((0..=intervals).map(|gap| normal.pdf(width * gap as f64)));
    let exits = Vec::from_iter(places.iter().map(|at| normal.sf(edge - at) + normal.sf(edge + at)));

    // The chance of being near each place, and of not yet having crossed.
    let mut masses = Vec::from_iter((0..=intervals).map(|at| simpson(at) * normal.pdf(places[at])));
    let mut crossed = 2.0 * normal.sf(edge);
    for _ in 1..looks {
        crossed += masses.iter().zip(&exits).map(|(mass, exit)| mass * exit).sum::<f64>();
        let density = |to: usize| {
            masses
                .iter()
                .enumerate()
                .map(|(from, mass)| mass * kernel[from.abs_diff(to)])
                .sum::<f64>()
        };
        masses = (0..=intervals).map(|to| simpson(to) * density(to)).collect();
    }
    crossed.min(1.0)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// From table 2.3 of Jennison and Turnbull (2000).
    #[test]
    fn the_constants_are_the_published_ones() {
        for (alpha, looks, published) in [
            (0.05, 1, 1.960),
            (0.05, 2, 1.977),
            (0.05, 5, 2.040),
            (0.05, 10, 2.087),
            (0.05, 20, 2.126),
            (0.01, 5, 2.621),
            (0.10, 5, 1.751),
        ] {
            let found = boundary(alpha, looks);
            assert!((found - published).abs() < 1e-3, "{alpha}, {looks}: {found}");
        }
    }
}
