//! How large a cell's losses are: the carrier, tilted.
//!
//! # Formula
//! A claim's likelihood is its bin's probability, or all that past its limit if it is censored, over all that past its
//! deductible. So its score in η is E[T | what was seen] − E[T | past the deductible].

use meanest_core::Error;
use rayon::prelude::*;

use super::carrier::{BINS, Binned, Carrier, Place};
use super::claims::{Claim, Claims};
use super::design::{Design, Point};
use super::regression::{MOST_STEPS, Posterior, Prior, Regression, Score, Scores};
use super::rows::Rows;

/// Levels' tilts usually have about this variance, in units of the statistic's standard deviation. That of the tail index is not
/// learned: the few claims in a tail cannot tell it, and heaps among the others are taken for it.
const USUAL: [Prior; TILTS] = [Prior::Learned(0.005), Prior::Learned(0.005), Prior::Fixed(0.001)];
/// The components of T.
pub(super) const TILTS: usize = 3;
/// A component that the earlier ones explain but for this share of its variance is left out.
const COLLINEAR: f64 = 1e-8;
/// The claims that one thread takes at a time.
const CHUNK: usize = 1024;

/// T at a loss of this multiple of the mean. The first component is the paper's, which changes the scale. The second changes the
/// share of small losses, and the third the tail index.
fn statistic(size: f64) -> [f64; TILTS] {
    [size / (size + 2.0), (size + 0.05).ln(), (size / 2.0).ln_1p()]
}

#[derive(Debug)]
pub(super) struct Severity {
    pub family: Family,
    /// One for each component of T.
    pub tilts: Vec<Posterior>,
    /// The variance that each would have if every cell shared it. The carrier's own variance includes that.
    pub shared_variances: Vec<f64>,
}

/// The exponential family.
#[derive(Debug)]
pub(super) struct Family {
    pub carrier: Carrier,
    log_masses: Binned,
    /// T in each bin. Its components are uncorrelated under the pooled law, with mean 0 and variance 1.
    pub statistics: Vec<Binned>,
}

impl Family {
    fn new(carrier: Carrier) -> Self {
        let masses = carrier.binned(|bin| bin.mass);
        let mut basis = vec![[1.0; BINS]];
        for component in 0..TILTS {
            let mut next = carrier.binned(|bin| statistic(bin.mean / carrier.mean)[component]);
            let product = |a: &Binned, b: &Binned| {
                (0..BINS).map(|at| masses[at] * a[at] * b[at]).sum::<f64>()
            };
            let before = product(&next, &next);
            for earlier in &basis {
                let slope = product(&next, earlier);
                next = std::array::from_fn(|at| next[at] - slope * earlier[at]);
            }
            let variance = product(&next, &next);
            basis.extend(
                (variance > COLLINEAR * before).then(|| next.map(|it| it / variance.sqrt())),
            );
        }
        Self { log_masses: masses.map(f64::ln), statistics: basis.split_off(1), carrier }
    }

    /// The bins' probabilities under the tilt η.
    pub fn law(&self, tilt: impl IntoIterator<Item = f64>) -> Binned {
        let mut law = self.log_masses;
        for (tilt, statistic) in tilt.into_iter().zip(&self.statistics) {
            law.iter_mut().zip(statistic).for_each(|(log, statistic)| *log += tilt * statistic);
        }
        let largest = law.into_iter().fold(f64::MIN, f64::max);
        // No bin's probability underflows, since a likelihood divides by it.
        law = law.map(|log| if log.is_finite() { (log - largest).max(-500.0).exp() } else { 0.0 });
        let total: f64 = law.iter().sum();
        law.map(|mass| mass / total)
    }
}

/// Σ p·f over what lies above a place, for a function that is constant within each bin.
pub(super) fn sum_above(law: &Binned, place: Place, f: impl Fn(usize) -> f64) -> f64 {
    let later: f64 = (place.bin + 1..BINS).map(|bin| law[bin] * f(bin)).sum();
    later + place.share * law[place.bin] * f(place.bin)
}

/// A claim, among the bins.
struct Observation {
    claim: Claim,
    /// Its bin, unless it is censored.
    bin: Option<usize>,
    past_deductible: Place,
    /// `None` if it has no limit.
    past_limit: Option<Place>,
}

impl Observation {
    fn new(claim: Claim, carrier: &Carrier) -> Self {
        // T is constant in the tail, so a place within it says no more than its start.
        let above = |x: f64| carrier.above(carrier.tail.map_or(x, |tail| x.min(tail.law.start)));
        Self {
            claim,
            bin: (!claim.is_censored).then(|| carrier.bin_of(claim.loss)),
            past_deductible: above(claim.deductible),
            past_limit: claim.top.is_finite().then(|| above(claim.top)).filter(|it| it.share > 0.0),
        }
    }

    /// The information is the expected one: the variance of T past the deductible, less what the limit hides.
    fn score(&self, law: &Binned, statistic: &Binned) -> Score {
        let entered = Conditional::new(law, statistic, self.past_deductible);
        let cut = self.past_limit.map(|place| Conditional::new(law, statistic, place));
        let seen = self.bin.map(|bin| statistic[bin]).or(cut.map(|cut| cut.mean));
        let hidden = cut.map_or(0.0, |cut| cut.mass / entered.mass * cut.variance);
        Score {
            gradient: self.claim.weight * seen.map_or(0.0, |seen| seen - entered.mean),
            information: self.claim.weight * (entered.variance - hidden).max(0.0),
        }
    }

