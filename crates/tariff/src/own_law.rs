//! A cell's own experience of its losses' law, which takes over from the model's as it grows.
//!
//! A few tilts cannot follow every heap and hump, and with ample claims they need not.
//!
//! # Formula
//! Between a cell's smallest deductible and its few largest losses, its law is its own product-limit estimate with the weight Z, and the
//! model's with the rest. Outside those ends, it has the model's shape. With n single claims,
//!
//! ```text
//! 1 − Z = n₀²/(n² + n₀²) × min(1, 9/z²)
//! ```
//!
//! where z is the most standard errors by which the two differ in an upper layer. So the model is never taken far from what the cell's
//! own claims show (Efron and Morris, 1971).

use meanest_evt::Moments;

use super::claims::{Claim, Claims, total};
use super::law::Law;
use super::product_limit::ProductLimit;

/// n₀, which is the classical standard for full credibility: 90% of counts are within 5% of so many (Mowbray, 1914).
const STANDARD: f64 = 1082.0;
/// Fewer claims have under a thousandth of the weight, and too few in any upper layer to show it wrong.
const FEWEST: f64 = 30.0;
/// The layers start at the loss that this share of the cell's own pass. Each ends at this multiple of its start, and there are so many.
const FIRST_LAYER: f64 = 0.25;
const WIDTH: f64 = 1.25;
const LAYERS: i32 = 30;
/// The model keeps its weight up to this many standard errors.
const PLAUSIBLE: f64 = 3.0;

#[derive(Debug)]
pub(super) struct OwnLaw {
    /// Z.
    pub weight: f64,
    claims: Vec<Claim>,
    /// Values, and their probabilities times Z.
    pub atoms: Vec<(f64, f64)>,
    /// Its ends.
    start: f64,
    end: f64,
    /// What the model's probabilities past the end are multiplied by.
    beyond: f64,
}

impl OwnLaw {
    /// `law` is the model's for this cell, before any stretch. `None` if the cell has too few claims.
    pub fn new(all: &Claims, cell: usize, law: &Law<'_>) -> Option<Self> {
        let own = all.of_cell(cell);
        let claims = total(own, |it| it.weight);
        if claims < FEWEST {
            return None;
        }
        let own = Claims::of(own.to_vec());
        let start = own.claims.iter().map(|it| it.deductible).fold(f64::INFINITY, f64::min);
        let end =
            law.carrier.tail.map_or(own.start, |tail| own.start.min(law.scale * tail.law.start));
        let (entering, passing) = (law.survival(start), law.survival(end));
        // Where the model has nothing past the end, the cell's own largest losses must stand.
        let end = if passing > 0.0 { end } else { f64::INFINITY };
        let ProductLimit { atoms, beyond } = ProductLimit::new(&own.descending, end);
        let misfit = misfit(&own, claims, law, entering) / PLAUSIBLE;
        let weight = 1.0 - (1.0 + (claims / STANDARD).powi(2)).recip() / (misfit * misfit).max(1.0);
        let atoms = atoms.iter().map(|it| (it.value, weight * entering * it.mass)).collect();
        let beyond =
            if passing > 0.0 { 1.0 - weight + weight * entering * beyond / passing } else { 0.0 };
        (start < end).then_some(Self { weight, claims: own.claims, atoms, start, end, beyond })
    }

    /// What the model's probability of a loss is multiplied by.
    pub fn share_of_model(&self, loss: f64) -> f64 {
        match loss {
            loss if loss <= self.start => 1.0,
            loss if loss <= self.end => 1.0 - self.weight,
            _ => self.beyond,
        }
    }

    /// The capped mean of the two laws together, over that of the model's `law` alone.
    pub fn loading(&self, law: &Law<'_>) -> f64 {
        let cap = law.cap();
        let beyond =
            |x: f64| x.min(cap) * law.survival(x) + law.excess(x.min(cap)) - law.excess(cap);
        let (from_start, from_end) =
            (beyond(self.start), if self.end.is_finite() { beyond(self.end) } else { 0.0 });
        let own: f64 = self.atoms.iter().map(|&(loss, mass)| mass * loss.min(cap)).sum();
        1.0 + (own - self.weight * (from_start - from_end) + (self.beyond - 1.0) * from_end)
            / law.mean()
    }

    /// The variance of the plain mean of `gain` over the cell's claims.
    pub fn variance(&self, gain: impl Fn(f64) -> f64) -> f64 {
        let gains = Moments::of(self.claims.iter().map(|it| (gain(it.loss), it.weight)));
        gains.std_dev().powi(2) / gains.count()
    }
}

/// z, for a cell's `own` claims, which count as so many `claims` and have entered with this probability. A layer's cost over its width
/// is a mean survival S, whose variance is at most S (1 − S)/n.
fn misfit(own: &Claims, claims: f64, law: &Law<'_>, entering: f64) -> f64 {
    let ProductLimit { atoms, beyond } = ProductLimit::new(&own.descending, f64::INFINITY);
    let mut survival = 1.0;
    let first = atoms.iter().find(|atom| {
        survival -= atom.mass;
        survival <= FIRST_LAYER
    });
    let Some(first) = first else { return 0.0 };
    let top = own.largest_limit().unwrap_or(f64::INFINITY);
    let of_layer = |(from, to): (f64, f64)| {
        let seen = atoms.iter().map(|it| it.mass * (it.value.clamp(from, to) - from)).sum::<f64>()
            / (to - from)
            + beyond;
        let modelled = (law.excess(from) - law.excess(to)) / entering / (to - from);
        let both = seen.midpoint(modelled);
        (seen - modelled).abs() / (both * (1.0 - both) / claims).sqrt()
    };
    let layers =
        (0..LAYERS).map(|at| first.value * WIDTH.powi(at)).map(|from| (from, WIDTH * from));
    layers.take_while(|layer| layer.1 <= top).map(of_layer).fold(0.0, f64::max)
}
