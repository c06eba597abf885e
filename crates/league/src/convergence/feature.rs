//! The ways in which data may differ from the plainest, and how a seed combines them.

use rand::RngExt;
use rand_pcg::Pcg64;

use super::trial::Findings;
use crate::Simulation;
use crate::attempt::Failure;

/// One change to a design `D`.
pub(super) struct Feature<D> {
    pub name: &'static str,
    /// The chance that a seed picks it.
    pub chance: f64,
    /// Whether it makes sense in the design as the features before it left it.
    pub fits: fn(&D) -> bool,
    pub apply: fn(&mut D, &mut Pcg64),
}

/// Something to be tried on random data.
pub(super) trait Subject: Sync {
    /// Every feature's name and chance, in the order in which they apply.
    fn features(&self) -> Vec<(&'static str, f64)>;

    /// Those of the `wanted` features that fit together.
    fn fitting(&self, seed: u64, wanted: &[&str]) -> Vec<&'static str>;

    /// Draws data with these features, and sets each figure beside its truth.
    fn findings(&self, seed: u64, features: &[&str]) -> Result<Findings, Failure>;
}

/// The `plain` design with those of the `wanted` features that fit, and their names. Each has a stream of its own, so
/// leaving one out changes the others as little as it can.
pub(super) fn combine<D>(
    plain: fn(&mut Pcg64) -> D,
    features: &[Feature<D>],
    seed: u64,
    wanted: &[&str],
) -> (D, Vec<&'static str>) {
    let streams = Simulation::new(seed);
    let (mut design, mut names) = (plain(&mut streams.stream("plain")), Vec::new());
    for feature in features {
        if wanted.contains(&feature.name) && (feature.fits)(&design) {
            (feature.apply)(&mut design, &mut streams.stream(feature.name));
            names.push(feature.name);
        }
    }
    (design, names)
}

/// A number between `low` and `high`, whose log is uniform.
pub(super) fn log_uniform(low: f64, high: f64, rng: &mut Pcg64) -> f64 {
    rng.random_range(low.ln()..high.ln()).exp()
}

/// A factor of up to `most` either way, whose log is uniform.
pub(super) fn either_way(most: f64, rng: &mut Pcg64) -> f64 {
    log_uniform(most.recip(), most, rng)
}
