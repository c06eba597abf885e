//! The policies that have the same columns, and the exact moments of what they cost.

use std::sync::Arc;

use super::design::{Design, Form, Level};
use crate::convergence::sizes::Atoms;

/// The paid claims of the ordinary class that a book expects.
const CLAIMS: f64 = 20_000.0;

/// A cell's policies of one known class, deductible and limit.
#[derive(Clone, Debug)]
pub struct Segment {
    pub levels: Vec<u32>,
    /// The cell's parameters with the class's. The frequency is in claims a year, and the weight is the exposure to be drawn.
    pub own: Level,
    pub deductible: f64,
    pub limit: f64,
    /// The law of a loss in each hidden class.
    pub laws: Arc<[Atoms]>,
}

/// What was drawn for a segment.
#[derive(Clone, Copy, Debug, Default)]
pub struct Drawn {
    pub rows: f64,
    /// The sum of its policies' exposures, or a listing's number of rows.
    pub exposure: f64,
    /// The sum of their squares.
    pub squares: f64,
    pub paid: f64,
}

/// Every segment, with exposures that make the book ample.
pub fn segments(design: &Design) -> Vec<Segment> {
    let (curve, mut segments) = (design.losses.curve.atoms(), Vec::new());
    for (levels, cell) in design.cells() {
        for class in &design.known {
            let frequency = design.frequency * class.frequency;
            let of_class =
                Level { weight: class.share, frequency, scale: class.scale, ..Level::NEUTRAL };
            let own = cell.times(of_class);
            let scales = design.hidden.iter().map(|hidden| own.scale * hidden.scale);
            let laws = Arc::from_iter(scales.map(|it| design.losses.atoms(&curve, it, own.power)));
            for &deductible in &design.deductibles {
                segments.extend(design.limits.iter().map(|&limit| Segment {
                    levels: levels.clone(),
                    own,
                    deductible,
                    limit,
                    laws: Arc::clone(&laws),
                }));
            }
        }
    }
    let paid_share = design.hidden[0].share * (1.0 - design.nil);
    let claims = |it: &Segment| it.own.weight * it.own.frequency * it.passing() * paid_share;
    let multiple = CLAIMS / segments.iter().map(claims).sum::<f64>();
    segments.iter_mut().for_each(|segment| segment.own.weight *= multiple);
    segments
}

impl Segment {
    pub fn payment(&self, loss: f64) -> f64 {
        (loss - self.deductible).clamp(0.0, self.limit)
    }

    /// The share of the ordinary class's losses that pass the deductible.
    fn passing(&self) -> f64 {
        self.laws[0].moments(|loss| f64::from(loss > self.deductible))[0]
    }

    /// The sum of the payments.
    pub fn payments(&self, design: &Design) -> Sum {
        // A listing has only the losses that passed.
        let seen = if design.form == Form::Listing { self.passing() } else { 1.0 };
        self.sum(design, seen.max(f64::MIN_POSITIVE), |loss| self.payment(loss))
    }

    /// The sum of `f` over the losses from the ground up, in which a nil claim is 0.
    pub fn losses(&self, design: &Design, f: impl Fn(f64) -> f64) -> Sum {
        self.sum(design, 1.0, f)
    }

    /// # Formula
    /// A policy of exposure e and hidden class k has a Poisson number of claims, of mean e λₖ u, where u has mean 1 and
    /// variance v. With mₖ = λₖ E f and sₖ = λₖ E f², its sum has the mean e E mₖ and the variance
    /// e E sₖ + e² ((1 + v) E mₖ² − (E mₖ)²). If it has one claim or none, the term in 1 + v goes. A listing's row is such a
    /// policy with e = λ = 1.
    fn sum(&self, design: &Design, seen: f64, f: impl Fn(f64) -> f64) -> Sum {
        let frequency = if design.form == Form::Listing { 1.0 } else { self.own.frequency };
        let pairs = if design.has_single_claims() { 0.0 } else { 1.0 + design.dispersion };
        let mut sum = Sum { rate: 0.0, linear: 0.0, quadratic: 0.0 };
        for (class, law) in design.hidden.iter().zip(self.laws.iter()) {
            let claims = frequency * class.frequency * (1.0 - design.nil) / seen;
            let [first, second] = law.moments(&f).map(|moment| claims * moment);
            sum.rate += class.share * first;
            sum.linear += class.share * second;
            sum.quadratic += class.share * pairs * first * first;
        }
        Sum { quadratic: sum.quadratic - sum.rate * sum.rate, ..sum }
    }
}

/// A sum over a policy's claims. At the exposure e its mean is `rate` e, and its variance `linear` e + `quadratic` e².
#[derive(Clone, Copy, Debug)]
pub struct Sum {
    pub rate: f64,
    linear: f64,
    quadratic: f64,
}

impl Sum {
    /// The mean and the variance of its total over the policies that were drawn.
    pub fn over(self, drawn: &Drawn) -> [f64; 2] {
        [self.rate * drawn.exposure, self.linear * drawn.exposure + self.quadratic * drawn.squares]
    }
}
