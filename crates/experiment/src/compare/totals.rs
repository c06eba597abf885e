//! Past clusters as their totals, from which a plan draws experiments.

use meanest_core::Error;
use nalgebra::DMatrix;

use super::arm::Arm;
use super::fit::Fit;
use super::reference::Reference;
use super::regression::{Inverse, supports};
use super::sums::{DENOMINATOR, RESPONSES, VALUE};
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

/// All the clusters, under one adjustment for the covariates.
pub(crate) struct ClusterTotals {
    pub totals: Vec<ClusterTotal>,
    /// The degrees of freedom that the slopes take from the clusters.
    pub spent: f64,
}

impl ClusterTotals {
    /// Whether an experiment of so many clusters would be given this adjustment.
    pub fn is_supported(&self, clusters: f64) -> bool {
        supports(clusters, self.spent)
    }
}

/// The clusters of `past` as the model's test sees them, or a `reference`: under each adjustment that it would try in turn, and
/// last under none. It is empty if there are no clusters.
pub(crate) fn cluster_totals(
    past: &Arm<'_>,
    reference: Option<Reference>,
) -> Result<Vec<ClusterTotals>, Error> {
    let fit = Fit::new(std::slice::from_ref(past), None)?;
    let (bases, value, denominator): (&[Basis], _, _) = match reference {
        None => (&[Basis::Layers, Basis::CappedLinear], VALUE.scored, DENOMINATOR.scored),
        Some(Reference::Capped) => (&[Basis::CappedLinear], VALUE.capped, DENOMINATOR.capped),
        Some(_) => (&[Basis::Linear], VALUE.plain, DENOMINATOR.plain),
    };
    let designs = bases.iter().map(|&basis| fit.design(basis)).chain([fit.unadjusted_design()]);
    Ok(designs.filter_map(|design| adjusted(&fit, &design, value, denominator)).collect())
}

/// `value` and `denominator` are indices among the responses.
fn adjusted(
    fit: &Fit,
    design: &DMatrix<f64>,
    value: usize,
    denominator: usize,
) -> Option<ClusterTotals> {
    let clusters = fit.arms[0].clusters.as_ref()?.mapped(design);
    let moments = fit.arms[0].moments.mapped(design);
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
    let leverages = clusters.leverages(inverse.root());
    let remainders = clusters.remainders(&leverages);
    let total = |(at, &units): (usize, &f64)| {
        let denominator = units * clusters.means[(denominator, at)];
        let value = figure * denominator + units * residuals[at] / remainders[at].sqrt();
        ClusterTotal { units, value, denominator }
    };
    let totals = clusters.sizes.iter().enumerate().map(total).collect();
    Some(ClusterTotals { totals, spent: leverages.iter().sum() })
}
