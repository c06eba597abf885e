//! The mean of all the rows, from the share that are positive, the mean of those, and the negative rows as they are.

use meanest_evt::{Moments, Sample};

use super::constants::Reach;
use super::frequency::Frequency;
use super::severity::Severity;
use super::study::{FEWEST_POSITIVES, Study};
use crate::uncertainty::Sides;

/// How a sample's rows fall on the two sides of zero.
#[derive(Clone, Copy, Debug)]
pub struct Rows {
    count: f64,
    positives: f64,
    /// The moments of min(x, 0).
    losses: Moments,
    /// The share of the rows that are not negative.
    room: f64,
    /// The number of values that carry the sample's spread: the positive ones, if all the rest are zeros.
    informative: f64,
}

impl Rows {
    /// Those of `sample`.
    pub fn of(sample: &Sample<'_>) -> Self {
        let (count, positives) = (sample.count() as f64, sample.positive_count() as f64);
        let negative = sample.ordered().iter().rev().take_while(|pair| pair.0 < 0.0);
        let negative = Moments::of(negative.map(|(value, count)| (value, count as f64)));
        Self {
            count,
            positives,
            losses: negative.merge(Moments::new(count - negative.count(), 0.0, 0.0)),
            room: 1.0 - negative.count() / count,
            informative: if sample.min() == 0.0 { positives } else { count },
        }
    }
}

/// The estimate and its errors, in the data's units.
#[derive(Clone, Copy, Debug)]
pub struct Mean {
    /// The estimate.
    pub value: f64,
    /// The standard error that sets the interval's lower end.
    pub below: f64,
    /// That which sets its upper end.
    pub above: f64,
    /// The degrees of freedom of both.
    pub freedom: f64,
    /// The standard error under the model alone.
    pub(super) std_error: f64,
    /// The estimated share of positive rows.
    pub(super) share: f64,
}

impl Mean {
    /// Puts the three parts together.
    pub fn new(
        reach: &Reach,
        study: &Study,
        rows: &Rows,
        severity: &Severity,
        frequency: &Frequency,
    ) -> Self {
        let share = frequency.share(rows.positives / rows.count).min(rows.room);
        let positive_mean = severity.mean * study.unit;
        let other_error = other_error(rows, frequency, share, positive_mean);
        let whole = |error: f64| (share * error * study.unit).hypot(other_error);
        let Sides { below, above } = severity.uncertainty.sides(reach).map(whole);
        Self {
            value: rows.losses.mean() + share * positive_mean,
            below,
            above,
            freedom: rows.informative.max(FEWEST_POSITIVES as f64) - 1.0,
            std_error: whole(severity.uncertainty.posterior),
            share,
        }
    }
}

/// The standard error from the share of positive rows and from the negative ones.
fn other_error(rows: &Rows, frequency: &Frequency, share: f64, positive_mean: f64) -> f64 {
    let from_share = positive_mean * frequency.variance(share, rows.count).sqrt();
    let from_losses = rows.losses.std_error().unwrap_or(0.0);
    // No row is both positive and negative, so more of the one means fewer of the other.
    let weight = 2.0 * frequency.credibility * share / (rows.count - 1.0).max(1.0);
    let shared = (weight * positive_mean).sqrt() * rows.losses.mean().abs().sqrt();
    from_share.hypot(from_losses).hypot(shared)
}
