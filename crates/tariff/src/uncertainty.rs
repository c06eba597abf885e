//! The variance of a figure of one cell, from those of the model's stages.
//!
//! # Formula
//! What the whole book shares comes from the frequency and the carrier as far as claims are known singly, and from the loading as far
//! as they are summed. What is the cell's own comes from each regression, times the square of the figure's slope in it. A later stage
//! that follows the data corrects an earlier one's error, so only the share of that which it leaves is counted.

use meanest_core::estimate::Sides;

use super::carrier::Binned;
use super::design::Point;
use super::heights::{Heights, covariance, mean_of};
use super::model::{Model, Parts};
use super::rows::Terms;

/// No interval reaches further than this standard deviation takes it, on the log scale.
pub(super) const WIDEST: f64 = 2.0;

/// Each stage's variance at one point.
#[derive(Clone, Debug)]
pub(super) struct Variances {
    /// That of the log of the number of losses.
    number: f64,
    /// That of the log of their scale.
    pub scale: f64,
    tilts: Vec<f64>,
    /// The share of the carrier's that counts.
    carrier: f64,
}

impl Variances {
    pub fn new(model: &Model, point: Point<'_>) -> Self {
        let (Parts { frequency, severity, single_share, .. }, loading) =
            (&model.parts, &model.loading.log_loading);
        let ([shared, own], tilts) = (frequency.variances(point), &severity.shape.tilts);
        let (left, of_loading) = model
            .loading
            .with_point(point, Terms::NONE, |it| (loading.left(it), loading.own_variance(it)));
        let applied = model.loading.share.powi(2);
        let (left, of_loading) = (1.0 - applied * (1.0 - left), applied * of_loading);
        let of_scale = severity.scale.log_scale.as_ref().map_or(0.0, |it| it.own_variance(point));
        Self {
            number: single_share * shared + left * own,
            scale: left * tilts.first().map_or(1.0, |tilt| tilt.left(point)) * of_scale
                + of_loading
                + (1.0 - single_share) * loading.shared_variance,
            tilts: tilts.iter().map(|tilt| left * tilt.own_variance(point)).collect(),
            carrier: single_share * single_share,
        }
    }

    /// That of the expectation of a function over all of a row's losses, at a known scale, where the bins have these `masses`.
    pub fn at_scale(&self, model: &Model, masses: &Binned, heights: &Heights) -> f64 {
        let shape = &model.parts.severity.shape;
        let tilts = shape.family.statistics().iter().zip(&self.tilts);
        self.number * mean_of(masses, &heights.means).powi(2)
            + self.carrier * heights.variance(&shape.carrier, masses)
            + tilts
                .map(|(it, variance)| covariance(masses, &heights.means, it).powi(2) * variance)
                .sum::<f64>()
    }
}

/// The standard errors of the log of the rate at a point, for the two ends of its interval. The lower is the capped mean's. The upper is
/// the whole mean's, and more by half the way to that mean, which takes a 95% interval about the whole way.
pub(super) fn log_errors(model: &Model, point: Point<'_>) -> Sides {
    let (variances, masses) = (Variances::new(model, point), model.parts.severity.shape.law(point));
    let [(capped, below), (whole, above)] = [&model.sizes, &model.whole_sizes].map(|sizes| {
        let mean = mean_of(&masses, &sizes.means);
        (mean, (variances.at_scale(model, &masses, sizes) / (mean * mean) + variances.scale).sqrt())
    });
    let beyond = if model.stretch.is_some() {
        0.0
    } else {
        model.parts.single_share * (whole / capped).ln()
    };
    Sides { below, above: above + beyond / 2.0 }.map(|error| error.min(WIDEST))
}

/// The degrees of freedom of that error.
pub(super) fn freedom(model: &Model) -> f64 {
    (model.parts.claims.count - 1.0).max(1.0)
}
