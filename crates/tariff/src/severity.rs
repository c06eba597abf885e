//! How large a cell's losses are: a scale, times a draw from a tilted law.

use meanest_core::Error;
use meanest_core::rating::Stretch;
use meanest_tilt::SufficientStatistic;

use super::carrier::Carrier;
use super::claims::Claims;
use super::design::Point;
use super::law::Law;
use super::rows::Rows;
use super::scale::Scale;
use super::shape::Shape;

#[derive(Debug)]
pub(super) struct Severity {
    pub scale: Scale,
    pub shape: Shape,
    /// The claims, each over its scale.
    pub scaled: Claims,
    floor: f64,
    /// The most that any loss is capped at, however large its level's scale.
    largest: f64,
}

impl Severity {
    pub fn fit(
        rows: &Rows,
        claims: &Claims,
        statistic: &dyn SufficientStatistic,
    ) -> Result<Self, Error> {
        let scale = Scale::fit(rows, claims)?;
        let scaled = claims
            .map(|claim| claim.over(scale.at(rows.design.point(claim.cell, claim.log_offset))));
        Ok(Self {
            shape: Shape::fit(rows, &scaled, &scale, statistic)?,
            scale,
            scaled,
            floor: rows.floor,
            largest: largest(claims)?,
        })
    }

    pub fn law(&self, point: Point<'_>) -> Law<'_> {
        let (carrier, masses) = (&self.shape.carrier, self.shape.law(point));
        let scale = self.scale.at(point);
        let cap = carrier.cap.min(self.largest / scale);
        Law { carrier, masses, scale, floor: self.floor, cap, stretch: Stretch::NONE }
    }
}

/// The largest loss or, if limits cut the few largest, the cap of all the losses pooled as they are. Another level's tail, scaled up, could
/// otherwise reach far beyond anything in the book.
fn largest(claims: &Claims) -> Result<f64, Error> {
    let seen = claims.descending[0].loss;
    let is_hidden =
        claims.descending.iter().take_while(|it| it.loss >= claims.start).any(|it| it.is_censored);
    Ok(if is_hidden { Carrier::new(claims)?.cap.max(seen) } else { seen })
}
