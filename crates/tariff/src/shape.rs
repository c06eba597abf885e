//! The law of a cell's losses over their scale: the carrier, tilted.
//!
//! # Formula
//! A claim's likelihood is its bin's probability, or all that past its limit if it is censored, over all that past its
//! deductible. So its score in η is E[T | what was seen] − E[T | past the deductible]. What was seen of a whole claim is T on the line
//! between the nearest bins, so that a heap does not jump when its level's scale moves. Under terms it is its bin's T, since only
//! that has the right mean in a bin that a deductible or a limit cuts.

use meanest_core::Error;
use meanest_evt::Error as InputError;
use meanest_tilt::newton::{Problem, Solver, Step};
use meanest_tilt::{Family, SufficientStatistic};
use rayon::prelude::*;

use super::carrier::{BINS, Bin, Binned, Carrier, Place};
use super::claims::{BLUR, Claim, Claims};
use super::design::{Design, Point};
use super::heights::mean_of;
use super::posterior::Posterior;
use super::prior::{OwnEffects, Prior, Usual};
use super::regression::{MOST_STEPS, Regression, Update};
use super::rows::Rows;
use super::scale::Scale;
use super::scores::{Score, Scores, centre};

/// Levels' tilts usually have about this variance, in units of the statistic's standard deviation.
const USUAL: Prior =
    Prior::Learned { usual: Usual { variance: 0.001, effects: 2.0 }, cells: OwnEffects::None };
/// Levels that are unlike in scale tend to be unlike in shape. So that variance grows as this power of their scales'.
const WITH_SCALE: f64 = 0.75;
/// A tilt of 0.002 standard deviations moves a mean by about a thousandth.
const TILTS_SOLVER: Solver = Solver::new(2e-3, 1.0).with_steps(8, MOST_STEPS);
/// The claims that one thread takes at a time.
const CHUNK: usize = 1024;

/// A tariff's default statistic. At a loss of s times κ, it is s/(s + 2), ln(s + 0.05), s/√(1 + s²/25) and ln(1 + s/5).
///
/// The first component is the paper's. The second changes the share of small losses, the third that of large ones, and the last the
/// tail's index. None grows faster than a log, since a tilt that is fitted under a limit also holds past it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct SizeStatistic;

impl SufficientStatistic for SizeStatistic {
    fn evaluate(&self, loss: f64, kappa: f64, out: &mut [f64]) {
        let size = loss / kappa;
        out.copy_from_slice(&[
            size / (size + 2.0),
            (size + 0.05).ln(),
            size / (size / 5.0).hypot(1.0),
            (size / 5.0).ln_1p(),
        ]);
    }

    fn dimension(&self) -> usize {
        4
    }

    fn is_smooth(&self) -> bool {
        true
    }
}

#[derive(Debug)]
pub(super) struct Shape {
    pub carrier: Carrier,
    pub family: Family<BINS>,
    /// One for each component of T.
    pub tilts: Vec<Posterior>,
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
    /// The last bin whose value is under its own, and its share of the way to the next.
    between: (usize, f64),
    past_deductible: Place,
    /// `None` if it has no limit.
    past_limit: Option<Place>,
}

impl Observation {
    fn new(claim: Claim, carrier: &Carrier, values: &[f64], has_terms: bool) -> Self {
        let lower = values.partition_point(|&value| value <= claim.loss).saturating_sub(1);
        let share = |next: &f64| ((claim.loss - values[lower]) / (next - values[lower])).max(0.0);
        // T is constant in the tail, so a place within it says no more than its start.
        let above = |x: f64| carrier.above(carrier.tail.map_or(x, |tail| x.min(tail.law.start)));
        Self {
            claim,
            bin: (!claim.is_censored).then(|| carrier.bin_of(claim.loss)),
            between: if has_terms {
                (carrier.bin_of(claim.loss), 0.0)
            } else {
                (lower, values.get(lower + 1).map_or(0.0, share))
            },
            past_deductible: above(claim.deductible),
            past_limit: claim.top.is_finite().then(|| above(claim.top)).filter(|it| it.share > 0.0),
        }
    }

    /// The information is the expected one: the variance of T past the deductible, less what the limit hides.
    fn score(&self, law: &Binned, statistic: &Binned) -> Score {
        let entered = Conditional::new(law, statistic, self.past_deductible);
        let cut = self.past_limit.map(|place| Conditional::new(law, statistic, place));
        let (lower, share) = self.between;
        let whole = (1.0 - share) * statistic[lower] + share * statistic[(lower + 1).min(BINS - 1)];
        let seen = self.bin.map(|_| whole).or(cut.map(|cut| cut.mean));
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
    /// The share of its claims that each cell counts for.
    shares: Vec<f64>,
    /// The share of its information that each component has.
    sharpness: Vec<f64>,
    carrier: &'f Carrier,
    family: Family<BINS>,
    tilts: Vec<Regression>,
    /// The carrier's last full step, and the share of each that it takes.
    last_step: Binned,
    pace: f64,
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
        let statistic = &self.family.statistics()[component];
        let each = self.fold(|each: &mut Vec<Score>, it, law| each.push(it.score(law, statistic)));
        // The carrier has what all the claims share.
        let (mut each, mut scores) = (each.concat(), Scores::default());
        centre(&mut each, self.observations.iter().map(|it| self.shares[it.claim.cell]));
        for (Observation { claim, .. }, score) in self.observations.iter().zip(each) {
            scores.add(
                claim.cell,
                score.times(self.sharpness[component] * self.shares[claim.cell]),
                claim.log_offset,
            );
        }
        scores
    }
}

