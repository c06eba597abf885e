//! Decodes on every thread while one commits, so that the rows arrive in order.

use rayon::prelude::*;

use crate::error::Result;
use crate::gather::batch::Batch;

/// Decodes the tasks of each round that `next_round` gives, until it gives none.
pub fn run<T: Send>(
    mut next_round: impl FnMut() -> Result<Vec<T>>,
    decode: impl Fn(T) -> Result<Vec<Batch>> + Sync,
    mut commit: impl FnMut(Batch) -> Result<()> + Send,
) -> Result<()> {
    let mut decoded: Vec<Result<Vec<Batch>>> = Vec::new();
    loop {
        let tasks = next_round()?;
        if tasks.is_empty() && decoded.is_empty() {
            return Ok(());
        }
        let (committed, next) = rayon::join(
            || {
                decoded
                    .into_iter()
                    .try_for_each(|batches| batches?.into_iter().try_for_each(&mut commit))
            },
            || tasks.into_par_iter().with_max_len(1).map(&decode).collect(),
        );
        committed?;
        decoded = next;
    }
}

/// How many threads are worth feeding. More would only wait for the one that commits.
pub fn width() -> usize {
    rayon::current_num_threads().min(4)
}
