//! The distribution of one row of a cell: a loss with some probability, and otherwise nothing.

use std::sync::Arc;

use meanest_core::distribution::{self, SmoothTail, TailFit, Target};
use meanest_core::rating::Stretch;
use meanest_core::{Error, Estimate, FittedDistribution};
use meanest_evt::Sample;

use super::carrier::Binned;
use super::design::Point;
use super::heights::{Heights, mean_of};
use super::law::Law;
use super::model::Model;
use super::own_law::OwnLaw;
use super::uncertainty::{Variances, WIDEST};

/// A row's number of losses. Where it cannot have as many as it expects, its one loss is made larger.
#[derive(Clone, Copy)]
pub(super) struct Losses {
    pub expected: f64,
    /// That of having one.
    pub chance: f64,
}

pub(super) fn distribution(
    model: &Arc<Model>,
    cell: usize,
    point: Point<'_>,
    Losses { expected, chance }: Losses,
    estimate: Estimate,
    sample: &Sample<'_>,
) -> Result<FittedDistribution, Error> {
    let law = Law { stretch: Stretch::NONE, ..model.law(point) };
    // A lone cell's law is its own already.
    let own = model
        .parts
        .severity
        .scale
        .log_scale
        .as_ref()
        .and_then(|_| OwnLaw::new(&model.parts.claims, cell, &law));
    // Rounding must not move a loss off a round amount.
    let growth = if (expected / chance - 1.0).abs() < 1e-9 { 1.0 } else { expected / chance };
    let (scale, floor, share) = (growth * law.scale, law.floor / law.scale, chance / law.seen());
    let of_model =
        |value: f64| share * own.as_ref().map_or(1.0, |own| own.share_of_model(law.scale * value));

    let nodes = model.nodes.iter().filter(|it| it.value > floor);
    let modelled =
        nodes.map(|it| (scale * it.value, of_model(it.value) * law.masses[it.bin] * it.share));
    let seen =
        own.iter().flat_map(|own| &own.atoms).map(|&(loss, mass)| (growth * loss, chance * mass));
    let atoms = modelled.chain(seen).chain([(0.0, 1.0 - chance)]).collect();
    let tail = law.carrier.tail.map(|tail| {
        let tail = tail.law.above(tail.law.start.max(floor))?;
        let mass = of_model(f64::INFINITY) * law.masses[law.carrier.bins.len() - 1] * tail.mass;
        SmoothTail::new(scale * tail.start, mass, tail.shape(), scale * tail.scale())
    });
    let variances = Variances::new(model, point);
    let fit = RowLaw {
        model: Arc::clone(model),
        masses: law.masses,
        variances,
        own,
        chance,
        share,
        scale,
        growth,
        floor,
    };
    let fit = distribution::Model::new(sample, None, fit)?;
    let fitted = FittedDistribution::continued(estimate.clone(), fit, atoms, tail.transpose()?)?;
    match model.stretch {
        None => Ok(fitted),
        Some(Stretch { threshold, factor }) => {
            fitted.stretched(growth * threshold, factor, estimate)
        }
    }
}

#[derive(Debug)]
struct RowLaw {
    model: Arc<Model>,
    masses: Binned,
    variances: Variances,
    own: Option<OwnLaw>,
    /// That of a loss, and the same over the share of the bins' probability that lies above the floor.
    chance: f64,
    share: f64,
    /// What the carrier's values are multiplied by, and the part of that which is not the cell's own scale.
    scale: f64,
    growth: f64,
    /// In the carrier's units.
    floor: f64,
}

impl RowLaw {
    /// A row's amount, after any balance.
    fn stretched(&self, amount: f64) -> f64 {
        self.model
            .stretch
            .map_or(amount, |stretch| self.growth * stretch.apply(amount / self.growth))
    }

    /// What a loss adds to a target at this `scale`, in the target's units. It adds nothing under the floor.
    fn heights(&self, Target { f, cuts, unit }: Target<'_>, scale: f64) -> Result<Heights, Error> {
        let cuts = Vec::from_iter(cuts.iter().map(|cut| cut / scale).chain([self.floor]));
        let gain = |loss: f64| {
            if loss > self.floor { (f(self.stretched(scale * loss)) - f(0.0)) / unit } else { 0.0 }
        };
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
        let modelled = self.share * at_scale.sqrt().hypot(of_scale);
        // The cell's own claims are noisier than the model, as far as they count.
        let gain = |loss: f64| {
            ((target.f)(self.stretched(self.growth * loss)) - (target.f)(0.0)) / target.unit
        };
        let seen = self
            .own
            .as_ref()
            .map_or(0.0, |own| own.weight * self.chance * own.variance(gain).sqrt());
        Ok(target.unit * modelled.hypot(seen))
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
