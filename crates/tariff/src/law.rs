//! Expectations under a cell's law of losses, and their variances.
//!
//! # Formula
//! The variance of a fitted mean of f has three parts. The carrier's bins give Greenwood's. Each bin's own mean of f gives the
//! variance within it over its claims. Each component of the tilt gives cov(f, T)² times the variance of the cell's η about the
//! book's.

use meanest_core::Error;
use meanest_evt::Moments;

use super::carrier::{BINS, Binned, Carrier};
use super::design::Point;
use super::rows::Terms;
use super::severity::{Severity, sum_above};

/// Neighbouring atoms are merged while they hold under this share of the probability beyond them, in a law that has over
const FINENESS: f64 = 0.002;
/// this many.
const MOST_EXACT: usize = 5000;
/// An offset is divided by the share that is paid, so that is at least this.
const LEAST_PAID: f64 = 1e-6;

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
}

pub(super) fn mean_of(law: &Binned, heights: &Binned) -> f64 {
    law.iter().zip(heights).map(|(mass, height)| mass * height).sum()
}

pub(super) fn covariance(law: &Binned, a: &Binned, b: &Binned) -> f64 {
    let mean = mean_of(law, a);
    (0..BINS).map(|bin| law[bin] * (a[bin] - mean) * b[bin]).sum()
}

/// One cell's law, with what is needed for variances.
#[derive(Clone, Debug)]
pub(super) struct Law {
    pub masses: Binned,
    tilt_variances: Vec<f64>,
}

impl Law {
    pub fn new(severity: &Severity, point: Point<'_>) -> Self {
        let tilts = severity.tilts.iter().zip(&severity.shared_variances);
        let variances = tilts.map(|(tilt, shared)| (tilt.variance(point) - shared).max(0.0));
        Self { masses: severity.law(point), tilt_variances: variances.collect() }
    }

    /// That of its mean of a function.
    pub fn variance(&self, severity: &Severity, heights: &Heights) -> f64 {
        let law = &self.masses;
        let mean = mean_of(law, &heights.means);
        let between = severity
            .carrier
            .variance(&std::array::from_fn(|bin| law[bin] * (heights.means[bin] - mean)));
        let within = mean_of(&law.map(|mass| mass * mass), &heights.variances);
        let tilts = severity.family.statistics().iter().zip(&self.tilt_variances);
        let tilted =
            tilts.map(|(it, variance)| covariance(law, &heights.means, it).powi(2) * variance);
        between + within + tilted.sum::<f64>()
    }
}

/// The probability of a loss above `x`.
pub(super) fn survival(carrier: &Carrier, law: &Binned, x: f64) -> f64 {
    sum_above(law, carrier.above(x), |_| 1.0)
}

/// The mean of max(loss − `x`, 0).
pub(super) fn excess(carrier: &Carrier, law: &Binned, x: f64) -> f64 {
    if x.is_infinite() {
        return 0.0;
    }
    let place = carrier.above(x);
    let later = carrier.bins.iter().zip(law).skip(place.bin + 1);
    later.map(|(bin, mass)| mass * (bin.mean - x)).sum::<f64>()
        + law[place.bin] * (place.moment - place.share * x)
}

/// The mean payment for a loss, which is nothing if it is under the deductible.
pub(super) fn payment(carrier: &Carrier, law: &Binned, Terms { deductible, limit }: Terms) -> f64 {
    (excess(carrier, law, deductible) - excess(carrier, law, deductible + limit)).max(0.0)
}

/// The share of a law's mean that these terms pay.
pub(super) fn paid_share(carrier: &Carrier, law: &Binned, terms: Terms) -> f64 {
    (payment(carrier, law, terms) / excess(carrier, law, 0.0)).max(LEAST_PAID)
}
