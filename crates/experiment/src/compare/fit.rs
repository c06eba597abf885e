//! An experiment reduced to its sufficient statistics.

use meanest_core::Error;
use meanest_evt::{Background, Sample};
use nalgebra::DMatrix;
use rayon::prelude::*;

use super::arm::Arm;
use super::regression::Regression;
use super::results::MetricKind;
use super::sums::{ArmSums, Pass, RESPONSES};
use super::test::Setting;
use crate::covariate::{Basis, Cells};
use crate::score::Column;

pub(super) struct Fit {
    pub kind: MetricKind,
    pub values: Column,
    pub denominators: Option<Column>,
    pub cells: Vec<Cells>,
    pub arms: Vec<ArmSums>,
    /// The number of the background's amounts that the scores' level draws on, if it suits the arms.
    pub borrowed: Option<f64>,
}

impl Fit {
    /// Fits the scores and cuts the covariates into cells, and then passes over the rows once.
    pub fn new(arms: &[Arm<'_>], background: Option<&Background<'_>>) -> Result<Self, Error> {
        Self::with_scores(arms, background, true)
    }

    /// The references need no `scores`.
    pub fn with_scores(
        arms: &[Arm<'_>],
        background: Option<&Background<'_>>,
        scores: bool,
    ) -> Result<Self, Error> {
        let kind = arms.iter().map(Arm::kind).find(|&kind| kind != MetricKind::Binary);
        let kind = kind.unwrap_or(MetricKind::Binary);
        let columns = || {
            let values = arms.iter().map(Arm::sample).collect();
            let denominators: Option<_> = arms.iter().map(|arm| arm.denominator.as_ref()).collect();
            Ok::<_, Error>((
                Column::fit(values, scores && kind != MetricKind::Binary)?,
                denominators.map(|samples| Column::fit(samples, scores)).transpose()?,
            ))
        };
        let cut =
            |at: usize| Cells::new(&Vec::from_iter(arms.iter().map(|arm| &arm.covariates[at])));
        let cut_all = || (0..arms[0].covariates.len()).into_par_iter().map(cut).collect();
        let (columns, cells): (_, Result<Vec<_>, _>) = rayon::join(columns, cut_all);
        let ((mut values, denominators), cells) = (columns?, cells?);
        let borrowed =
            background.map(|background| borrow(&mut values, background)).transpose()?.flatten();

        let pass = Pass { values: &values, denominators: denominators.as_ref(), cells: &cells };
        let arms = arms.par_iter().enumerate().map(|(index, arm)| pass.run(index, arm)).collect();
        Ok(Self { kind, values, denominators, cells, arms, borrowed })
    }

    /// From the arms' variables to the responses, followed by every covariate's regressors.
    pub fn design(&self, basis: Basis) -> DMatrix<f64> {
        let regressors = Vec::from_iter(self.cells.iter().map(|cells| cells.regressors(basis)));
        let count = RESPONSES + regressors.iter().map(Vec::len).sum::<usize>();
        let mut design = DMatrix::zeros(count, self.arms[0].moments.mean.len());
        design.view_mut((0, 0), (RESPONSES, RESPONSES)).fill_with_identity();
        let (mut row, mut column) = (RESPONSES, RESPONSES);
        for (regressors, cells) in regressors.iter().zip(&self.cells) {
            for regressor in regressors {
                design.view_mut((row, column), (1, regressor.len())).copy_from_slice(regressor);
                row += 1;
            }
            column += 2 * cells.count();
        }
        design
    }

    /// From those variables to the responses alone.
    pub fn unadjusted_design(&self) -> DMatrix<f64> {
        DMatrix::identity(RESPONSES, self.arms[0].moments.mean.len())
    }

    /// For each arm, its units in each of one covariate's cells.
    pub fn cell_counts(&self, covariate: usize) -> Vec<Vec<f64>> {
        let first = RESPONSES + 2 * self.cells[..covariate].iter().map(Cells::count).sum::<usize>();
        let counts = |ArmSums { moments, .. }: &ArmSums| {
            let cells = 0..self.cells[covariate].count();
            cells.map(|cell| (moments.count * moments.mean[first + 2 * cell]).round()).collect()
        };
        self.arms.iter().map(counts).collect()
    }

    /// The regression of two arms, the control first, on the richest basis that they have the units for.
    pub fn regression(&self, arms: [&ArmSums; 2]) -> Regression {
        let mut bases = [Basis::Layers, Basis::CappedLinear].into_iter();
        let adjusted = bases.find_map(|basis| {
            Some(Regression::new(arms, &self.design(basis))).filter(|it| it.is_supported)
        });
        adjusted.unwrap_or_else(|| Regression {
            is_unadjusted: true,
            ..Regression::new(arms, &self.unadjusted_design())
        })
    }

    pub fn setting(&self) -> Setting {
        let columns = [&self.values].into_iter().chain(&self.denominators);
        Setting {
            is_share: self.kind == MetricKind::Binary,
            power: self.variance_power(),
            unit: self.values.units.plain
                / self.denominators.as_ref().map_or(1.0, |it| it.units.plain),
            unscored_variance: columns.map(Column::unscored_variance).sum(),
        }
    }

    /// Tweedie's power p, with which an arm's variance grows as its mean does. It is 1 where the variance comes from
    /// which units have an amount, and 2 where it comes from the amounts' sizes.
    fn variance_power(&self) -> f64 {
        let with_denominator = self.denominators.as_ref().and_then(|column| column.parts.first());
        let units = with_denominator.map_or(self.values.count, |part| part.count());
        let shares = self
            .values
            .parts
            .iter()
            .zip(&self.values.shares)
            .map(|(part, share)| share * part.frequency_share(units));
        2.0 - shares.reduce(|a, b| a + b).unwrap_or(1.0)
    }
}

/// Lets a background share in how much of the mean lies past the soft cap, as far as it has the arms' shape. That is a
/// comparison of two arms in itself. Returns the number of amounts that it is worth, unless most of it was refused.
fn borrow(values: &mut Column, background: &Background<'_>) -> Result<Option<f64>, Error> {
    let own = Sample::pooled(&values.samples)?;
    let both = [own, Sample::from_pairs(background.iter())?].map(Arm::new);
    let fit = Fit::new(&both, None)?;
    let weight = 1.0 - fit.regression([&fit.arms[0], &fit.arms[1]]).plain_weight();
    let mut lent = 0.0;
    for part in &mut values.parts {
        let Some(joint) = fit
            .values
            .parts
            .iter()
            .find(|joint| joint.sign == part.sign && joint.plain_total(0) > 0.0)
        else {
            continue;
        };
        let own: f64 = (0..values.samples.len()).map(|arm| part.scored_total(arm)).sum();
        part.level += weight
            * (joint.scored_total(0) / own * (fit.values.units.plain / values.units.plain) - 1.0);
        lent += weight * (joint.count() - part.count());
    }
    Ok((weight >= 0.5 && lent >= 1.0).then_some(lent))
}
