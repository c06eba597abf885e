//! The score that stands for each value: Fithian and Wager's tilt at a threshold of zero, to first order.
//!
//! # Model
//! The arms' amounts have one shape. An arm may differ in how many units have an amount, and in the amounts' scale.
//! Gains and losses are modelled apart.
//!
//! # Formula
//! With κ an arm's bend, and x = y/κ for an amount y,
//!
//! ```text
//! score(y) = κ [α b(x) + β h(x)]      h(x) = x/√(1 + x²)      b(x) = h(1000 x)
//! ```
//!
//! h is a soft cap. b is 1 for any real amount, and fades for mere dust, so that a cent counts almost as a zero does.
//!
//! 1. The bends share one level, at which Σ h² is [`PAST_THE_BEND`] of Σ b over all the arms.
//! 2. Their ratios are the arms' scales: they give every arm the same Σ h / Σ b.
//! 3. α and β make the score's total, and its response to a rescaling, those of x itself over all the arms.
//!
//! So the mean score is the mean, and unlike a capped mean it follows both more amounts and larger ones in full.

use meanest_evt::Sample;
use multiversion::multiversion;
use nalgebra::{Matrix4, Vector2, Vector4};
use rayon::prelude::*;

use super::root::outward;
use super::shape::Misfit;

/// On revenue this puts the bend near the amounts' 98th percentile. A lower bend has more power, and is misled more often
/// by a change at the top: docs/comparison-method.md has the trade.
const PAST_THE_BEND: f64 = 0.04;
/// An amount counts as dust below about the bend over this.
const DUST: f64 = 1000.0;
/// The shape check's logarithm flattens below this share of the mean capped amount.
const LOG_OFFSET: f64 = 0.1;
/// Ratios of amounts are kept within this, so that their squares are finite.
const WIDEST: f64 = 1e60;
/// The second round of steps 1 and 2 sees amounts whose scales the first has undone, and a third changes next to nothing.
const ROUNDS: usize = 2;

const LANES: usize = 8;

#[inline(always)]
fn soft_cap(x: f64) -> f64 {
    let x = if x < WIDEST { x } else { WIDEST };
    x / (1.0 + x * x).sqrt()
}

/// One arm's gains or its losses, as positive numbers.
struct Amounts {
    values: Vec<[f64; LANES]>,
    counts: Vec<[f64; LANES]>,
}

impl Amounts {
    /// The positive values of `factor` × the sample.
    fn new(sample: &Sample<'_>, factor: f64) -> Self {
        let (mut values, mut counts) = (Vec::new(), Vec::new());
        if (factor * sample.min()).max(factor * sample.max()) > 0.0 {
            let rows = sample.iter().map(|(value, count)| (factor * value, count as f64));
            (values, counts) = rows.filter(|&(value, _)| value > WIDEST.recip()).unzip();
        }
        let in_lanes = |mut column: Vec<f64>| {
            column.resize(column.len().next_multiple_of(LANES), 0.0);
            column.as_chunks().0.to_vec()
        };
        Self { values: in_lanes(values), counts: in_lanes(counts) }
    }

    fn iter(&self) -> impl Iterator<Item = (f64, f64)> + '_ {
        let counts = self.counts.as_flattened().iter().copied();
        self.values.as_flattened().iter().copied().zip(counts)
    }

    /// Σ b.
    fn count(&self, bend: f64) -> f64 {
        capped_sums(self, bend / DUST).first
    }

    /// The bend at which Σ h is `total`, from a guess.
    fn bend_for(&self, total: f64, guess: f64) -> f64 {
        guess * solve(|factor| capped_sums(self, guess * factor).first, total)
    }
}

/// Σ h and Σ h².
struct CappedSums {
    first: f64,
    second: f64,
}

#[multiversion(targets("x86_64+avx512f+avx512dq+avx512vl", "x86_64+avx2"))]
fn capped_sums(amounts: &Amounts, bend: f64) -> CappedSums {
    let (mut first, mut second, inverse) = ([0.0; LANES], [0.0; LANES], bend.recip());
    for (values, counts) in amounts.values.iter().zip(&amounts.counts) {
        for lane in 0..LANES {
            let capped = soft_cap(values[lane] * inverse);
            first[lane] += counts[lane] * capped;
            second[lane] += counts[lane] * capped * capped;
        }
    }
    CappedSums { first: first.iter().sum(), second: second.iter().sum() }
}

