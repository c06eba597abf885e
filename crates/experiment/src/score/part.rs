//! Fits the score of the gains, or of the losses, by the [three steps](super).

use meanest_core::root::outward;
use meanest_evt::Sample;
use multiversion::multiversion;
use nalgebra::{Matrix2, Vector2, Vector4};

/// On revenue this puts the bend near the amounts' 97th or 98th percentile. A lower bend has more power, and is misled more often
/// by a change at the top: docs/comparison-method.md has the trade.
const PAST_THE_BEND: f64 = 0.05;
/// An amount counts as dust below about the bend over this.
const DUST: f64 = 1000.0;
/// The shape check's fourth root straightens below this share of the mean capped amount, so that a cent does not move it.
const ROOT_OFFSET: f64 = 0.01;
/// So that no freak in one arm sets the level of them all, the two largest amounts count there as at most
const FREAKS: usize = 2;
/// this many times the next, which a real tail seldom passes by much.
const FREAK_RATIO: f64 = 3.0;
/// Ratios of amounts are kept within this, so that their squares are finite.
const WIDEST: f64 = 1e60;
/// The second round of steps 1 and 2 sees amounts whose scales the first has undone, and a third changes next to nothing.
const ROUNDS: usize = 2;

const LANES: usize = 8;
const WORTH_A_THREAD: usize = 1 << 14;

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

/// The halves are the same on any number of threads.
fn capped_sums(Amounts { values, counts }: &Amounts, bend: f64) -> CappedSums {
    if values.len() * LANES < WORTH_A_THREAD {
        return sum_lanes(values, counts, bend);
    }
    let half = values.len() / 2;
    let (a, b) = rayon::join(
        || sum_lanes(&values[..half], &counts[..half], bend),
        || sum_lanes(&values[half..], &counts[half..], bend),
    );
    CappedSums { first: a.first + b.first, second: a.second + b.second }
}

