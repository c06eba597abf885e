//! Tests whether two arms' amounts have one shape, and says how far to move towards the plain result if not.

/// The plain result has no weight up to this many standard errors of misfit, which is within chance,
const WITHIN_CHANCE: f64 = 2.0;
/// and all of it from this many.
const BEYOND_DOUBT: f64 = 3.5;

/// Some amounts' residuals in two directions that the score does not follow. The first is a logarithm, which sees the
/// small amounts. The second is the amount itself, which sees the largest: that is Hausman's test of the model's mean
/// against the plain one. Under the model both have mean 0, with the fitting of the scale allowed for.
#[derive(Clone, Copy, Default)]
pub(super) struct Misfit {
    pub count: f64,
    /// In multiples of each function's mean.
    pub sums: [f64; 2],
    pub squares: [f64; 2],
}

impl Misfit {
    pub const SMALLEST: usize = 0;
    pub const LARGEST: usize = 1;

    pub fn plus(self, other: &Self) -> Self {
        Self {
            count: self.count + other.count,
            sums: [0, 1].map(|at| self.sums[at] + other.sums[at]),
            squares: [0, 1].map(|at| self.squares[at] + other.squares[at]),
        }
    }

    /// The standard normal score of the two mean residuals' difference, on the larger of the pooled and the separate
    /// variances. It is 0 if either has no amounts.
    pub fn score(&self, other: &Self, direction: usize) -> f64 {
        if self.count.min(other.count) <= 0.0 {
            return 0.0;
        }
        let mean = |it: &Self| it.sums[direction] / it.count;
        let spread = |it: &Self| (it.squares[direction] / it.count - mean(it).powi(2)).max(0.0);
        // With a single price there are no residuals but those of rounding.
        let pooled =
            (spread(&self.plus(other)) + 1e-8) * (self.count.recip() + other.count.recip());
        let separate = spread(self) / self.count + spread(other) / other.count;
        (mean(self) - mean(other)) / pooled.max(separate).sqrt()
    }

    /// The weight ω on the plain values: 3t² − 2t³, as t runs from 0 to 1 between the two bars on the larger score.
    pub fn plain_weight(&self, other: &Self) -> f64 {
        let score =
            self.score(other, Self::SMALLEST).abs().max(self.score(other, Self::LARGEST).abs());
        let t = ((score - WITHIN_CHANCE) / (BEYOND_DOUBT - WITHIN_CHANCE)).clamp(0.0, 1.0);
        t * t * (3.0 - 2.0 * t)
    }
}
