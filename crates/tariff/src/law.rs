//! One cell's law of losses, in money.

use meanest_core::rating::Stretch;

use super::carrier::{Binned, Carrier};
use super::rows::Terms;
use super::shape::sum_above;

/// An offset is divided by the share that is paid, so that is at least this.
const LEAST_PAID: f64 = 1e-6;

/// The law of `scale` times a draw from the carrier's bins, given that it is above the `floor`, and then stretched.
#[derive(Clone, Copy, Debug)]
pub(super) struct Law<'c> {
    pub carrier: &'c Carrier,
    pub masses: Binned,
    pub scale: f64,
    pub floor: f64,
    /// In the carrier's units.
    pub cap: f64,
    pub stretch: Stretch,
}

impl Law<'_> {
    /// The mean loss, up to the cap.
    pub fn mean(&self) -> f64 {
        self.payment(Terms::NONE)
    }

    /// The most that one loss counts for in a rate or a payment.
    pub fn cap(&self) -> f64 {
        self.floor + self.scale * self.cap
    }

    /// The probability of a loss above `x`.
    pub fn survival(&self, x: f64) -> f64 {
        match self.stretch.origin(x) {
            x if x <= self.floor => 1.0,
            x => self.mass_above(x) / self.seen(),
        }
    }

    /// The mean of max(loss − `x`, 0).
    pub fn excess(&self, x: f64) -> f64 {
        let Stretch { threshold, factor } = self.stretch;
        match x {
            x if x >= threshold => factor * self.unstretched_excess(self.stretch.origin(x)),
            x => self.unstretched_excess(x) + (factor - 1.0) * self.unstretched_excess(threshold),
        }
    }

    /// The mean payment for a loss, which is nothing if it is under the deductible.
    pub fn payment(&self, Terms { deductible, limit }: Terms) -> f64 {
        (self.excess(deductible) - self.excess(deductible + limit.min(self.cap()))).max(0.0)
    }

    /// The share of the mean that these terms pay.
    pub fn paid_share(&self, terms: Terms) -> f64 {
        if terms == Terms::NONE { 1.0 } else { (self.payment(terms) / self.mean()).max(LEAST_PAID) }
    }

    /// The share of the bins' probability that lies above the floor.
    pub fn seen(&self) -> f64 {
        if self.floor == 0.0 { 1.0 } else { self.mass_above(self.floor).max(f64::MIN_POSITIVE) }
    }

    fn mass_above(&self, x: f64) -> f64 {
        sum_above(&self.masses, self.carrier.above(x / self.scale), |_| 1.0)
    }

    fn unstretched_excess(&self, x: f64) -> f64 {
        if x.is_infinite() {
            return 0.0;
        }
        let from = x.max(self.floor) / self.scale;
        let place = self.carrier.above(from);
        let later = self.carrier.bins.iter().zip(&self.masses).skip(place.bin + 1);
        let beyond = later.map(|(bin, mass)| mass * (bin.mean - from)).sum::<f64>()
            + self.masses[place.bin] * (place.moment - place.share * from);
        self.scale * beyond / self.seen() + (self.floor - x).max(0.0)
    }
}
