//! All that is true of a random book.

use rand::RngExt;
use rand_pcg::Pcg64;

use crate::convergence::feature::{either_way, log_uniform};
use crate::convergence::sizes::{Atoms, Curve, rounded};

/// The median loss, before any level's scale.
pub const USUAL_LOSS: f64 = 1000.0;

/// A level of a factor, or a cell, whose fields are then the products of its levels'.
#[derive(Clone, Copy, Debug)]
pub struct Level {
    /// Its share of the policies is in proportion to this.
    pub weight: f64,
    pub frequency: f64,
    pub scale: f64,
    /// Its sizes are the curve's to this power, which changes their shape.
    pub power: f64,
    /// The earlier model's rate over the true one.
    pub mispricing: f64,
}

impl Level {
    pub const NEUTRAL: Self =
        Self { weight: 1.0, frequency: 1.0, scale: 1.0, power: 1.0, mispricing: 1.0 };

    pub fn random(rng: &mut Pcg64) -> Self {
        let [weight, frequency, scale] = [2.0, 1.5, 1.3].map(|most| either_way(most, rng));
        Self { weight, frequency, scale, ..Self::NEUTRAL }
    }

    pub fn times(self, other: Self) -> Self {
        Self {
            weight: self.weight * other.weight,
            frequency: self.frequency * other.frequency,
            scale: self.scale * other.scale,
            power: self.power * other.power,
            mispricing: self.mispricing * other.mispricing,
        }
    }
}

/// A share of a cell's policies, with multiples of its frequency and its scale.
#[derive(Clone, Copy, Debug)]
pub struct Class {
    pub share: f64,
    pub frequency: f64,
    pub scale: f64,
}

impl Class {
    pub const ALL: Self = Self { share: 1.0, frequency: 1.0, scale: 1.0 };
}

/// What a row is.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Form {
    /// A claim, with no exposure.
    Listing,
    /// A policy that has one claim or none.
    SingleClaims,
    /// A policy.
    Policies,
    /// A policy, or now and then a fleet of up to `most`. The fleets have about this `share` of the policies.
    Fleets { share: f64, most: usize },
    /// Up to this many policies.
    Sums(usize),
    /// All the policies that have the same columns.
    Cells,
}

#[derive(Clone, Debug)]
pub struct Design {
    pub factors: Vec<Vec<Level>>,
    /// What a cell has beyond its levels, by its index and in rotation.
    pub interactions: Vec<Level>,
    /// Claims a year, before any level's multiple.
    pub frequency: f64,
    /// The variance of a policy's own multiple of its frequency.
    pub dispersion: f64,
    /// The classes that only the offset tells apart.
    pub known: Vec<Class>,
    /// The classes that no column tells apart. The first is the ordinary one.
    pub hidden: Vec<Class>,
    pub losses: Losses,
    /// The share of claims that are closed with no payment.
    pub nil: f64,
    /// Each is on an equal share of the policies. The first is none.
    pub deductibles: Vec<f64>,
    /// Each is on an equal share of the policies. The first is the largest.
    pub limits: Vec<f64>,
    pub form: Form,
    pub is_counted: bool,
    pub has_offset: bool,
    pub is_balanced: bool,
}

impl Design {
    /// Counted policies in five levels of one factor, with Poisson claims of lognormal sizes.
    pub fn plain(rng: &mut Pcg64) -> Self {
        Self {
            factors: vec![(0..5).map(|_| Level::random(rng)).collect()],
            interactions: vec![Level::NEUTRAL],
            frequency: log_uniform(0.15, 0.6, rng),
            dispersion: 0.0,
            known: vec![Class::ALL],
            hidden: vec![Class::ALL],
            losses: Losses {
                curve: Curve::Lognormal(rng.random_range(0.6..1.3)),
                humps: vec![(1.0, 1.0)],
                heaps: Vec::new(),
                is_rounded: false,
            },
            nil: 0.0,
            deductibles: vec![0.0],
            limits: vec![f64::INFINITY],
            form: Form::Policies,
            is_counted: true,
            has_offset: false,
            is_balanced: false,
        }
    }

    /// Every cell's levels and its parameters, in ascending order of the levels.
    pub fn cells(&self) -> Vec<(Vec<u32>, Level)> {
        let mut cells = vec![(Vec::new(), Level::NEUTRAL)];
        for factor in &self.factors {
            let crossed = cells.iter().flat_map(|(codes, cell): &(Vec<u32>, Level)| {
                let with =
                    |(code, &level)| ([codes.as_slice(), &[code]].concat(), cell.times(level));
                (0..).zip(factor).map(with)
            });
            cells = crossed.collect();
        }
        let own = self.interactions.iter().cycle();
        cells.into_iter().zip(own).map(|((codes, cell), &own)| (codes, cell.times(own))).collect()
    }

    pub fn has_deductibles(&self) -> bool {
        self.deductibles.len() > 1
    }

    pub fn has_limits(&self) -> bool {
        self.limits.len() > 1
    }

    pub fn has_terms(&self) -> bool {
        self.has_deductibles() || self.has_limits()
    }

    /// Whether no row holds two claims.
    pub fn has_single_claims(&self) -> bool {
        matches!(self.form, Form::Listing | Form::SingleClaims)
    }

    /// Whether the rows tell the mean loss from the ground up. Under terms that takes single claims, some with no limit.
    pub fn shows_whole_losses(&self) -> bool {
        let is_summed = matches!(self.form, Form::Sums(_) | Form::Cells);
        !self.has_terms() || !is_summed && self.limits[0].is_infinite()
    }

    /// The least share of the policies whose terms show any one band of loss.
    pub fn share_in_view(&self) -> f64 {
        (self.deductibles.len().max(self.limits.len()) as f64).recip()
    }
}

/// The law of a loss, given a scale and a power.
#[derive(Clone, Debug)]
pub struct Losses {
    pub curve: Curve,
    /// The multiples of the curve that are mixed, each with its probability.
    pub humps: Vec<(f64, f64)>,
    /// Amounts that replace a loss whatever its scale, each with its probability.
    pub heaps: Vec<(f64, f64)>,
    pub is_rounded: bool,
}

impl Losses {
    fn loss(&self, size: f64) -> f64 {
        if self.is_rounded { rounded(USUAL_LOSS * size) } else { USUAL_LOSS * size }
    }

    pub fn draw(&self, scale: f64, power: f64, rng: &mut Pcg64) -> f64 {
        pick(self.heaps.iter().copied(), rng).unwrap_or_else(|| {
            let hump = pick(self.humps.iter().copied(), rng).unwrap_or(1.0);
            self.loss(scale * hump * self.curve.draw(rng).powf(power))
        })
    }

    /// The same law, from the `curve`'s atoms.
    pub fn atoms(&self, curve: &Atoms, scale: f64, power: f64) -> Atoms {
        let rest = 1.0 - self.heaps.iter().map(|heap| heap.1).sum::<f64>();
        let humps = self.humps.iter().flat_map(|&(hump, share)| {
            let atom = move |&(size, probability): &(f64, f64)| {
                (self.loss(scale * hump * size.powf(power)), rest * share * probability)
            };
            curve.0.iter().map(atom)
        });
        Atoms(humps.chain(self.heaps.iter().copied()).collect())
    }
}

/// One of these items, each with its probability, or none with whatever probability is left.
pub fn pick<T>(items: impl IntoIterator<Item = (T, f64)>, rng: &mut Pcg64) -> Option<T> {
    let mut left: f64 = rng.random();
    items.into_iter().find_map(|(item, probability)| {
        left -= probability;
        (left < 0.0).then_some(item)
    })
}