/// A step in one block of the parameters.
enum Change {
    /// In this component of the tilt.
    Tilt(usize, Box<Update>),
    /// In the carrier's log masses.
    Carrier(Box<Binned>),
}

/// Each component of the tilt steps in turn, and then the carrier.
impl Problem for Fitter<'_> {
    type Direction = Change;
    type Error = Error;

    fn blocks(&self) -> usize {
        self.tilts.len() + 1
    }

    fn step(&mut self, block: usize) -> Result<Step<Change>, Error> {
        if let Some(tilt) = self.tilts.get(block) {
            return Ok(tilt.step(self.scores(block))?.map(|it| Change::Tilt(block, Box::new(it))));
        }
        let parts = self.fold(|gradient: &mut Binned, it, law| it.add_gradient(law, gradient));
        let gradient = std::array::from_fn(|bin| parts.iter().map(|part| part[bin]).sum());
        let step = self.carrier.step(&gradient);
        // That step has the pooled law's information, and overshoots where strong tilts give a bin more.
        let turns_back = mean_of(&step, &std::mem::replace(&mut self.last_step, step)) < 0.0;
        self.pace = if turns_back { self.pace / 2.0 } else { (1.25 * self.pace).min(1.0) };
        let step = step.map(|it| self.pace * it);
        let length = step.into_iter().fold(0.0, |longest: f64, it| longest.max(it.abs()));
        // The tilts alone say when the fit has settled, since they move while the carrier does.
        Ok(Step::new(Change::Carrier(Box::new(step)), 0.0).with_length(length))
    }

    fn advance(&mut self, change: Change, share: f64) {
        match change {
            Change::Tilt(component, update) => self.tilts[component].advance(*update, share),
            Change::Carrier(step) => self.family.shift_carrier(step.map(|it| share * it)),
        }
    }
}

/// The variance of a component of T, which is 1, over that and what the [`BLUR`] adds to it.
fn sharpness(statistic: &Binned, values: &[f64], masses: &[f64]) -> f64 {
    let slope =
        |at: usize| (statistic[at] - statistic[at - 1]) / (values[at] / values[at - 1]).ln();
    let steps = (1..values.len()).filter(|&at| values[at] > values[at - 1]);
    let squares: f64 = steps.map(|at| masses[at].min(masses[at - 1]) * slope(at).powi(2)).sum();
    (1.0 + BLUR * BLUR * squares).recip()
}

impl Shape {
    /// The `claims` are over their scales. `statistic` is evaluated at each bin's mean, or the tail's start, with the pooled mean as
    /// its bandwidth.
    pub fn fit(
        rows: &Rows,
        claims: &Claims,
        scale: &Scale,
        statistic: &dyn SufficientStatistic,
    ) -> Result<Self, Error> {
        let carrier = Carrier::new(claims)?;
        if !(carrier.mean > 0.0 && carrier.mean.is_finite()) {
            return Err(InputError::OutOfRange { what: "the book's total" }.into());
        }
        let value = |bin: &Bin| if bin.atoms.is_empty() { claims.start } else { bin.mean };
        let (values, masses): (Vec<_>, Vec<_>) =
            carrier.bins.iter().map(|bin| (value(bin), bin.mass)).unzip();
        let family = Family::new(&values, &masses, statistic, carrier.mean)?;
        let has_terms = rows.have_terms();
        let observations = claims
            .claims
            .par_iter()
            .map(|it| Observation::new(*it, &carrier, &values, has_terms))
            .collect();
        let multiples = Vec::from_iter(
            (0..rows.design.sizes.len()).map(|at| scale.unlikeness(at).powf(WITH_SCALE)),
        );
        let tilt = |_| Regression::new(&rows.design, USUAL, 0.0).with_multiples(multiples.clone());
        let tilts = family.statistics().iter().map(tilt).collect();
        let sharpness =
            family.statistics().iter().map(|it| sharpness(it, &values, &masses)).collect();
        let shares = claims.shares(rows.design.cells());
        let mut fitter = Fitter {
            design: &rows.design,
            observations,
            shares,
            sharpness,
            carrier: &carrier,
            family,
            tilts,
            last_step: [0.0; BINS],
            pace: 1.0,
        };
        let is_settled = TILTS_SOLVER.solve(&mut fitter)?.is_settled();

        let scores = Vec::from_iter((0..fitter.tilts.len()).map(|at| fitter.scores(at)));
        let Fitter { family, tilts, .. } = fitter;
        let tilts = tilts
            .into_iter()
            .zip(&scores)
            .map(|(it, scores)| Posterior::at(it, scores, is_settled));
        Ok(Self { tilts: tilts.collect::<Result<_, _>>()?, carrier, family })
    }

    pub fn law(&self, point: Point<'_>) -> Binned {
        self.family.law(self.tilts.iter().map(|tilt| tilt.mode.at(point)))
    }
}
