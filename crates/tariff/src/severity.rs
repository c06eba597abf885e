//! How large a cell's losses are: a scale, times a draw from a tilted law.

use meanest_core::Error;
use meanest_core::rating::Stretch;
use meanest_tilt::SufficientStatistic;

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
        Ok(Self { shape: Shape::fit(rows, &scaled, statistic)?, scale, scaled, floor: rows.floor })
    }

    pub fn law(&self, point: Point<'_>) -> Law<'_> {
        let (carrier, masses) = (&self.shape.carrier, self.shape.law(point));
        Law {
            carrier,
            masses,
            scale: self.scale.at(point),
            floor: self.floor,
            stretch: Stretch::NONE,
        }
    }
}
