//! The mean of all the rows: the amounts per row times their mean, plus the negative rows as they are.

use meanest_evt::{Moments, Sample};

use super::constants::Constants;
use super::frequency::Frequency;
use super::severity::{Averaged, Severity};
use super::statistics::THIN;
use crate::estimate::Sides;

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
    /// Z: that of the frequency and that of the severity, weighted by their sampling variances.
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
        let per_row = if frequency.is_share {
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

        let own_share = (amounts / rows.count).min(1.0);
        let (of_counts, of_sizes) = (
            (1.0 - own_share) * severity.mean.powi(2),
            amounts.max(1.0) * uncertainty.fitted.powi(2),
        );
        let on_sizes = if of_sizes > 0.0 { of_sizes / (of_sizes + of_counts) } else { 0.0 };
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
            credibility: on_sizes * severity.credibility + (1.0 - on_sizes) * frequency.credibility,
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

/// How much further than two standard deviations a lognormal law reaches above its median, for a `relative` one up to 1.
fn log_normal_stretch(relative: f64) -> f64 {
    let reach = 2.0 * relative.min(1.0);
    if relative > 0.0 { reach.exp_m1() / reach } else { 1.0 }
}

/// The standard error from the number of amounts and from the negative rows.
fn other_error(rows: &Rows, frequency: &Frequency, amounts: f64, amount: f64, gains: f64) -> f64 {
    let from_frequency = amount * frequency.std_error(amounts / rows.count, rows.count);
    let from_losses = rows.losses.std_error().unwrap_or(0.0);
    // No row is both positive and negative, so more of the one means fewer of the other.
    let weight = 2.0 * frequency.credibility / (rows.count - 1.0).max(1.0);
    from_frequency
        .hypot(from_losses)
        .hypot((weight * gains).sqrt() * rows.losses.mean().abs().sqrt())
}
