//! The pooled law of losses, in bins. A tilt changes the bins' probabilities, and not the law within one.

use std::ops::Range;

use meanest_core::Error;
use meanest_core::formulas::cap_rank;
use meanest_evt::Moments;

use super::claims::{Claims, total};
use super::product_limit::{Atom, ProductLimit};
use super::tail::Tail;

/// The most bins, with the tail's.
pub(super) const BINS: usize = 32;
/// Bins are even in the log of the loss from this quantile up.
const LOWEST: f64 = 0.02;

/// One number for each bin.
pub(super) type Binned = [f64; BINS];

#[derive(Debug)]
pub(super) struct Bin {
    /// Empty for the tail's.
    pub atoms: Range<usize>,
    /// Its probability in the pooled law, and that given that a loss reaches it.
    pub mass: f64,
    hazard: f64,
    pub mean: f64,
    /// The weight of the claims that end in it.
    pub events: f64,
}

/// What lies above some value: the bins after one, and a part of that one.
#[derive(Clone, Copy, Debug)]
pub(super) struct Place {
    pub bin: usize,
    /// That part, as a share of the bin.
    pub share: f64,
    /// Its share times its mean.
    pub moment: f64,
}

#[derive(Debug)]
pub(super) struct Carrier {
    pub atoms: Vec<Atom>,
    /// For each atom, what lies at or above it.
    places: Vec<Place>,
    pub bins: Vec<Bin>,
    pub tail: Option<Tail>,
    pub mean: f64,
    /// The loss that only as many claims are expected to pass as a portfolio caps. No data can tell the mean beyond it.
    pub cap: f64,
}

impl Carrier {
    pub fn new(claims: &Claims) -> Result<Self, Error> {
        let ProductLimit { atoms, beyond } = ProductLimit::new(&claims.descending, claims.start);
        let tail = (beyond > 0.0).then(|| Tail::fit(claims)).transpose()?;

        let mut bins =
            Vec::from_iter(ranges(&atoms).into_iter().map(|range| Bin::of(&atoms, range)));
        bins.extend(tail.map(|tail| Bin {
            atoms: 0..0,
            mass: beyond,
            hazard: 1.0,
            mean: tail.mean_beyond(claims.start),
            events: 0.0,
        }));
        let mut reaching = 0.0;
        for bin in bins.iter_mut().rev() {
            reaching += bin.mass;
            bin.hazard = bin.mass / reaching;
        }
        let mean = bins.iter().map(|bin| bin.mass * bin.mean).sum();
        let passing =
            (cap_rank(claims.count).floor() - 1.0) / total(&claims.claims, |claim| claim.weight);
        let cap = tail.map_or(f64::INFINITY, |tail| {
            tail.law.value_leaving(passing / beyond).unwrap_or(claims.start)
        });
        Ok(Self { places: places(&atoms, &bins), atoms, bins, tail, mean, cap })
    }

    pub fn binned(&self, of: impl Fn(&Bin) -> f64) -> Binned {
        std::array::from_fn(|at| self.bins.get(at).map_or(0.0, &of))
    }

    /// The bin of a loss that was seen.
    pub fn bin_of(&self, loss: f64) -> usize {
        self.above(loss.next_down()).bin
    }

    /// What lies above `x`.
    pub fn above(&self, x: f64) -> Place {
        if let Some(place) = self.places.get(self.atoms.partition_point(|atom| atom.value <= x)) {
            return *place;
        }
        let bin = self.bins.len() - 1;
        match self.tail.filter(|_| x.is_finite()) {
            Some(tail) => {
                let share = tail.law.survival(x.max(tail.law.start));
                Place { bin, share, moment: share * tail.mean_beyond(x) }
            }
            None => Place { bin, share: 0.0, moment: 0.0 },
        }
    }

    /// The gradient in each bin's log odds of ending a loss that reaches it, from that in the bins' log probabilities; and the
    /// information on those odds. Estimates of them are uncorrelated, which is Greenwood's formula.
    fn by_hazards(&self, gradient: &Binned) -> impl Iterator<Item = (usize, f64, f64)> {
        let mut later = gradient[self.bins.len() - 1];
        let ending = self.bins.iter().enumerate().rev().skip(1);
        ending.map(move |(at, Bin { hazard, events, .. })| {
            let slope = (1.0 - hazard) * gradient[at] - hazard * later;
            later += gradient[at];
            (at, slope, (events * (1.0 - hazard)).max(f64::MIN_POSITIVE))
        })
    }

    /// Fisher's scoring step in the log probabilities, with the pooled law's information.
    pub fn step(&self, gradient: &Binned) -> Binned {
        let mut step = [0.0; BINS];
        for (at, slope, information) in self.by_hazards(gradient) {
            let (hazard, change) = (self.bins[at].hazard, slope / information);
            step[at] += (1.0 - hazard) * change;
            step[at + 1..self.bins.len()].iter_mut().for_each(|later| *later -= hazard * change);
        }
        step
    }

    /// The variance of a function of the log probabilities that has this gradient.
    pub fn variance(&self, gradient: &Binned) -> f64 {
        self.by_hazards(gradient).map(|(_, slope, information)| slope * slope / information).sum()
    }
}

impl Bin {
    fn of(atoms: &[Atom], range: Range<usize>) -> Self {
        let own = &atoms[range.clone()];
        let moments = Moments::of(own.iter().map(|atom| (atom.value, atom.mass)));
        let events = own.iter().map(|atom| atom.events).sum();
        Self { atoms: range, mass: moments.count(), hazard: 1.0, mean: moments.mean(), events }
    }
}

/// Each bin's atoms. The bins are even in the mean of the probability and the log, so that the bulk and the tail both have some.
fn ranges(atoms: &[Atom]) -> Vec<Range<usize>> {
    let mut before = 0.0;
    let middles = Vec::from_iter(atoms.iter().map(|atom| {
        before += atom.mass;
        before - atom.mass / 2.0
    }));
    let Some(last) = atoms.last() else { return Vec::new() };
    let lowest = atoms.get(middles.partition_point(|&it| it < LOWEST)).unwrap_or(last).value.ln();
    let span = (last.value.ln() - lowest).max(f64::MIN_POSITIVE);
    let bin = |at: usize| {
        let position = middles[at].midpoint(((atoms[at].value.ln() - lowest) / span).max(0.0));
        ((position * (BINS - 1) as f64) as usize).min(BINS - 2)
    };
    let starts = (0..atoms.len()).filter(|&at| at == 0 || bin(at) != bin(at - 1));
    let edges = Vec::from_iter(starts.chain([atoms.len()]));
    edges.windows(2).map(|pair| pair[0]..pair[1]).collect()
}

fn places(atoms: &[Atom], bins: &[Bin]) -> Vec<Place> {
    let mut places = Vec::with_capacity(atoms.len());
    for (at, bin) in bins.iter().enumerate().rev() {
        let mut place = Place { bin: at, share: 0.0, moment: 0.0 };
        for atom in atoms[bin.atoms.clone()].iter().rev() {
            place.share += atom.mass / bin.mass;
            place.moment += atom.mass / bin.mass * atom.value;
            places.push(place);
        }
    }
    places.reverse();
    places
}
