//! Past clusters as their totals, from which a plan draws experiments.

use nalgebra::DMatrix;

use super::arm::Arm;
use super::fit::Fit;
use super::reference::Reference;
use super::regression::Inverse;
use super::sums::{DENOMINATOR, RESPONSES, VALUE};
use crate::Error;
use crate::covariate::Basis;

/// One cluster, in units of the data's own size.
#[derive(Clone, Copy)]
pub(crate) struct ClusterTotal {
    pub units: f64,
    /// That of its values, less what its covariates predict beyond the arm's.
    pub value: f64,
    /// That of its denominators, each of which is 1 if there are none.
    pub denominator: f64,
}

/// The clusters of `past` as the model's test sees them, or a `reference`. It is empty if there are none.
pub(crate) fn cluster_totals(
    past: &Arm<'_>,
    reference: Option<Reference>,
) -> Result<Vec<ClusterTotal>, Error> {
    let fit = Fit::new(std::slice::from_ref(past), None)?;
    let (basis, value, denominator) = match reference {
        None => (Basis::Layers, VALUE.scored, DENOMINATOR.scored),
        Some(Reference::Capped) => (Basis::CappedLinear, VALUE.capped, DENOMINATOR.capped),
        Some(_) => (Basis::Linear, VALUE.plain, DENOMINATOR.plain),
    };
    let design = fit.design(basis);
    let Some(clusters) = fit.arms[0].clusters.as_ref().map(|it| it.mapped(&design)) else {
        return Ok(Vec::new());
    };
    let moments = fit.arms[0].moments.mapped(&design);
    let (inverse, figure) = (
        Inverse::new(&moments.squares, moments.count),
        moments.mean[value] / moments.mean[denominator],
    );

    let mut residual = DMatrix::zeros(1, design.nrows());
    (residual[value], residual[denominator]) = (1.0, -figure);
    let slopes = inverse.slopes(&moments.squares) * residual.columns(0, RESPONSES).transpose();
    residual.columns_range_mut(RESPONSES..).tr_copy_from(&-slopes);
    let residuals = residual * clusters.gaps();
    // A residual is smaller than a new cluster's would be, by the root of 1 − h.
    let remainders = clusters.remainders(&clusters.leverages(inverse.root()));
    let total = |(at, &units): (usize, &f64)| {
        let denominator = units * clusters.means[(denominator, at)];
        let value = figure * denominator + units * residuals[at] / remainders[at].sqrt();
        ClusterTotal { units, value, denominator }
    };
    Ok(clusters.sizes.iter().enumerate().map(total).collect())
}
