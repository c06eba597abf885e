//! A function of the scaled loss, as its mean in each of the carrier's bins.

use meanest_core::Error;
use meanest_evt::Moments;

use super::carrier::{BINS, Binned, Carrier};

/// Neighbouring atoms are merged while they hold under this share of the probability beyond them, in a law that has over
const FINENESS: f64 = 0.002;
/// this many.
const MOST_EXACT: usize = 5000;

/// A value within a bin, and its share of that bin.
#[derive(Clone, Copy, Debug)]
pub(super) struct Node {
    pub value: f64,
    pub bin: usize,
    pub share: f64,
}

/// The carrier's atoms, or a few thousand that stand for them.
pub(super) fn nodes_of(carrier: &Carrier) -> Vec<Node> {
    let fineness = if carrier.atoms.len() > MOST_EXACT { FINENESS } else { 0.0 };
    let (mut nodes, mut beyond) = (Vec::<Node>::new(), 1.0);
    for (at, bin) in carrier.bins.iter().enumerate() {
        for atom in &carrier.atoms[bin.atoms.clone()] {
            let share = atom.mass / bin.mass;
            let has_room = |last: &Node| (last.share + share) * bin.mass < fineness * beyond;
            match nodes.last_mut().filter(|last| last.bin == at && has_room(last)) {
                Some(last) => {
                    last.share += share;
                    last.value += (atom.value - last.value) * (share / last.share);
                }
                None => nodes.push(Node { value: atom.value, bin: at, share }),
            }
            beyond -= atom.mass;
        }
    }
    nodes
}

/// A function's mean in each bin, and the variance of that.
#[derive(Debug)]
pub(super) struct Heights {
    pub means: Binned,
    variances: Binned,
}

impl Heights {
    /// `f` is smooth except at `cuts`.
    pub fn new(
        carrier: &Carrier,
        nodes: &[Node],
        f: &dyn Fn(f64) -> f64,
        cuts: &[f64],
    ) -> Result<Self, Error> {
        let mut heights = Self { means: [0.0; BINS], variances: [0.0; BINS] };
        for within in nodes.chunk_by(|a, b| a.bin == b.bin) {
            let (bin, moments) =
                (within[0].bin, Moments::of(within.iter().map(|it| (f(it.value), it.share))));
            heights.means[bin] = moments.mean();
            heights.variances[bin] = moments.std_dev().powi(2) / carrier.bins[bin].events;
        }
        if let Some(tail) = carrier.tail {
            let bin = carrier.bins.len() - 1;
            heights.means[bin] = tail.law.mean_of(f, cuts);
            heights.variances[bin] = tail.std_error(f, cuts)?.powi(2);
        }
        Ok(heights)
    }

    /// The variance of its mean under a `law` that comes from the carrier's own error: Greenwood's for the bins' probabilities, and
    /// that of its mean within each.
    pub fn variance(&self, carrier: &Carrier, law: &Binned) -> f64 {
        let mean = mean_of(law, &self.means);
        carrier.variance(&std::array::from_fn(|bin| law[bin] * (self.means[bin] - mean)))
            + mean_of(&law.map(|mass| mass * mass), &self.variances)
    }
}

pub(super) fn mean_of(law: &Binned, heights: &Binned) -> f64 {
    law.iter().zip(heights).map(|(mass, height)| mass * height).sum()
}

pub(super) fn covariance(law: &Binned, a: &Binned, b: &Binned) -> f64 {
    let mean = mean_of(law, a);
    (0..BINS).map(|bin| law[bin] * (a[bin] - mean) * b[bin]).sum()
}
