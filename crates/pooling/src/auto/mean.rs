//! The mean of all the rows: the amounts per row times their mean, plus the negative rows as they are.

use meanest_core::estimate::Sides;
use meanest_evt::{Moments, Sample};

use super::constants::Constants;
use super::frequency::Frequency;
use super::severity::{Averaged, Severity};
use super::statistics::THIN;

/// How a sample's rows fall on the two sides of zero.
#[derive(Clone, Copy, Debug)]
pub struct Rows {
    count: f64,
    /// The moments of min(x, 0).
    losses: Moments,
    /// The share of the rows that are not negative.
    room: f64,
}

impl Rows {
    /// Those of `sample`.
    pub fn of(sample: &Sample<'_>) -> Self {
        let count = sample.count() as f64;
        let negative = sample.ordered().iter().rev().take_while(|pair| pair.0 < 0.0);
        let negative = Moments::of(negative.map(|(value, count)| (value, count as f64)));
        let losses = negative.merge(Moments::new(count - negative.count(), 0.0, 0.0));
        Self { count, losses, room: 1.0 - negative.count() / count }
    }

    pub(super) fn mean_loss(&self) -> f64 {
        self.losses.mean()
    }

    /// The standard error of the mean loss. One row shows no spread, so its own size stands in.
    fn loss_error(&self) -> f64 {
        self.losses.std_error().unwrap_or(-self.losses.mean())
    }

    /// The estimated share of the rows that have an amount.
    pub(super) fn share(&self, frequency: &Frequency, amounts: f64) -> f64 {
        frequency.per_row(amounts / self.count).clamp(0.0, self.room)
    }
}

/// The estimate and its errors, in the data's units.
#[derive(Clone, Copy, Debug)]
pub struct Mean {
    /// The estimate.
    pub value: f64,
    pub(super) sides: Sides,
    /// How far below the estimate the mean could be at all.
    pub(super) room: f64,
    /// The degrees of freedom of both sides.
    pub freedom: f64,
    /// The standard error under the model alone.
    pub(super) std_error: f64,
    /// Z, the weight on the sample's own experience.
    pub(super) credibility: f64,
    pub(super) severity: Severity,
}

impl Mean {
    /// Puts the three parts together.
    pub fn new(
        constants: &Constants,
        averaged: &Averaged,
        rows: &Rows,
        frequency: &Frequency,
    ) -> Self {
        let (severity, amounts) =
            (Severity::new(averaged, &constants.limit), averaged.sufficient.count());
        let (unit, uncertainty) = (averaged.sufficient.unit, severity.uncertainty);
        let per_row = if frequency.positive_share.is_none() {
            rows.share(frequency, amounts)
        } else {
            frequency.per_row(amounts / rows.count)
        };
        let gains = per_row * severity.mean * unit;
        // With no amounts of its own, a lone sample could still meet those of its background.
        let amount = (severity.mean + uncertainty.held.max(0.0) * (1.0 - amounts).max(0.0)) * unit;
        let other_error = other_error(rows, frequency, amounts, amount, gains);
        let whole = |error: f64| (per_row * error * unit).hypot(other_error);
        let (std_error, sides) =
            (whole(uncertainty.posterior), uncertainty.sides(&constants.inflation).map(whole));
        // With any real losses the mean has no floor, and the interval no skew.
        let room = gains - 20.0 * rows.losses.mean();

        Self {
            value: rows.losses.mean() + gains,
            sides: Sides {
                below: sides.below,
                above: sides.above * log_normal_stretch(std_error / room),
            },
            room,
            // The prior is worth a thin sample's values.
            freedom: if frequency.is_own() {
                (amounts + THIN).min(rows.count - 1.0)
            } else {
                amounts + THIN
            },
            std_error,
            credibility: credibility(averaged, &severity, rows, frequency, per_row),
            severity,
        }
    }

    /// The interval's ends, for this critical value.
    pub fn ends(&self, critical: f64) -> [f64; 2] {
        [
            self.value - Sides::reach(critical * self.sides.below, self.room),
            self.value + critical * self.sides.above,
        ]
    }
}

/// The mean of the Z of the frequency, that of the severity, and 1 for the negative rows, each weighted by what it adds to the
/// sampling variance of the total.
fn credibility(
    averaged: &Averaged,
    severity: &Severity,
    rows: &Rows,
    frequency: &Frequency,
    per_row: f64,
) -> f64 {
    let (amounts, unit) = (averaged.sufficient.count(), averaged.sufficient.unit);
    let positive_share = frequency.positive_share.unwrap_or(amounts / rows.count).min(1.0);
    // With under one amount, the variances are those of as much of one as is expected.
    let expected = (per_row * rows.count).min(1.0).max(amounts);
    let errors = [
        (expected * (1.0 - positive_share)).sqrt() * severity.mean,
        (expected * amounts.max(1.0)).sqrt() * severity.uncertainty.fitted,
        (rows.count * (rows.loss_error() / unit)).min(f64::MAX),
    ];
    let largest = errors.into_iter().fold(0.0, f64::max);
    if largest == 0.0 {
        return frequency.credibility;
    }
    let [of_counts, of_sizes, of_losses] = errors.map(|error| (error / largest).powi(2));
    (of_counts * frequency.credibility + of_sizes * severity.credibility + of_losses)
        / (of_counts + of_sizes + of_losses)
}

/// How much further than two standard deviations a lognormal law reaches above its median, for a `relative` one up to 1.
fn log_normal_stretch(relative: f64) -> f64 {
    let reach = 2.0 * relative.min(1.0);
    if relative > 0.0 { reach.exp_m1() / reach } else { 1.0 }
}

/// The standard error from the number of amounts and from the negative rows.
fn other_error(rows: &Rows, frequency: &Frequency, amounts: f64, amount: f64, gains: f64) -> f64 {
    let from_frequency = amount * frequency.std_error(amounts / rows.count, rows.count);
    let from_losses = rows.loss_error();
    // No row is both positive and negative, so more of the one means fewer of the other.
    let weight = 2.0 * frequency.credibility / (rows.count - 1.0).max(1.0);
    from_frequency
        .hypot(from_losses)
        .hypot((weight * gains).sqrt() * rows.losses.mean().abs().sqrt())
}
