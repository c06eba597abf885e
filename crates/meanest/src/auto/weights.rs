//! The weights of a few rival models, and how each group's prior weights are learned from the other groups.

/// The rounds of learning. The weights have all but settled by then.
const ROUNDS: usize = 30;

/// `weights` scaled to sum to 1. If all are 0, everything goes to the last model, which assumes least.
pub(super) fn normalised<const N: usize>(weights: [f64; N]) -> [f64; N] {
    let total: f64 = weights.iter().sum();
    if total > 0.0 {
        weights.map(|weight| weight / total)
    } else {
        std::array::from_fn(|model| f64::from(model == N - 1))
    }
}

/// The likelihoods for these log evidences, relative to the best.
pub(super) fn likelihoods<const N: usize>(evidence: [f64; N]) -> [f64; N] {
    let best = evidence.into_iter().fold(f64::MIN, f64::max);
    evidence.map(|log| (log - best).exp())
}

/// Bayes's rule.
pub(super) fn updated<const N: usize>(prior: &[f64; N], likelihoods: &[f64; N]) -> [f64; N] {
    normalised(std::array::from_fn(|model| prior[model] * likelihoods[model]))
}

/// For each group, the sum of the other groups' posterior weights.
///
/// A group's prior is that sum plus `start`, which so counts as a number of groups. Each round updates every group's
/// posterior under the priors of the round before.
pub(super) fn votes_of_others<const N: usize>(
    likelihoods: &[[f64; N]],
    start: [f64; N],
) -> Vec<[f64; N]> {
    let mut votes = vec![[0.0; N]; likelihoods.len()];
    for _ in 0..if likelihoods.len() > 1 { ROUNDS } else { 0 } {
        let mut total = [0.0; N];
        for (vote, likelihoods) in votes.iter_mut().zip(likelihoods) {
            *vote = updated(&sum(&start, vote), likelihoods);
            total = sum(&total, vote);
        }
        for vote in &mut votes {
            *vote = std::array::from_fn(|model| (total[model] - vote[model]).max(0.0));
        }
    }
    votes
}

pub(super) fn sum<const N: usize>(a: &[f64; N], b: &[f64; N]) -> [f64; N] {
    std::array::from_fn(|model| a[model] + b[model])
}
