//! The distribution of one row of a cell: a loss with some probability, and otherwise nothing.

use std::sync::Arc;

use meanest_core::distribution::{self, SmoothTail, TailFit, Target};
use meanest_core::rating::Stretch;
use meanest_core::{Error, Estimate, FittedDistribution};
use meanest_evt::Sample;

use super::carrier::Binned;
use super::design::Point;
use super::heights::{Heights, mean_of};
use super::model::Model;
use super::uncertainty::{Variances, WIDEST};

/// That of a row which expects this many `losses`. Where it cannot have more than one, that one is made larger.
pub(super) fn distribution(
    model: &Arc<Model>,
    point: Point<'_>,
    losses: f64,
    estimate: Estimate,
    sample: &Sample<'_>,
) -> Result<FittedDistribution, Error> {
    let (law, _) = model.loaded_law(point);
    let chance = if model.parts.frequency.log_rate.is_some() { losses.min(1.0) } else { 1.0 };
    // Rounding must not move a loss off a round amount.
    let growth = if (losses / chance - 1.0).abs() < 1e-9 { 1.0 } else { losses / chance };
    let (scale, floor, share) = (growth * law.scale, law.floor / law.scale, chance / law.seen());

    let nodes = model.nodes.iter().filter(|it| it.value > floor);
    let amounts = nodes.map(|it| (scale * it.value, share * law.masses[it.bin] * it.share));
    let atoms = amounts.chain([(0.0, 1.0 - chance)]).collect();
    let tail = law.carrier.tail.map(|tail| {
        let tail = tail.law.above(tail.law.start.max(floor))?;
        let mass = share * law.masses[law.carrier.bins.len() - 1] * tail.mass;
        SmoothTail::new(scale * tail.start, mass, tail.shape(), scale * tail.scale())
    });
    let variances = Variances::new(model, point);
    let fit = RowLaw {
        model: Arc::clone(model),
        masses: law.masses,
        variances,
        share,
        scale,
        growth,
        floor,
    };
    let fit = distribution::Model::new(sample, None, fit)?;
    let fitted = FittedDistribution::continued(estimate.clone(), fit, atoms, tail.transpose()?)?;
    match law.stretch {
        Stretch::NONE => Ok(fitted),
        Stretch { threshold, factor } => fitted.stretched(growth * threshold, factor, estimate),
    }
}

#[derive(Debug)]
struct RowLaw {
    model: Arc<Model>,
    masses: Binned,
    variances: Variances,
    /// The chance of a loss, over the share of the bins' probability that lies above the floor.
    share: f64,
    /// What the carrier's values are multiplied by, and the part of that which is not the cell's own scale.
    scale: f64,
    growth: f64,
    /// In the carrier's units.
    floor: f64,
}

impl RowLaw {
    /// What a loss adds to a target at this `scale`, in the target's units. It adds nothing under the floor.
    fn heights(&self, Target { f, cuts, unit }: Target<'_>, scale: f64) -> Result<Heights, Error> {
        let cuts = Vec::from_iter(cuts.iter().map(|cut| cut / scale).chain([self.floor]));
        let gain =
            |loss: f64| if loss > self.floor { (f(scale * loss) - f(0.0)) / unit } else { 0.0 };
        Heights::new(&self.model.parts.severity.shape.carrier, &self.model.nodes, &gain, &cuts)
    }

    /// The target's mean over the losses above the floor, if their scale were this multiple of the fitted one.
    fn mean_at(&self, target: Target<'_>, multiple: f64) -> Result<f64, Error> {
        let heights = self.heights(target, multiple * self.scale)?;
        Ok(mean_of(&self.masses, &heights.means))
    }
}

impl TailFit for RowLaw {
    fn std_error(&self, _: &distribution::Model, target: Target<'_>) -> Result<f64, Error> {
        let step = self.variances.scale.sqrt().min(WIDEST).exp();
        let of_scale = (self.mean_at(target, step)? - self.mean_at(target, step.recip())?) / 2.0;
        let at_scale =
            self.variances.at_scale(&self.model, &self.masses, &self.heights(target, self.scale)?);
        Ok(target.unit * self.share * at_scale.sqrt().hypot(of_scale))
    }

    fn own_weight(&self) -> f64 {
        0.0
    }

    fn tail_index(&self) -> Option<f64> {
        Some(self.model.parts.severity.shape.carrier.tail.map_or(0.0, |tail| tail.law.shape()))
    }

    fn support(&self, x: f64) -> Option<u64> {
        Some(self.model.parts.severity.scaled.reaching(x / self.scale))
    }

    fn largest_limit(&self) -> Option<f64> {
        self.model.largest_limit.map(|limit| limit * self.growth.max(1.0))
    }
}