/// The factor at which a falling function of it equals `target`. 1 if there is nothing to solve.
fn solve(falling: impl Fn(f64) -> f64, target: f64) -> f64 {
    let excess = |log: f64| (falling(log.exp()) / target).ln();
    let step = excess(0.0);
    if !step.is_finite() || step == 0.0 {
        return 1.0;
    }
    outward(excess, 0.0, 2.0 * step, WIDEST.ln().copysign(step)).map_or(1.0, f64::exp)
}

/// Steps 1 and 2: each arm's bend, and the Σ h / Σ b that they share.
fn fit_bends(arms: &[Amounts]) -> (Vec<f64>, f64) {
    let mut bends = vec![1.0; arms.len()];
    let level = |bends: &mut [f64], count: f64| {
        let squares = |factor: f64| {
            arms.iter().zip(&*bends).map(|(arm, bend)| capped_sums(arm, bend * factor).second).sum()
        };
        let factor = solve(squares, PAST_THE_BEND * count);
        bends.iter_mut().for_each(|bend| *bend *= factor);
    };
    // Nothing says yet what dust is, so every amount counts.
    level(&mut bends, arms.iter().flat_map(Amounts::iter).map(|(_, count)| count).sum());
    let mut mean_capped = 0.0;
    for _ in 0..ROUNDS {
        let counts = Vec::from_iter(arms.iter().zip(&bends).map(|(arm, &bend)| arm.count(bend)));
        let count = counts.iter().sum();
        level(&mut bends, count);
        let capped = arms.iter().zip(&bends).map(|(arm, &bend)| capped_sums(arm, bend).first);
        mean_capped = capped.sum::<f64>() / count;
        for ((bend, arm), count) in bends.iter_mut().zip(arms).zip(counts) {
            *bend = arm.bend_for(mean_capped * count, *bend);
        }
    }
    (bends, mean_capped)
}

/// Sums over amounts of four functions of x: b, h, a logarithm, and x itself.
#[derive(Clone, Copy, Default)]
struct Features {
    totals: Vector4<f64>,
    /// Of x f′(x), by which each total responds to a rescaling.
    responses: Vector4<f64>,
    products: Matrix4<f64>,
}

impl Features {
    const LOGARITHM: usize = 2;
    const IDENTITY: usize = 3;

    fn new(amounts: &Amounts, bend: f64, mean_capped: f64) -> Self {
        let (mut sums, offset) = (Self::default(), LOG_OFFSET * mean_capped);
        for (value, count) in amounts.iter() {
            let x = value / bend;
            let (b, h) = (soft_cap(DUST * x), soft_cap(x));
            let features = Vector4::new(b, h, (1.0 + x / offset).ln(), x);
            let responses = Vector4::new(b * (1.0 - b * b), h * (1.0 - h * h), x / (x + offset), x);
            sums.totals += features * count;
            sums.responses += responses * count;
            sums.products += features * count * features.transpose();
        }
        sums
    }

    fn plus(self, other: &Self) -> Self {
        Self {
            totals: self.totals + other.totals,
            responses: self.responses + other.responses,
            products: self.products + other.products,
        }
    }

    /// Step 3: the α and β with which α b + β h has a feature's total and its response.
    fn imitation(&self, feature: usize) -> Vector2<f64> {
        let elasticity = |at: usize| self.responses[at] / self.totals[at];
        // Only where the amounts are all dust or freaks does h respond no more than b, and nothing tells the two apart.
        let contrast = (elasticity(1) - elasticity(0)).max(0.05);
        let on_cap = (elasticity(feature) - elasticity(0)) / contrast;
        Vector2::new((1.0 - on_cap) / self.totals[0], on_cap / self.totals[1])
            * self.totals[feature]
    }

