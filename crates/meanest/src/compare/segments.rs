//! The effect within each segment of the units, and whether the segments differ.
//!
//! Each arm of each segment has a scale of its own, and all of them share one shape of amounts. So a thin segment borrows the
//! whole experiment's tail.

use rayon::prelude::*;

use super::arm::Arm;
use super::estimates::against_the_rest;
use super::fit::Fit;
use super::inference::Inference;
use super::pair::Pairs;
use super::results::{Heterogeneity, Lift, Segment};
use super::sums::ArmSums;
use crate::Error;

/// An arm of a segment has no result with fewer units than this.
const FEWEST_UNITS: u64 = 10;

/// The segments, and those of their arms that are large enough to be compared.
struct Parts {
    segments: Vec<Segment>,
    arms: Vec<Arm<'static>>,
    /// For each segment and arm, its index among those.
    places: Vec<Vec<Option<usize>>>,
}

impl Parts {
    fn new(arms: &[Arm<'_>]) -> Result<Self, Error> {
        let partitions =
            || arms.iter().enumerate().filter_map(|(at, it)| Some((at, it.segments.as_ref()?)));
        let mut codes = Vec::from_iter(partitions().flat_map(|(_, it)| it.codes.iter().copied()));
        codes.sort_by(f64::total_cmp);
        codes.dedup();
        let empty =
            |&code: &f64| Segment { code, sizes: vec![0; arms.len()], comparisons: Vec::new() };
        let mut parts = Self {
            segments: codes.iter().map(empty).collect(),
            arms: Vec::new(),
            places: vec![vec![None; arms.len()]; codes.len()],
        };
        for (arm, partition) in partitions() {
            for (code, rows) in partition.codes.iter().zip(partition.rows()) {
                let (segment, part) =
                    (codes.partition_point(|it| it < code), arms[arm].of_rows(&rows)?);
                parts.segments[segment].sizes[arm] = part.sample.count();
                if is_enough(&part) {
                    parts.places[segment][arm] = Some(parts.arms.len());
                    parts.arms.push(part);
                }
            }
        }
        Ok(parts)
    }
}

fn is_enough(part: &Arm<'_>) -> bool {
    part.sample.count() >= FEWEST_UNITS
        && part.mean_denominator() > 0.0
        && part.clusters.as_ref().is_none_or(|clusters| clusters.codes.len() > 1)
}

/// Each segment's comparisons, with their evidence still to be settled.
pub(super) fn compare(
    arms: &[Arm<'_>],
    control: usize,
    inference: &Inference,
    margin: Option<f64>,
) -> Result<Vec<Segment>, Error> {
    let Parts { mut segments, arms, places } = Parts::new(arms)?;
    if arms.len() < 2 {
        return Ok(segments);
    }
    let fit = Fit::new(&arms, None)?;
    // The rest only say whether a part keeps its own level, and a cluster may lie in several of them.
    let unclustered =
        fit.arms.iter().map(|arm| ArmSums { clusters: None, moments: arm.moments.clone(), ..*arm });
    let rest = against_the_rest(&fit, &Vec::from_iter(unclustered));
    let pairs = Pairs { fit: &fit, rest: &rest, inference, margin };
    let fill = |(segment, places): (&mut Segment, &Vec<Option<usize>>)| {
        for (arm, place) in places.iter().enumerate().filter(|&(arm, _)| arm != control) {
            let Some((base, place)) = places[control].zip(*place) else { continue };
            let regression = fit.regression([&fit.arms[base], &fit.arms[place]]);
            let mut comparison = pairs.compare([base, place], &regression)?;
            comparison.arm = arm;
            segment.comparisons.push(comparison);
        }
        Ok(())
    };
    let filled: Vec<Result<(), Error>> = segments.par_iter_mut().zip(&places).map(fill).collect();
    filled.into_iter().collect::<Result<(), _>>()?;
    Ok(segments)
}

/// Cochran's test that one arm's lift is the same in all the segments that bound it. `None` if under two do.
///
/// # Formula
/// Q = Σ (θ − θ̄)²/s², where θ is ln(1 + lift), s its standard error going by the interval, and θ̄ their weighted mean.
pub(super) fn heterogeneity(
    segments: &[Segment],
    arm: usize,
    inference: &Inference,
) -> Option<Heterogeneity> {
    let weighted = |lift: Lift| {
        let width = lift.interval.high().ln_1p() - lift.interval.low().ln_1p();
        let weight = (2.0 * inference.normal_reach() / width).powi(2);
        (width.is_finite() && weight.is_finite()).then_some((lift.value.ln_1p(), weight))
    };
    let own = segments.iter().flat_map(|it| &it.comparisons).filter(|it| it.arm == arm);
    let logs = Vec::from_iter(own.filter_map(|it| weighted(it.lift?)));
    let total: f64 = logs.iter().map(|(_, weight)| weight).sum();
    let mean: f64 = logs.iter().map(|(log, weight)| log * weight / total).sum();
    let statistic = logs.iter().map(|(log, weight)| weight * (log - mean).powi(2)).sum();
    (logs.len() > 1).then(|| {
        let p_value = inference.chi_squared_p_value(statistic, logs.len() - 1);
        Heterogeneity { segments: logs.len(), p_value, adjusted_p_value: p_value }
    })
}