    /// Adds its score in the log of each bin's mass.
    fn add_gradient(&self, law: &Binned, gradient: &mut Binned) {
        let mut spread = |place: Place, weight: f64| {
            let each = weight / sum_above(law, place, |_| 1.0);
            gradient[place.bin] += each * place.share * law[place.bin];
            (place.bin + 1..BINS).for_each(|bin| gradient[bin] += each * law[bin]);
        };
        spread(self.past_deductible, -self.claim.weight);
        match (self.bin, self.past_limit) {
            (Some(bin), _) => gradient[bin] += self.claim.weight,
            (None, place) => spread(place.unwrap_or(self.past_deductible), self.claim.weight),
        }
    }
}

/// The probability above a place, and the moments of T there.
#[derive(Clone, Copy)]
struct Conditional {
    mass: f64,
    mean: f64,
    variance: f64,
}

impl Conditional {
    fn new(law: &Binned, statistic: &Binned, place: Place) -> Self {
        let mass = sum_above(law, place, |_| 1.0);
        let mean = sum_above(law, place, |bin| statistic[bin]) / mass;
        let variance = sum_above(law, place, |bin| (statistic[bin] - mean).powi(2)) / mass;
        Self { mass, mean, variance }
    }
}

/// The fit on its way.
struct Fitter<'f> {
    design: &'f Design,
    observations: Vec<Observation>,
    family: Family,
    tilts: Vec<Regression>,
}

impl Fitter<'_> {
    /// Calls `add(result, observation, law)` for each, and gives each chunk's result in order.
    fn fold<T: Default + Send>(
        &self,
        add: impl Fn(&mut T, &Observation, &Binned) + Sync,
    ) -> Vec<T> {
        let rated = |it: &Observation| (it.claim.cell, it.claim.log_offset);
        let of_chunk = |chunk: &[Observation]| {
            let mut result = T::default();
            for alike in chunk.chunk_by(|a, b| rated(a) == rated(b)) {
                let (cell, log_offset) = rated(&alike[0]);
                let point = self.design.point(cell, log_offset);
                let law = self.family.law(self.tilts.iter().map(|tilt| tilt.at(point)));
                alike.iter().for_each(|observation| add(&mut result, observation, &law));
            }
            result
        };
        self.observations.par_chunks(CHUNK).map(of_chunk).collect()
    }

    fn scores(&self, component: usize) -> Scores {
        let statistic = &self.family.statistics[component];
        let each = self.fold(|each: &mut Vec<Score>, it, law| each.push(it.score(law, statistic)));
        let mut scores = Scores::default();
        for (Observation { claim, .. }, score) in self.observations.iter().zip(each.concat()) {
            scores.add(claim.cell, score, claim.log_offset);
        }
        scores
    }

    fn step_carrier(&mut self) {
        let parts = self.fold(|gradient: &mut Binned, it, law| it.add_gradient(law, gradient));
        let gradient = std::array::from_fn(|bin| parts.iter().map(|part| part[bin]).sum());
        let step = self.family.carrier.step(&gradient);
        let longest = step.into_iter().fold(1.0, |longest: f64, it| longest.max(it.abs()));
        self.family.log_masses.iter_mut().zip(step).for_each(|(log, step)| *log += step / longest);
    }
}

impl Severity {
    /// Improves each component of the tilt in turn, and then the carrier, until they settle.
    pub fn fit(rows: &Rows, claims: &Claims) -> Result<Self, Error> {
        let family = Family::new(Carrier::new(claims)?);
        let observe = |claim: &Claim| Observation::new(*claim, &family.carrier);
        let observations = claims.claims.par_iter().map(observe).collect();
        let tilt = |prior: &Prior| Regression::new(&rows.design, *prior, 0.0);
        let tilts = USUAL[..family.statistics.len()].iter().map(tilt).collect();
        let mut fitter = Fitter { design: &rows.design, observations, family, tilts };
        for _ in 0..MOST_STEPS {
            for component in 0..fitter.tilts.len() {
                let scores = fitter.scores(component);
                fitter.tilts[component].step(&scores)?;
            }
            fitter.step_carrier();
            if fitter.tilts.iter().all(Regression::has_settled) {
                break;
            }
        }
        let scores = Vec::from_iter((0..fitter.tilts.len()).map(|at| fitter.scores(at)));
        let tilts =
            fitter.tilts.into_iter().zip(&scores).map(|(it, scores)| it.into_posterior(scores));
        let tilts: Vec<Posterior> = tilts.collect::<Result<_, _>>()?;
        let shared_variances = tilts.iter().map(|tilt| tilt.information().recip()).collect();
        Ok(Self { family: fitter.family, tilts, shared_variances })
    }

    pub fn law(&self, point: Point<'_>) -> Binned {
        self.family.law(self.tilts.iter().map(|tilt| tilt.mode.at(point)))
    }
}
