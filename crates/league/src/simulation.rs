//! Seeded, parallel replicates.

use std::fmt;
use std::sync::Arc;

use rand::SeedableRng;
use rand_pcg::Pcg64;
use rayon::prelude::*;

/// The source of every random stream. A stream depends on the seed and on its own name alone, so adding a case changes
/// no other, and nor does the number of threads.
#[derive(Clone)]
pub struct Simulation {
    seed: u64,
    progress: Arc<dyn Fn(usize) + Send + Sync>,
}

impl fmt::Debug for Simulation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Simulation").field("seed", &self.seed).finish_non_exhaustive()
    }
}

impl Simulation {
    /// The most replicates that share a stream, and with it a simulated background.
    pub(crate) const BATCH: usize = 20;

    /// The streams of this seed.
    pub fn new(seed: u64) -> Self {
        Self { seed, progress: Arc::new(|_| ()) }
    }

    /// Calls `progress` after each batch, from any thread, with the number of batches in its run.
    #[must_use]
    pub fn with_progress(self, progress: impl Fn(usize) + Send + Sync + 'static) -> Self {
        Self { progress: Arc::new(progress), ..self }
    }

    /// The seed of the stream of this name, by the FNV-1a hash.
    pub fn seed(&self, name: &str) -> u64 {
        name.bytes().fold(0xcbf2_9ce4_8422_2325 ^ self.seed, |hash, byte| {
            (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3)
        })
    }

    /// The stream of this name.
    pub fn stream(&self, name: &str) -> Pcg64 {
        Pcg64::seed_from_u64(self.seed(name))
    }

    /// The results of `batch` on each of `count` independent streams, in order.
    pub fn batches<T: Send>(
        &self,
        name: &str,
        count: usize,
        batch: impl Fn(&mut Pcg64) -> T + Sync,
    ) -> Vec<T> {
        let run = |index: usize| {
            let result = batch(&mut self.stream(&format!("{name} {index}")));
            (self.progress)(count);
            result
        };
        (0..count).into_par_iter().map(run).collect()
    }

    /// `count` independent results of `one`, twenty to a stream.
    pub fn repeat<T: Send>(
        &self,
        name: &str,
        count: usize,
        one: impl Fn(&mut Pcg64) -> T + Sync,
    ) -> Vec<T> {
        let batch = |rng: &mut Pcg64| Vec::from_iter((0..Self::BATCH.min(count)).map(|_| one(rng)));
        let batches = self.batches(name, count.div_ceil(Self::BATCH), batch);
        batches.into_iter().flatten().take(count).collect()
    }
}
