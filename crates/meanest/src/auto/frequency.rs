//! The share of a group's rows that are positive: with exposures, its claim frequency.
//!
//! Each group's rate is moved towards that of the others, as in credibility theory. How much rates vary between groups
//! is not one number but a weighted few, learned as the kinds of likeness are, so one odd group keeps its own rate.

use meanest_evt::Sample;

use super::weights::{likelihoods, sum, updated, votes_of_others};

/// The standard deviations that the groups' rates may have, as a share of p(1 − p): from next to none to unrelated.
const SPREADS: [f64; 6] = [0.02, 0.05, 0.1, 0.2, 0.5, 3.0];

/// One group's counts.
#[derive(Clone, Copy, Debug)]
pub struct Tally {
    rows: f64,
    positives: f64,
    exposure: f64,
}

impl Tally {
    /// A group whose rows have this mean exposure.
    pub fn new(sample: &Sample<'_>, mean_exposure: f64) -> Self {
        let rows = sample.count() as f64;
        Self { rows, positives: sample.positive_count() as f64, exposure: rows * mean_exposure }
    }
}

/// What the other groups say of one group's share of positive rows.
#[derive(Clone, Copy, Debug)]
pub struct Frequency {
    /// The weight on the group's own share.
    pub(super) credibility: f64,
    /// The share that it would have at the other groups' rate.
    expected: f64,
    /// The variance that doubt about the other groups adds to the estimate.
    doubt: f64,
}

impl Frequency {
    /// The group's own share, and nothing else.
    pub const OWN: Self = Self { credibility: 1.0, expected: 0.0, doubt: 0.0 };

    /// Each group's, from the others'. The even prior on the spreads counts as `prior_groups` groups.
    pub fn learned(tallies: &[Tally], prior_groups: f64) -> Vec<Self> {
        let totals = Totals::of(tallies);
        if tallies.len() < 2
            || totals.exposure == 0.0
            || totals.positives == 0.0
            || totals.positives == totals.rows
        {
            return vec![Self::OWN; tallies.len()];
        }
        let contrasts: Vec<_> = tallies.iter().map(|tally| Contrast::new(tally, &totals)).collect();
        let evidence: Vec<_> = contrasts.iter().map(Contrast::likelihoods).collect();
        let start = [prior_groups / SPREADS.len() as f64; SPREADS.len()];
        let votes = votes_of_others(&evidence, start);
        let learned = |((contrast, evidence), votes): ((&Contrast, _), _)| {
            contrast.frequency(&updated(&sum(&start, votes), evidence))
        };
        contrasts.iter().zip(&evidence).zip(&votes).map(learned).collect()
    }

    /// The estimate, for a group with this `own` share.
    pub(super) fn share(&self, own: f64) -> f64 {
        self.credibility * own + (1.0 - self.credibility) * self.expected
    }

    /// Its variance, for a group with this many `rows`.
    pub(super) fn variance(&self, share: f64, rows: f64) -> f64 {
        // No positive row at all does not show that there can be none.
        let share = share.max(1.0 / (rows + 1.0));
        self.credibility * share * (1.0 - share) / (rows - 1.0).max(1.0) + self.doubt
    }
}

struct Totals {
    rows: f64,
    positives: f64,
    exposure: f64,
    /// The sum of the squares of the groups' shares of the exposure.
    concentration: f64,
}

impl Totals {
    fn of(tallies: &[Tally]) -> Self {
        let exposure: f64 = tallies.iter().map(|tally| tally.exposure).sum();
        Self {
            rows: tallies.iter().map(|tally| tally.rows).sum(),
            positives: tallies.iter().map(|tally| tally.positives).sum(),
            exposure,
            concentration: tallies.iter().map(|tally| (tally.exposure / exposure).powi(2)).sum(),
        }
    }
}

/// One group against the rest, as shares of the group's own rows.
struct Contrast {
    own: f64,
    expected: f64,
    /// The sampling variance of `own`, at the overall rate.
    own_noise: f64,
    /// That of `expected`.
    expected_noise: f64,
    /// The rest's rate varies as much as one group's, times this.
    concentration: f64,
    /// p(1 − p), in which the spreads are measured.
    scale: f64,
}

impl Contrast {
    fn new(tally: &Tally, totals: &Totals) -> Self {
        let weight = (tally.exposure / totals.exposure).max(f64::EPSILON);
        let rest = (1.0 - weight).max(f64::EPSILON);
        let scale = totals.positives * weight / tally.rows * (1.0 - totals.positives / totals.rows);
        let own_noise = scale / tally.rows;
        Self {
            own: tally.positives / tally.rows,
            expected: ((totals.positives - tally.positives) * weight / rest / tally.rows).min(1.0),
            own_noise,
            expected_noise: own_noise * weight / rest,
            concentration: ((totals.concentration - weight * weight) / (rest * rest))
                .clamp(0.0, 1.0),
            scale,
        }
    }

    /// The variance of the group's true share about `expected`.
    fn prior_variance(&self, spread: f64) -> f64 {
        (spread * self.scale).powi(2) * (1.0 + self.concentration) + self.expected_noise
    }

    fn likelihoods(&self) -> [f64; SPREADS.len()] {
        likelihoods(SPREADS.map(|spread| {
            let variance = self.prior_variance(spread) + self.own_noise;
            -(variance.ln() + (self.own - self.expected).powi(2) / variance) / 2.0
        }))
    }

    fn frequency(&self, weights: &[f64; SPREADS.len()]) -> Frequency {
        let credibilities = SPREADS.map(|spread| {
            let variance = self.prior_variance(spread);
            variance / (variance + self.own_noise)
        });
        let weighted = || credibilities.into_iter().zip(weights);
        let credibility: f64 = weighted().map(|(z, weight)| weight * z).sum();
        let wavering: f64 = weighted().map(|(z, weight)| weight * (z - credibility).powi(2)).sum();
        let doubt = wavering * (self.own - self.expected).powi(2);
        if credibility.is_finite() {
            Frequency { credibility, expected: self.expected, doubt }
        } else {
            // An exposure so small beside the others' that it underflows.
            Frequency::OWN
        }
    }
}
