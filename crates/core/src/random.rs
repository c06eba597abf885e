//! Seeded streams of random numbers.

use meanest_evt::Error as InputError;
use rand::SeedableRng;
use rand_pcg::Pcg64;

/// The generator for one replicate. Each has its own, so results do not depend on which thread runs it.
pub fn stream(seed: u64, replicate: usize) -> Pcg64 {
    // The odd multiplier keeps nearby seeds from sharing replicates.
    Pcg64::seed_from_u64(seed.wrapping_mul(0x9e37_79b9_7f4a_7c15).wrapping_add(replicate as u64))
}

/// Checks a number of replicates.
///
/// # Errors
/// Unless it is from 2 to a million.
pub fn check_replicates(replicates: usize) -> Result<f64, InputError> {
    InputError::check(
        "the number of replicates",
        replicates as f64,
        (2..=1_000_000).contains(&replicates),
        "from 2 to a million",
    )
}