    /// What these amounts have of the last two features, beyond what b and h predict in the `pool`.
    fn misfit(&self, pool: &Self) -> Misfit {
        let residuals = [Self::LOGARITHM, Self::IDENTITY].map(|feature| {
            let imitation = pool.imitation(feature);
            let mut residual = Vector4::new(-imitation.x, -imitation.y, 0.0, 0.0);
            residual[feature] = 1.0;
            residual * (pool.totals[0] / pool.totals[feature])
        });
        Misfit {
            count: self.totals[0],
            sums: residuals.map(|residual| residual.dot(&self.totals)),
            squares: residuals.map(|residual| residual.dot(&(self.products * residual))),
        }
    }
}

/// The model of the gains, or of the losses.
pub(super) struct Part {
    /// 1 or −1.
    pub sign: f64,
    /// α and β.
    coefficients: Vector2<f64>,
    bends: Vec<f64>,
    features: Vec<Features>,
    pool: Features,
    mean_capped: f64,
    /// Each arm's departure from the common shape.
    pub misfits: Vec<Misfit>,
}

impl Part {
    /// For the values of this `sign`, in multiples of `unit`. `None` if there are none.
    pub fn fit(arms: &[&Sample<'_>], sign: f64, unit: f64) -> Option<Self> {
        let arms = Vec::from_iter(arms.iter().map(|arm| Amounts::new(arm, sign / unit)));
        if arms.iter().all(|arm| arm.values.is_empty()) {
            return None;
        }
        let (bends, mean_capped) = fit_bends(&arms);
        let describe = |(arm, &bend)| Features::new(arm, bend, mean_capped);
        let features: Vec<Features> = arms.par_iter().zip(&bends).map(describe).collect();
        let pool = features.iter().fold(Features::default(), Features::plus);
        let misfits = features.iter().map(|arm| arm.misfit(&pool)).collect();
        let coefficients = pool.imitation(Features::IDENTITY);
        Some(Self { sign, coefficients, bends, features, pool, mean_capped, misfits })
    }

    /// Lets a background share in how much of the mean lies past the cap, as far as it has the arms' shape. Returns the
    /// weight that it got, and its number of amounts.
    pub fn borrow(&mut self, background: &Sample<'_>, unit: f64) -> (f64, f64) {
        let amounts = Amounts::new(background, self.sign / unit);
        let mut bend = self.bends[0];
        for _ in 0..=ROUNDS {
            bend = amounts.bend_for(self.mean_capped * amounts.count(bend), bend);
        }
        let (lent, own) = (Features::new(&amounts, bend, self.mean_capped), self.pool);
        let weight = 1.0 - lent.misfit(&own).plain_weight(&own.misfit(&own));
        let loading = |totals: Vector4<f64>| totals[Features::IDENTITY] / totals[1];
        self.coefficients *= loading(own.totals + lent.totals * weight) / loading(own.totals);
        (weight, lent.totals[0])
    }

    /// The total of an arm's scores, without the sign.
    pub fn scored_total(&self, arm: usize) -> f64 {
        self.bends[arm] * self.coefficients.dot(&self.features[arm].totals.xy())
    }

    /// The total of its amounts.
    pub fn plain_total(&self, arm: usize) -> f64 {
        self.bends[arm] * self.features[arm].totals[Features::IDENTITY]
    }

    /// The number of amounts in all the arms.
    pub fn count(&self) -> f64 {
        self.pool.totals[0]
    }

    /// The share of the variance of h that comes from which of so many `units` have an amount at all.
    pub fn frequency_share(&self, units: f64) -> f64 {
        let (total, squares) = (self.pool.totals[1], self.pool.products[(1, 1)]);
        let between = (total * total * (self.count().recip() - units.recip())).max(0.0);
        let within = (squares - total * total / self.count()).max(0.0);
        between / (between + within + 1e-6 * squares)
    }

    /// Adds the scores of an arm's `values`, which are in multiples of the unit.
    #[inline(always)]
    pub fn add_scores(&self, arm: usize, values: &[f64], scores: &mut [f64]) {
        let (inverse, on) =
            (self.sign / self.bends[arm], self.coefficients * self.sign * self.bends[arm]);
        let (on_count, on_cap) = (on.x, on.y);
        for (score, &value) in scores.iter_mut().zip(values) {
            let x = if value * inverse > 0.0 { value * inverse } else { 0.0 };
            *score += on_count * soft_cap(DUST * x) + on_cap * soft_cap(x);
        }
    }
}