#[multiversion(targets("x86_64+avx512f+avx512dq+avx512vl", "x86_64+avx2"))]
fn sum_lanes(values: &[[f64; LANES]], counts: &[[f64; LANES]], bend: f64) -> CappedSums {
    let (mut first, mut second, inverse) = ([0.0; LANES], [0.0; LANES], bend.recip());
    for (values, counts) in values.iter().zip(counts) {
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
    outward(excess, 0.0, step, 1.5 * step, WIDEST.ln().copysign(step)).map_or(1.0, f64::exp)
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

/// Four functions of x that are 0 at 0: b, h, a fourth root of h, and x itself.
#[inline(always)]
fn features(x: f64, offset: f64) -> [f64; 4] {
    let capped = soft_cap(x);
    [soft_cap(DUST * x), capped, (capped + offset).sqrt().sqrt() - offset.sqrt().sqrt(), x]
}

const COUNT: usize = 0;
const CAPPED: usize = 1;
const ROOT: usize = 2;
const IDENTITY: usize = 3;

/// Sums over amounts.
#[derive(Clone, Copy, Default)]
struct FeatureSums {
    totals: Vector4<f64>,
    /// Of x f′(x), by which each total responds to a rescaling.
    responses: Vector4<f64>,
    /// Of the products of b and h.
    products: Matrix2<f64>,
    /// Of x².
    squares: f64,
    /// Of x, with no cap on freaks.
    plain: f64,
}

/// x counts as at most `ceiling`.
#[multiversion(targets("x86_64+avx512f+avx512dq+avx512vl", "x86_64+avx2"))]
fn feature_sums(amounts: &Amounts, bend: f64, offset: f64, ceiling: f64) -> FeatureSums {
    let (mut sums, inverse) = ([[0.0; LANES]; 12], bend.recip());
    for (values, counts) in amounts.values.iter().zip(&amounts.counts) {
        for lane in 0..LANES {
            let [b, h, root, plain] = features(values[lane] * inverse, offset);
            let (x, slope) = (if plain < ceiling { plain } else { ceiling }, h * (1.0 - h * h));
            let root_slope = slope * (root + offset.sqrt().sqrt()) / (4.0 * (h + offset));
            let terms = [
                b,
                h,
                root,
                x,
                b * (1.0 - b * b),
                slope,
                root_slope,
                b * b,
                b * h,
                h * h,
                x * x,
                plain,
            ];
            for (sum, term) in sums.iter_mut().zip(terms) {
                sum[lane] += counts[lane] * term;
            }
        }
    }
    let [b, h, root, x, b_slope, slope, root_slope, bb, bh, hh, squares, plain] =
        sums.map(|lanes| lanes.iter().sum());
    FeatureSums {
        totals: Vector4::new(b, h, root, x),
        responses: Vector4::new(b_slope, slope, root_slope, x),
        products: Matrix2::new(bb, bh, bh, hh),
        squares,
        plain,
    }
}

/// The most that an x counts for in the level of all the arms.
fn ceiling(arms: &[Amounts], bends: &[f64]) -> f64 {
    let mut largest = [1.0; FREAKS + 1];
    for (arm, bend) in arms.iter().zip(bends) {
        for (value, count) in arm.iter().filter(|&(value, _)| value > *bend) {
            for _ in 0..(count as usize).min(FREAKS + 1) {
                largest[0] = (value / bend).max(largest[0]);
                largest.sort_by(f64::total_cmp);
            }
        }
    }
    FREAK_RATIO * largest[0]
}

impl FeatureSums {
    fn plus(self, other: &Self) -> Self {
        Self {
            totals: self.totals + other.totals,
            responses: self.responses + other.responses,
            products: self.products + other.products,
            squares: self.squares + other.squares,
            plain: self.plain + other.plain,
        }
    }

    /// Step 3: the α and β with which α b + β h has a feature's total and its response.
    fn imitation(&self, feature: usize) -> Vector2<f64> {
        let elasticity = |at: usize| self.responses[at] / self.totals[at];
        // Only where the amounts are all dust or freaks does h respond no more than b, and nothing tells the two apart.
        let contrast = (elasticity(CAPPED) - elasticity(COUNT)).max(0.05);
        let on_cap = (elasticity(feature) - elasticity(COUNT)) / contrast;
        Vector2::new((1.0 - on_cap) / self.totals[COUNT], on_cap / self.totals[CAPPED])
            * self.totals[feature]
    }
}

/// Something for each of the shape check's two tests.
#[derive(Clone, Copy)]
pub(crate) struct Directions<T> {
    /// A fourth root, which sees the small amounts.
    pub small: T,
    /// The amount itself, which sees the largest. This is Hausman's test of the model's mean against the plain one.
    pub large: T,
}

/// Sums over the amounts of all the arms, in multiples of their bends.
pub(super) struct Totals {
    /// Of x, with freaks capped,
    pub amounts: f64,
    /// of h(x),
    pub capped: f64,
    /// and of x h′(x).
    pub response: f64,
}

/// The model of the gains, or of the losses.
pub(crate) struct Part {
    /// 1 or −1.
    pub sign: f64,
    /// A factor on the scores, which only a background moves from 1.
    pub level: f64,
    bends: Vec<f64>,
    offset: f64,
    arms: Vec<FeatureSums>,
    pool: FeatureSums,
}

impl Part {
    /// For the values of this `sign`, in multiples of `unit`. `None` if there are none.
    pub fn fit(arms: &[&Sample<'_>], sign: f64, unit: f64) -> Option<Self> {
        let arms = Vec::from_iter(arms.iter().map(|arm| Amounts::new(arm, sign / unit)));
        if arms.iter().all(|arm| arm.values.is_empty()) {
            return None;
        }
        let (bends, mean_capped) = fit_bends(&arms);
        let (offset, ceiling) = (ROOT_OFFSET * mean_capped, ceiling(&arms, &bends));
        let arms = Vec::from_iter(
            arms.iter().zip(&bends).map(|(arm, &bend)| feature_sums(arm, bend, offset, ceiling)),
        );
        let pool = arms.iter().fold(FeatureSums::default(), FeatureSums::plus);
        Some(Self { sign, level: 1.0, bends, offset, arms, pool })
    }

    pub(super) fn bend(&self, arm: usize) -> f64 {
        self.bends[arm]
    }

    pub(super) fn totals(&self) -> Totals {
        let FeatureSums { totals, responses, .. } = self.pool;
        Totals { amounts: totals[IDENTITY], capped: totals[CAPPED], response: responses[CAPPED] }
    }

    /// The total of an arm's scores, without the sign.
    pub fn scored_total(&self, arm: usize) -> f64 {
        self.level
            * self.bends[arm]
            * self.pool.imitation(IDENTITY).dot(&self.arms[arm].totals.xy())
    }

    /// The total of its amounts.
    pub fn plain_total(&self, arm: usize) -> f64 {
        self.bends[arm] * self.arms[arm].plain
    }

    /// The number of amounts in all the arms.
    pub fn count(&self) -> f64 {
        self.pool.totals[COUNT]
    }

    /// The relative variance of the level that the scores' own variance leaves out: that of the amounts past the soft cap.
    pub fn unscored_variance(&self) -> f64 {
        let score = self.pool.imitation(IDENTITY);
        (self.pool.squares - score.dot(&(self.pool.products * score))).max(0.0)
            / self.pool.totals[IDENTITY].powi(2)
    }

    /// The share of the variance of h that comes from which of so many `units` have an amount at all.
    pub fn frequency_share(&self, units: f64) -> f64 {
        let (total, squares) = (self.pool.totals[CAPPED], self.pool.products.m22);
        let between = (total * total * (self.count().recip() - units.recip())).max(0.0);
        let within = (squares - total * total / self.count()).max(0.0);
        between / (between + within + 1e-6 * squares)
    }

    /// Adds the scores of an arm's `values`, which are in multiples of the unit. Also adds `weight` times their residuals
    /// for the shape check, as shares of each feature's total.
    #[inline(always)]
    pub fn add_scores(
        &self,
        arm: usize,
        values: &[f64],
        scores: &mut [f64],
        weight: f64,
        misfits: Directions<&mut [f64]>,
    ) {
        let [[root_b, root_h], [on_b, on_h]]: [[f64; 2]; 2] =
            [ROOT, IDENTITY].map(|it| self.pool.imitation(it).into());
        let [per_root, per_x] =
            [ROOT, IDENTITY].map(|it| self.sign * weight / self.pool.totals[it]);
        let (inverse, scale, offset) =
            (self.sign / self.bends[arm], self.sign * self.level * self.bends[arm], self.offset);
        for (((score, small), large), &value) in
            scores.iter_mut().zip(misfits.small).zip(misfits.large).zip(values)
        {
            let [b, h, root, x] =
                features(if value * inverse > 0.0 { value * inverse } else { 0.0 }, offset);
            *score += scale * (on_b * b + on_h * h);
            *small += per_root * (root - root_b * b - root_h * h);
            *large += per_x * (x - on_b * b - on_h * h);
        }
    }
}
